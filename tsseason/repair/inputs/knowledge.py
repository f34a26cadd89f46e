"""What the user says about a series, beyond its faulty periods and its totals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tsseason._helpers.saving import Content
from tsseason.periods import feasts
from tsseason.periods.timeline import Timeline
from tsseason.repair.inputs.late import LateReports
from tsseason.repair.related.surprises import Related


@dataclass(frozen=True, eq=False)
class Knowledge:
    """
    What the user has said beyond the specification.

    Attributes
    ----------
    shocks : ndarray
        The rows of real but untypical periods.
    holidays : dict
        The dates of each named holiday.
    late : LateReports
        The periods in which nothing was reported, and the dumps.
    periods : tuple of int
        The length of each cycle.
    repair : bool
        Whether the faults that the search finds are to be repaired, and not only reported.
    related : Related, optional
        Other series that may move with this one.
    """

    shocks: np.ndarray
    holidays: feasts.Dates
    late: LateReports
    periods: tuple[int, ...]
    alpha: float = 0.01
    repair: bool = False
    related: Related | None = None

    def saved(self) -> Content:
        """Return the "search" of a saved file."""
        saved: dict[str, Any] = {
            "shocks": self.shocks,
            "holidays": self.holidays,
            "periods": list(self.periods),
            "alpha": self.alpha,
            "repair": self.repair,
        }
        if self.late.rows.any():
            saved["late"] = self.late.saved()
        if self.related is not None:
            saved |= self.related.saved()
        return saved

    @classmethod
    def from_saved(cls, saved: Content, line: Timeline) -> "Knowledge":
        """Read the "search" of a file, of which format 1 has none."""
        late, length = saved.get("late"), len(line)
        return cls(
            shocks=saved.get("shocks", np.zeros(length, dtype=bool)),
            holidays=saved.get("holidays", {}),
            late=LateReports.none(length) if late is None else LateReports.from_saved(late),
            periods=tuple(saved.get("periods", [line.period])),
            alpha=saved.get("alpha", 0.01),
            repair=saved.get("repair", False),
            related=Related.from_saved(saved) if "related" in saved else None,
        )
