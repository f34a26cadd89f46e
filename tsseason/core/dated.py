"""The airline model for rows whose seasons skip or repeat."""

from functools import cached_property

import numpy as np
from scipy import sparse

from tsseason.core.error_models import Airline


class DatedAirline(Airline):
    """
    The airline model on a regular grid of seasons, in which each row has a place.

    A place that the rows skip, such as a holiday, is a hidden unknown. With v the values on the
    grid and b the growth per unit of time over the latest cycle, place p follows

        (1 - Lˢ)(v[p] - v[p - 1] - (time[p] - time[p - 1] - 1) b) = (1 - θL)(1 - ΘLˢ) ε[p].

    A row that comes back to place p after a time k, such as week 53, follows

        u - v[p] - k b = η - θ ε[p],

    where η is independent of ε, with the variance 1 + (k - 1)(1 - θ)² of a k-step forecast of
    the level. So a fixed pattern plus a straight line in time costs nothing, and every row can be
    forecast from those before it.

    The columns of D are the rows of the series, and then the hidden places. An instance serves
    only series as long as `places`.

    Parameters
    ----------
    period : int
    places : ndarray
        The place of each row on the grid. Rows share a season if theirs differ by whole periods.
    times : ndarray
        When each row falls, in periods.
    """

    def __init__(self, period: int, places: np.ndarray, times: np.ndarray) -> None:
        super().__init__(period)
        self.places, self.times = places - places.min(), times - times[0]
        reached = np.maximum.accumulate(self.places)
        opens = np.diff(reached, prepend=-1) > 0
        owners, self._repeats = np.flatnonzero(opens), np.flatnonzero(~opens)
        self._reached = reached[self._repeats]

        # A hidden place takes its time from the last row before it.
        grid = np.arange(reached[-1] + 1)
        before = owners[np.maximum(np.searchsorted(self.places[owners], grid, "right") - 1, 0)]
        ahead = grid - self.places[before]
        self._grid_times = self.times[before] + ahead
        self._waits = self.times[self._repeats] - self._grid_times[self.places[self._repeats]]
        self.hidden = int(np.count_nonzero(ahead))
        self._grid_columns = np.where(ahead == 0, before, len(places) + np.cumsum(ahead != 0) - 1)

        # Each column past the start has a row of D. Both are put in order of time.
        columns = np.append(self._grid_columns, self._repeats)
        by_time = np.argsort(np.append(grid, np.maximum(self._reached, period)), kind="stable")
        self._rank = np.empty(len(columns), dtype=int)
        self._rank[columns[by_time]] = np.arange(len(columns))
        self._row_order = by_time[self.diffuse :] - self.diffuse
        if self._repeats.size and len(grid) >= self.diffuse:
            # Repeats widen Σ. At these parameters no entry of it cancels.
            lower = self._covariance(np.array([-0.5, -0.5]))
            self.width = int((lower.row - lower.col).max())

    def ranks(self, length: int) -> np.ndarray:
        return self._rank

    @cached_property
    def _matrix(self) -> sparse.csc_array:
        period, times = self.period, self._grid_times
        unit = sparse.eye_array(len(self._rank), format="csr")
        grid = unit[self._grid_columns]

        def growth(time: np.ndarray, until: np.ndarray) -> sparse.csr_array:
            """Return the growth in so much time, at the rate of the cycle up to some places."""
            last = np.maximum(until, period)
            share = time / (times[last] - times[last - period])
            return sparse.diags_array(share) @ (grid[last] - grid[last - period])

        steps = grid[1:] - grid[:-1] - growth(np.diff(times) - 1, np.arange(len(times) - 1))
        rows = [steps[period:] - steps[:-period]]
        if self._repeats.size:
            change = unit[self._repeats] - grid[self.places[self._repeats]]
            rows.append(change - growth(self._waits, self._reached))
        return sparse.csc_array(sparse.vstack(rows, format="csr")[self._row_order])

    def matrix(self, params: np.ndarray, length: int) -> sparse.csr_array:
        return sparse.csr_array(self._matrix)

    def coefficients(self, params: np.ndarray) -> np.ndarray:
        return self._matrix.data

    def terms(self, columns: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        edges = self._matrix.indptr
        counts = np.diff(edges)[columns]
        entry = np.repeat(np.arange(len(columns)), counts)
        coefficient = np.arange(len(entry)) + (edges[columns] - np.cumsum(counts) + counts)[entry]
        return coefficient, entry, self._matrix.indices[coefficient]

    def _covariance(self, params: np.ndarray) -> sparse.coo_array:
        """Return the lower triangle of Σ, from the weight of each shock in each row of D u."""
        theta, seasonal = params
        size, count = len(self._grid_times), len(self._repeats)
        regular, repeats = np.arange(size - self.diffuse), np.arange(count)
        weights = [1, -theta, -seasonal, theta * seasonal]
        own = np.sqrt(1 + (self._waits - 1) * (1 - theta) ** 2)
        value = np.concatenate([np.repeat(weights, len(regular)), np.full(count, -theta), own])
        row = np.append(np.tile(regular, 4), np.tile(len(regular) + repeats, 2))
        lagged = [regular + self.diffuse - lag for lag in self.lags]
        shock = np.concatenate([*lagged, self.places[self._repeats], size + repeats])
        loadings = sparse.csr_array((value, (row, shock)))[self._row_order]
        return sparse.tril(loadings @ loadings.T, format="coo")

    def band(self, params: np.ndarray, rows: int) -> np.ndarray:
        if not self._repeats.size:
            return super().band(params, rows)
        lower, band = self._covariance(params), np.zeros((self.width + 1, rows))
        band[lower.row - lower.col, lower.col] = lower.data
        return band

    def unseen(self, periods: np.ndarray) -> np.ndarray:
        seasons = self.places[periods] % self.period == np.arange(self.period)[:, None]
        return np.vstack([seasons, self.times[periods] - self.times[periods[0]]])

    @cached_property
    def _first_of_season(self) -> np.ndarray:
        _, first, season = np.unique(
            self.places % self.period, return_index=True, return_inverse=True
        )
        return first[season]

    def _less_pattern(self, series: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Take off a pattern and a line in `times`, so that nothing is left of one that is such."""
        change = series - series[..., self._first_of_season]
        elapsed = times - times[self._first_of_season]
        farthest = np.argmax(elapsed)
        return change - change[..., farthest, None] * (elapsed / max(elapsed[farthest], 1))

    def difference(self, params: np.ndarray, series: np.ndarray) -> np.ndarray:
        """Return D times each series, whose hidden places follow its own pattern and line."""
        return (self._matrix[:, : len(self.places)] @ self._less_pattern(series, self.times).T).T

    def transposed(self, params: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return (self._matrix.T @ rows.T).T[..., : len(self.places)]

    def unspanned(self, columns: np.ndarray) -> np.ndarray:
        # A count of rows is meant as a trend too, though it pauses on holidays.
        clocks = self.times, np.arange(len(self.times))
        left = [np.abs(self._less_pattern(columns, clock)).max(axis=1) for clock in clocks]
        return np.minimum(*left)


def airline(period: int, places: np.ndarray, times: np.ndarray) -> Airline:
    """Return the airline model for some rows: the plain one if they keep in step with the grid."""
    tidy = (np.diff(places) == 1).all() and (np.diff(times) == 1).all()
    return Airline(period) if tidy else DatedAirline(period, places, times)
