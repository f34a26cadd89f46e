"""The parts of the series, predictions, tables and figures."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_parts_make_up_the_data(method, form, sales):
    sales = sales.mask(sales.index == "2013-03")
    r = method(sales, model=form).fit()
    if form == "additive":
        whole, raw = r.trend + r.cycle + r.seasonal + r.irregular, r.adjusted + r.seasonal
    else:
        whole = r.trend * r.cycle * r.seasonal / 100 * r.irregular
        raw = r.adjusted * r.seasonal / 100
    inner = slice(6, -6) if issubclass(method, ts.RatioToMovingAverage) else slice(None)
    assert_allclose(whole[inner], sales[inner])
    assert_allclose(raw, sales)
    assert r.nobs == 95


def test_a_planted_cycle_is_told_from_the_trend(method, steady):
    time = np.arange(96)
    cycle = 1 + 0.1 * np.cos(2 * np.pi * (time + 0.5) / 48)
    results = method(steady * cycle).fit()
    # A year's average flattens a four-year wave by a tenth, and the wave leaks into the indices.
    assert_allclose(results.cycle[6:-6], cycle[6:-6], atol=0.02)
    assert_allclose(results.trend, 500, rtol=0.02)


def test_annual_totals_are_kept(method, form, sales):
    kept, free = (
        method(sales, model=form).fit(keep_totals=flag).adjusted for flag in (True, False)
    )
    year = sales.index.year
    assert_allclose(kept.groupby(year).sum().iloc[1:-1], sales.groupby(year).sum().iloc[1:-1])
    correction = kept - free if form == "additive" else kept / free
    assert_allclose(correction["2010"], correction["2011-01"], atol=1e-10)
    assert_allclose(correction["2018"], correction["2017-12"], atol=1e-10)


def test_predict_and_adjust_use_the_calendar(steady, pattern):
    results = ts.LinkRelatives(steady).fit()
    dates = pd.to_datetime(["2031-12-25", "1960-02-01", "2031-12-01"])
    pd.testing.assert_series_equal(
        results.predict(dates), pd.Series([140.0, 80, 140], dates, name="sales")
    )
    later = pd.Series([7.0, 16], pd.period_range("2030-01", periods=2, freq="M"))
    assert_allclose(results.adjust(later), [10, 20])
    with pytest.raises(ts.DataError, match="same frequency"):
        results.predict(pd.period_range("2030", periods=4, freq="Q"))
    with pytest.raises(ts.DataError, match="not one monthly period each"):
        results.adjust(pd.Series(1.0, pd.date_range("2030", periods=4, freq="QS")))
    undated = ts.LinkRelatives(steady.to_numpy(), period=12).fit()
    assert_allclose(undated.predict([96, -1]), pattern[[4, 3]])


def test_a_panel_adjusts_new_data_by_column(sales):
    panel = pd.DataFrame({"a": sales, "b": sales[::-1].to_numpy()})
    results = ts.MovingSeasonalIndex(panel).fit()
    assert_allclose(results.adjust(panel[["b", "a"]][-5:]), results.adjusted[["b", "a"]][-5:])
    with pytest.raises(ts.DataError, match="no column 'c'"):
        results.select("c")


def test_a_moving_index_is_not_extended_below_zero(marriages):
    with pytest.raises(ts.DataError, match="below zero by 1990-04"):
        ts.MovingSeasonalIndex(marriages).fit().predict([pd.Period("1990-04")])


def test_arrays_give_arrays(marriages):
    results = ts.RatioToMovingAverage(marriages.tolist(), period=12).fit()
    labelled = ts.RatioToMovingAverage(marriages).fit()
    for name in ("params", "bse", "adjusted", "trend", "ratios"):
        assert type(getattr(results, name)) is np.ndarray
        assert_allclose(getattr(results, name), getattr(labelled, name))
    assert_allclose(results.conf_int(), labelled.conf_int()[["lower", "upper"]])


def test_worksheet_rows_follow_from_its_cells(marriages):
    sheet = ts.RatioToMovingAverage(marriages).fit(exclude="1951-03").worksheet()
    cells = sheet.iloc[:6]
    assert cells.index.tolist() == list(range(1946, 1952))
    assert np.isnan(cells.loc[1951, 3])
    assert_allclose(sheet.loc[["total", "count", "average"]], cells.agg(["sum", "count", "mean"]))
    assert_allclose(sheet.loc["index"], 100 * cells.mean() / cells.mean().mean())


@pytest.mark.parametrize("table", ["ratios", "data", "normal", "adjusted"])
def test_a_panels_worksheet_holds_each_series(method, sales, table):
    panel = pd.DataFrame({"a": sales, "b": sales[::-1].to_numpy()})
    expected = method(panel["b"]).fit().worksheet(table)
    pd.testing.assert_frame_equal(method(panel).fit().worksheet(table)["b"], expected)


def test_a_part_year_has_no_total(sales):
    totals = ts.SimpleAverages(sales).fit().worksheet("data")["total"]
    assert np.isnan(totals[2010])
    assert totals[2011] == pytest.approx(sales["2011"].sum())


def test_summary_shows_the_figures_and_escapes_names(method, sales):
    results = method(sales.rename("<b>_50%")).fit()
    summary = results.summary(alpha=0.1)
    december = next(line for line in str(summary).splitlines() if line.startswith("Dec")).split()
    assert december[1] == f"{np.ravel(results.params.loc[12])[0]:.3f}"
    assert december[-2] == f"{np.ravel(results.conf_int(0.1).loc[12])[-1]:.3f}"
    assert "<b>" not in summary.as_html()
    assert r"\_50\%" in summary.as_latex()
    panel = method(pd.DataFrame({"north": sales, "south": sales})).fit().summary()
    assert ["south", "Aug"] in [line.split()[:2] for line in str(panel).splitlines()]


def test_results_survive_pickling(method, sales):
    results = method(sales).fit()
    assert str(pickle.loads(pickle.dumps(results)).summary()) == str(results.summary())


def drawn(axis):
    return [line.get_ydata() for line in axis.lines]


def test_profile_draws_the_indices_and_their_intervals(marriages):
    results = ts.LinkRelatives(marriages.rename(r"$\bad$")).fit()
    figure, axis = plt.subplots()
    assert results.plot(ax=axis) is figure
    assert_allclose(drawn(axis)[1], results.params)
    assert_allclose(np.array(axis.collections[0].get_segments())[..., 1], results.conf_int())
    figure.canvas.draw()  # This would fail if the name were read as mathematics.


def test_decomposition_draws_every_part(marriages):
    results = ts.RatioToMovingAverage(marriages).fit()
    axes = results.plot_decomposition().axes
    assert_allclose(
        drawn(axes[0]), [marriages, results.adjusted, results.trend, results.trend_cycle]
    )
    parts = (100 * results.cycle, results.seasonal, 100 * results.irregular)
    for axis, part in zip(axes[1:], parts, strict=True):
        assert_allclose(drawn(axis)[0], 100)
        assert_allclose(drawn(axis)[1], part)


def test_ratios_are_drawn_by_season_with_the_fitted_line(marriages):
    results = ts.MovingSeasonalIndex(marriages).fit(exclude="1951-03")
    _, axes = plt.subplots(3, 4)
    results.plot_ratios(ax=axes)
    _, fitted, used, struck = drawn(axes[0, 2])
    assert axes[0, 2].get_title() == "Mar"
    assert_allclose(fitted, results.seasonal[2::12])
    assert_allclose(used[:-1], results.ratios[2:-12:12])
    assert (np.isnan(used[-1]), struck[-1]) == (True, results.ratios["1951-03"])


def test_plots_of_a_panel(marriages):
    results = ts.SimpleAverages(pd.DataFrame({"_a": marriages, "b": marriages + 99})).fit()
    legend = results.plot().axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["_a", "b"]
    with pytest.raises(ts.OptionError, match="select"):
        results.plot_ratios()


@pytest.mark.parametrize(
    "form, average, row",
    [
        ("additive", "mean", "mean"),
        ("multiplicative", "median", "median"),
        ("multiplicative", "trimmed", "trimmed mean"),
        ("log", "mean", "geometric mean"),
    ],
)
def test_a_worksheet_names_its_average(marriages, form, average, row):
    results = ts.LinkRelatives(marriages, model=form).fit(average=average)
    assert_allclose(results.worksheet().loc[[row, "average"]], [results.averages] * 2)


@pytest.mark.parametrize("period, last", [(12, "pair sums"), (7, "moving totals")])
def test_the_totals_make_the_moving_average_across_a_gap(sales, period, last):
    values = np.where(np.arange(84) == 40, np.nan, sales[:84])
    results = ts.RatioToMovingAverage(values, period=period).fit()
    cells = results.worksheet(last).iloc[: 84 // period, :period].to_numpy().ravel()
    assert_allclose(cells / {12: 24, 7: 7}[period], results.trend_cycle)
