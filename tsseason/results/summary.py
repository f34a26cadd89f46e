"""The tables that the summaries of all corrected series are made of."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from tsseason._helpers.report import Report, amounts, numbers
from tsseason.exceptions import OptionError
from tsseason.periods.labels import stretch_name
from tsseason.results.episodes import episodes_of
from tsseason.results.record import MOVED, CorrectionRecord

MOST_CHANGES = 36


class Coefficients(NamedTuple):
    """Named estimates and their standard errors, with `df` for Student's t; infinite for z."""

    names: list[str]
    coef: np.ndarray
    se: np.ndarray
    df: float

    def renamed(self, xname: list[str] | None) -> "Coefficients":
        """Return them under the names that the user gave a summary, if any."""
        if xname is not None and len(xname) != len(self.names):
            raise OptionError(f"xname needs a name for each of {len(self.names)} coefficients.")
        return self if xname is None else self._replace(names=list(xname))


def add_coefficients(report: Report, table: Coefficients, alpha: float, heading: str = "") -> None:
    """Add estimates with their tests and their intervals of coverage ``1 - alpha``, if any."""
    if not table.names:
        return
    letter, law = ("z", stats.norm()) if np.isinf(table.df) else ("t", stats.t(table.df))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = table.coef / table.se
    reach = law.isf(alpha / 2) * table.se
    lower, upper = _interval_headings(alpha)
    columns = {
        heading: table.names,
        "coef": numbers(table.coef),
        "std err": numbers(table.se),
        letter: [_three_places(ratio) for ratio in ratios],
        f"P>|{letter}|": [_three_places(pvalue) for pvalue in 2 * law.sf(np.abs(ratios))],
        lower: numbers(table.coef - reach),
        upper: numbers(table.coef + reach),
    }
    report.add_table(list(columns), zip(*columns.values(), strict=True))


def add_changes(report: Report, record: CorrectionRecord, alpha: float) -> None:
    """Add the first `MOST_CHANGES` changed values, with their intervals and reasons."""
    rows = np.flatnonzero(record.changed)[:MOST_CHANGES]
    figures = np.column_stack([record.original, record.values, record.conf_int(alpha)])[rows]
    cells = np.reshape(amounts(figures.ravel()), figures.shape)
    reasons = record.reason_of_each[rows]
    report.add_table(
        ["Changed", "original", "corrected", *_interval_headings(alpha), "reason"],
        (
            [record.line.label(row), *own, reason]
            for row, own, reason in zip(rows, cells, reasons, strict=True)
        ),
    )


class Verdict(NamedTuple):
    """The periods of an event, its kind, and its probability, which is 1 if the user named it."""

    span: str
    kind: str
    probability: float


def verdicts(record: CorrectionRecord, *, repaired: bool) -> list[Verdict]:
    """Return the faults that were found and `repaired`, or else the events that were left alone."""
    return [
        Verdict(
            stretch_name(record.line, episode.first, episode.last),
            episode.kind,
            1.0 if episode.probability is None else episode.probability,
        )
        for episode in episodes_of(record)
        if episode.changed == repaired and (episode.kind == MOVED or not repaired)
    ]


def add_verdicts(report: Report, record: CorrectionRecord) -> None:
    """Add the probability of each repair, and of each event that was left alone."""
    for heading, repaired in (("Repaired", True), ("Left alone", False)):
        events = verdicts(record, repaired=repaired)
        report.add_table(
            [heading, "kind", "probability"],
            ([span, kind, _three_places(probability)] for span, kind, probability in events),
        )


def _interval_headings(alpha: float) -> tuple[str, str]:
    return f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"


def _three_places(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:.3f}"
