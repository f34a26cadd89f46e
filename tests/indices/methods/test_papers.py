"""The papers' tables: at full precision from an independent calculation, and as printed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tsseason as ts
from tsseason.replication.margaritis import tables, text


@pytest.fixture(scope="module")
def exact(reference):
    figures = reference("indices_recomputed")

    def check(found, key):
        expected = np.array(figures[key], dtype=float).ravel()
        assert_allclose(np.ravel(found), expected[~np.isnan(expected)], rtol=0, atol=1e-8)

    return check


@pytest.fixture(scope="module")
def paper():
    return dict(enumerate(tables().values(), 1))


@pytest.mark.parametrize(
    ("table", "quantity", "key"),
    [
        (1, "month total", "month_totals"),
        (1, "year total", "year_totals"),
        (1, "deviation", "deviations"),
        (2, "adjusted", "adjusted"),
        (3, "month total", "month_totals"),
        (3, "index", "indices"),
        (4, "sum of two totals", "sums_of_two_totals"),
        (4, "moving average", "moving_averages"),
        (4, "ratio", "ratios"),
        (5, "mean ratio", "means"),
        (5, "index", "indices"),
        (6, "year mean", "year_means"),
        (7, "ratio", "ratios"),
        (7, "alpha", "alpha"),
        (7, "beta", "beta"),
        (8, "theta", "theta"),
        (8, "1 + theta", "one_plus_theta"),
        (9, "ratio", "ratios"),
        (9, "mean ratio", "means"),
        (9, "index", "indices"),
        (10, "year mean", "year_means"),
        (11, "link", "links"),
        (11, "median", "medians"),
        (12, "antilog", "antilogs"),
        (12, "index", "indices"),
    ],
)
def test_tables_at_full_precision(paper, exact, table, quantity, key):
    exact(paper[table]["computed"][quantity], f"table{table}.{key}")


# Tolerances allow for the paper's rounding, which it carries from each step to the next.
@pytest.mark.parametrize(
    ("table", "quantities", "tolerance", "misprints"),
    [
        (1, None, 0.5, []),
        (2, None, 0.5, ["1949-11", "1950-01", "1951-09"]),
        (3, None, 0.1, []),
        (4, ["12-month total"], 0, ["1948-08"]),
        (4, ["sum of two totals"], 0.5, ["1946-09", "1950-03", "1950-09", "1951-05"]),
        (4, ["moving average"], 0.5, ["1947-01", "1947-08", "1948-12", "1951-05"]),
        (4, ["ratio"], 0.75, ["1947-12"]),
        (5, None, 0.65, []),
        (6, None, 0.05, []),
        (7, ["ratio"], 0.5, []),
        (7, ["alpha", "beta"], 0.0002, []),
        (8, None, 0.0001, []),
        (9, None, 0.0061, ["1948-01", "1949-08", "1950-12"]),
        (10, None, 0.1, []),
        (11, None, 1, ["2002-10", "2003-01", "2003-02", "2003-10", "2006-02"]),
        (12, ["log of median", "corrected log", "cumulative log"], 0.001 / np.log(10), []),
        (12, ["antilog", "index", "sum of antilogs"], 0.65, []),
    ],
)
def test_only_the_misprints_differ_from_print(paper, table, quantities, tolerance, misprints):
    rows = paper[table] if quantities is None else paper[table].loc[quantities]
    agree = (rows["printed"] - rows["computed"]).abs().round(9) <= tolerance
    assert rows.index[~agree].get_level_values("entry").tolist() == misprints
    shown = text(table)
    for quantity, entry in rows.index[~agree & rows["printed"].notna()]:
        assert f"* {quantity}, {entry}:" in shown


@pytest.mark.parametrize(
    ("method", "options", "fit", "key"),
    [
        (ts.RatioToMovingAverage, {}, {}, "ratio_to_ma.mean"),
        (ts.RatioToMovingAverage, {}, {"average": "median"}, "ratio_to_ma.median"),
        (ts.RatioToMovingAverage, {}, {"average": "trimmed"}, "ratio_to_ma.medial"),
        (ts.RatioToMovingAverage, {"model": "log"}, {}, "seki_ma.marriages"),
        (ts.RatioToAnnualMean, {}, {}, "table9.normalised"),
        (ts.RatioToAnnualMean, {"growth": "exact"}, {}, "table9.exact_power.normalised"),
        (ts.LinkRelatives, {}, {}, "approx.marriages.exact"),
        (ts.LinkRelatives, {"correction": "linear"}, {}, "approx.marriages.index"),
        (ts.LinkRelatives, {"model": "log"}, {"average": "mean"}, "seki_link.marriages"),
    ],
)
def test_other_indices_of_the_marriages(marriages, exact, method, options, fit, key):
    exact(method(marriages, **options).fit(**fit).params, key)


def test_other_indices_of_the_link_example(exact):
    data = ts.datasets.load_link_relative_example()
    exact(ts.RatioToMovingAverage(data, model="log").fit().params, "seki_ma.link_example")
    exact(ts.LinkRelatives(data, correction="linear").fit().params, "approx.link_example.index")
    links = ts.LinkRelatives(data, model="log").fit(average="mean").averages
    exact(ts.graphic.link_relatives(links).value, "seki_link.link_example")


def test_moving_index_of_the_marriages(marriages, exact):
    params = ts.MovingSeasonalIndex(marriages).fit().params
    exact(params["intercept"], "moving.calendar.a")
    exact(params["slope"], "moving.calendar.b")
    july_years = ts.MovingSeasonalIndex(marriages.set_axis(marriages.index + 6)).fit().params
    exact(np.roll(july_years["intercept"], -6), "moving.july_years.a(Jan..Dec)")
    exact(np.roll(july_years["slope"], -6), "moving.july_years.b(Jan..Dec)")


def test_erzurum_indices_add_up_to_1200():
    indices = ts.datasets.load_erzurum_indices()
    assert indices.sum().to_dict() == {"sheep": 1200, "cattle": 1200}
    assert indices.idxmax().to_dict() == {"sheep": 3, "cattle": 5}
