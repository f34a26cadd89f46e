"""
What other series say about the movements of one.

Each is reduced to its surprises: its changes, less the usual change in that season. Gaps, faults
and breaks all show there as missing or outlying values, and so are dealt with alike. The
surprises that are left are added up again, and enter the model under a ridge prior.
"""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.ndimage import binary_dilation, uniform_filter1d

from tsseason._helpers.checks import is_labelled, to_float
from tsseason.exceptions import DataError, warn
from tsseason.periods.timeline import Timeline
from tsseason.regression.panel import distinct_columns
from tsseason.regression.specification import rows_on
from tsseason.repair.findings import Findings
from tsseason.repair.rivals import MOVED, SHOCK
from tsseason.repair.scales import Scale
from tsseason.repair.structural import Regressors, filled

# Surprises, in robust standard deviations, that are outlying, and that are merely large.
_OUTLYING, _LARGE = 5.0, 2.5
# The share of a series' variance that the others, and their average, are each expected to explain.
_EXPECTED = 0.05
# More series than this are replaced by so many principal components.
_MOST_COLUMNS = 250


def _surprises(values: np.ndarray, period: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's surprises, relative to its level, and their robust standard deviation."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        # In a series that is nearly always positive, a zero is a gap.
        logged = ((values == 0).mean(axis=1) < 0.2) & ((values < 0).sum(axis=1) == 0)
        plain = values / np.nanmean(np.abs(values), axis=1, keepdims=True)
        series = np.where(logged[:, None], np.log(np.where(values > 0, values, np.nan)), plain)
        changes, length = np.diff(series, prepend=np.nan), values.shape[1]
        padded = np.pad(changes, ((0, 0), (0, -length % period)), constant_values=np.nan)
        usual = np.nanmedian(padded.reshape(len(values), -1, period), axis=1)
        changes -= usual[:, np.arange(length) % period]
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
    """

    surprises: np.ndarray
    spread: np.ndarray
    scores: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, period: int) -> "Related":
        surprises, spread = _surprises(np.where(np.isfinite(values), values, np.nan), period)
        usable = (spread > 1e-9) & (np.isfinite(surprises).sum(axis=1) >= 2 * period + 2)
        surprises, spread = (
            np.where(usable[:, None], surprises, np.nan),
            np.where(usable, spread, 1),
        )
        scores = np.nan_to_num(surprises / spread[:, None])
        return cls(surprises, spread, np.where(_own_outliers(scores), 0, scores))

    def without(self, row: int) -> "Related":
        return Related(*(np.delete(part, row, axis=0) for part in vars(self).values()))

    def known_in(self, unknown: np.ndarray) -> np.ndarray:
        """Mark the series that have values in most of the periods that are to be estimated."""
        seen = np.isfinite(self.surprises[:, 1:])
        return seen.any(axis=1) & (seen[:, unknown[1:]].sum(axis=1) >= 0.6 * unknown[1:].sum())

    def added_to(
        self,
        regressors: Regressors,
        values: np.ndarray,
        unknown: np.ndarray,
        scale: Scale,
        period: int,
    ) -> Regressors:
        """Add the series to the regressors of `values`, in which NaN is not to be learned from."""
        scores = self.scores[self.known_in(unknown)]
        spread = _surprises(values[None], period)[1][0]
        if not (len(scores) and unknown.any() and spread > 0):
            return regressors
        count, average = len(scores), scores.mean(axis=0)
        if count > min(_MOST_COLUMNS, len(values)):
            _, sizes, axes = np.linalg.svd(scores, full_matrices=False)
            scores = (sizes[:, None] * axes)[:_MOST_COLUMNS]
        steps, group = scores / np.sqrt(count), np.zeros(len(scores), dtype=int)
        if count > 2 and average.any():
            steps, group = np.vstack([steps, average / average.std()]), np.append(group, 1)
        if not scale.log:
            steps = steps * uniform_filter1d(np.abs(filled(values, period)), period, mode="reflect")
        # Ending at zero lets a forecast go on from the last value without these series.
        columns = steps.cumsum(axis=1) - steps.sum(axis=1, keepdims=True)
        return regressors.plus(
            columns, group, np.full(group.max() + 1, np.log(_EXPECTED * spread**2))
        )

    def excusing(self, findings: Findings, values: np.ndarray, period: int) -> Findings:
        """Take each fault whose movement the other series share for a real event."""
        own, events = _surprises(values[None], period)[0][0], []
        for event in findings.events:
            rows = slice(int(event.rows[0]), int(event.rows[-1]) + 2)
            shared = event.kind == MOVED and self._share(np.nan_to_num(own[rows]), rows)
            events.append(replace(event, kind=SHOCK) if shared else event)
        return replace(findings, events=events)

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
    related = Related.of(others[~same], line.period)
    if np.isnan(related.surprises).all():
        warn(f"No related series varies over two cycles of {line.span}, so none is used.")
    return related
