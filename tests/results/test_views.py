"""What the plots of a correction show."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.dates import num2date
from numpy.testing import assert_allclose

import tsseason as ts


@pytest.fixture(autouse=True)
def closing():
    yield
    pyplot.close("all")


def years(axes):
    return [num2date(edge).year for edge in axes.get_xlim()]


def segments(axes, label):
    (found,) = (own for own in axes.collections if own.get_label() == label)
    return np.array(found.get_segments())


def test_a_long_series_is_shown_close_up_or_in_a_window(seasonal):
    series = seasonal(40, "M")
    results = ts.ConstrainedLS(series, faulty=[2005, 2030], errors="seasonal").fit()
    assert [years(axes) for axes in results.plot().axes] == [[2003, 2006], [2028, 2031]]
    (axes,) = results.plot(window=slice("2010-02", "2012")).axes
    assert years(axes) == [2010, 2012] and axes.get_ylim()[1] < 1.2 * series["2012"].max()
    assert np.ptp(years(results.plot(window="all").axes[0])) >= 40
    with pytest.raises(ts.DataError, match="window"):
        results.plot(window=1950)


def test_stretches_that_are_not_shown_are_counted(seasonal):
    results = ts.ConstrainedLS(seasonal(40, "M"), faulty=list(range(2002, 2038, 6))).fit()
    assert "4 most changed of 6" in results.plot().axes[0].get_title()


@pytest.mark.parametrize(
    "conversion, label, parts", [("sum", "Total, per period", 4), ("mean", "Given mean", 1)]
)
def test_a_disaggregation_draws_its_totals(greek, conversion, label, parts):
    totals = ts.aggregate(greek["consumption"], conversion=conversion)
    axes = ts.Denton(totals, greek["income"], conversion=conversion).fit().plot().axes[0]
    drawn = segments(axes, label)
    assert_allclose(drawn[:, 0, 1], totals / parts)
    assert_allclose(np.ptp(drawn[..., 0], axis=1), 365, atol=2)


def test_bills_are_drawn_at_their_rate_per_month():
    read = pd.to_datetime(["2023-01-14", "2023-02-13", "2023-03-16", "2023-04-14"])
    bills = pd.Series([900, 930, 580], pd.IntervalIndex.from_breaks(read))
    drawn = segments(ts.Denton(bills, to="M").fit().plot().axes[0], "Total, per period")
    assert_allclose(drawn[:, 0, 1], [900, 900, 600])


def test_lags_keep_their_sign_and_totals_stand_apart(paper):
    results = paper().fit(grid=0.1)
    bars = [bar.get_height() for bar in results.plot_lag_weights(n=3).axes[1].patches]
    assert_allclose(bars, results.params["geometric(price)"] * 0.3 * 0.7 ** np.arange(3))
    axes, standardised = results.plot_diagnostics().axes[0], results.wresid / results.scale**0.5
    totals = segments(axes, "Total")
    assert_allclose(totals[:, 0, 1], standardised["1983":"1985"])
    assert_allclose(np.ptp(totals[..., 0], axis=1), 365, atol=2)
    assert np.isfinite(axes.lines[0].get_ydata()).sum() == 20


@pytest.mark.parametrize("freq", ["Q-DEC", "Q-MAR"])
def test_quarters_are_marked_as_quarters(freq):
    actual = pd.Series([3.0, 5, 4, 7, 6, 9], pd.period_range("2020Q1", periods=6, freq=freq))
    axes = ts.evaluate(actual, actual + 1).plot_control_chart().axes[0]
    assert [tick.get_text() for tick in axes.get_xticklabels()] == list(map(str, actual.index[1:]))
