"""Results behave like statsmodels' own, and predict, backtest and plot."""

import numpy as np
import oracle
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from statsmodels.iolib.summary2 import summary_col

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")


def test_summary_tells_the_counts_and_lags(paper):
    text = " ".join(paper().fit(grid=0.1).summary().as_text().split())
    for part in (
        "Trusted values: 20",
        "Corrected values: 12",
        "Constrained values: 12",
        "Totals: 3",
    ):
        assert part in text
    assert "income_decay 0.9000" in text
    assert "geometric(income) 9.00" in text
    assert "overstate" in paper().fit(grid=0.1, cov_type="completed").summary().as_text()


def test_names_stay_text_in_every_format(greek):
    exog = greek[["income"]].set_axis(["=<b>a_1&"], axis=1)
    summary = ts.ConstrainedLS(greek["published"], exog, faulty=1979).fit().summary()
    assert "=&lt;b&gt;a_1&amp;" in summary.as_html()
    assert r"a\_1\&" in summary.as_latex()
    assert "'=<b>a_1&" in summary.as_csv()


def test_summary_col_beside_ols(paper, greek):
    ols = sm.OLS.from_formula("consumption ~ income", greek).fit()
    table = summary_col([paper().fit(grid=0.1), ols], stars=True).as_text()
    assert "geometric(income)" in table
    assert "43110.7484" in table


def test_results_hand_out_copies(paper):
    results = paper().fit(grid=0.1)
    series = results.corrected
    series.iloc[:] = 0
    assert results.corrected.min() > 0


@pytest.mark.parametrize("stamps", [False, True])
def test_predict_continues_lags_trend_and_seasons(greek, stamps):
    data = greek.assign(odd=np.where(greek.index.year % 2, "yes", "no"))
    data = data.to_timestamp() if stamps else data
    formula = "consumption ~ geometric(income) + almon(price, 3, 1) + lag(center(cpi))"
    formula += " + season * trend + odd"
    options = {"faulty": 1979, "sample": slice("1976", "1985Q2")}
    results = ts.ConstrainedLS.from_formula(formula, data[:42], **options).fit(grid=0.1)
    predicted = results.predict(data[42:].drop(columns="consumption")[::-1])
    assert predicted.index.equals(data.index[42:][::-1])

    b, decay = results.params, results.lag_params["income_decay"]
    quarter, t = greek.index.quarter, np.arange(1, 53)
    expected = b["Intercept"] + b["trend"] * t + b["odd[T.yes]"] * (greek.index.year % 2)
    for q in (2, 3, 4):
        expected += (quarter == q) * (b[f"season[T.{q}]"] + b[f"season[T.{q}]:trend"] * t)
    expected += b["geometric(income)"] * oracle.geometric(greek["income"], decay)
    expected += b["remainder(income)"] * decay ** (t - 5.0)
    expected += np.convolve(
        greek["price"], b["almon(price)[0]"] + b["almon(price)[1]"] * np.arange(4)
    )[:52]
    expected += b["lag(center(cpi))"] * (greek["cpi"].shift() - greek["cpi"][:42].mean()).to_numpy()
    assert_allclose(predicted[::-1], expected[42:], rtol=1e-9)
    assert_allclose(results.predict(data[4:]), expected[4:], rtol=1e-9)
    assert_allclose(results.predict(), expected[4:42], rtol=1e-9)
    with pytest.raises(ts.DataError, match="no row for 1985Q3"):
        results.predict(data[43:])
    with pytest.raises(ts.DataError, match="no column price"):
        results.predict(data[42:].drop(columns="price"))
    with pytest.raises(ts.DataError, match="odd is 'maybe' at 1985Q3"):
        results.predict(data[42:].assign(odd="maybe"))


def test_predict_equals_extrapolation(greek):
    totals, x = ts.aggregate(greek["consumption"])[:-2], greek["income"]
    longer = ts.ChowLin(totals, x).fit(rho=0.7).corrected
    assert_allclose(ts.ChowLin(totals, x[:-8]).fit(rho=0.7).predict(x[-8:]), longer[-8:])
    arrays = ts.ChowLin(totals.to_numpy(), x.to_numpy()[:-8], period=4).fit(rho=0.7)
    assert_allclose(arrays.predict(x.to_numpy()[-8:]), longer[-8:])


@pytest.mark.parametrize("years", [1, 2])
def test_backtest_equals_hiding_by_hand(paper, greek, years):
    backtest = paper().fit(grid=0.1).backtest(years)
    assert backtest.by_year.index.tolist() == [1980, 1981, 1982, 1986, 1987]
    by_hand = paper(faulty=[slice(1983, 1985), slice(1983 - years, 1982)]).fit(grid=0.1).corrected
    assert_allclose(backtest.predicted["1982"], by_hand["1982"])
    mape = 100 * (by_hand["1982"] / greek["consumption"]["1982"] - 1).abs().mean()
    assert backtest.by_year.loc[1982, "mape"] == pytest.approx(mape)
    assert backtest.evaluation.mape == pytest.approx(backtest.by_year["mape"].mean())


def test_backtest_keeps_totals_that_were_given_as_nan(greek):
    y = greek["consumption"]
    totals = pd.Series(np.nan, range(1975, 1988))
    predicted = ts.ConstrainedLS(y, totals=totals, errors="seasonal").fit().backtest(4).predicted
    assert_allclose(ts.aggregate(predicted), ts.aggregate(y))


def test_backtest_refuses_what_it_cannot_do(paper, greek):
    with pytest.raises(ts.DataError, match="no run of 4 whole trusted year"):
        paper().fit(grid=0.1).backtest(4)
    model = ts.ConstrainedLS.from_formula(
        "consumption ~ lag(consumption)", greek, sample=slice("1976", None)
    )
    with pytest.raises(ts.DataError, match="hidden values would reach"):
        model.fit().backtest()


@pytest.mark.parametrize(
    "method, panels",
    [("plot", 1), ("plot_profile", 1), ("plot_lag_weights", 3), ("plot_diagnostics", 4)],
)
def test_plots_draw_on_their_own_or_given_axes(paper, method, panels):
    results = paper().fit(grid=0.1)
    own = getattr(results, method)()
    own.canvas.draw()
    figure, axes = plt.subplots(panels)
    assert getattr(results, method)(ax=axes) is figure
    assert all(panel.has_data() for panel in np.ravel(axes))
    plt.close("all")


def test_plot_shows_the_values_and_keeps_names_as_text(greek):
    results = ts.ConstrainedLS(
        greek["published"].rename(r"$\bad$"), faulty=1979, errors="seasonal"
    ).fit()
    figure = results.plot()
    figure.canvas.draw()
    lines = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    assert_allclose(lines["Published"][16:20], greek["published"]["1979"])
    assert_allclose(lines["Corrected"][16:20], results.corrected["1979"])
    plt.close(figure)
