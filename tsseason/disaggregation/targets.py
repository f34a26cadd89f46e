"""The periods that a disaggregation fills, and the totals that bind them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import (
    as_series,
    check_choice,
    check_integer,
    in_pandas,
    is_labelled,
    is_named,
)
from tsseason.constraints.options import Constraints, read_bounds
from tsseason.constraints.series import SeriesData
from tsseason.constraints.totals import Supplied, read_totals, supply
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.align import CONVERSIONS, laid_out
from tsseason.periods.coverage import as_years
from tsseason.periods.frequency import parse_frequency
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula.columns import as_frame


def one_spelling(*given: Any) -> Any:
    """Return the indicators, under whichever of their names they were given."""
    found = [own for own in given if own is not None]
    if len(found) > 1:
        raise OptionError("indicator= is another name for indicators=. Pass only one of them.")
    return found[0] if found else None


def paired_column(indicators: Any, name: Any) -> Any:
    """Return the indicator that has the name of a column of totals."""
    table = in_pandas(indicators)
    if np.ndim(table) != 2:
        raise OptionError("paired=True needs a frame of indicators with a column for each series.")
    if name not in pd.DataFrame(table):
        raise DataError(f"The indicators have no column {name}. Add it, or leave that series out.")
    return table[name] if is_named(table) else np.asarray(table)[:, name]


def read_indicators(
    indicators: Any, totals: Any, paired: bool, period: int | None
) -> tuple[Timeline | None, pd.DataFrame]:
    """Return the periods of the indicators, if there are any, and their columns."""
    if paired:
        indicators = paired_column(indicators, name_of(totals))
    return (None, pd.DataFrame()) if indicators is None else _indicator_rows(indicators, period)


def _indicator_rows(indicators: Any, period: int | None) -> tuple[Timeline, pd.DataFrame]:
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


def unknown_series(name: Any, line: Timeline, labelled: bool) -> SeriesData:
    """Return a series of which no value is known."""
    line = replace(line, name="y" if name is None else str(name))
    return SeriesData.whole(line, np.full(len(line), np.nan), labelled or line.frequency.dated)


def only_totals(
    data: SeriesData, supplied: Supplied, conversion: str, lower: Any, upper: Any
) -> Constraints:
    """Return the constraints of a series that has totals and bounds, but no value to be faulty."""
    faulty = np.zeros(len(data.line), dtype=bool)
    return Constraints(faulty, conversion, supplied, *read_bounds(lower, upper))


def name_of(totals: Any) -> Any:
    return None if isinstance(totals, dict) else as_series(totals, "totals").name
