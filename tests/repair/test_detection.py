"""`find_faulty` names the years with planted shifts, and no others."""

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

import tsseason as ts


def flagged(y, **options):
    table = ts.find_faulty(y, **options)
    return table.index[table["faulty"]].tolist()


def shifted(y, *rows, share=0.3):
    y = y.copy()
    for row in rows:
        y.iloc[row : row + 2] += share * y.iloc[row] * np.array([-1, 1])
    return y


def test_the_greek_strikes(greek):
    assert flagged(greek["published"]) == [1979]
    assert flagged(greek["published"] * 1e-12) == [1979]


@pytest.mark.parametrize("freq, period", [("Q", 4), ("M", 12)])
@pytest.mark.parametrize("years", [[0], [11], [5], [4, 5], [2, 4, 9]])
def test_no_year_hides_another_or_condemns_its_neighbours(seasonal, freq, period, years):
    y = shifted(seasonal(12, freq), *(period * year + 1 for year in years))
    assert flagged(y) == [2000 + year for year in years]


def test_a_gross_fault_does_not_mask_a_mild_one(seasonal):
    assert flagged(shifted(shifted(seasonal(12), 8, share=0.9), 30, share=0.1)) == [2002, 2007]


@pytest.mark.parametrize("first", [2000, 2004, 2007])
@pytest.mark.parametrize("freq", "QM")
def test_a_run_of_evenly_spread_years(seasonal, first, freq):
    y, years = seasonal(freq=freq), [first, first + 1, first + 2]
    even = y.groupby(y.index.year).transform("mean")
    assert flagged(y.mask(y.index.year.isin(years), even)) == years


def test_the_last_two_years_do_not_condemn_the_one_before(seasonal):
    assert flagged(shifted(seasonal(noise=0.02), 32, 36)) == [2008, 2009]


@pytest.mark.parametrize("year", [2002, 2005])
def test_a_shift_from_march_is_not_taken_for_easter(seasonal, year):
    # These are the only two of the eight years with Easter in March.
    assert flagged(shifted(seasonal(8, "M", 0.02), 12 * (year - 2000) + 2)) == [year]


def test_easter_is_not_taken_for_a_shift(seasonal):
    y = seasonal(8, "M", 0.02)
    for year in range(2000, 2008):
        y[pd.Period(easter(year) - pd.Timedelta(days=4), "M")] *= 1.2
    assert flagged(y) == []


def test_closed_seasons_neither_raise_alarms_nor_hide_shifts(seasonal):
    crops = [seasonal(8, "M", 0.05, seed) for seed in range(12)]
    crops = [y * y.index.month.isin([6, 7, 8]) for y in crops]
    assert sum(bool(flagged(y)) for y in crops) <= 1
    assert flagged(shifted(crops[0], 41, share=0.6)) == [2003]
    assert flagged(shifted(crops[0], 43)) == [2003]


def test_a_year_that_is_only_high_is_not_a_shift(seasonal):
    y = seasonal(12)
    y["2006":] *= 1.1
    assert flagged(y) == []


def test_false_alarms_are_rare(seasonal):
    # At a true rate of 1%, three or more alarms in 40 have a chance below 1%.
    assert sum(bool(flagged(seasonal(8, noise=0.03, seed=seed))) for seed in range(40)) <= 2


def test_incomplete_years_are_not_tested(seasonal):
    y = shifted(seasonal(), 21)[1:]
    y["2003Q2"] = np.nan
    table = ts.find_faulty(y)
    assert table.index[table["pvalue"].isna()].tolist() == [2000, 2003]
    assert flagged(y) == [2005]


def test_arrays_negative_values_and_exact_series(seasonal):
    assert flagged(shifted(seasonal(), 21).to_numpy() - 150, period=4) == [5]
    assert flagged(np.tile([1.0, 2, 3, 4], 6), period=4) == []


def test_too_short_a_series_is_refused(seasonal):
    with pytest.raises(ts.DataError, match="sales has 2 whole year"):
        ts.find_faulty(seasonal(2))


def test_years_of_zeros_are_not_tested(seasonal):
    y = shifted(seasonal(), 29)
    y[:"2002"] = 0
    assert flagged(y) == [2007]


def test_a_negative_series_is_judged_as_its_mirror_image(greek):
    y = greek["published"]
    pd.testing.assert_frame_equal(ts.find_faulty(-y), ts.find_faulty(y))
