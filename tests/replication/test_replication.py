"""The tables that `tsseason replicate` prints line up with the right printed figures."""

import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import tsseason as ts

TABLES = {title.split(":")[0]: table for title, table in ts.replication.tserkezos.tables().items()}


@pytest.mark.parametrize(
    "name, tolerance, misprints",
    [
        ("Table 1A", 0.0053, []),
        ("Table 1B", 0.0053, []),
        ("Table 1C", 0.0053, ["season[T.4]"]),
        ("Table 2", 5e-4, []),
        ("Table 3", 0.0085, ["mean_error", "mse"]),
        ("Table 4", 4e-5, []),
    ],
)
def test_tserkezos(name, tolerance, misprints):
    # The t-statistics are cut to one decimal, and are compared below.
    table = TABLES[name].drop("|t|", level=0, errors="ignore")
    apart = (table["difference"] / table["printed"]).abs() > tolerance
    assert table.notna().all(axis=None)
    assert table.index[apart].get_level_values("entry").tolist() == misprints


@pytest.mark.parametrize("case", "ABC")
def test_t_statistics(case):
    table = TABLES[f"Table 1{case}"].loc["|t|"]
    if case == "B":
        assert table.loc["geometric(income)", "computed"] == pytest.approx(11.9, abs=0.05)
        table = table.drop("geometric(income)")
    assert_allclose(table["computed"], table["printed"], atol=0.17)


def lines_of(figure):
    pyplot.close(figure)
    return {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}


def test_figure_4_spans_the_printed_axis(greek):
    lines = lines_of(ts.replication.tserkezos.figure(4))
    assert_allclose([lines["Actual"].min(), lines["Actual"].max()], [-26.807, 54.912], atol=1e-3)
    printed, actual = TABLES["Table 2"]["printed"].to_numpy(), greek["consumption"]["1983":"1985"]
    assert_allclose(lines["Predicted"], 100 * (printed[1:] / actual[:-1] - 1), atol=0.07)


def test_figure_7_has_the_changes_of_table_4(greek):
    lines = lines_of(ts.replication.tserkezos.figure(7))
    corrected = greek["published"]["1976":].copy()
    assert_allclose(lines["Published"][12:17], 100 * corrected.pct_change()[12:17])
    corrected["1979"] = TABLES["Table 4"]["printed"].to_numpy()
    assert_allclose(lines["Corrected"][12:17], 100 * corrected.pct_change()[12:17], atol=0.01)


def test_erzurum_has_the_printed_extremes():
    figure = ts.replication.erzurum.figure()
    marked = {text.get_text(): text.xy[0] + 1 for text in figure.axes[0].texts}
    assert marked == {"max 114": 3, "min 89": 7, "max 107": 5, "min 92": 10}
    pyplot.close(figure)
    (table,) = ts.replication.erzurum.tables().values()
    assert table["difference"].round().tolist() == [0, 0, 0, 0, 1, 0]


def test_the_caveat_gives_the_errors_without_the_leak(greek):
    annual = greek.groupby(greek.index.year).transform("sum")
    unit_value, hidden = greek["revenue"] / greek["consumption"], slice("1983", "1985")
    unit_value[hidden] = (annual["revenue"] / annual["consumption"])[hidden]
    data = greek.assign(price=unit_value / greek["cpi"]).loc["1975Q4":]
    for price in ("geometric(price) +", ""):
        results = ts.ConstrainedLS.from_formula(
            f"consumption ~ geometric(income) + {price} lag(oil_price) + season",
            data,
            faulty=hidden,
            sample=slice("1980", None),
            presample="zero",
        ).fit(grid=0.1)
        error = results.evaluate(greek["consumption"]).mape
        assert f"{error:.2f}% with price" in ts.replication.tserkezos.CAVEAT


def test_a_faulty_regressor_is_repaired_first(greek):
    data = greek.assign(income=greek["income"].mask(greek.index.year == 1981))
    formula = "published ~ geometric(income, 0.8) + season"
    with pytest.raises(ts.DataError, match=r"income has no value .* 1981Q1.*tsseason\.correct"):
        ts.ConstrainedLS.from_formula(formula, data, faulty=1979)
    data["income"] = ts.correct(data["income"], totals=ts.aggregate(greek["income"])).corrected
    fits = (ts.ConstrainedLS.from_formula(formula, own, faulty=1979).fit() for own in (data, greek))
    repaired, whole = fits
    assert ((repaired.corrected - whole.corrected).abs() <= 0.1 * whole.corrected_se).all()
