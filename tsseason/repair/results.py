"""The results of `correct`."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import check_between
from tsseason.core.observations import Totals
from tsseason.exceptions import quietly
from tsseason.periods.labels import runs
from tsseason.regression import schema
from tsseason.regression.corrected import CorrectedSeries
from tsseason.regression.episodes import Episode, estimated_runs
from tsseason.regression.fitting import Completion, Uncertainty
from tsseason.regression.model import ConstrainedLS
from tsseason.regression.specification import Specification
from tsseason.repair.diagnosis import label_events
from tsseason.repair.rivals import MOVED, SHIFT
from tsseason.repair.summary import summarise

__all__ = ["CorrectionResults"]


@dataclass(frozen=True, eq=False)
class Repair:
    """
    What a correction found. The costlier parts are functions, to be called when needed.

    Attributes
    ----------
    options : dict
        The arguments of ``fit``, for refitting.
    leader : str
        The scale that has the most weight, of logs and levels.
    events : dict, optional
        The rows "first" and "last", the "kind" and the "probability" of each event.
    found : ndarray, optional
        The rows that were repaired because the search found them.
    alpha : float, optional
        The level of that search, if its faults were to be repaired.
    """

    options: dict[str, Any]
    values: np.ndarray
    uncertainty: Callable[[], Uncertainty]
    lower: float | None
    leader: str
    weights: dict[str, float]
    fits: Mapping[str, Callable[[], Any]]
    notes: list[str]
    events: dict[str, Any] | None = None
    found: np.ndarray | None = None
    alpha: float | None = None

    @classmethod
    def from_saved(cls, saved: schema.Content) -> "Repair":
        return cls(
            options=saved["options"],
            values=saved["corrected"],
            uncertainty=partial(Uncertainty, saved["se"], saved["se_df"]),
            lower=saved["lower"],
            leader=saved["leader"],
            weights=saved["weights"],
            fits={name: partial(_opened, fit) for name, fit in saved["fits"].items()},
            notes=saved["notes"],
            events=saved["events"],
            found=saved.get("found"),
            alpha=saved.get("alpha"),
        )


def _opened(content: schema.Content) -> Any:
    with quietly():
        return ConstrainedLS._from_content(content)


class CorrectionResults(CorrectedSeries):
    """
    A series as `correct` repaired it, with the account of what was changed and why.

    The series and its intervals blend the fits on several scales, which are in `fits`. Any other
    member of `ConstrainedLSResults`, such as ``params``, ``resid`` or ``predict``, is that of
    the fit in logs or in levels, whichever has more weight. As that depends on the data, a script
    should name its scale, as in ``results.fits["logs"].params``.
    """

    _title = "Automatic Correction"

    def __init__(self, model: Any, outcome: Repair) -> None:
        self._model, self._outcome, self._spec = model, outcome, model._spec
        self._fits: dict[str, Any] = {}
        observed, log = model._constraints.problem.observed, outcome.leader == "logs"
        self._completion = Completion(
            outcome.values, observed.unknown, observed, log, outcome.lower, self._spec.upper
        )

    def _fit(self, scale: str) -> Any:
        if scale not in self._fits:
            self._fits[scale] = self._outcome.fits[scale]()
        return self._fits[scale]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self._fit(self._outcome.leader), name)

    def __dir__(self) -> list[str]:
        leading = (name for name in dir(self._fit(self._outcome.leader)) if name[0] != "_")
        return sorted({*super().__dir__(), *leading})

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return self._outcome.uncertainty()

    @property
    def _totals(self) -> Totals:
        return self._model._constraints.totals

    def _refit(self, spec: Specification) -> np.ndarray:
        return self._model._again(spec).fit(**self._outcome.options)._outcome.values

    def _real_events(self) -> list[tuple[int, int, bool]]:
        rows = zip(*(self._outcome.events or {}).values(), strict=True)
        return [(first, last, kind == SHIFT) for first, last, kind, _ in rows if kind != MOVED]

    def _episodes(self) -> list[Episode]:
        outcome, unexplained = self._outcome, self._completion.estimated.copy()
        found = []
        for first, last, kind, probability in zip(*(outcome.events or {}).values(), strict=True):
            repaired = kind == MOVED and outcome.alpha is not None
            if repaired:
                unexplained[first : last + 1] &= ~outcome.found[first : last + 1]  # type: ignore[index]
            named = self._model._knowledge.shocks[first : last + 1].all()
            reason = "named as a shock" if named else kind
            found.append(Episode(first, last, reason, repaired, None if named else probability))
        return sorted([*found, *estimated_runs(self._spec, unexplained)])

    def _options(self) -> dict[str, Any]:
        known, line = self._model._knowledge, self._spec.line
        return {
            "exog": list(self._spec.recipe.data),
            "related": known.related and f"{len(known.related.surprises)} series",
            "shocks": runs(line, known.shocks, len(line)),
            "holidays": list(known.holidays),
            "alpha": known.alpha,
            **self._outcome.options,
        }

    def _remarks(self) -> list[str]:
        weights = ", ".join(f"{name} {w:.0%}" for name, w in self._outcome.weights.items())
        return [f"The weights of the scales are: {weights}.", *self._outcome.notes]

    @cached_property
    def model(self) -> Any:
        """The model, with the regressors of the leading scale."""
        model, leading = copy.copy(self._model), self._fit(self._outcome.leader).model
        model._expose(list(leading.data.xnames), leading.exog.T)
        return model

    @property
    def weights(self) -> pd.Series:
        """The weight of each scale in `corrected`."""
        return pd.Series(self._outcome.weights, name="weight").rename_axis("scale")

    @property
    def fits(self) -> dict[str, Any]:
        """The `ConstrainedLSResults` of each scale, on the values that it was shown."""
        return {scale: self._fit(scale) for scale in self._outcome.fits}

    @property
    def events(self) -> pd.DataFrame:
        """What the search found among the trusted values, as `diagnose` returns it."""
        return label_events(self._spec.line, self._outcome.events)

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each changed period: ``original``, ``corrected``, ``se`` and ``reason``."""
        spec, values, found = self._spec, self._outcome.values, self._outcome.found
        reason = np.where(spec.faulty, "named as faulty", "missing")
        table = {
            "original": spec.values,
            "corrected": values,
            "se": np.asarray(self.corrected_se),
            "reason": reason if found is None else np.where(found, "moved", reason),
        }
        return pd.DataFrame(table, spec.line.index, copy=True)[values != spec.values]

    def summary(
        self,
        *,
        yname: str | None = None,
        xname: list[str] | None = None,
        title: str | None = None,
        alpha: float = 0.05,
    ) -> Summary:
        """
        Tell what was changed and why, what was left alone, and how it was estimated.

        Parameters
        ----------
        yname, xname, title, alpha : optional
            As for `ConstrainedLSResults.summary`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use ``as_latex``, ``as_html`` or ``as_csv``.
        """
        return summarise(self, check_between("alpha", alpha, 0, 1), title, yname, xname)

    def __reduce__(self) -> tuple[Any, ...]:
        outcome, uncertainty = self._outcome, self._uncertainty
        saved = {
            "options": outcome.options,
            "corrected": outcome.values,
            "se": uncertainty.se,
            "se_df": uncertainty.df,
            "lower": outcome.lower,
            "leader": outcome.leader,
            "weights": outcome.weights,
            "fits": {scale: fit._content() for scale, fit in self.fits.items()},
            "events": outcome.events,
            "found": outcome.found,
            "alpha": outcome.alpha,
            "notes": outcome.notes,
        }
        return self._model._saved(self._model._content() | {"correction": saved})
