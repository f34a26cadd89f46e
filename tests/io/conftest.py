import re

import openpyxl
import pandas as pd
import pytest

import tsseason as ts


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read text, bytes or a list of lines as the file data.csv."""
    path = tmp_path_factory.mktemp("text") / "data.csv"

    def read(content, **options):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ts.read_data(path, **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    """Save sheets of rows as data.xlsx."""

    def save(epoch=None, **sheets):
        book = openpyxl.Workbook()
        book.epoch = epoch or book.epoch
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return save


@pytest.fixture(scope="session")
def check():
    """Assert that a frame holds exactly these columns, on consecutive periods."""

    def check(frame, start, freq, **columns):
        expected = pd.DataFrame(columns, dtype=float)
        expected.index = pd.period_range(start, periods=len(expected), freq=freq, name="period")
        pd.testing.assert_frame_equal(frame, expected, check_exact=True)

    return check


@pytest.fixture(scope="session")
def offers():
    """Return the options of each rectangle or sheet that an error offers, in its order."""

    def offers(error):
        ways = re.findall(r"To read .*?, pass (.*?')\.(?: |$)", str(error.value))
        return [dict(re.findall(r"(\w+)='([^']*)'", way)) for way in ways]

    return offers
