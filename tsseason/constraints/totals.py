"""The totals that the user supplies, matched to the rows of a series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, is_labelled, to_float
from tsseason.core.observations import Totals
from tsseason.exceptions import DataError, warn
from tsseason.periods.align import Blocks, align
from tsseason.periods.ambiguity import ambiguity_of_weeks
from tsseason.periods.coverage import read_spans
from tsseason.periods.frequency import Frequency
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Supplied:
    """
    The user's totals, in order of time.

    Attributes
    ----------
    blocks : Blocks
        The rows that each covers.
    values : ndarray
        The totals; NaN is no constraint.
    noise : ndarray, optional
        Their variances, if some are not binding.
    """

    blocks: Blocks
    values: np.ndarray
    noise: np.ndarray | None = None

    @property
    def totals(self) -> Totals:
        """All of them as C y = value, over all rows of the data."""
        return as_totals(self.blocks, self.values)

    @property
    def usable(self) -> np.ndarray:
        """Mark those that have a value, and whose periods are all in the data."""
        return self.blocks.whole & ~np.isnan(self.values)


def as_totals(blocks: Blocks, values: np.ndarray | None = None) -> Totals:
    """Return the rows of C that some blocks make, with zeros if no `values` are given."""
    values = np.zeros(len(blocks.whole)) if values is None else values
    return Totals(blocks.total, blocks.row, blocks.weight, values)


def read_totals(
    totals: Any, target: Timeline | Frequency, conversion: str, stamps: Any
) -> tuple[Spans, np.ndarray]:
    """Return the spans of some totals, to be spread over `target`, and their values in order."""
    series = pd.Series(totals) if isinstance(totals, dict) else as_series(totals, "totals")
    labelled = is_labelled(totals) or isinstance(totals, dict)
    if isinstance(target, Timeline) and target.frequency.dated and not labelled:
        raise DataError(
            f"totals has no dates, so it cannot be matched to {target.name}. Pass a Series "
            "indexed by year, quarter or month."
        )
    values = to_float(series, "totals")
    spans = read_spans(
        series.index,
        "totals",
        target=target,
        conversion=conversion,
        stamps=stamps,
        blank=np.isnan(values),
    )
    values = values[spans.order]
    if np.isinf(values).any():
        label = spans.label(int(np.argmax(np.isinf(values))))
        raise DataError(f"The total for {label} is infinite. Correct it, or set it to NaN.")
    return spans, values


def supply(line: Timeline, spans: Spans, values: np.ndarray, conversion: str) -> Supplied:
    """Match totals to the rows of a series."""
    blocks = align(line, spans, conversion)
    touched = np.bincount(blocks.total, minlength=len(values)) > 0
    if not line.frequency.dated and not touched.all():
        raise DataError(
            f"totals has an entry for {spans.label(int(np.argmin(touched)))}, but the {len(line)} "
            f"rows of {line.name} do not reach it. Without dates, totals are numbered from cycle 0."
        )
    if not touched.any():
        raise DataError(
            f"totals ({spans.extent}) and {line.name} ({line.span}) do not overlap. Check their "
            "dates."
        )
    if doubt := ambiguity_of_weeks(line):
        warn(doubt)
    return Supplied(blocks, values)
