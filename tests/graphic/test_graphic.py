"""The graphic constructions against the arithmetic they replace."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.text import Text
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.seasonal import seasonal_decompose

import tsseason as ts
from tsseason import graphic

values = st.lists(st.floats(0.1, 100), min_size=4, max_size=40)
spacings = st.sampled_from([1, 0.25, 6])


@given(values, spacings)
def test_means(y, spacing):
    found = graphic.mean(y, spacing=spacing)
    assert_allclose(found.M, [spacing * (len(y) - 1) / 2, np.mean(y)], rtol=1e-12)
    assert_allclose(found.moves[:, 2, 1], (np.cumsum(y) / np.arange(1, len(y) + 1))[1:])
    assert graphic.geometric_mean(y).value == pytest.approx(stats.gmean(y), rel=1e-12)


@given(values, spacings)
def test_lines_equal_polyfit(y, spacing):
    x, line = spacing * np.arange(len(y)), graphic.least_squares_line(y, spacing=spacing)
    assert_allclose([line.slope, line.intercept], np.polyfit(x, y, 1), rtol=0, atol=1e-10)
    assert_allclose([line.U.x, line.M.x, line.T.x], x[-1] * np.array([1 / 3, 1 / 2, 2 / 3]))
    expected = np.exp(np.polyval(np.polyfit(x, np.log(y), 1), x))
    assert_allclose(graphic.exponential_trend(y, spacing=spacing).value, expected, rtol=1e-10)


@given(
    values,
    st.sampled_from(["mean", "geometric_mean", "least_squares_line", "exponential_trend"]),
    st.lists(st.tuples(st.booleans(), st.sampled_from(["left", "right"])), max_size=6),
)
def test_updates_equal_starting_afresh(y, name, changes):
    found = getattr(graphic, name)(y, spacing=2)
    for number, (add, side) in enumerate(changes, 1):
        if add:
            found = found.add(number, side=side)
            y = [number, *y] if side == "left" else [*y, number]
        elif len(y) > 2:
            found, y = found.remove(side=side), y[1:] if side == "left" else y[:-1]
    assert_allclose(found.value, getattr(graphic, name)(y).value, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("length", [2, 3, 7, 12])
def test_moving_average(marriages, length):
    found = graphic.moving_average(marriages[::-1], length).value
    assert_allclose(found, seasonal_decompose(marriages.to_numpy(), period=length).trend)
    assert found.index.equals(marriages.index)


@given(values, spacings)
def test_link_relatives_chain_the_links(links, spacing):
    chain = np.cumprod(np.array(links) / stats.gmean(links))
    found = graphic.link_relatives(links, spacing=spacing)
    assert_allclose(found.value, 100 * chain / stats.gmean(chain), rtol=1e-10)
    assert_allclose(found.answer[:, 0], found.points[:, 0])


def test_the_drawing_grows_step_by_step():
    line = graphic.least_squares_line([3, 7, 4, 8])
    figure, axes = plt.subplots(1, 3)
    for axis, steps in zip(axes, (0, 2, None), strict=True):
        assert line.plot(steps=steps, ax=axis) is figure
    texts = [[text.get_text() for text in axis.texts] for axis in axes]
    assert texts == [[], ["1", "2"], [*"123456", "U", "M", "T"]]
    assert_allclose(axes[1].lines[3].get_xydata(), [[2 / 3, 17 / 3], [4 / 3, 29 / 6]])
    assert_allclose(axes[2].lines[-1].get_ydata(), line.value[[0, -1]])
    plt.close(figure)


@given(values, spacings)
def test_sekis_checks_end_where_the_constructions_do(heights, spacing):
    forward, back = (graphic.mean(heights, spacing=spacing, from_right=s) for s in (False, True))
    assert_allclose(back.M, [spacing * (len(heights) - 1) / 2, np.mean(heights)])
    assert not len(back.moves) or back.moves[0, 0, 0] == forward.points[-1, 0]
    series = [*heights, 1, 2, 3]
    checked = graphic.moving_average(series, 3, spacing=spacing, remove_first=True)
    assert_allclose(checked.value[1:-1], np.convolve(series, np.ones(3) / 3, "valid"), atol=1e-8)
    # Taking the old point out first passes through the means of one term fewer.
    assert checked.moves[2, 2, 1] == pytest.approx(np.mean(series[1:3]))


@pytest.mark.parametrize("average", ["mean", "median", "trimmed"])
def test_the_moving_average_index_is_that_of_the_logs(marriages, average):
    series = marriages["1946-04":]
    deviations = np.log(series) - seasonal_decompose(np.log(series.to_timestamp())).trend.to_numpy()
    rule = {"trimmed": lambda own: np.sort(own)[1:-1].mean()}.get(average, average)
    means = deviations.dropna().groupby(lambda date: date.month).agg(rule)
    drawn = graphic.moving_average_index(series, average=average, spacing=3)
    assert_allclose(drawn.value, 100 * np.exp(means - means.mean()))
    assert_allclose(drawn.adjusted, 100 * series / drawn.value[series.index.month].to_numpy())
    figure = drawn.plot()
    assert len(figure.axes) == 3
    plt.close(figure)


def test_link_relatives_are_read_from_two_horizontals():
    links = np.array([0.8, 1.4, 1.05, 0.95])
    drawn = graphic.link_relatives(links)
    (_, growth), (_, centre) = drawn.horizontals
    assert growth == pytest.approx(np.log(links).mean())
    assert_allclose(
        drawn.answer[:, 1] - growth, np.cumsum(np.log(np.roll(links, -1)) - growth), atol=1e-12
    )
    assert_allclose(100 * np.exp(drawn.answer[:, 1] - centre), np.roll(drawn.value, -1))
    figure = drawn.plot()
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    assert [lines[name].get_ydata()[0] for name, _ in drawn.horizontals] == [growth, centre]
    assert len({lines[stage].get_color() for stage in drawn.stages}) == 3
    plt.close(figure)


@pytest.mark.parametrize("heights", [[3, 7, 4, 8, 6, 8], [5, 5, 5, 5, 5], [1, 2, 3, 4, 5, 6, 7]])
def test_labels_do_not_overlap(heights):
    figure = graphic.least_squares_line(heights).plot()
    figure.canvas.draw()
    boxes = [Text.get_window_extent(text) for text in figure.axes[0].texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    plt.close(figure)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: graphic.mean(y.mask(y.index == "1947-02")), "marriages is nan at 1947-02"),
        (lambda y: graphic.mean(y.drop("1947-02")), "gap.*1947-02"),
        (lambda y: graphic.mean(pd.Series([1, 2, 3], [2001, 2002, 2005])), "gap"),
        (lambda y: graphic.geometric_mean([1, 0]), "positive"),
        (lambda y: graphic.geometric_mean(y).add(-1), "positive"),
        (lambda y: graphic.least_squares_line([1]), "needs 2"),
        (lambda y: graphic.least_squares_line([1, 2]).remove(), "needs 2"),
        (lambda y: graphic.moving_average(y[:12], 12), "needs 13"),
        (lambda y: graphic.moving_average_index(y[:23]), "needs 24"),
        (lambda y: graphic.moving_average_index(y[:36], average="trimmed"), "too few"),
        (lambda y: graphic.mean(y, spacing=0), "spacing"),
        (lambda y: graphic.step((1, 2), (1, 3), 1), "x = 1"),
    ],
)
def test_bad_input(marriages, call, message):
    with pytest.raises(ts.TsseasonError, match=message):
        call(marriages)


@pytest.mark.parametrize("average", ["mean", "median", "trimmed"])
def test_link_relatives_take_a_dated_series(marriages, average):
    series = marriages["1946-04":]
    rule = {"trimmed": lambda own: np.sort(own)[1:-1].mean()}.get(average, average)
    links = np.log(series).diff().dropna().groupby(lambda date: date.month).agg(rule)
    chain = (links - links.mean()).cumsum()
    drawn = graphic.link_relatives(series[::-1], average=average)
    assert_allclose(drawn.value, 100 * np.exp(chain - chain.mean()))
    assert drawn.value.index.tolist() == list(range(1, 13))
    assert_allclose(drawn.adjusted, 100 * series / drawn.value[series.index.month].to_numpy())
    figure = drawn.plot()
    assert [axis.get_xticklabels()[0].get_text() for axis in figure.axes] == ["1", "2"]
    plt.close(figure)


def test_link_relatives_take_bare_values_with_a_period(marriages):
    expected = ts.LinkRelatives(marriages, model="log").fit().params
    assert_allclose(graphic.link_relatives(marriages).value, expected)
    assert_allclose(graphic.link_relatives(marriages.to_numpy(), period=12).value, expected)
    with pytest.warns(ts.TsseasonWarning, match="links of 72 seasons.*period="):
        graphic.link_relatives(marriages.to_numpy())
    with pytest.raises(ts.OptionError, match="period="):
        graphic.link_relatives(marriages.to_numpy(), average="mean")


def test_one_dated_cycle_is_taken_for_links(marriages):
    results = ts.LinkRelatives(marriages, model="log").fit()
    links = results.averages.set_axis(marriages.index[:12])
    assert_allclose(graphic.link_relatives(links).value, results.params)
    with pytest.warns(ts.TsseasonWarning, match="marriages was taken for the average links"):
        graphic.link_relatives(marriages[:12])
    with pytest.raises(ts.DataError, match="marriages has 8 values.*needs 13"):
        graphic.link_relatives(marriages[:8])
    days = pd.Series(marriages.to_numpy(), pd.date_range("2020", periods=72))
    assert len(graphic.link_relatives(days[:7] / days[:7].mean()).value) == 7
    with pytest.raises(ts.OptionError, match="period=7"):
        graphic.link_relatives(days)


def test_plain_dates_are_put_in_order_and_checked_for_gaps(marriages):
    series = marriages.set_axis(marriages.index.to_timestamp().date)[::-1]
    for construct in (graphic.moving_average_index, graphic.link_relatives):
        assert_allclose(construct(series).value, construct(marriages).value)
    assert graphic.least_squares_line(series).slope < 0
    with pytest.raises(ts.DataError, match="gap"):
        graphic.mean(series.drop(series.index[5]))
