"""What totals over overlapping spans determine, with no model: their sums and differences."""

from dataclasses import dataclass

import numpy as np

from tsseason.constraints.agreement import Published, without_redundant
from tsseason.constraints.named import NamedTotals
from tsseason.exceptions import warn
from tsseason.periods.align import Blocks, share_out
from tsseason.periods.spans import Spans

# A free move of about 1 that changes a figure by less than this leaves it alone.
_UNMOVED = 1e-8


@dataclass(frozen=True, eq=False)
class Pieces:
    """
    The time between the edges of some spans, with a row for each piece and a column per series.

    A sum of pieces is determined if no move that keeps the totals changes it. A move drawn at
    random is all but sure to change any other.

    Attributes
    ----------
    values : ndarray
        One way to meet the totals.
    move : ndarray
        A random change to the values that keeps them.
    covered : ndarray
        The pieces that lie in some total.
    """

    spans: Spans
    names: list[str]
    values: np.ndarray
    move: np.ndarray
    covered: np.ndarray

    @classmethod
    def of(cls, spans: Spans, table: np.ndarray, conversion: str, names: list[str]) -> "Pieces":
        """Solve for the pieces, given a `table` of totals with a row for each span."""
        pieces = spans.pieces()
        blocks, ones = share_out(pieces, spans, conversion), np.ones(len(pieces))
        draw = np.random.default_rng(0).normal(size=len(pieces))
        values, move, covered = [], [], []
        for name, given in zip(names, table.T, strict=True):
            named = NamedTotals.of(blocks, given).select(np.isfinite(given))
            totals = without_redundant(Published(name, np.nan * ones, given), named).totals
            values.append(totals.share(ones, totals.value))
            move.append(draw - totals.share(ones, totals.of(draw)))
            covered.append(totals.covering(len(pieces)))
        return cls(pieces, names, *map(np.column_stack, (values, move, covered)))

    @property
    def known(self) -> np.ndarray:
        """The value of each piece, or NaN if the totals leave it open."""
        return np.where(np.abs(self.move) < _UNMOVED, self.values, np.nan)

    def completing(
        self, blocks: Blocks, totals: np.ndarray, part: np.ndarray, quiet: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """
        Fill in the totals that are determined although some of their pieces are not.

        `part` marks those that lack a piece, and is returned without the ones filled in. Unless
        `quiet`, a warning names any that lie within the spans and still are not determined.
        """
        weights = blocks.matrix(len(self.spans))
        whole = blocks.whole[:, None]
        determined = whole & (np.abs(weights @ self.move) < _UNMOVED)
        still_open = whole & ~determined & (weights @ ~self.covered == 0)
        if still_open.any() and not quiet:
            column = int(np.argmax(still_open.any(axis=0)))
            warn(
                f"The overlapping totals of {self.names[column]} do not determine "
                f"{blocks.spans.labels(still_open[:, column])}. To estimate such periods, use "
                "Denton with to=."
            )
        return np.where(determined, weights @ self.values, totals), part & ~determined
