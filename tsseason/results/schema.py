"""
Saved format 2: the file of a corrected series, and the keys of its data and constraints.

Each kind of model adds the keys of its own options and results. The keys are the format, and
docs/development.rst lists them. Classes may change freely, so long as they keep to the keys. A new
key must be optional when it is read.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from tsseason._helpers import codec
from tsseason._helpers.saving import Content, check_version
from tsseason.constraints.options import Constraints
from tsseason.constraints.series import SeriesData, Summed
from tsseason.constraints.totals import Supplied
from tsseason.core.error_models import Structure
from tsseason.exceptions import quietly
from tsseason.periods.schema import load_blocks, load_rows, save_blocks, save_rows
from tsseason.results import version1

VERSION = 2

# The fields of `Constraints` that are saved under "inputs", and under "options".
_MARKED_ROWS = ("faulty", "stretches", "firm")
_RULES = ("conversion", "lower", "upper", "idle", "closed", "closed_seasons")
_STRUCTURE = ("parts", "season_noise", "extra_noise", "jumps", "transient")

# What rebuilds a model or its results from the content of a file, by the public name of the model.
_OPENERS: dict[str, Callable[[Content], Any]] = {}


def register(kind: str, opener: Callable[[Content], Any]) -> None:
    """Have the files of some `kind` of model opened by a function."""
    _OPENERS[kind] = opener


def reduced(content: Content, model: Any = None) -> tuple[Any, ...]:
    """
    Return what ``__reduce__`` must, for pickle to write some content in this format.

    The file calls the ``_restore`` of `ConstrainedLS`, unless the class of its `model` is the
    user's own.
    """
    own = model is None or model.__module__.partition(".")[0] == "tsseason"
    named = import_module("tsseason").ConstrainedLS if own else model
    return named._restore, ({"version": VERSION, "content": codec.encode(content)},)


def restore(payload: Content, kind: str, opener: Callable[[Content], Any] | None = None) -> Any:
    """
    Open a file of any format.

    Parameters
    ----------
    payload : dict
        The "version" and the "content".
    kind : str
        The kind of model in a file of format 1, which does not say.
    opener : callable, optional
        What rebuilds the model. The default is that of the kind which the file names.
    """
    check_version(payload, VERSION)
    if payload["version"] == 1:
        content = version1.upgrade(codec.decode(version1.untagged(payload["content"])), kind)
    else:
        content = codec.decode(payload["content"])
    if opener is None:
        # Asking for the public name imports its module, which registers its opener.
        getattr(import_module("tsseason"), content["model"])
        opener = _OPENERS[content["model"]]
    with quietly():
        return opener(content)


def save_series(data: SeriesData, constraints: Constraints) -> tuple[Content, Content]:
    """Return what a series and its constraints put in the "inputs" and the "options"."""
    supplied, summed = constraints.supplied, data.summed
    inputs = {"rows": save_rows(data.line), "labelled": data.labelled, "values": data.values}
    inputs |= {name: getattr(constraints, name) for name in _MARKED_ROWS}
    inputs |= {"totals": None, "reported": None}
    if supplied is not None:
        figures = {"values": supplied.values, "noise": supplied.noise}
        inputs["totals"] = save_blocks(supplied.blocks) | figures
    if summed is not None:
        inputs["reported"] = {"rows": save_rows(summed.line)} | save_blocks(summed.blocks)
    options = {name: getattr(constraints, name) for name in _RULES}
    return inputs, options | {"sample": [data.sample.start, data.sample.stop]}


def load_series(inputs: Content, options: Content) -> tuple[SeriesData, Constraints]:
    """Read what `save_series` wrote."""
    totals, reported = inputs["totals"], inputs.get("reported")
    data = SeriesData(
        line=load_rows(inputs["rows"]),
        values=inputs["values"],
        labelled=inputs["labelled"],
        sample=slice(*options["sample"]),
        summed=reported and Summed(load_rows(reported["rows"]), load_blocks(reported)),
    )
    fields: Content = {name: inputs.get(name) for name in _MARKED_ROWS}
    fields |= {name: options.get(name) for name in _RULES}
    supplied = totals and Supplied(load_blocks(totals), totals["values"], totals.get("noise"))
    return data, Constraints(supplied=supplied, **fields)


def save_structure(structure: Structure | None) -> Content | None:
    return None if structure is None else {name: getattr(structure, name) for name in _STRUCTURE}


def load_structure(saved: Content | None) -> Structure | None:
    return None if saved is None else Structure(**saved)
