"""The periods that a disaggregation fills, and the totals that bind them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_choice, check_integer, is_labelled
from tsseason.exceptions import OptionError, warn
from tsseason.periods.align import CONVERSIONS, laid_out
from tsseason.periods.coverage import as_years
from tsseason.periods.frequency import parse_frequency
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula.columns import Columns, as_frame
from tsseason.regression.formula.formula import Formula
from tsseason.regression.specification import (
    Specification,
    Supplied,
    read_totals,
    specify,
    supply,
)


def indicator_rows(indicators: Any, period: int | None) -> tuple[Timeline, pd.DataFrame]:
    """Return the indicators in order of time, without the rows that some lack at either end."""
    frame = as_frame(indicators, "indicators")
    name = "the indicator" if frame.shape[1] != 1 or frame.columns[0] == "x1" else frame.columns[0]
    line = Timeline.from_index(frame.index, name, period)
    if not (np.arange(len(frame))[line.order] == np.arange(len(frame))).all():
        frame = frame.iloc[line.order]
    full = np.flatnonzero(pd.notna(frame.to_numpy()).all(axis=1))
    if len(full) and line.frequency.dated and full[-1] - full[0] + 1 < len(frame):
        rows = slice(full[0], full[-1] + 1)
        warn(
            f"The result spans {line[rows].span}: outside it, "
            f"{', '.join(frame.columns[frame.isna().any()])} has no values."
        )
        return line[rows], frame.iloc[rows]
    return line, frame


def lay_out(
    totals: Any, line: Timeline | None, to: Any, period: int | None, conversion: str, stamps: Any
) -> tuple[Timeline, Supplied]:
    """Return the periods of the result, the indicators' or those of `to`, and their totals."""
    check_choice("conversion", conversion, CONVERSIONS)
    frequency = None if to is None else parse_frequency(to)
    totals = pd.Series(totals) if isinstance(totals, dict) else totals
    if line is not None:
        if not line.frequency.dated and period is None and conversion in ("first", "last"):
            # Between censuses, an indicator too is labelled by plain years.
            line = as_years(line, None) if line.index[0] >= 1000 else line
        own = line.frequency
        if frequency and (frequency.unit, frequency.days) != (own.unit, own.days):
            raise OptionError(
                f"to={to!r} is {frequency.name}, but {line.name} is {own.name}. Leave out to=, or "
                "convert the indicator with aggregate."
            )
        spans, values = read_totals(totals, line, conversion, stamps)
    elif frequency is not None and is_labelled(totals):
        spans, values = read_totals(totals, frequency, conversion, stamps)
        line = replace(laid_out(spans, frequency, str(to), conversion), given_period=period)
    else:
        index = as_series(totals, "totals").index
        if period is None or isinstance(
            index, pd.PeriodIndex | pd.DatetimeIndex | pd.IntervalIndex
        ):
            raise OptionError(
                "Without an indicator, name the target frequency of dated totals, as in to='Q', "
                "or pass period= for an array."
            )
        length = len(index) * check_integer("period", period, 2)
        line = Timeline.from_index(pd.RangeIndex(length), "the result", period)
        spans, values = read_totals(totals, line, conversion, stamps)

    supplied = supply(line, spans, values, conversion)
    outside = ~np.isnan(values) & (np.bincount(supplied.blocks.total, minlength=len(spans)) == 0)
    if outside.any():
        warn(
            f"The total for {spans.labels(outside)} is left unused: {line.name} runs from "
            f"{line.span}."
        )
    return line, supplied


def all_unknown(
    name: Any, line: Timeline, recipe: Columns | Formula, labelled: bool, **options: Any
) -> Specification:
    """Specify a model in which every value is unknown."""
    line = replace(line, name="y" if name is None else str(name))
    return specify(line, np.full(len(line), np.nan), recipe, labelled=labelled, **options)


def name_of(totals: Any) -> Any:
    return None if isinstance(totals, dict) else as_series(totals, "totals").name
