"""Tables 1 to 4 of D. E. Tserkezos, on correcting Greek household electricity data."""

from typing import Any

import numpy as np
import pandas as pd

from tsseason import datasets
from tsseason.evaluation import evaluate
from tsseason.regression.model import ConstrainedLS
from tsseason.replication.comparison import Quantities, beside, printed_figures

__all__ = ["experiment", "tables"]

_HIDDEN = slice("1983", "1985")
_DRIVERS = "geometric(income) + geometric(price) + lag(oil_price)"
_ORDER = ["Intercept", *_DRIVERS.split(" + "), *(f"season[T.{q}]" for q in (2, 3, 4))]


def _model(
    data: pd.DataFrame,
    formula: str = f"consumption ~ {_DRIVERS} + season",
    start: str = "1980",
    faulty: Any = None,
) -> ConstrainedLS:
    # The paper does not say where its lags begin; only this start brings its tables back.
    return ConstrainedLS.from_formula(
        formula, data.loc["1975Q4":], sample=slice(start, None), faulty=faulty, presample="zero"
    )


def experiment() -> ConstrainedLS:
    """
    Build the paper's experiment: the quarters of 1983 to 1985 are hidden, but not their totals.

    Returns
    -------
    ConstrainedLS
        Case C of Table 1. The paper fits it with ``grid=0.1, cov_type="completed"``.
    """
    return _model(datasets.load_greek_electricity(), faulty=_HIDDEN)


def tables() -> dict[str, pd.DataFrame]:
    """
    Recompute the paper's four tables.

    Returns
    -------
    dict
        From each table's title to a frame with the columns ``printed``, ``computed`` and
        ``difference``, indexed by quantity and entry. The printed figures keep their
        misprints, but the RMSPE is in percent and case B's decay of "1.087" is 0.87.
    """
    printed, data = printed_figures("tserkezos"), datasets.load_greek_electricity()
    missing = data.copy()
    missing.loc[_HIDDEN, "consumption"] = np.nan
    fine = {"income_decay": np.arange(1, 100) / 100, "price_decay": np.arange(1, 10) / 10}
    # The decays of case B and Table 4 are not the optimum of any grid, so they are given.
    cases = {
        "A": ("all quarters known", _model(data), fine),
        "B": ("1983-85 left out", _model(missing), {"income_decay": 0.87, "price_decay": 0.5}),
        "C": ("1983-85 known by their totals", experiment(), 0.1),
    }
    found = {}
    for case, (title, model, grid) in cases.items():
        results = model.fit(grid=grid, cov_type="completed")
        found[f"Table 1{case}: {title}"] = beside(printed[f"table1{case}"], _regression(results))
    found["Table 2: corrected quarters of 1983-85"] = beside(
        printed["table2"], [("corrected", "corrected", results.corrected.loc[_HIDDEN])]
    )
    table2 = pd.Series(printed["table2"]["corrected"], data.loc[_HIDDEN].index)
    found["Table 3: accuracy of the printed Table 2"] = _accuracy(
        printed["table3"], evaluate(data["consumption"], table2).to_series()
    )
    strikes = _model(data, f"published ~ {_DRIVERS} + season * trend", "1976", "1979")
    corrected = strikes.fit(grid={"income_decay": 0.9, "price_decay": 0.2}).corrected
    found["Table 4: corrected quarters of 1979"] = beside(
        printed["table4"], [("corrected", "corrected", corrected.loc["1979"])]
    )
    return found


def _regression(results: Any) -> Quantities:
    return [
        ("decay", "decays", results.lag_params),
        ("coefficient", "params", results.params[_ORDER]),
        ("|t|", "abs_t", results.tvalues[_ORDER].abs()),
        ("adjusted R2", "rsquared_adj", results.rsquared_adj),
        ("Durbin-Watson", "durbin_watson", results.durbin_watson),
    ]


def _accuracy(printed: dict[str, dict[str, float]], scores: pd.Series) -> pd.DataFrame:
    quantities: Quantities = [
        (part, part, scores[list(figures)].rename(lambda name: name.removeprefix("changes.")))
        for part, figures in printed.items()
    ]
    return beside({part: list(figures.values()) for part, figures in printed.items()}, quantities)
