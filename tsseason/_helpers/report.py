"""A statsmodels Summary in which users' text stays text in every format."""

import csv
import html
import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import numpy as np
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

WIDTH = 78

_LATEX = str.maketrans(
    {char: "\\" + char for char in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, * and [ would be read as part of the line break before it.
        "*": "{*}",
        "[": "{[}",
        "]": "{]}",
    }
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*(e[+-]?\d+)?%?|inf)", re.IGNORECASE)


def spreadsheet_text(text: str) -> str:
    """Prefix an apostrophe to text in a CSV file that a spreadsheet would run as a formula."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text.strip())
    return "'" + text if risky else text


def number(value: float, digits: int = 4) -> str:
    """Format with fixed decimals, or in scientific notation where those would hide the value."""
    if np.isfinite(value) and value != 0 and not 10.0 ** (1 - digits) <= abs(value) < 1e5:
        return f"{value:.{digits}g}"
    return f"{value:.{digits}f}"


def numbers(values: Iterable[float], digits: int = 4) -> list[str]:
    """Format a column alike: with the same decimals, or all in scientific notation."""
    values = list(values)
    sizes = [abs(value) for value in values if np.isfinite(value) and value] or [1.0]
    # Large numbers give up decimals, but the smallest must still show two digits.
    decimals = int(np.clip(9 - np.floor(np.log10(max(sizes))) - 1, 0, digits))
    fixed = max(sizes) < 1e10 and min(sizes) >= 10.0 ** (1 - decimals)
    return _formatted(values, f".{decimals}f" if fixed else f".{digits - 1}e")


def amounts(values: Iterable[float], digits: int = 5) -> list[str]:
    """Format values of one series alike, so as to show some digits of the largest."""
    values = list(values)
    largest = max((abs(value) for value in values if np.isfinite(value)), default=0) or 1
    decimals = max(digits - 1 - int(np.floor(np.log10(largest))), 0)
    return _formatted(values, f".{decimals}f" if 1e-4 < largest < 1e15 else f".{digits - 1}e")


def _formatted(values: list[float], style: str) -> list[str]:
    return ["-" if np.isnan(value) else format(value, style) for value in values]


class Report(Summary):
    """Titled tables of ready-formatted cells, followed by notes."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.notes: list[str] = []
        self._cells: list[tuple[list[str] | None, list[list[str]]]] = []

    def __repr__(self) -> str:
        return self.as_text()

    def add_pairs(
        self, left: Sequence[tuple[str, object]], right: Sequence[tuple[str, object]] = ()
    ) -> None:
        """Add two columns of labelled values, like the head of a regression summary."""
        rows = [
            [a and f"{a}:", str(b), c and f"{c}:", str(d)]
            for (a, b), (c, d) in zip_longest(left, right, fillvalue=("", ""))
        ]
        self._add(None, rows, "lrlr")

    def add_table(self, headers: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
        """Add a table whose first column labels its rows."""
        cells = [[str(cell) for cell in row] for row in rows]
        if cells:
            self._add([str(cell) for cell in headers], cells, "l" + "r" * (len(headers) - 1))

    def add_notes(self, notes: Iterable[str]) -> None:
        """Add numbered notes below the tables."""
        self.notes += notes
        lines = [textwrap.fill(note, WIDTH, subsequent_indent="    ") for note in self._numbered()]
        self.extra_txt = "\n".join(["Notes:", *lines]) if lines else None

    def _numbered(self) -> list[str]:
        return [f"[{i}] {note}" for i, note in enumerate(self.notes, 1)]

    def _add(self, headers: list[str] | None, rows: list[list[str]], aligns: str) -> None:
        widths = [max(map(len, cells)) for cells in zip(*rows, headers or rows[0], strict=True)]
        spare = max(WIDTH - sum(widths) - 2 * (len(widths) - 1), 0)
        share, rest = divmod(spare, len(widths))
        widths = [width + share + (i < rest) for i, width in enumerate(widths)]
        layout = {
            "colwidths": widths,
            "colsep": "  ",
            "data_aligns": aligns,
            "header_align": "r",
            "table_dec_above": "=",
            "table_dec_below": "=",
        }
        title = "" if self.tables else self.title
        self.tables.append(SimpleTable(rows, headers, title=title, txt_fmt=layout))
        self._cells.append((headers, rows))

    def as_html(self) -> str:
        """Return the summary as HTML."""
        parts: list[str] = []
        for headers, rows in self._cells:
            table = SimpleTable(
                [[html.escape(cell) for cell in row] for row in rows],
                headers and [html.escape(cell) for cell in headers],
                title="" if parts else html.escape(self.title),
            )
            parts.append(table.as_html())
        return "\n".join(parts + [f"<p>{html.escape(note)}</p>" for note in self._numbered()])

    def as_latex(self) -> str:
        """Return the summary as LaTeX, for use with the booktabs package."""

        def line(cells: list[str]) -> str:
            return " & ".join(cell.translate(_LATEX) for cell in cells) + r" \\"

        # SimpleTable escapes too few characters, and would escape ours a second time.
        lines = [r"\begin{center}", rf"\textbf{{{self.title.translate(_LATEX)}}}"]
        for headers, rows in self._cells:
            aligns = "l" + "r" * (len(headers) - 1) if headers else "lrlr"
            lines += ["", rf"\begin{{tabular}}{{{aligns}}}", r"\toprule"]
            lines += [line(headers), r"\midrule"] if headers else []
            lines += [*map(line, rows), r"\bottomrule", r"\end{tabular}"]
        lines.append(r"\end{center}")
        return "\n".join(lines + ["\n" + note.translate(_LATEX) for note in self._numbered()])

    def as_csv(self) -> str:
        """Return the summary as comma-separated values."""
        rows = [[self.title]]
        for headers, body in self._cells:
            rows += [headers, *body] if headers else body
        rows += [[note] for note in self._numbered()]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(spreadsheet_text, row) for row in rows)
        return text.getvalue()
