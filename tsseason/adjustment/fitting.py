"""Search one series and take it apart, or say why that cannot be done."""

from contextlib import suppress

import numpy as np
import pandas as pd

from tsseason.adjustment.decomposition import Decomposition, decompose
from tsseason.adjustment.inputs import Inputs
from tsseason.exceptions import DataError, TsseasonError, quietly, warn
from tsseason.indices import RatioToMovingAverage, RatioToTrend, SimpleAverages
from tsseason.outliers.findings import Findings
from tsseason.outliers.priors import USUAL_ALPHA
from tsseason.periods.labels import runs
from tsseason.periods.timeline import Timeline
from tsseason.repair.diagnosis import search


def fit_inputs(inputs: Inputs, progress: bool = False) -> Decomposition:
    """Return the decomposition of a series, with a warning of any recording fault."""
    line, findings = inputs.line, search_inputs(inputs, progress)
    if (faulty := findings.stretches(USUAL_ALPHA) >= 0).any():
        warn(
            f"{line.name} looks misrecorded in {runs(line, faulty, 3)}, and that stays in the "
            "adjusted series. To mend it, run correct first and adjust its results."
        )
    return decompose(inputs, findings)


def search_inputs(inputs: Inputs, progress: bool = False) -> Findings:
    """Search a series for events; refuse one that is too short, and name a method that fits it."""
    findings = search(
        inputs.line,
        inputs.values,
        inputs.exog,
        hidden=np.zeros(len(inputs.line), dtype=bool),
        shocks=inputs.shocks,
        periods=inputs.periods,
        holidays=inputs.holidays,
        calendar=inputs.calendar,
        alpha=USUAL_ALPHA,
        progress=progress,
    )
    if not findings.searched:
        reason = findings.untested[0].replace("the search for faults", "this model")
        raise DataError(f"{reason} {_classical_remedy(inputs)}")
    return findings


def first_estimates(inputs: Inputs, years: int) -> np.ndarray:
    """
    Return each period's adjusted value as it was first estimated, over the last so many `years`.

    Data finer than months are refitted about once a month. The value is NaN where the series was
    then too short.
    """
    line = inputs.line
    per_year = _periods_in_year(line)
    start = max(len(line) - round(years * per_year), 0)
    step = max(round(per_year / 12), 1)
    first = np.full(len(line), np.nan)
    for stop in range(len(line), start, -step):
        then = inputs.until(stop)
        try:
            with quietly():
                adjusted = fit_inputs(then).adjusted(then)
        except DataError:
            break
        first[max(stop - step, 0) : stop] = adjusted[-step:]
    return first[start:]


def _periods_in_year(line: Timeline) -> float:
    """Return the rows that a year holds on average; without dates, those of a cycle."""
    frequency = line.frequency
    if not frequency.dated:
        return line.period
    worked = frequency.weekmask.count("1") / 7 if frequency.unit == "business day" else 1
    return 365.25 / frequency.days * worked


def _classical_remedy(inputs: Inputs) -> str:
    """Name a classical method that can take the series."""
    series, period = pd.Series(inputs.values, inputs.line.index), inputs.periods[0]
    additive = inputs.model == "additive" or (inputs.values < 0).any()
    options = [f"period={period}"] * (inputs.line.given_period is not None)
    options += ["model='additive'"] * bool(additive)
    for method in (RatioToMovingAverage, RatioToTrend, SimpleAverages):
        with quietly(), suppress(TsseasonError):
            method(series, period=period, model="additive" if additive else "multiplicative").fit()
            return f"Use {method.__name__}({', '.join(['series', *options])}), which needs less."
    return "No classical method can take it either. Supply more values."
