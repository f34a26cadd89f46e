import csv
import io
import pickle
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsseason._helpers.report import WIDTH, Report, number, spreadsheet_text

TEXT = st.text(st.sampled_from("ab Σ<>&\"'%{}$#_^~\\|[]*=+-@,"), min_size=1, max_size=8)


def report_of(text):
    """Put the text in each of the six places that a user's text can reach."""
    report = Report(text)
    report.add_pairs([("Series", text)], [("Rows", 3)])
    report.add_table([text, "coef"], [[text, "-1.5"], ["const", text]])
    report.add_notes([text])
    return report


def parsed(markup):
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append(tag)
    parser.handle_data = texts.append
    parser.feed(markup)
    return tags, [text.strip() for text in texts if text.strip()]


def test_text_layout():
    report = report_of("sales")
    report.add_table(["nothing"], [])
    report.add_notes(["word " * 40])
    lines = str(report).splitlines()
    assert lines[0].strip() == "sales"
    assert max(map(len, lines)) == WIDTH
    assert ["Series:", "sales", "Rows:", "3"] in [line.split() for line in lines]
    assert "[1] sales" in lines and any(line.startswith("[2] word") for line in lines)
    assert "nothing" not in str(report)
    assert repr(pickle.loads(pickle.dumps(report))) == str(report)


@given(TEXT.map(str.strip).filter(bool) | st.just("<script>x</script>"))
def test_html_shows_text_as_it_is(text):
    tags, texts = parsed(report_of(text)._repr_html_())
    plain_tags, plain_texts = parsed(report_of("X").as_html())
    assert tags == plain_tags
    assert texts == [cell.replace("X", text) for cell in plain_texts]


@given(TEXT)
def test_latex_gains_no_command_or_column(text):
    def skeleton(latex):
        latex = re.sub(r"\\\\", "ROW", latex)
        latex = re.sub(r"\\[#$%&_{}]|\\text[a-z]+\{\}|\{[][*]\}", "", latex)
        return re.findall(r"ROW|\\[a-z]+|[#$%&_{}^~<>|*[\]\\]", latex)

    assert skeleton(report_of(text)._repr_latex_()) == skeleton(report_of("x").as_latex())


@given(TEXT)
def test_csv_holds_no_formula(text):
    rows = list(csv.reader(io.StringIO(report_of(text).as_csv())))
    assert rows[3][0] in (text, "'" + text) and rows[3][1] == "-1.5"
    risky = [cell for row in rows for cell in row if cell.lstrip()[:1] in tuple("=+-@")]
    assert risky == ["-1.5"]


@pytest.mark.parametrize("text", ["-1.5", "+2e-05", "-3.1%", "-inf", "a=b", ""])
def test_numbers_and_plain_text_get_no_apostrophe(text):
    assert spreadsheet_text(text) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0.0000"), (1.23456, "1.2346"), (-1234567.0, "-1.235e+06"), (1.5e-12, "1.5e-12")]
    + [(np.nan, "nan"), (-np.inf, "-inf")],
)
def test_number(value, text):
    assert number(value) == text
