import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, toeplitz
from scipy.optimize import minimize

import tsseason as ts

NATION = {"nation": ["a", "b", "c"]}


def regions(seed=0, length=14):
    rng = np.random.default_rng(seed)
    index = pd.period_range("2019Q3", periods=length, freq="Q")
    table = pd.DataFrame(rng.uniform(5, 100, (length, 3)), index, list("abc"))
    return table.assign(nation=table.sum(axis=1) * rng.uniform(0.8, 1.2, length))


@pytest.mark.parametrize("number", range(25))
def test_matches_gseries(reference, number):
    stored = reference("reconciliation_reference")
    case = stored["cases"][number]
    data, options = stored["data"][case["data"]], case["options"]
    frame, (year, period) = pd.DataFrame(data["series"]), data["start"]
    freq = {4: "Q", 12: "M"}[data["frequency"]]
    frame.index = pd.period_range(f"{year}-01", periods=len(frame), freq=freq) + (period - 1)
    rules, alterability = data.get("rules"), options.get("alterability", {})
    if case["data"] == "accounts":
        rules, alterability = {"income": ["spending", "balance"]}, {"income": 1} | alterability
    arguments = {
        "keep_years": options["preserve_annual"],
        "alterability": alterability,
        "years_alterability": options.get("annual_alterability", 0),
        "lower": options.get("lower"),
    }
    if options.get("infeasible"):
        with pytest.raises(ts.DataError, match=r"cannot be met at 20\d\d.* gap of \d"):
            ts.reconcile(frame, rules, **arguments)
        ts.reconcile(frame, rules, **arguments | {"years_alterability": 1})
        return
    expected = pd.DataFrame(case["output"]["series"])
    found = ts.reconcile(frame, rules, **arguments).reconciled
    assert_allclose(found[expected.columns], expected, rtol=1e-9)


def test_smooth_adjustments_match_the_dense_formula_in_any_order_of_rows():
    table = regions()
    x, carry = table[list("abc")].to_numpy().T, toeplitz(0.8 ** np.arange(14))
    V = block_diag(*(np.sqrt(np.outer(own, own)) * carry for own in x))
    G = np.tile(np.eye(14), 3)
    expected = x.ravel() + V @ G.T @ np.linalg.solve(G @ V @ G.T, table["nation"] - x.sum(axis=0))
    for rows in (table, table.iloc[::-1]):
        found = ts.reconcile(rows, NATION, rho=0.8).reconciled
        assert found.index.equals(rows.index)
        assert_allclose(found.sort_index()[list("abc")].T.to_numpy().ravel(), expected, rtol=1e-10)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.sampled_from([0, 0.9]), st.sampled_from([1e-6, 1, 1e12]))
def test_rules_and_years_hold_and_a_second_pass_changes_nothing(seed, rho, unit):
    table = regions(seed) * unit
    table.iloc[3, 0] = 0
    copy, options = table.copy(), {"keep_years": True, "alterability": {"nation": 1}, "rho": rho}
    found = ts.reconcile(table, NATION, lower=0, **options).reconciled
    assert_allclose(found[list("abc")].sum(axis=1), found["nation"], rtol=1e-10)
    assert_allclose(found.loc["2020", list("abc")].sum(), table.loc["2020", list("abc")].sum())
    assert found.iloc[3, 0] == 0
    assert_allclose(ts.reconcile(found, NATION, **options).reconciled, found, rtol=1e-10)
    pd.testing.assert_frame_equal(table, copy)


@pytest.mark.parametrize("seed", range(4))
def test_floors_match_a_general_optimiser(seed):
    table = regions(seed, 6)
    x, floors = table[list("abc")].to_numpy().T.ravel(), {"a": 30.0}
    G, shares = np.tile(np.eye(6), 3), np.kron(np.eye(3), [0, 0, 1, 1, 1, 1])
    B, h = np.vstack([np.c_[G, -np.eye(6)], np.c_[shares[1:], np.zeros((2, 6))]]), shares[1:] @ x
    table["a"] += 15
    start = table.to_numpy().T.ravel()
    B = np.vstack([B, np.r_[shares[0], np.zeros(6)]])
    h = np.r_[np.zeros(6), h, shares[0] @ start[:18]]
    best = minimize(
        lambda v: ((v - start) ** 2 / start).sum(),
        start,
        jac=lambda v: 2 * (v - start) / start,
        method="SLSQP",
        bounds=[(30, None)] * 6 + [(None, None)] * 18,
        constraints={"type": "eq", "fun": lambda v: B @ v - h, "jac": lambda v: B},
        options={"ftol": 1e-14, "maxiter": 500},
    )
    found = ts.reconcile(table, NATION, keep_years=True, alterability={"nation": 1}, lower=floors)
    assert_allclose(found.reconciled.to_numpy().T.ravel(), best.x, rtol=1e-5)


def test_a_corrected_panel_moves_only_its_estimates_by_their_variance():
    rng, index = np.random.default_rng(0), pd.period_range("2010Q1", periods=48, freq="Q")
    table = pd.DataFrame(100 + rng.normal(size=(48, 3)) * [1, 3, 2], index, list("abc"))
    table["nation"] = table.sum(axis=1)
    panel = ts.correct(table, faulty={"a": 2015, "b": 2015})
    result = ts.reconcile(panel, NATION)
    moved, variance = result.adjustments, panel.corrected_se.loc["2015"] ** 2
    assert not moved.drop(moved.loc["2015"].index).any(axis=None)
    assert not moved[["c", "nation"]].any(axis=None)
    assert_allclose(moved.loc["2015", "a"] / moved.loc["2015", "b"], variance["a"] / variance["b"])
    assert "8 of 192 values" in str(result.summary())


@pytest.mark.parametrize(
    "change, rules, options, message",
    [
        ({}, {"nation": ["a", "bb"]}, {}, "not a column"),
        ({}, {"nation": ["a", "a"]}, {}, "each once"),
        ({"b": np.nan}, NATION, {}, "b has no value at 2019Q3"),
        ({"a": 0, "b": 0, "c": 0}, NATION, {}, "cannot be met at 20"),
        ({}, NATION, {"lower": {"a": 500, "b": 0, "c": 0}}, "lower the floors"),
        ({}, NATION, {"alterability": {"a": -1}}, "at least 0"),
    ],
)
def test_bad_input_is_named(change, rules, options, message):
    with pytest.raises(ValueError, match=message):
        ts.reconcile(regions().assign(**change), rules, **options)
