"""The order of a table's rows, columns and rules changes nothing, however odd the table is."""

import warnings

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tsseason as ts

PARTS = list("abcd")
FLAT = {"all": PARTS}
NESTED = {"r1": ["a", "b"], "r2": ["c", "d"], "all": ["r1", "r2"]}
CROSSED = {**NESTED, "c1": ["a", "c"], "c2": ["b", "d"]}
DATED = [
    pd.period_range("2019Q3", periods=11, freq="Q"),
    pd.period_range("2020Q1", periods=9, freq="Q-MAR"),
    pd.date_range("2019-11", periods=15, freq="MS"),
]
NUMBERED = [pd.Index([1990, 2000, 2001, 2010, 2020])]
seeds = st.integers(0, 2**32 - 1)


def with_totals(parts, rules):
    table = parts.copy()
    for total, own in rules.items():
        table[total] = table[own].sum(axis=1)
    return table


def per_column(names, values):
    return st.none() | st.dictionaries(st.sampled_from(names), st.sampled_from(values), max_size=2)


@st.composite
def problems(draw):
    """A table with zeros, negative or tiny columns and rounded totals, and its options."""
    rng, rules = np.random.default_rng(draw(seeds)), draw(st.sampled_from([FLAT, NESTED, CROSSED]))
    index = draw(st.sampled_from(DATED + NUMBERED))
    sizes = [1, 1, *(draw(st.sampled_from([1, 1, 0, -1, 1e-3, 1e3])) for _ in "cd")]
    parts = pd.DataFrame(rng.uniform(20, 100, (len(index), 4)) * sizes, index, PARTS)
    parts.iloc[: draw(st.integers(0, 3)), 0] = 0
    table = with_totals(parts, rules)
    table[PARTS] *= rng.uniform(0.9, 1.1, parts.shape)
    if draw(st.booleans()):
        table = table.round(1)

    keep_years = index.dtype.kind != "i" and draw(st.booleans())
    options = {
        "rho": draw(st.sampled_from([0, 0.9])),
        "keep_years": keep_years,
        "years_alterability": draw(st.sampled_from([0, 1, 1])) if keep_years else 0,
        "alterability": draw(per_column(list(table), [0, 0.2, 5])),
        "lower": draw(per_column(["b"], [0, 30])),
        "upper": draw(per_column(["a", "b"], [90])),
    }
    return table, rules, options, 0.03 * table.abs() if draw(st.booleans()) else None


def shuffled(frame, rng):
    return frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])]


def reordered(rules, rng):
    return {str(total): rules[total][::-1] for total in rng.permutation(list(rules))}


def attempt(table, rules, **options):
    """Return the results, or None for a table that contradicts itself."""
    with warnings.catch_warnings(action="ignore", category=ts.TsseasonWarning):
        try:
            return ts.reconcile(table, rules, **options)
        except ts.DataError as error:
            assert "contradict" in str(error) or "cannot move" in str(error)
            return None


def assert_same(first, second, with_errors):
    size = first.reconciled.abs().max(axis=None)
    pairs = [(first.reconciled, second.reconciled, 1e-9)]
    if with_errors:
        # A standard error near zero is the root of a difference, and has half of its digits.
        pairs += [(first.se, second.se, 1e-7), (first.conf_int(), second.conf_int(), 1e-7)]
    for expected, found, tolerance in pairs:
        assert_allclose(found, expected.reindex_like(found), rtol=0, atol=tolerance * size)


@settings(max_examples=100)
@given(problems(), seeds)
def test_a_frame_in_any_order(problem, seed):
    (table, rules, options, se), rng = problem, np.random.default_rng(seed)
    mixed, mixed_se = shuffled(table, rng), None if se is None else shuffled(se, rng)
    first = attempt(table, rules, se=se, **options)
    second = attempt(mixed, reordered(rules, rng), se=mixed_se, **options)
    assert (first is None) == (second is None)
    if first is not None:
        assert second.reconciled.index.equals(mixed.index)
        assert second.reconciled.columns.equals(mixed.columns)
        assert_same(first, second, se is not None)


@settings(max_examples=15)
@given(seeds, st.sampled_from(["Y", "Y-MAR"]), st.sampled_from([0, 0.9]), st.booleans())
def test_a_panel_in_any_order(seed, years, rho, keep_years):
    rng, quarters = np.random.default_rng(seed), pd.period_range("2015Q1", periods=22, freq="Q")
    true = with_totals(pd.DataFrame(rng.uniform(50, 100, (22, 4)), quarters, PARTS), CROSSED)
    survey, census = true * rng.uniform(0.9, 1.1, true.shape), ts.aggregate(true, years).dropna()
    census.iloc[0, 0] = np.nan

    options = {"rho": rho, "keep_years": keep_years}
    panel = ts.Denton(census, survey, paired=True).fit()
    mixed = ts.Denton(shuffled(census, rng), shuffled(survey, rng), paired=True).fit()
    first = ts.reconcile(panel, CROSSED, **options)
    assert_same(first, ts.reconcile(mixed, reordered(CROSSED, rng), **options), with_errors=True)
