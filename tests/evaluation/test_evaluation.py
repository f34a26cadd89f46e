import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tools import eval_measures

import tsseason as ts

QUARTERS = pd.period_range("1983Q1", "1985Q4", freq="Q")
# Table 2 of Tserkezos: the actual quarters.
PRINTED = [218527, 168315, 127664, 162396, 234673, 182964]
PRINTED += [140534, 165885, 256977, 192714, 141053, 177758]
INDEXES = {
    "period": lambda index: index,
    "start": lambda index: index.to_timestamp(),
    "end": lambda index: index.to_timestamp(how="end").normalize(),
    "middle": lambda index: index.to_timestamp() + pd.Timedelta(days=45),
    "zoned": lambda index: index.to_timestamp().tz_localize("Europe/Athens"),
}


@pytest.fixture
def actual():
    return pd.Series(PRINTED, QUARTERS, name="consumption") * 10.0


@pytest.fixture
def predicted(reference):
    printed = reference("correction_reference")["printed"]
    return pd.Series(printed["table2_corrected_1983_1985"], QUARTERS)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def same(first, second):
    pd.testing.assert_series_equal(first.to_series(), second.to_series(), check_exact=True)


# The paper worked from unrounded predictions, and prints five digits.
@pytest.mark.parametrize(
    ("name", "printed"),
    {
        "mean_actual": 0.18079e7,
        "mean_predicted": 0.18079e7,
        "var_actual": 0.15478e12,
        "var_predicted": 0.13385e12,
        "mae": 35943,
        "sse": 0.24359e11,
        "mse": 0.20299e10,  # printed without its 0
        "error_std": 47058,
        "mpe": -0.27988,
        "mape": 1.9506,
        "rmse": 45055,
        "rmspe": 2.4422,
        "theil_u2": 0.095454,
        "batting_average": 390.45,
        "changes.mse": 0.84633e-3,
        "changes.mean_predicted": 0.025517,
        "changes.mean_actual": 0.024107,
        "changes.correlation": 0.99554,
        "changes.bias": 0.23505e-2,
        # The paper's variances of changes are too large by 121/120.
        "changes.std_predicted": 0.29884 * (120 / 121) ** 0.5,
        "changes.std_actual": 0.30508 * (120 / 121) ** 0.5,
        "changes.variance": 0.04597 * 120 / 121,
        "changes.covariance": 0.95168 + 0.04597 / 121,
    }.items(),
)
def test_table_3(actual, predicted, name, printed):
    assert ts.evaluate(actual, predicted).to_series()[name] == pytest.approx(printed, rel=2e-4)


def test_table_3_has_no_mean_error_and_needs_no_note(actual, predicted):
    result = ts.evaluate(actual, predicted)
    assert result.mean_error == pytest.approx(0, abs=1e-9)
    assert (result.nobs, result.changes.nobs, result.notes) == (12, 11, ())


@given(seed=st.integers(0, 2**32 - 1), n=st.integers(4, 40))
def test_textbook_formulas(seed, n):
    rng = np.random.default_rng(seed)
    a = rng.uniform(50, 150, n)
    p = 0.8 * a + rng.normal(25, 10, n)
    result = ts.evaluate(a, p)
    assert result.rmse == pytest.approx(eval_measures.rmse(a, p))
    assert result.mae == pytest.approx(eval_measures.meanabs(a, p))
    assert result.mean_error == pytest.approx(eval_measures.bias(a, p))
    assert result.rmspe == pytest.approx(100 * np.sqrt(np.mean((1 - p / a) ** 2)))
    norm = np.linalg.norm
    assert result.theil_u1 == pytest.approx(norm(a - p) / (norm(a) + norm(p)))
    da, dp = a[1:] / a[:-1] - 1, p[1:] / a[:-1] - 1
    assert result.theil_u2 == pytest.approx(norm(da - dp) / norm(da))
    for split, x, y in [(result.levels, a, p), (result.changes, da, dp)]:
        r, sa, sp = np.corrcoef(x, y)[0, 1], x.std(), y.std()
        parts = [(y.mean() - x.mean()) ** 2, (sp - sa) ** 2, 2 * (1 - r) * sp * sa]
        parts += [(sp - r * sa) ** 2, (1 - r**2) * sa**2]
        found = [split.bias, split.variance, split.covariance, split.regression, split.disturbance]
        assert_allclose(found, np.array(parts) / np.mean((x - y) ** 2), atol=1e-10)
        assert split.correlation == pytest.approx(r)


def test_predicting_no_change_scores_one(actual):
    result = ts.evaluate(actual, actual.shift().dropna())
    assert (result.theil_u2, result.batting_average) == (1, 300)
    assert np.isnan(result.changes.correlation)
    assert result.changes.regression == 0


def test_splits_survive_nearly_perfect_predictions():
    a = np.array([1.0, 2, 3, 4]) * 2**30
    levels = ts.evaluate(a, a + np.array([1, -1, -1, 1]) / 2**10).levels
    assert_allclose([levels.bias, levels.variance, levels.covariance], [0, 0, 1], atol=1e-12)
    assert_allclose([levels.regression, levels.disturbance], [0, 1], atol=1e-12)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_scale(actual, predicted, scale):
    plain, scaled = ts.evaluate(actual, predicted), ts.evaluate(actual * scale, predicted * scale)
    assert scaled.rmse / scale == pytest.approx(plain.rmse, rel=1e-12)
    free = ["mape", "theil_u1", "theil_u2", "levels.correlation", "levels.variance"]
    free += ["levels.regression", "changes.bias", "changes.disturbance"]
    assert_allclose(scaled.to_series()[free], plain.to_series()[free], rtol=1e-10)


@pytest.mark.parametrize("left", INDEXES)
@pytest.mark.parametrize("right", INDEXES)
def test_any_kinds_of_index_in_any_order(actual, predicted, left, right):
    part = predicted.iloc[[9, 2, 3, 4, 8]]
    found = ts.evaluate(
        actual.set_axis(INDEXES[left](QUARTERS)).iloc[::-1].astype("Float64"),
        part.set_axis(INDEXES[right](part.index)),
    )
    same(found, ts.evaluate(actual[part.index], part))
    assert found.pairs.index.equals(INDEXES[left](part.index.sort_values()))
    assert found.pairs["error"].tolist() == (actual - part).dropna().tolist()


def test_arrays_are_matched_by_position(actual, predicted):
    expected = ts.evaluate(actual, predicted)
    same(ts.evaluate(actual.to_numpy(), predicted.tolist()), expected)
    same(ts.evaluate(actual.iloc[::-1], predicted.to_numpy()[::-1]), expected)
    same(ts.evaluate(actual.to_numpy(), predicted.to_frame()), expected)


def test_integer_years_match_annual_periods():
    actual = pd.Series([1.0, 2, 4, 8], pd.period_range("2000", periods=4, freq="Y"))
    predicted = pd.Series([9.0, 4], [2003, 2002])
    assert ts.evaluate(actual, predicted).pairs["error"].tolist() == [0, -1]
    assert ts.evaluate(actual.set_axis(range(2000, 2004)), predicted).mae == 0.5
    assert ts.evaluate(actual.set_axis(range(2000, 2004)), actual.iloc[2:] + 1).mae == 1


def test_a_single_timestamp(actual):
    result = ts.evaluate(
        actual.to_timestamp(), pd.Series([1683152.0], [pd.Timestamp("1983-06-30")])
    )
    assert (result.nobs, result.mean_error) == (1, -2)
    assert np.isnan([result.error_std, result.theil_u2]).all()
    assert "only one pair" in result.notes[0]


def test_no_change_is_taken_across_a_gap():
    actual = pd.Series([100.0, 110, 999, 200, 240], QUARTERS[:5])
    result = ts.evaluate(actual, pd.Series([0.0, 120, 0, 220], QUARTERS[[0, 1, 3, 4]]))
    assert result.changes.nobs == 2
    assert result.theil_u2 == pytest.approx(np.sqrt(0.02 / 0.05))
    assert result.notes == ("No change is taken across the gap before 1983Q4.",)


def test_missing_values_leave_every_measure(actual, predicted):
    expected = ts.evaluate(actual, predicted.drop(QUARTERS[[2, 6, 11]]))
    actual.iloc[2], predicted.iloc[6] = np.nan, np.nan
    message = "actual has no value: 1983Q3, 1985Q4.*predicted has no value: 1984Q3"
    with pytest.warns(ts.TsseasonWarning, match=message):
        result = ts.evaluate(actual.iloc[:-1], predicted)
    same(result, expected)
    assert result.left_out.equals(QUARTERS[[2, 6, 11]])
    assert "1984Q3" in str(result.summary())


def test_a_zero_leaves_relative_measures_undefined(actual, predicted):
    actual.iloc[4] = 0
    with pytest.warns(ts.TsseasonWarning, match="MAPE.*zero at 1984Q1.*U2.*zero at 1984Q1"):
        result = ts.evaluate(actual, predicted)
    assert np.isnan([result.mpe, result.mape, result.rmspe, result.theil_u2]).all()
    assert result.mae == pytest.approx((actual - predicted).abs().mean())
    assert "undefined" in result.summary().as_csv()
    with pytest.raises(ts.DataError, match="zero at 1984Q1"):
        result.plot_control_chart()


def test_a_final_zero_is_no_base_of_a_change():
    with pytest.warns(ts.TsseasonWarning, match="MAPE"):
        assert ts.evaluate([2, 4, 0], [2, 2, 4]).theil_u2 == 1


def test_steady_growth_has_no_correlation_of_changes():
    a = 100 * 1.01 ** np.arange(20)
    result = ts.evaluate(a, a + np.sin(a))
    assert np.isnan(result.changes.correlation)
    assert "correlation of changes is undefined" in result.notes[0]


@pytest.mark.filterwarnings("ignore::tsseason.TsseasonWarning")
@given(st.lists(st.tuples(*[st.sampled_from([0, 0.1, -3, 7, np.nan])] * 2), max_size=6))
def test_whatever_is_undefined_is_explained(rows):
    a, p = np.array([(0.1, 0.1), *rows]).T
    result = ts.evaluate(a, p)
    measures = result.to_series()
    assert not np.isinf(measures).any()
    assert measures.isna().any() == any("undefined" in note for note in result.notes)
    assert result.nobs + len(result.left_out) == len(a)


def test_sparse_timestamps_could_be_years(actual):
    years = pd.Series([1.0, 2, 3], pd.to_datetime(["1983", "1984", "1985"]))
    with pytest.warns(ts.TsseasonWarning, match="predicted look annual"):
        ts.evaluate(actual, years)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.period_range("1983", periods=3, freq="Y"), "same frequency"),
        (pd.date_range("1983", periods=3, freq="YS"), "same frequency"),
        (pd.date_range("1983", periods=3, freq="QS-FEB"), "same frequency"),
        (pd.PeriodIndex(["1983-01", "1983-04", "1983-07"], freq="M"), "same frequency"),
        (pd.to_datetime(["1983-01-01", "1983-02-01", "1983-05-01"]), "one row for 1983Q1"),
        (QUARTERS[[0, 1, 1]], "one row for 1983Q2"),
        (QUARTERS[:3] + 40, "no period in which both"),
        (pd.RangeIndex(3), "labelled by dates"),
    ],
)
def test_dates_that_do_not_match(actual, index, message):
    with pytest.raises(ts.DataError, match=message):
        ts.evaluate(actual, pd.Series([1.0, 2, 3], index))


def test_a_weekend_is_not_moved_to_monday():
    actual = pd.Series(np.arange(1.0, 11), pd.bdate_range("2024-01-01", periods=10))
    with pytest.raises(ts.DataError, match="2024-01-06, which is not a business day"):
        ts.evaluate(actual, pd.Series([1.0, 2], pd.to_datetime(["2024-01-05", "2024-01-06"])))


@pytest.mark.parametrize(
    ("predicted", "message"),
    [([1, 2], "same length"), ([1, np.inf, 2], "infinite at position 1"), ([1, "x", 2], "'x'")],
)
def test_bad_values(predicted, message):
    with pytest.raises(ts.DataError, match=message):
        ts.evaluate([1, 2, 3], predicted)


def test_pickle_and_independence_from_the_input(actual, predicted):
    result = ts.evaluate(actual, predicted)
    text = str(result.summary())
    actual.iloc[:] = 1.0
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy.summary()) == text
    assert copy.pairs["actual"].iloc[0] == 2185270
    assert max(map(len, text.splitlines())) <= 78


def test_control_chart_breaks_at_gaps_and_marks_outliers():
    actual = pd.Series(100.0, QUARTERS, name="$a^$")
    predicted = (actual - np.eye(12)[2] * 9).drop(QUARTERS[5])
    figure, ax = plt.subplots()
    assert ts.evaluate(actual, predicted).plot_control_chart(ax) is figure
    errors, upper, lower, _, outside = (line.get_ydata() for line in ax.lines)
    assert_allclose(errors, [0, 9, 0, 0, np.nan, 0, 0, 0, 0, 0])
    assert_allclose([upper[0], lower[0], *outside], [6, -6, 9])
    figure.canvas.draw()


def test_prediction_realisation_marks_turning_point_errors():
    figure = ts.evaluate([100, 110, 99], [100, 105, 121]).plot_prediction_realisation()
    right, wrong = figure.axes[0].lines[:2]
    assert_allclose(right.get_xydata(), [[5, 10]])
    assert_allclose(wrong.get_xydata(), [[10, -10]])
