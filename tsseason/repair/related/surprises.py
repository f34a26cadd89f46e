"""
What other series say about the movements of one.

Each is reduced to its surprises: its changes, less the usual change in that season. Gaps, faults
and breaks all show there as missing or outlying values, and so are dealt with alike. The
surprises that are left are added up again in `borrowing`, and enter under a ridge prior.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import binary_dilation

from tsseason._helpers.checks import is_labelled, to_float
from tsseason.constraints.series import rows_on
from tsseason.exceptions import DataError, filtered, warn
from tsseason.outliers.findings import Findings
from tsseason.periods.timeline import Timeline
from tsseason.results.columns import distinct_columns

# Surprises, in robust standard deviations, that are outlying, and that are merely large.
_OUTLYING, _LARGE = 5.0, 2.5


def by_cycle(values: np.ndarray, line: Timeline) -> np.ndarray:
    """Lay out each row of `values` as a table of cycles by seasons, with NaN in empty cells."""
    cycle = line.cycle - line.cycle[0]
    table = np.full((len(values), cycle[-1] + 1, line.period), np.nan)
    table[:, cycle, line.season] = values
    return table


def surprises_of(values: np.ndarray, line: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's surprises, relative to its level, and their robust standard deviation."""
    with filtered("ignore", RuntimeWarning):
        # In a series that is nearly always positive, a zero is a gap.
        logged = ((values == 0).mean(axis=1) < 0.2) & ((values < 0).sum(axis=1) == 0)
        plain = values / np.nanmean(np.abs(values), axis=1, keepdims=True)
        series = np.where(logged[:, None], np.log(np.where(values > 0, values, np.nan)), plain)
        changes = np.diff(series, prepend=np.nan)
        changes -= np.nanmedian(by_cycle(changes, line), axis=1)[:, line.season]
        sizes = np.abs(changes)
        spread = np.maximum(1.48 * np.nanmedian(sizes, axis=1), 0.4 * np.nanmean(sizes, axis=1))
    return changes, spread


def _own_outliers(scores: np.ndarray) -> np.ndarray:
    """Mark the outlying surprises that other series do not share, and the returns from them."""
    count, size = len(scores), np.abs(scores)
    own = size > _OUTLYING
    if count > 1:
        # In a large panel, one other series may be far out by chance.
        ranked, rank = np.sort(scores, axis=0), 1 + count // 40
        others = np.where(scores > 0, ranked[-1 - rank], -ranked[rank])
        own &= others < np.maximum(_LARGE, size / 3)
    return binary_dilation(own, [[True] * 3], iterations=2, mask=size > _LARGE)


@dataclass(frozen=True, eq=False)
class Related:
    """
    Other series, a row each, on the periods of the one that is corrected.

    Attributes
    ----------
    surprises : ndarray
        Relative to the level; NaN where unknown.
    spread : ndarray
        Their robust standard deviations.
    scores : ndarray
        The surprises over those, with 0 for any that is unknown or a series' own affair.
    values : ndarray, optional
        The series as they stand, which older files lack.
    """

    surprises: np.ndarray
    spread: np.ndarray
    scores: np.ndarray
    values: np.ndarray | None = None

    @classmethod
    def of(cls, values: np.ndarray, line: Timeline) -> "Related":
        values = np.where(np.isfinite(values), values, np.nan)
        surprises, spread = surprises_of(values, line)
        usable = (spread > 1e-9) & (np.isfinite(surprises).sum(axis=1) >= 2 * line.period + 2)
        surprises, spread = (
            np.where(usable[:, None], surprises, np.nan),
            np.where(usable, spread, 1),
        )
        scores = np.nan_to_num(surprises / spread[:, None])
        return cls(surprises, spread, np.where(_own_outliers(scores), 0, scores), values)

    def saved(self) -> dict[str, Any]:
        """Return the keys that a saved file's "search" has for these series."""
        cleaned = {"surprises": self.surprises, "spread": self.spread, "scores": self.scores}
        return {"related": cleaned, "related_values": self.values}

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> "Related":
        return cls(**saved["related"], values=saved.get("related_values"))

    @cached_property
    def outlying(self) -> np.ndarray:
        """The surprises that were dropped as a series' own affair."""
        return (self.scores == 0) & (np.abs(self.surprises) > 0)

    @cached_property
    def unknown(self) -> np.ndarray:
        """The scores that stand for no surprise that could be used."""
        return np.isnan(self.surprises) | self.outlying

    def without(self, row: int) -> "Related":
        assert self.values is not None
        parts = self.surprises, self.spread, self.scores, self.values
        return Related(*(np.delete(part, row, axis=0) for part in parts))

    def known_in(self, unknown: np.ndarray) -> np.ndarray:
        """Mark the series that have values in most of the periods that are to be estimated."""
        seen = np.isfinite(self.surprises[:, 1:])
        return seen.any(axis=1) & (seen[:, unknown[1:]].sum(axis=1) >= 0.6 * unknown[1:].sum())

    def excusing(self, findings: Findings, values: np.ndarray, line: Timeline) -> Findings:
        """Take each fault whose movement the other series share for a real event."""
        own, shared = np.nan_to_num(surprises_of(values[None], line)[0][0]), []
        for fault in findings.faults:
            rows = slice(int(fault.rows[0]), int(fault.rows[-1]) + 2)
            shared += [fault] * self._share(own[rows], rows)
        return findings.as_real(shared)

    def _share(self, movement: np.ndarray, rows: slice) -> bool:
        theirs = np.nan_to_num(self.surprises[:, rows])
        size, sizes = np.linalg.norm(movement), np.linalg.norm(theirs, axis=1)
        alike = (theirs @ movement > 0.8 * size * sizes) & (sizes > size / 3)
        alike &= np.abs(theirs).max(axis=1) > _OUTLYING * self.spread
        return bool(alike.sum() > len(theirs) // 40)


def read_related(table: Any, line: Timeline, labelled: bool, values: np.ndarray) -> Related | None:
    """Put a table of other series on the periods of `values`."""
    if table is None or table is False:
        return None
    if table is True:
        raise DataError(f"related=True is for a frame. Pass {line.name}'s relatives as a frame.")
    frame = distinct_columns(table)
    if frame.empty:
        return None
    frame = rows_on(line, frame, labelled and is_labelled(table), "related")
    others = np.array([to_float(column, str(name)) for name, column in frame.items()])
    both = np.isfinite(others) & np.isfinite(values)
    same = ((others == values) | ~both).all(axis=1) & (both.sum(axis=1) > line.period)
    if same.any():
        warn(f"related holds {line.name} itself, as {frame.columns[same][0]}, which is left out.")
    if same.all():
        return None
    related = Related.of(others[~same], line)
    if np.isnan(related.surprises).all():
        warn(f"No related series varies over two cycles of {line.span}, so none is used.")
    return related
