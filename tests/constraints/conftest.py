import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def over():
    """Add up, or average, a series from each of some first rows to the matching last one."""

    def build(series, first, last, conversion="sum"):
        periods, first, last = series.index, np.asarray(first), np.asarray(last)
        spans = pd.IntervalIndex.from_arrays(
            periods[first].start_time, periods[last].end_time.normalize(), closed="both"
        )
        figures = [series.iloc[a : b + 1].agg(conversion) for a, b in zip(first, last, strict=True)]
        return pd.Series(figures, spans, name=series.name)

    return build


@pytest.fixture
def rolling(over):
    def build(series, width=3, conversion="mean"):
        first = np.arange(len(series) - width + 1)
        return over(series, first, first + width - 1, conversion)

    return build


@pytest.fixture
def days():
    """Sales on the 456 days from a Monday that begins a month."""
    rng, index = np.random.default_rng(0), pd.period_range("2021-02-01", "2022-05-02", freq="D")
    walk = rng.normal(0, 0.01, len(index)).cumsum()
    return pd.Series(100 * np.exp(walk + 0.2 * (index.day_of_week == 5)), index, name="sales")


@pytest.fixture
def weeks_and_months(over):
    """Return the sums of a daily series over its whole weeks and whole months, and their C."""

    def build(series):
        rows, edges = pd.Series(np.arange(len(series)), series.index), []
        for freq in ("W", "M"):
            ends = rows.groupby(series.index.asfreq(freq)).agg(["min", "max", "count"])
            edges.append(
                ends[ends["count"] == (ends.index.end_time - ends.index.start_time).days + 1]
            )
        first, last = (np.concatenate([ends[end] for ends in edges]) for end in ("min", "max"))
        C = (first[:, None] <= rows.to_numpy()) & (rows.to_numpy() <= last[:, None])
        return over(series, first, last), C.astype(float)

    return build
