"""Moving indices that are curved or supplied, against dense least squares and planted truths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tsseason as ts


def restricted(ratios, degree):
    """Fit all months at once, with December's coefficients replaced by what the sums leave."""
    ratios = ratios.dropna()
    time = (ratios.index.year - ratios.index.year[0] + 1).to_numpy()
    powers, month = np.vander(time, degree + 1, increasing=True), ratios.index.month.to_numpy()
    signs = (month[:, None] == np.arange(1, 12)) * 1.0 - (month[:, None] == 12)
    design = (signs[:, :, None] * powers[:, None, :]).reshape(len(time), -1)
    own = np.linalg.lstsq(design, ratios - 100, rcond=None)[0].reshape(11, -1)
    return np.vstack([own, -own.sum(axis=0)]) + 100 * np.eye(1, degree + 1)


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
def test_curves_are_restricted_least_squares(sales, degree):
    sales["2013-07"] = np.nan
    results = ts.MovingSeasonalIndex(sales, degree=degree).fit()
    assert_allclose(results.params, restricted(results.ratios, degree), rtol=1e-6, atol=1e-7)
    assert_allclose(results.worksheet("indices").loc[list(range(2011, 2018)), "total"], 1200)
    assert results.params.columns[-1] in str(results.summary())


def test_standard_errors_are_those_of_each_seasons_curve(sales):
    results = ts.MovingSeasonalIndex(sales, degree=2).fit(normalize=False)
    march = results.ratios[results.ratios.index.month == 3].dropna()
    coef, cov = np.polyfit(march.index.year - 2009, march, 2, cov=True)
    assert_allclose(results.params.loc[3], coef[::-1])
    # Overlapping moving averages add 0.2%.
    assert_allclose(results.bse.loc[3], np.sqrt(np.diag(cov))[::-1], rtol=3e-3)


def bent(form):
    index = pd.period_range("2000-01", periods=240, freq="M")
    hump = ((index.year - 2000) * (2019 - index.year) / 90).to_numpy()
    effect = (0.1 + 0.1 * hump) * np.cos(index.month.to_numpy() * np.pi / 3)
    truth = {"additive": 100 * effect, "log": 100 * np.exp(effect)}.get(form, 100 + 100 * effect)
    truth = pd.Series(truth, index)
    return (truth + 500 if form == "additive" else 5 * truth), truth


def test_a_planted_parabola_comes_back_where_a_line_fails(form):
    series, truth = bent(form)
    line, curve = (ts.MovingSeasonalIndex(series, model=form, degree=d).fit() for d in (1, 2))
    assert (curve.seasonal - truth).abs().max() < 0.2 < 4 < (line.seasonal - truth).abs().max()


@given(st.integers(1, 4), st.integers(0, 99))
def test_every_year_adds_up_whatever_is_missing(degree, seed):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random(160) < 0.05, np.nan, rng.uniform(80, 120, 160))
    results = ts.MovingSeasonalIndex(values, period=4, degree=degree).fit()
    assert_allclose(results.predict(np.arange(160)).reshape(-1, 4).sum(axis=1), 400)


@pytest.mark.parametrize("layout", ["dates", "table", "reversed"])
def test_supplied_indices_are_used_and_scaled_to_their_sum(form, layout):
    series, truth = bent(form)
    drawn = truth + 3 if form == "additive" else truth * (0.9 + 0.01 * (truth.index.year % 7))
    table = pd.DataFrame(drawn.to_numpy().reshape(-1, 12), range(2000, 2020), range(1, 13))
    indices = {
        "dates": drawn,
        "table": table,
        "reversed": table[::-1].set_axis(table.index[::-1].astype(object)),
    }[layout]
    results = ts.MovingSeasonalIndex(series["2001-05":"2017"], model=form, indices=indices).fit()
    assert_allclose(results.seasonal, truth["2001-05":"2017"], atol=1e-9)
    assert_allclose(results.adjusted, 500)
    assert_allclose(results.forecast(24), series["2018":])
    assert results.bse.isna().all() and "supplied" in str(results.summary())
    with pytest.raises(ts.DataError, match="No index was supplied for 2020-01"):
        results.forecast(25)


def test_a_wide_panel_has_the_curves_and_indices_of_its_columns():
    series, truth = bent("log")
    noise = np.random.default_rng(0).uniform(0.9, 1.1, (240, 600))
    panel = pd.DataFrame(noise * series.to_numpy()[:, None], series.index)
    for options in ({"degree": 2}, {"indices": truth}):
        together = ts.MovingSeasonalIndex(panel, **options).fit()
        alone = ts.MovingSeasonalIndex(panel[599], **options).fit()
        assert_allclose(together.adjusted[599], alone.adjusted)
        assert_allclose(together.select(599).params, alone.params)


@pytest.mark.parametrize(
    "options, message",
    [
        (lambda own: {"degree": 0}, "at least 1"),
        (lambda own: {"degree": 6}, "at most 5"),
        (lambda own: {"degree": 2, "indices": own}, "either"),
        (lambda own: {"indices": own["2002":]}, "no value for 2001-05"),
        (lambda own: {"indices": own["2001-05":]}, "Jan of 2001.*normalize=False"),
        (lambda own: {"indices": own.mask(own.index == "2003-02", -1)}, "-1 in Feb of 2003"),
        (lambda own: {"indices": own.to_numpy()}, "no dates"),
        (lambda own: {"indices": pd.concat([own, own])}, "one monthly period each"),
        (lambda own: {"degree": 5}, "degree=5 needs 6"),
    ],
)
def test_bad_options(options, message):
    series, truth = bent("log")
    with pytest.raises(ts.TsseasonError, match=message):
        ts.MovingSeasonalIndex(series["2001-05":"2006"], **options(truth)).fit()
