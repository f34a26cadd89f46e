"""
Time a whole Chow-Lin fit, with rho estimated, beside the packages tempdisagg and tsdisagg.

Each starts from the pandas input that it asks for and ends with the disaggregated series. The
exit status is 1 if the lead over the faster peer is below its target.
"""

import logging
import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from tempdisagg import TempDisaggModel
from timing import best
from tsdisagg import disaggregate_series

import tsseason as ts

# The length and frequency of the series, the frequency of its totals, and the target.
CASES = [(144, "Q", "Y", 1), (600, "M", "Q", 20), (2400, "M", "Y", 250)]


def simulate(length, high, low):
    rng, index = np.random.default_rng(0), pd.period_range("1800", periods=length, freq=high)
    x = pd.Series(100 + rng.normal(0.1, 1, length).cumsum(), index, name="x")
    y = 20 + 2 * x + lfilter([1], [1, -0.7], rng.normal(size=length))
    return ts.aggregate(y.rename("y"), low), x


def ours(totals, x):
    return ts.ChowLin(totals, x).fit().corrected


def tempdisagg(table):
    model = TempDisaggModel(method="chow-lin-opt", conversion="sum")
    model.fit(table)
    return model.predict()


def tsdisagg(low, high):
    return disaggregate_series(low, high, method="chow-lin", agg_func="sum", verbose=False)


def jobs(totals, x):
    size = len(x) // len(totals)
    total, grain = np.divmod(np.arange(len(x)), size)
    table = {"Index": total + 1, "Grain": grain + 1, "y": totals.iloc[total].array, "X": x.array}
    low, high = (series.to_timestamp().to_frame() for series in (totals, x))
    return [
        partial(ours, totals, x),
        partial(tempdisagg, pd.DataFrame(table)),
        partial(tsdisagg, low, high.assign(intercept=1.0)),
    ]


def main():
    logging.disable(logging.WARNING)
    rows, short = {}, False
    for length, high, low, target in CASES:
        rivals = jobs(*simulate(length, high, low))
        with warnings.catch_warnings(action="ignore"):
            mine, *others = (np.ravel(job()) for job in rivals)
            times = best(rivals, repeats=5 if length < 1000 else 2)
        lead = times[1:].min() / times[0]
        gap = 100 * max(np.abs(other / mine - 1).max() for other in others)
        rows[f"{length} {high} from {low}"] = [*times, lead, target, gap]
        short |= lead < target
    columns = ["tsseason", "tempdisagg", "tsdisagg", "times as fast", "target", "largest gap, %"]
    print(pd.DataFrame.from_dict(rows, "index", columns=columns).round(4).to_string())
    return int(short)


if __name__ == "__main__":
    sys.exit(main())
