"""Tserkezos's tables, against the printed figures and an independent recomputation."""

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts

ORDER = ["Intercept", "geometric(income)", "geometric(price)", "lag(oil_price)"]
ORDER += [f"season[T.{quarter}]" for quarter in (2, 3, 4)]


@pytest.fixture
def tables(reference):
    return reference("correction_reference")


@pytest.fixture
def case(paper, greek):
    def build(name, decays):
        data = greek.loc["1975Q4":].copy()
        if name == "B":
            data.loc["1983":"1985", "consumption"] = np.nan
        return paper(decays, data, **({} if name == "C" else {"faulty": None}))

    return build


@pytest.mark.parametrize("name", "ABC")
def test_table_1_as_recomputed(case, tables, name):
    expected = tables["recomputed"][name]
    model = case(name, expected["decays"])
    results, paper_style = model.fit(), model.fit(cov_type="completed")
    assert results.nobs == expected["nobs"]
    assert_allclose(results.params[ORDER], expected["params"], rtol=1e-6)
    assert_allclose(results.tvalues[ORDER], expected["tvalues_fixed_decays"], rtol=1e-6)
    assert results.ssr == pytest.approx(expected["ssr"], rel=1e-6)
    suffix = "_completed" if name == "C" else ""
    for statistic in ("rsquared_adj", "durbin_watson"):
        assert getattr(paper_style, statistic) == pytest.approx(
            expected[statistic + suffix], rel=1e-6
        )
    if name == "C":
        assert_allclose(paper_style.tvalues[ORDER], expected["tvalues_completed"], rtol=1e-6)
        assert_allclose(results.corrected["1983":"1985"], expected["corrected"], rtol=1e-6)


@pytest.mark.parametrize("name, tolerance", [("A", 0.005), ("B", 0.005), ("C", 0.0053)])
def test_table_1_as_printed(case, tables, name, tolerance):
    printed = tables["printed"][name]
    results = case(name, printed["decays"]).fit(cov_type="completed")
    # The last coefficient of case C is misprinted by one digit.
    params = np.add(printed["params"], [0] * 6 + [10_000 * (name == "C")])
    assert_allclose(results.params[ORDER], params, rtol=tolerance)
    assert results.rsquared_adj == pytest.approx(printed["rsquared_adj"], abs=1e-4)
    assert results.durbin_watson == pytest.approx(printed["durbin_watson"], abs=0.012)


def test_the_searches_find_the_printed_decays(case):
    assert case("C", (None, None)).fit(grid=0.1).lag_params.tolist() == [0.9, 0.7]
    grid = {"income_decay": np.arange(1, 100) / 100, "price_decay": np.arange(1, 10) / 10}
    results = case("A", (None, None)).fit(grid=grid)
    assert results.lag_params.to_dict() == {"income_decay": 0.89, "price_decay": 0.7}
    assert results.profile.shape == (891, 3)


def test_tables_2_and_3(paper, tables, greek):
    results = paper().fit(grid=0.1)
    printed = tables["printed"]["table2_corrected_1983_1985"]
    assert_allclose(results.corrected["1983":"1985"], printed, rtol=0.0005)
    assert results.evaluate(greek["consumption"]).mape == pytest.approx(1.9507, abs=0.005)


@pytest.mark.parametrize(
    "grid, tolerance", [({"income_decay": 0.9, "price_decay": 0.2}, 4e-5), (0.1, 1.2e-3)]
)
def test_table_4(greek, tables, grid, tolerance):
    formula = "published ~ geometric(income) + geometric(price) + lag(oil_price) + season * trend"
    model = ts.ConstrainedLS.from_formula(
        formula, greek["1975Q4":], sample=slice("1976", None), faulty="1979", presample="zero"
    )
    corrected = model.fit(grid=grid).corrected["1979"]
    assert_allclose(corrected, tables["printed"]["table4_corrected_1979"], rtol=tolerance)


@pytest.mark.parametrize("presample", ["zero", "estimate"])
def test_profile_and_average_equal_a_fit_at_each_point(paper, greek, presample):
    data = greek["1975Q4":]
    y = data["consumption"]["1980":].to_numpy()
    A = np.vstack([np.eye(32)[:12], np.eye(32)[24:], oracle.block_rows([4] * 8)[3:6]])
    results = paper(presample=presample).fit(grid=0.1, average=True)
    fits = []
    for income, price in results.profile.iloc[:, :2].to_numpy():
        columns = [oracle.geometric(data["income"], income), oracle.geometric(data["price"], price)]
        columns = [column[-32:] for column in (*columns, data["oil_price"].shift().to_numpy())]
        if presample == "estimate":
            columns += [decay ** np.arange(32) for decay in {income, price}]
        X = np.column_stack([*columns, np.tile(np.eye(4), (8, 1))])
        fits.append(oracle.gls(A, A @ y, X, np.eye(32)))
    assert_allclose(results.profile["ssr"], [fit.ssr for fit in fits], rtol=1e-7)
    likelihood = np.exp([fit.llf - fits[0].llf for fit in fits])
    expected = np.average([fit.values for fit in fits], axis=0, weights=likelihood)
    assert_allclose(results.corrected, expected, rtol=1e-8)
    assert (results.corrected_se >= paper(presample=presample).fit(grid=0.1).corrected_se).all()


def test_refinement_beats_any_grid_and_flags_its_bound(paper):
    with pytest.warns(ts.BoundaryWarning, match="price_decay is on the bound 0"):
        results = paper().fit()
    assert results.ssr < paper().fit(grid=0.005).ssr
    assert results.lag_bse.isna().tolist() == [False, True]
    assert results.df_resid == 23 - 7 - 1


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"presample": "estimate"},
        {"errors": "ar1"},
        {"transform": "log"},
        {"errors": "seasonal"},
    ],
)
@pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")
def test_the_two_algorithms_agree(paper, options):
    model = paper(**options)
    direct, iterative = model.fit(grid=0.1), model.fit(grid=0.1, method="iterative")
    assert_allclose(iterative.params, direct.params, rtol=1e-7)
    assert_allclose(iterative.corrected, direct.corrected, rtol=1e-7)
    history = iterative.history
    assert iterative.converged
    assert len(history) == iterative.iterations > 3
    assert (history["ssr"].diff().dropna() <= 1e-12 * direct.ssr).all()
    assert history["ssr"].iloc[-1] == pytest.approx(direct.ssr)


def test_stopping_short_warns_and_keeps_the_totals(paper, greek):
    with pytest.warns(ts.ConvergenceWarning, match="after 2 iteration"):
        results = paper().fit(grid=0.1, method="iterative", maxiter=2)
    assert not results.converged
    pd.testing.assert_series_equal(
        ts.aggregate(results.corrected), ts.aggregate(greek["consumption"]["1980":]), rtol=1e-12
    )
