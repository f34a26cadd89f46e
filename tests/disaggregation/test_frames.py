"""A frame gives what the loop over its columns gives."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.TsseasonWarning")
QUARTERS = pd.period_range("2000Q1", periods=32, freq="Q")
ODDITIES = ["none", "zero totals", "zeros", "gap", "late totals", "late start", "flat", "signed"]


def tables(rng, oddities, overlapping):
    """Return totals and indicators with a column for each oddity, and eight plain ones."""
    oddities = [*oddities, *["none"] * 8]
    names = [f"s{number}" for number in range(len(oddities))]
    walks = rng.normal(0, 0.03, (32, len(names))).cumsum(axis=0)
    indicators = pd.DataFrame(100 * np.exp(walks), QUARTERS, names)
    truth = 1.1 * indicators * rng.lognormal(0, 0.02, indicators.shape)
    totals = ts.aggregate(truth)
    if overlapping:
        spans = QUARTERS[:-3].start_time, QUARTERS[3:].end_time.normalize()
        totals = truth.rolling(4).sum()[3:].set_axis(pd.IntervalIndex.from_arrays(*spans, "both"))
        totals = totals[::2].copy()
    for place, oddity in enumerate(oddities):
        if oddity == "zero totals":
            totals.iloc[:, place] = 0.0
        elif oddity == "zeros":
            indicators.iloc[rng.integers(0, 32, 3), place] = 0.0
        elif oddity == "gap":
            totals.iloc[3, place] = np.nan
        elif oddity == "late totals":
            totals.iloc[:2, place] = np.nan
        elif oddity == "late start":
            indicators.iloc[: rng.integers(1, 7), place] = np.nan
        elif oddity == "flat":
            indicators.iloc[:, place] = 100.0
        elif oddity == "signed":
            indicators.iloc[:, place] -= 100
    return totals, indicators


def options_by_column(rng, kind, totals):
    """Return options that name some columns only, and each column's share of them."""
    some = list(rng.choice(totals.columns, 2, replace=False))
    choices = {"lower": {some[0]: 105.0}, "upper": {some[1]: 150.0}}
    if kind is ts.CholetteDagum:
        choices["alterability"] = pd.DataFrame(
            rng.choice([0, 1, 1, 2], (32, 1)), QUARTERS, some[:1]
        )
        choices["totals_alterability"] = pd.DataFrame(
            rng.choice([0, 1.0], (len(totals), 2)), totals.index, some
        )
        choices["power"] = {some[1]: 0.5}
    return {name: choice for name, choice in choices.items() if rng.random() < 0.4}


def assert_as_alone(panel, name, alone, *arguments, **options):
    try:
        right = alone(*arguments, **options).corrected
    except ts.DataError as error:
        assert panel.failures[name] == str(error)
        return
    assert name not in panel.failures
    for got in (panel.corrected[name].dropna(), panel[name].corrected):
        assert got.index.equals(right.index)
        # Where rho is searched, the two searches stop within 1e-6 of each other.
        assert_allclose(got, right, rtol=1e-5, atol=1e-5)


MODELS = [
    (ts.ChowLin, {}),
    (ts.Fernandez, {}),
    (ts.Denton, {}),
    (ts.Denton, {"criterion": "additive"}),
    (ts.CholetteDagum, {"bias": "estimate"}),
    (ts.CholetteDagum, {"power": 0}),
    (ts.CholetteDagum, {"power": 0, "totals_alterability": 1}),
]


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.lists(st.sampled_from(ODDITIES), min_size=1, max_size=4),
    st.sampled_from(MODELS),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_a_frame_of_totals_equals_the_loop(seed, oddities, model, paired, by_column, overlapping):
    rng, (kind, shared) = np.random.default_rng(seed), model
    totals, indicators = tables(rng, oddities, overlapping)
    own = options_by_column(rng, kind, totals) if by_column else {}
    shared = {name: option for name, option in shared.items() if name not in own}

    def shuffled(table):
        if not isinstance(table, pd.DataFrame):
            return table
        return table.iloc[rng.permutation(len(table)), rng.permutation(table.shape[1])]

    common = indicators.iloc[:, -1]
    given = shuffled(indicators) if paired else common.iloc[rng.permutation(32)]
    mixed = {name: shuffled(option) for name, option in own.items()}
    panel = kind(shuffled(totals), given, paired=paired, **shared | mixed).fit()
    for name in totals:
        options = shared | {key: option[name] for key, option in own.items() if name in option}
        indicator = indicators[name] if paired else common
        assert_as_alone(
            panel, name, lambda *a, **k: kind(*a, **k).fit(), totals[name], indicator, **options
        )


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(["faulty", "totals", "shocks"])))
def test_a_corrected_frame_equals_the_loop(seed, named):
    rng = np.random.default_rng(seed)
    truth = 100 * np.tile([0.8, 1, 1.3, 0.9], 8)[:, None] * rng.lognormal(0, 0.02, (32, 5))
    truth = pd.DataFrame(truth, QUARTERS, ["zero", "gaps", "late", "moved", "plain"])
    truth["zero"] = 0.0
    frame = truth.copy()
    frame.iloc[rng.integers(0, 32, 3), 1] = frame.iloc[: rng.integers(1, 9), 2] = np.nan
    frame.iloc[13:15, 3] += [-40, 40]
    some = list(rng.choice(frame.columns, 3, replace=False))
    choices = {
        "faulty": {some[0]: "2004"},
        "totals": ts.aggregate(truth[some[1:]]).iloc[rng.permutation(8)],
        "shocks": {some[2]: "2006Q2"},
    }
    own = {name: choices[name] for name in named}
    panel = ts.correct(frame.iloc[rng.permutation(32), rng.permutation(5)], **own)
    # Alone, a series that cannot be searched is refused. In a frame it is warned of, and kept.
    assert (panel.corrected["zero"] == 0).all()
    for name in frame.columns.drop("zero"):
        options = {"faulty": []} if named - {"shocks"} else {}
        options |= {key: option[name] for key, option in own.items() if name in option}
        assert_as_alone(panel, name, ts.correct, frame[name], **options)
