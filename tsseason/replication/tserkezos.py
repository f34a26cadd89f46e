"""The tables and figures of D. E. Tserkezos, on correcting Greek household electricity data."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsseason import datasets
from tsseason._helpers.checks import check_choice
from tsseason.evaluation import evaluate
from tsseason.regression.model import ConstrainedLS
from tsseason.replication.comparison import Quantities, beside, printed_figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["experiment", "figure", "tables"]

_HIDDEN = slice("1983", "1985")
_DRIVERS = "geometric(income) + geometric(price) + lag(oil_price)"
CAVEAT = (
    "As in the paper, price is revenue over consumption, so the hidden quarters of 1983-85 enter "
    "case C through a regressor. Its mean error of 1.95% becomes 2.79% with price from annual unit "
    "values in those years, and 1.75% with price left out."
)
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

    Notes
    -----
    The regressor ``price`` is revenue over consumption, so it holds something of the hidden
    quarters. That follows the paper.
    """
    return _model(datasets.load_greek_electricity(), faulty=_HIDDEN)


def _strikes() -> Any:
    """Fit the model of Table 4, which corrects 1979."""
    formula = f"published ~ {_DRIVERS} + season * trend"
    model = _model(datasets.load_greek_electricity(), formula, "1976", "1979")
    return model.fit(grid={"income_decay": 0.9, "price_decay": 0.2})


def figure(number: int, *, ax: Any = None) -> "Figure":
    """
    Draw one of the paper's figures of its results.

    Parameters
    ----------
    number : {3, 4, 5, 6, 7, 8}
        Figures 3 and 4 set the actual and the corrected quarters of 1983 to 1985 side by side, in
        levels and in changes. Figure 5 is their control chart, and 6 Theil's diagram. Figure 7
        has the published and corrected changes of 1978 to 1980, and 8 the levels from 1976.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    if check_choice("number", number, range(3, 9)) == 8:
        return _strikes().plot(ax, window="all")
    if number == 7:
        return _strikes().plot_changes(ax, window=slice("1978", "1980"))
    results = experiment().fit(grid=0.1)
    if number == 3:
        return results.plot(ax, window=_HIDDEN)
    scores = results.evaluate(datasets.load_greek_electricity()["consumption"])
    plots = {4: scores.plot_changes, 5: scores.plot_control_chart}
    return plots.get(number, scores.plot_prediction_realisation)(ax)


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
    found["Table 4: corrected quarters of 1979"] = beside(
        printed["table4"], [("corrected", "corrected", _strikes().corrected.loc["1979"])]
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
