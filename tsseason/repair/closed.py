"""Seasons that are zero in every trusted year, as when a shop shuts, and so stay zero."""

import numpy as np

from tsseason.core.observations import Observations
from tsseason.core.redundancy import Redundancy
from tsseason.periods.timeline import Timeline


def closed_seasons(values: np.ndarray, line: Timeline) -> np.ndarray:
    """Mark the seasons that are always zero, too often for chance."""
    season, period = line.season, line.period
    seen = np.bincount(season, ~np.isnan(values), period)
    zeros = np.bincount(season, values == 0, period)
    shut = (zeros == seen) & (zeros >= 3)
    # Where zeros are common in the other seasons too, a few in a row may be chance.
    chance = (zeros[~shut].sum() / max(seen[~shut].sum(), 1)) ** zeros
    shut &= period * chance < 0.01
    return shut & ~shut.all()


def closed_rows(observed: Observations, line: Timeline) -> np.ndarray:
    """Mark the rows of seasons that are zero in every trusted year, if the totals allow it."""
    closed = closed_seasons(observed.series, line)[line.season]
    totals = observed.totals
    allowed = bool(totals.touching(~closed).all())
    if allowed and closed.any() and totals.overlap:
        # Totals that differ only in closed rows say for themselves what those hold.
        rest = totals.given(np.where(closed, 0, np.nan))
        allowed = not Redundancy(rest, len(closed)).redundant.any()
    return closed & allowed
