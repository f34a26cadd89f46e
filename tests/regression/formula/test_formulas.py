"""With nothing faulty, a formula means what it means in statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.filters.hp_filter import hpfilter

import tsseason as ts

# Only a mapping can give statsmodels new rows of a 2-D variable.
pytestmark = pytest.mark.filterwarnings("ignore:Using dict data structures:DeprecationWarning")


def sample(n=60, seed=0):
    rng, index = np.random.default_rng(seed), pd.period_range("2000Q1", periods=n, freq="Q")
    columns = {
        "x": rng.normal(size=n),
        "z": rng.normal(size=n),
        "w": rng.uniform(1, 5, n),
        "k": rng.integers(-9, 9, n),
        "g": rng.permutation(np.arange(n) % 3 - 1),
        "b": rng.permutation(np.arange(n) % 2 == 0),
        "s": rng.permutation(np.array(["north", "south", "east"])[np.arange(n) % 3]),
        "year": index.year,
        "day": index.to_timestamp(),
    }
    data = pd.DataFrame(columns, index)
    return data.assign(y=50 + data.x + 2 * np.sign(data.z) + rng.normal(size=n))


def ols(formula, data, scope):
    """Call statsmodels from a frame that holds the names, the one way that all versions take."""
    return eval(
        "_ols(_formula, _data)",
        scope | {"np": np, "_ols": smf.ols, "_formula": formula, "_data": data},
    )


def both(formula, data, **scope):
    ours = ts.ConstrainedLS.from_formula(formula, data, eval_env=scope).fit()
    return ours, ols(formula, data, scope).fit()


def assert_same(ours, theirs):
    assert ours.params.index.tolist() == theirs.params.index.tolist()
    assert_allclose(ours.params, theirs.params, rtol=1e-6, atol=1e-8)
    assert_allclose(ours.bse, theirs.bse, rtol=1e-6)


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x + np.where(z > 0, 1, -1)",
        "y ~ I(year.astype(int) - 2006)",
        "y ~ C(g) + g:x",
        "y ~ X",
        "y ~ scale(x)",
        "y ~ I(w ** gamma)",
        "y ~ C(day.dt.quarter) + np.cumsum(x)",
        "y ~ s.map(table) + listed",
        "y ~ other.a + Q(chosen)",
        "outcome ~ x",
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_formulas_equal_ols(formula, step):
    data = sample()[::step]
    scope = {
        "X": data[["x", "z"]].to_numpy(),
        "scale": lambda values: values / 1000,
        "gamma": 0.5,
        "table": pd.Series({"north": 1.0, "south": 4.0, "east": 2.0}),
        "listed": data.z.tolist(),
        "other": data[["z"]].rename(columns={"z": "a"}),
        "chosen": "w",
        "outcome": data.y.to_numpy(),
    }
    if "Q(" in formula:
        # statsmodels cannot look the name up, so it gets the column itself.
        ours = ts.ConstrainedLS.from_formula(formula, data, eval_env=scope).fit()
        assert_allclose(ours.params, smf.ols("y ~ z + w", data).fit().params)
    else:
        assert_same(*both(formula, data, **scope))


FACTORS = [
    *("x", "k", "g", "b", "s", "n", "flag", "cat", "v", "M", "own(z)", "np.log(w)", "I(x ** 2)"),
    *("C(g)", "C(g, Sum)", "C(s, Treatment('south'))", "C(cat, Poly)", "C(s, Helmert)", "C(b)"),
    *("center(z)", "standardize(w)", "I(k - 3)", "I(k * rate)", "I(z > 0)", "np.sign(k)"),
    *("np.where(b, -2, k)", "I(s == 'east')", "I(-n)", "cr(w, df=3, constraints='center')"),
]


@settings(max_examples=150)
@given(
    terms=st.lists(
        st.lists(st.sampled_from(FACTORS), min_size=1, max_size=2), min_size=1, max_size=3
    ),
    joint=st.sampled_from([":", "*"]),
    intercept=st.booleans(),
    order=st.sampled_from(["sorted", "reversed", "shuffled"]),
    seed=st.integers(0, 99),
)
def test_random_formulas_fit_and_predict_as_ols_does(terms, joint, intercept, order, seed):
    rng, data = np.random.default_rng(seed), sample(132, seed)
    data["n"] = pd.array(rng.integers(-5, 5, 132), dtype="Int64")
    data["flag"] = pd.array(rng.random(132) < 0.5, dtype="boolean")
    data["cat"] = pd.Categorical(rng.choice(["lo", "mid", "hi"], 132), ["lo", "mid", "hi"])
    rows = {"sorted": np.arange, "reversed": lambda n: np.arange(n)[::-1]}.get(
        order, rng.permutation
    )
    old, new = data[:120].iloc[rows(120)], data[120:].iloc[rows(12)]
    scope = {"v": rng.normal(size=120), "M": rng.normal(size=(120, 2)), "own": np.tanh, "rate": -2}
    later = {"v": rng.normal(size=12), "M": rng.normal(size=(12, 2))}
    formula = "y ~ " + " + ".join(map(joint.join, terms)) + ("" if intercept else " - 1")

    plain = {"n": int, "flag": bool}
    theirs = ols(formula, old.astype(plain), scope)
    assume(np.linalg.cond(theirs.exog) < 1e6)
    ours, theirs = ts.ConstrainedLS.from_formula(formula, old, eval_env=scope).fit(), theirs.fit()
    assert_same(ours, theirs)
    assert_allclose(ours.fittedvalues[old.index], theirs.fittedvalues, rtol=1e-7, atol=1e-7)
    predicted = ours.predict(dict(new.assign(v=later["v"]).items()) | {"M": later["M"]})
    expected = theirs.predict(dict(new.astype(plain).items()) | later)
    assert predicted.index.equals(new.index)
    assert_allclose(predicted, expected, rtol=1e-7, atol=1e-7)


def test_a_number_does_not_hide_a_function_that_is_called():
    data, scope = sample(), {"gamma": 0.5, "lag": 2, "C": np.eye(2), "I": 1}
    formula = "y ~ gamma(x, gamma, 0) + I(z - lag(z, lag)) + C(g)"
    plain = "y ~ gamma(x, 0.5, 0) + I(z - z.shift(2)) + C(g)"
    ours, expected = (
        ts.ConstrainedLS.from_formula(text, rows, sample=slice("2001", None), eval_env=names).fit()
        for text, rows, names in ((formula, data[::-1], scope), (plain, data, {}))
    )
    assert_allclose(ours.params, expected.params)


def test_our_trend_and_lag_terms_win_with_a_warning():
    data = sample()
    _, trend = hpfilter(data.y)
    with pytest.warns(ts.TsseasonWarning, match=r"data.assign\(trend=trend\)"):
        ours = ts.ConstrainedLS.from_formula("y ~ trend", data).fit()
    assert ours.params["trend"] == pytest.approx(np.polyfit(np.arange(60), data.y, 1)[0])
    assert_same(*both("y ~ trend", data.assign(trend=trend)))
    ts.ConstrainedLS.from_formula("y ~ trend", data, eval_env={"trend": "ct"})
    with pytest.warns(ts.TsseasonWarning, match="your function of that name is not used"):
        ts.ConstrainedLS.from_formula("y ~ gamma(w)", data, eval_env={"gamma": np.sqrt})


def test_an_array_is_predicted_in_the_order_of_the_formula():
    data = sample()
    ours, theirs = both("y ~ z + np.log(w) + x", data[:56])
    assert_allclose(ours.predict(data[["z", "w", "x"]][56:].to_numpy()), theirs.predict(data[56:]))
    X = data[["x", "z"]].to_numpy()
    ours, theirs = both("y ~ X", data[:56], X=X[:56])
    assert_allclose(ours.predict(X[56:]), theirs.predict({"X": X[56:]}))


def test_transforms_that_look_at_other_rows():
    data = sample()
    ours, theirs = both("y ~ np.cumsum(x)", data[:56])
    assert_allclose(ours.predict(data[56:]), theirs.predict(data)[56:])
    ours, theirs = both("y ~ I(x - x.mean())", data[:56])
    with pytest.warns(ts.TsseasonWarning, match=r"center\(x\)"):
        assert_allclose(ours.predict(data[56:]), theirs.predict(data[56:]))


def test_a_changed_function_is_noticed():
    data, factor = sample(), [1]
    ours, _ = both("y ~ own(x)", data[:56], own=lambda x: factor[0] * x)
    factor[0] = 2
    with pytest.raises(ts.DataError, match="Fit the model again"):
        ours.predict(data[56:])


def test_a_new_code_is_named():
    data = sample()
    with pytest.raises(ts.DataError, match="g is 7 at 2014Q1"):
        both("y ~ C(g)", data[:56])[0].predict(data[56:].assign(g=7))


@pytest.mark.parametrize(
    "build",
    [
        lambda d: ts.correct(d.y, faulty=2005, exog=d[["x", "y"]]),
        lambda d: ts.correct(d.y, faulty=2005, exog=d.y.astype("float32").rename("copy")),
        lambda d: ts.ConstrainedLS(
            d.y.to_numpy(), d[["x", "y"]].to_numpy(), faulty=[4, 5], period=4
        ),
        lambda d: ts.ConstrainedLS.from_formula("y ~ np.log(c)", d.assign(c=d.y), faulty=2005),
        lambda d: ts.ConstrainedLS(d.y, d[["y", "x"]]).fit().backtest(),
    ],
)
def test_the_series_cannot_be_its_own_regressor(build):
    with pytest.raises(ts.DataError, match="own regressors.*which equals it"):
        build(sample())


def test_the_series_in_other_units_gives_a_warning():
    data = sample()
    with pytest.warns(ts.TsseasonWarning, match="thousands is y in other units"):
        ts.ConstrainedLS(data.y, (data.y / 1000).rename("thousands"), faulty=2005)


def test_a_variable_on_another_kind_of_index_is_refused(greek):
    scope = {"z": greek["income"][:-3]}
    with pytest.raises(ts.OptionError, match="49 rows, but the data have 52"):
        ts.ConstrainedLS.from_formula("consumption ~ z", greek.to_timestamp(), eval_env=scope)
