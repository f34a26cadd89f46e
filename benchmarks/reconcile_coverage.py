"""
Measure how often the 95% intervals of a reconciled table hold the truth.

Usage: python reconcile_coverage.py [REPLICATIONS]

Each case has four regions and their nation. "Before" is the coverage of the intervals that
`reconcile` started from, and "width" is that of its own intervals over theirs.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import tsseason as ts

REGIONS = list("abcd")
RULES = {"nation": REGIONS}
SIZES = np.array([1, 1.5, 2, 3])
QUARTERS = pd.period_range("2000Q1", periods=80, freq="Q")
MONTHS = pd.period_range("2010-01", periods=96, freq="M")


def with_nation(values, index):
    table = pd.DataFrame(values, index, REGIONS)
    return table.assign(nation=table.sum(axis=1))


def autoregressive(rng, shape, rho):
    """Stationary errors with a variance of 1."""
    shocks = rng.normal(size=shape)
    shocks[1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], shocks, axis=0)


def surveyed(rng, rho=0.0, **options):
    """Every series is a survey with a known standard error."""
    true = with_nation(100 * SIZES * rng.uniform(0.8, 1.2, (80, 4)), QUARTERS)
    se = 0.02 * true
    errors = se * autoregressive(rng, true.shape, rho)
    before = (errors.abs() < 1.96 * se).to_numpy(), 2 * 1.96 * se
    return true, ts.reconcile(true + errors, RULES, se=se, rho=rho, **options), before


def from_panel(true, panel, **options):
    bounds = [panel[name].corrected_conf_int() for name in true]
    lower, upper = (np.column_stack([own[edge] for own in bounds]) for edge in ("lower", "upper"))
    before = (lower <= true) & (true <= upper), upper - lower
    return true, ts.reconcile(panel, RULES, **options), before


def repaired(rng, faulty, index=QUARTERS, common=0.0, **options):
    """A year of some series is estimated by `correct`, from its total."""
    count = len(index)
    seasons = 10 * np.sin(2 * np.pi * index.month.to_numpy() / 12)[:, None]
    trend = 0.5 * rng.normal(size=(count, 4)).cumsum(axis=0)
    noise = rng.normal(size=(count, 4)) + common * rng.normal(size=(count, 1))
    true = with_nation(SIZES * (200 + seasons + trend + 2 * noise), index)
    panel = ts.correct(true, faulty=dict.fromkeys(faulty, 2014), progress=False)
    return from_panel(true, panel, **options)


def disaggregated(rng, own_indicator, **options):
    """Every series comes from its years by Chow-Lin."""
    level = 100 * SIZES + 5 * rng.normal(size=(80, 4)).cumsum(axis=0)
    indicators = with_nation(level, QUARTERS)
    true = with_nation(level + SIZES * autoregressive(rng, (80, 4), 0.7), QUARTERS)
    if own_indicator:
        indicators["nation"] = true["nation"] + 3 * autoregressive(rng, 80, 0.7)
    panel = ts.ChowLin(ts.aggregate(true), indicators, paired=True).fit(progress=False)
    return from_panel(true, panel, **options)


EVERY, KEEP = [*REGIONS, "nation"], {"keep_years": True}
CASES = {
    "surveys": surveyed,
    "surveys, rho=0.8": partial(surveyed, rho=0.8),
    "surveys, nation held": partial(surveyed, alterability={"nation": 0, "a": 5}),
    "two regions repaired": partial(repaired, faulty="ac"),
    "two regions repaired, years kept": partial(repaired, faulty="ac", **KEEP),
    "all regions repaired, years kept": partial(repaired, faulty=REGIONS, **KEEP),
    "the same in months": partial(repaired, faulty=REGIONS, index=MONTHS, **KEEP),
    "the same with common noise": partial(repaired, faulty=REGIONS, common=1, **KEEP),
    "the nation repaired too": partial(repaired, faulty=EVERY, **KEEP),
    "Chow-Lin": partial(disaggregated, own_indicator=True),
    "Chow-Lin, years kept": partial(disaggregated, own_indicator=True, **KEEP),
    "Chow-Lin, years kept, rho=0.7": partial(disaggregated, own_indicator=True, rho=0.7, **KEEP),
    "Chow-Lin, the indicators add up": partial(disaggregated, own_indicator=False, **KEEP),
}


def score(case, rng):
    true, result, (covered_before, width_before) = case(rng)
    bounds, estimated = result.conf_int(), np.asarray(width_before) > 0
    covered = ((bounds["lower"] <= true) & (true <= bounds["upper"])).to_numpy()
    width = (bounds["upper"] - bounds["lower"]).to_numpy()
    return {
        "before": np.asarray(covered_before)[estimated].mean(),
        "reconciled": covered[estimated].mean(),
        "width": (width[estimated] / np.asarray(width_before)[estimated]).mean(),
    }


def main():
    warnings.simplefilter("ignore", ts.TsseasonWarning)
    replications = int(sys.argv[1]) if sys.argv[1:] else 200
    print(f"{'':36}before  reconciled    its error  width")
    for title, case in CASES.items():
        rng = np.random.default_rng(0)
        scores = pd.DataFrame([score(case, rng) for _ in range(replications)])
        before, after, width = scores.mean()
        error = scores["reconciled"].sem()
        print(f"{title:36}{before:6.1%}{after:12.1%}{error:13.1%}{width:7.2f}", flush=True)


if __name__ == "__main__":
    main()
