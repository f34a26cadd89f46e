"""The ``model`` of the results of `correct`, and the opening of their saved files."""

from functools import cached_property, partial
from typing import Any

from tsseason._helpers.copying import PlainCopies
from tsseason._helpers.saving import Content
from tsseason.regression.fit import RegressionFit
from tsseason.regression.model import ConstrainedLS, model_of
from tsseason.repair.outcome import TITLE, Repair
from tsseason.repair.procedure import KIND, Case, run
from tsseason.repair.results.results import CorrectionResults
from tsseason.results.schema import reduced, register, restore


class AutomaticCorrection(PlainCopies):
    """
    What `correct` fits. It takes its scale and error model from the trusted data alone.

    Any member that it lacks, such as ``endog``, ``exog_names``, ``totals`` or
    ``aggregation_matrix``, is that of the `ConstrainedLS` of the same data. Its totals are those
    that bind before any dump is shared out.

    Parameters
    ----------
    case : Case
        The series, and all that the user said about it.
    leading : RegressionFit, optional
        The fit whose regressors are shown, such as their logs.
    """

    def __init__(self, case: Case, leading: RegressionFit | None = None) -> None:
        self._case, self._leading = case, leading

    def __repr__(self) -> str:
        data = self._case.setup.spec.data
        return f"<{TITLE}: {data.name}, {data.line.span}>"

    def fit(
        self, *, transform: str | None = "auto", calendar: bool = True, robust: bool = True
    ) -> CorrectionResults:
        """Correct the series; the options are those of `correct`."""
        options = {"transform": transform, "calendar": calendar, "robust": robust}
        return results_of_case(*run(self._case, options))

    @cached_property
    def _regression(self) -> ConstrainedLS:
        return model_of(self._case.setup, self._leading)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self._regression, name)

    def __dir__(self) -> list[str]:
        borrowed = (name for name in dir(self._regression) if name[0] != "_")
        return sorted({*super().__dir__(), *borrowed})

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced(self._case.saved())

    def __setstate__(self, payload: Content) -> None:
        # Format 1 pickled a model as the state of its class.
        self.__dict__ = self._restore(payload).__dict__

    @classmethod
    def _restore(cls, payload: Content) -> Any:
        """Open a saved model or results. Files of format 1 call this, so it must stay."""
        return restore(payload, KIND)


def results_of_case(case: Case, repair: Repair) -> CorrectionResults:
    """Return the results of a correction, as `run` gives it."""
    return CorrectionResults(case, repair, partial(AutomaticCorrection, case))


def _opened(content: Content) -> AutomaticCorrection | CorrectionResults:
    case = Case.from_saved(content)
    if "correction" not in content:
        return AutomaticCorrection(case)
    series = case.setup.spec.data.values
    return results_of_case(case, Repair.from_saved(content["correction"], series))


register(KIND, _opened)
