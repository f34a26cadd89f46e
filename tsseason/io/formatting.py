"""Spell an index so that reading it back gives the same periods."""

import numpy as np
import pandas as pd

from tsseason.periods.frequency import DAY, wall_seconds
from tsseason.periods.spacing import infer, ordinals


def spell(index: pd.PeriodIndex | pd.DatetimeIndex, *, state: bool) -> tuple[str, list[str]]:
    """
    Return a heading and a label for each row.

    The heading carries the frequency, as in "period (Q-MAR)", if the labels might not tell
    it or `state` is set.
    """
    if isinstance(index, pd.DatetimeIndex):
        return "period", _dates(wall_seconds(index))
    if index.empty:
        return "period", []
    frequency, _ = infer(index, "The index")
    ordinal = ordinals(index, frequency)
    if frequency.unit == "month" and index.freq.n == 1:
        year, part = np.divmod(ordinal, 12 // frequency.step)
        form = {1: "{:04}-{:02}", 3: "{:04}Q{}", 12: "{:04}"}[frequency.step]
        labels = list(map(form.format, year + 1970, part + 1))
        obvious = frequency.phase == 0 and (np.abs(np.diff(ordinal)) == 1).all()
        # Two months either side of New Year are too few to tell from other numberings.
        state |= not obvious or (frequency.step == 1 and len(index) < 12)
    else:
        last_day = frequency.stop(ordinal) - DAY
        labels = _dates(last_day if frequency.weekly else frequency.start(ordinal))
        state = index.freq.n == 1
    return f"period ({index.freqstr})" if state else "period", labels


def _dates(seconds: np.ndarray) -> list[str]:
    stamps = seconds.astype("M8[s]")
    text = np.datetime_as_string(stamps if (seconds % DAY).any() else stamps.astype("M8[D]"))
    return [label.replace("T", " ") for label in text.tolist()]
