"""Tserkezos's experiment: hide trusted years, keep their totals, refit, and score."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_integer
from tsseason.exceptions import BoundaryWarning, DataError, collected, quietly, warn
from tsseason.regression.constraints import as_totals, years_of
from tsseason.regression.specification import Specification, Supplied, endog_among_regressors
from tsseason.results.backtest import Backtest, scored


def _runs(years: np.ndarray, length: int) -> list[np.ndarray]:
    """Cut consecutive years into runs; the last of a stretch reaches back to keep its length."""
    runs = []
    for stretch in np.split(years, np.flatnonzero(np.diff(years) > 1) + 1):
        if len(stretch) >= length:
            runs += [
                stretch[: start + length][-length:] for start in range(0, len(stretch), length)
            ]
    return runs


def _hiding(spec: Specification, hidden: np.ndarray) -> Specification:
    """Mark trusted rows as faulty, and fill in any supplied total of theirs that is NaN."""
    supplied = spec.supplied
    if supplied is not None:
        totals = as_totals(supplied.blocks)
        own = totals.of(np.where(spec.faulty, np.nan, spec.values))
        blank = np.isnan(supplied.values) & supplied.blocks.whole & totals.touching(hidden)
        supplied = Supplied(supplied.blocks, np.where(blank, own, supplied.values))
    return replace(spec, faulty=spec.faulty | hidden, supplied=supplied)


def backtest(
    spec: Specification, refit: Callable[[Specification], np.ndarray], years: int
) -> Backtest:
    """Run the experiment; `refit` returns the corrected series of a specification."""
    years = check_integer("years", years, 1)
    if leak := endog_among_regressors(spec.recipe, spec.values):
        raise DataError(
            f"{spec.name} is among its own regressors, so hidden values would reach the "
            f"refit. {leak}"
        )
    blocks = years_of(replace(spec, conversion="sum"))
    totals = as_totals(blocks)
    usable = np.zeros(len(spec.line), dtype=bool)
    usable[spec.sample] = ~(spec.faulty | np.isnan(spec.values))[spec.sample]
    runs = _runs(np.flatnonzero(blocks.whole & ~totals.touching(~usable)), years)
    if not runs:
        raise DataError(
            f"{spec.name} has no run of {years} whole trusted year(s) in {spec.window.span}, so "
            "there is nothing to hide."
        )

    predicted = np.full(len(spec.line), np.nan)
    alerts: dict[type[Warning], list[tuple[str, str]]] = {}
    for run in runs:
        hidden = totals.select(np.isin(np.arange(len(totals)), run)).covering(len(usable))
        label = blocks.spans.label(int(run[0]))
        with collected() as caught, quietly(BoundaryWarning):
            try:
                values = refit(_hiding(spec, hidden))
            except DataError as cause:
                raise DataError(
                    f"The backtest cannot hide {years} year(s) from {label}. {cause}"
                ) from None
        for alert in caught:
            alerts.setdefault(alert.category, []).append((label, alert.message))
        new = hidden & np.isnan(predicted)
        predicted[new] = values[new[spec.sample]]
    for category, found in alerts.items():
        warn(f"The refits from {', '.join(dict(found))} warned. The first: {found[0][1]}", category)

    if spec.conversion in ("first", "last"):
        # A value that is itself a total was never hidden.
        predicted[years_of(spec).row] = np.nan
        if spec.supplied is not None:
            predicted[spec.supplied.blocks.row] = np.nan
    year = np.zeros(len(predicted), dtype=int)
    year[blocks.row] = blocks.years[blocks.total]
    trial = scored(pd.Series(spec.values, spec.line.index, name=spec.name), predicted, year)
    return trial if spec.labelled else replace(trial, predicted=predicted[spec.sample])
