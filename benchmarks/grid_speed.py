"""
Time a 99 x 99 grid on Tserkezos's case C beside a loop of statsmodels OLS fits.

The loop is handed its regressors filtered and averaged, while tsseason starts from the formula.
The exit status is 1 unless tsseason is at least 100 times as fast.
"""

import sys

import numpy as np
from scipy.signal import lfilter
from statsmodels.api import OLS
from timing import best

import tsseason as ts

DATA = ts.datasets.load_greek_electricity().loc["1975Q4":]
DECAYS = np.arange(1, 100) / 100


def ours():
    model = ts.ConstrainedLS.from_formula(
        "consumption ~ geometric(income) + geometric(price) + lag(oil_price) + season",
        DATA,
        sample=slice("1980", None),
        faulty=slice("1983", "1985"),
        presample="zero",
    )
    return model.fit(grid={"income_decay": DECAYS, "price_decay": DECAYS}).profile["ssr"]


def averaged(column):
    """Keep 1980-87, and put annual means in place of the quarters of 1983-85."""
    years = np.array(column, dtype=float)[-32:].reshape(8, 4)
    years[3:6] = years[3:6].mean(axis=1, keepdims=True)
    return years.ravel()


def main():
    y = averaged(DATA["consumption"])
    fixed = [averaged(x) for x in (DATA["oil_price"].shift(), *np.tile(np.eye(4), 8))]
    incomes, prices = (
        [averaged(lfilter([1 - decay], [1, -decay], DATA[name])) for decay in DECAYS]
        for name in ("income", "price")
    )

    def loop():
        return [OLS(y, np.column_stack([a, b, *fixed])).fit().ssr for a in incomes for b in prices]

    np.testing.assert_allclose(ours(), loop(), rtol=1e-7)
    theirs, mine = best([loop, ours], repeats=5)
    print(f"Loop of 9,801 OLS fits  {theirs:.3f} s")
    print(f"ConstrainedLS           {mine:.4f} s  {theirs / mine:.0f} times as fast")
    return int(theirs / mine < 100)


if __name__ == "__main__":
    sys.exit(main())
