"""The saved format of a seasonal adjustment. Its keys are the format: new ones are optional."""

import os
from abc import ABC, abstractmethod
from importlib import import_module
from typing import IO, Any, Self

from statsmodels.iolib.smpickle import load_pickle

from tsseason._helpers import codec, saving
from tsseason._helpers.copying import PlainCopies
from tsseason._helpers.saving import Content, check_version
from tsseason.adjustment.decomposition import Decomposition
from tsseason.adjustment.inputs import Inputs
from tsseason.core.error_models import Structure
from tsseason.periods.schema import load_effects, load_rows, save_effects, save_rows
from tsseason.results.schema import save_structure

VERSION = 1

_INPUTS = ("values", "labelled", "exog", "shocks", "holidays")
_FIT = (
    *("log", "seasonal", "calendar", "trend", "ahead", "behind", "calendar_mean", "closed"),
    *("variance", "link", "rest", "logged", "names", "params", "bse", "residuals", "seasonality"),
    *("events", "description"),
)


class Saveable(PlainCopies, ABC):
    """Results that save as this format."""

    @abstractmethod
    def _content(self) -> Content:
        """Return what is saved, as plain data."""

    def __reduce__(self) -> tuple[Any, ...]:
        payload = {"version": VERSION, "content": codec.encode(self._content())}
        return import_module("tsseason").SeasonalAdjustment._restore, (payload,)

    def save(self, fname: str | os.PathLike[str] | IO[bytes]) -> None:
        """
        Save the results with their data, in a versioned format that later releases can open.

        Parameters
        ----------
        fname : path or binary file
            A path is written whole or not at all.
        """
        saving.save(self, fname)

    @classmethod
    def load(cls, fname: str | os.PathLike[str] | IO[bytes]) -> Self:
        """
        Open saved results of any kind. A pickle can run code, so open only those you trust.

        Parameters
        ----------
        fname : path or binary file
            What `save` or ``pickle`` wrote.
        """
        return load_pickle(fname)


def content_of(results: Saveable) -> Content:
    """Return what some results save, so that a panel can save those of its columns."""
    return results._content()


def unpack(payload: Content) -> Content:
    """Return the content of a file, unless a later release wrote it."""
    check_version(payload, VERSION)
    return codec.decode(payload["content"])


def save_results(inputs: Inputs, fit: Decomposition, keep_totals: bool) -> Content:
    """Return the results of one series under the keys of the format."""
    options = {"model": inputs.model, "periods": list(inputs.periods), "calendar": inputs.calendar}
    models = {
        "effects": save_effects(fit.effects),
        "rest_model": save_structure(fit.rest_model),
    }
    return {
        "inputs": {"rows": save_rows(inputs.line)}
        | {name: getattr(inputs, name) for name in _INPUTS},
        "options": options | {"keep_totals": keep_totals},
        "fit": {name: getattr(fit, name) for name in _FIT} | models,
    }


def load_results(content: Content) -> tuple[Inputs, Decomposition, bool]:
    """Return the arguments of `AdjustmentResults` from what `save_results` gave."""
    saved, options, fit = content["inputs"], content["options"], content["fit"]
    inputs = Inputs(
        line=load_rows(saved["rows"]),
        periods=tuple(options["periods"]),
        model=options["model"],
        calendar=options["calendar"],
        **{name: saved[name] for name in _INPUTS},
    )
    decomposition = Decomposition(
        effects=load_effects(fit["effects"]),
        rest_model=Structure(**fit["rest_model"]),
        **{name: fit[name] for name in _FIT},
    )
    return inputs, decomposition, options["keep_totals"]
