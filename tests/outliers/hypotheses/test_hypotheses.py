"""The Bayes factor of each hypothesis, against textbook densities taken one period at a time."""

from itertools import groupby

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tsseason.outliers import hypotheses, priors
from tsseason.outliers.statistics.candidates import Candidates

DF, CORRELATION = 7.0, 0.2
EVENTS = {
    4: [60, 75, 150, 118],
    12: [0, 0, 30, 370],
    21: [160, 45],
    29: [np.nan, np.nan, 310],
    36: [97.123, 97.123, 97.123, 97.123, 115],
    45: [88, 92, 113],
}


class Dense:
    """Likelihood ratios for a list of periods."""

    def __init__(self, y, median, relative_sd, log, zero_chance, tie_width):
        self.y, self.median, self.sd, self.log = y, median, median * relative_sd, log
        self.zero_chance, self.tie_width = zero_chance, tie_width
        self.mean = (1 - zero_chance) * median * (1 + log * relative_sd**2 / 2)
        self.residual = np.nan_to_num(y) - self.mean
        shared = CORRELATION * np.outer(self.sd, self.sd)
        self.covariance = shared + (1 - CORRELATION) * np.diag(self.sd**2)

        positive = np.where(y > 0, y, median)
        if log:
            score = np.log(positive / median) / relative_sd
            self.ordinary = (
                stats.t.pdf(np.log(positive), DF, np.log(median), relative_sd) / positive
            )
        else:
            score = (positive - median) / self.sd
            self.ordinary = stats.t.pdf(positive, DF, median, self.sd)
        self.above = stats.logistic.cdf(score, scale=1 / 1.7)
        self.below = stats.logistic.sf(score, scale=1 / 1.7)

        # An event may repeat a value, which then has a mass where the others have a density.
        same = np.append(False, np.diff(y) == 0) & (y > 0)
        again = np.where(np.append(False, same[:-1]), priors.TIES_GO_ON, priors.TIES)
        tied = 1 + same * again * median / tie_width
        self.raised = self.above * (1 + same * again * np.abs(self.residual) / tie_width)

        mild = stats.expon(scale=np.maximum(priors.MILD * median, 2 * self.sd))
        excess = stats.lomax.pdf(np.maximum(self.residual, 0), 1, scale=priors.EXCESS * median)
        self.low = self.ratio(tied * self.below * (1 - priors.NEGATIVE) / median)
        self.high = self.ratio(self.raised * excess)
        self.mildly_low = self.ratio(self.below * mild.pdf(np.maximum(median - y, 0)))
        self.mildly_high = self.ratio(self.above * mild.pdf(np.maximum(y - median, 0)))

    def ratio(self, density):
        ratios = np.where(self.y > 0, density / self.ordinary, 0) + priors.SKIPPED
        return np.where(np.isnan(self.y), 1, ratios)

    def has_zeros(self, rows):
        return any(self.y[t] == 0 for t in rows)

    def product(self, ratios, rows, stops):
        """Multiply ratios. Zeros begin with the chance `stops`, and last as in Yule's law."""
        total = 1.0
        for zero, run in groupby(rows, lambda t: self.y[t] == 0):
            run = list(run)
            if zero:
                total *= stops * stats.yulesimon.pmf(len(run), 2) / self.zero_chance[run].prod()
            else:
                total *= ratios[run].prod()
        return total

    def cut(self, rows):
        return self.product(self.low, rows, 1)

    def dip(self, rows):
        return (self.cut(rows) + self.mildly_low[rows].prod()) / 2

    def peak(self, rows):
        return (self.high[rows].prod() + self.mildly_high[rows].prod()) / 2

    def either(self, rows):
        return self.product((self.low + self.high) / 2, rows, priors.STOPS_AGAIN)

    def sum_sd(self, rows):
        return np.sqrt(self.covariance[np.ix_(rows, rows)].sum())

    def gross(self, rows):
        return np.abs(self.residual[rows]).sum()

    def ordinary_sum(self, rows):
        total, mean = np.nansum(self.y[rows]), self.mean[rows].sum()
        slack = priors.SUM_SLACK * self.gross(rows)
        sd = np.hypot(np.sqrt(priors.SUM_INFLATION) * self.sum_sd(rows), slack)
        side = 1 + priors.SUM_SKEW * np.sign(mean - total)
        if not self.log:
            return side * stats.t.pdf(total, priors.SUM_DF, mean, side * sd)
        # Far below its mean, a sum's log and its Jacobian are held at a floor.
        logged = np.log(max(total, 0.01 * mean))
        density = side * stats.t.pdf(logged, priors.SUM_DF, np.log(mean), side * sd / mean)
        return density / max(total, mean / 2)

    def real_sum(self, rows):
        return priors.REAL_SUM_DENSITY / self.gross(rows)

    def fault_sum(self, rows):
        size = self.gross(rows) / self.median[rows].sum()
        counts = stats.fisk.cdf(size, 4, scale=priors.LEAST_MOVE)
        return 0 if np.isnan(self.y[rows]).any() else counts * self.ordinary_sum(rows)

    def shape(self, short, over):
        excess, sd = self.residual[over].sum(), self.sum_sd(over)
        if self.residual[short].sum() >= 0 or excess <= 0:
            return 0
        count = int((self.y[over] > 0).sum())
        shares = stats.dirichlet.pdf(np.full(count, 1 / count), np.ones(count)) if count > 1 else 1
        density = shares / (excess + 0.8 * sd * np.sqrt(count)) ** (count - 1)
        density /= stats.logistic.cdf(excess, scale=sd / 1.7)
        for t in (t for t in over if not np.isnan(self.y[t])):
            density *= priors.SKIPPED if self.y[t] == 0 else self.raised[t] / self.ordinary[t]
        return self.cut(short) * density

    def ties(self, rows):
        return 1 / np.prod(self.tie_width * self.ordinary[rows])

    def last_makes_up(self, rows):
        return self.ordinary_sum(rows) / self.ordinary[rows[-1]]


@pytest.fixture(scope="module", params=[False, True], ids=["levels", "logs"])
def case(request, departures_of):
    log, rng = request.param, np.random.default_rng(0)
    median, relative_sd = 100 + 5 * np.sin(np.arange(52)), rng.uniform(0.03, 0.07, 52)
    y = median * (1 + relative_sd * rng.normal(size=52))
    for first, values in EVENTS.items():
        y[first : first + len(values)] = values
    mean, sd = (np.log(median), relative_sd) if log else (median, median * relative_sd)
    own = departures_of(y, mean, sd, df=DF, correlation=CORRELATION, log=log)
    dense = Dense(y, median, relative_sd, log, own.zero_chance, own.recorded.tie_width)
    return Candidates(own), dense


def rows_of(stretches):
    return [list(range(*edges)) for edges in zip(stretches.first, stretches.stop, strict=True)]


def assert_factors(found, expected):
    assert max(expected) > 1
    with np.errstate(divide="ignore"):
        # The formulas here drop terms of the order of the chance of a zero, 1e-6, over 0.02.
        assert_allclose(found, np.log(expected), atol=2e-4)


WHOLE = {
    "Dip": lambda d, rows: 0 if d.has_zeros(rows) else d.dip(rows),
    "Closure": lambda d, rows: d.cut(rows) if d.has_zeros(rows) else 0,
    "Peak": Dense.peak,
    "Disturbance": Dense.either,
    "DisturbedCycle": Dense.either,
    "Reshuffle": lambda d, rows: d.either(rows) * d.fault_sum(rows) / d.real_sum(rows),
    "UnreportedGap": Dense.last_makes_up,
    "StuckValue": Dense.ties,
    "StaleValue": lambda d, rows: d.ties(rows[:-1]) * d.last_makes_up(rows),
    "EvenSpread": lambda d, rows: (
        d.ties(rows[1:]) * len(rows) * d.ordinary_sum(rows) / d.ordinary[rows[0]]
    ),
}
# The way that each turns, the density of its sum, and whether it has zeros, if that matters.
TURNING = {
    "LateBooking": ("rises", Dense.fault_sum, False),
    "Stoppage": ("rises", Dense.fault_sum, True),
    "Rebound": ("rises", Dense.real_sum, None),
    "EarlyBooking": ("falls", Dense.fault_sum, None),
    "Stockpiling": ("falls", Dense.real_sum, None),
}


@pytest.mark.parametrize("name", WHOLE)
def test_a_hypothesis_about_a_whole_stretch(case, name):
    candidates, dense = case
    own = getattr(hypotheses, name)(candidates)
    expected = [WHOLE[name](dense, rows) for rows in rows_of(own.stretches)]
    assert_factors(own.log_bayes_factor(), expected)


@pytest.mark.parametrize("name", TURNING)
def test_a_hypothesis_about_a_shortfall_and_an_excess(case, name):
    (candidates, dense), (way, of_sum, zeros) = case, TURNING[name]
    turns, expected = getattr(candidates, way), []
    for short, over in zip(rows_of(turns.short), rows_of(turns.over), strict=True):
        applies = zeros in (None, dense.has_zeros(short))
        expected.append(applies * dense.shape(short, over) * of_sum(dense, sorted(short + over)))
    assert_factors(getattr(hypotheses, name)(candidates).log_bayes_factor(), expected)


@pytest.mark.parametrize(
    "name, expected",
    [
        ("UnreportedGap", [[29, 30, 31]]),
        ("StuckValue", [[37, 38, 39]]),
        ("StaleValue", [[37, 38, 39, 40]]),
        ("EvenSpread", [[36, 37, 38, 39]]),
        ("Reshuffle", np.arange(52).reshape(-1, 4).tolist()),
    ],
)
def test_the_stretches_that_a_hypothesis_chooses(case, name, expected):
    assert rows_of(getattr(hypotheses, name)(case[0]).stretches) == expected


def test_every_hypothesis_has_a_formula_here(case):
    assert {type(own).__name__ for own in hypotheses.hypotheses_for(case[0])} == {*WHOLE, *TURNING}
