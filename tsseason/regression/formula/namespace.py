"""The caller's data and objects that a formula refers to."""

import contextlib
import importlib
import pickle
import sys
from collections import ChainMap
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import among
from tsseason.exceptions import warn

# The variables that every formula has, unless the data have a column of that name.
READY = ("season", "trend")


class Namespace:
    """
    The functions, modules and constants of a formula.

    They are stored apart and loaded only when the formula is evaluated again, so saved
    results open even where a function of the formula is not defined.
    """

    def __init__(
        self, objects: dict[str, Any], packed: dict[str, str | bytes] | None = None
    ) -> None:
        self._objects, self._packed = objects, packed or {}

    def __deepcopy__(self, memo: dict[int, Any]) -> "Namespace":
        # Modules cannot be copied, and nothing here is ever changed.
        return self

    def packed(self) -> dict[str, str | bytes]:
        packed = dict(self._packed)
        for name, value in self._objects.items():
            with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):
                packed[name] = (
                    value.__name__ if isinstance(value, ModuleType) else pickle.dumps(value)
                )
        return packed

    def objects(self) -> dict[str, Any]:
        objects: dict[str, Any] = {"np": np, "pd": pd}
        for name, value in self._packed.items():
            with contextlib.suppress(ImportError, AttributeError):
                objects[name] = (
                    importlib.import_module(value)
                    if isinstance(value, str)
                    else pickle.loads(value)
                )
        return objects | self._objects


def look_up(
    names: list[str], frame: pd.DataFrame, scope: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """
    Find names as patsy does: among the columns first, and then in the caller's scope.

    Returns copies of those that have a row for each row of the frame, and then the others.
    """
    variables, objects = {}, {}
    for name in names:
        if name in frame:
            variables[name] = plain(frame[name])
        elif name in scope and name in READY:
            if np.ndim(scope[name]) and not isinstance(scope[name], str):
                warn(
                    f"In a formula, {name} is tsseason's own variable, so your series of that "
                    f"name is not used. To use yours, make it a column: data.assign({name}={name})."
                )
        elif name in scope:
            value = scope[name]
            if isinstance(value, str) and value in frame:
                # As in Q(name), which reaches the column only when it is evaluated.
                variables[value] = plain(frame[value])
            if (rows := _as_rows(value, frame.index)) is None:
                objects[name] = value
            else:
                variables[name] = rows
    return variables, objects


def _as_rows(value: Any, index: pd.Index) -> Any:
    """Return a copy with one row per label, or None for a function, a constant or a table."""
    if isinstance(value, pd.Series | pd.DataFrame):
        if value.index.equals(index):
            return plain(value)
        mostly = len(value) == len(index) or among(index, value.index).mean() > 0.5
        return plain(value.reindex(index)) if mostly and value.index.is_unique else None
    sized = isinstance(value, list | pd.Index | pd.api.extensions.ExtensionArray)
    if (sized or (isinstance(value, np.ndarray) and value.ndim)) and len(value) == len(index):
        return plain(value)
    return None


def plain(value: Any) -> Any:
    """Copy rows, turning the types that patsy cannot take into those that mean the same."""
    if isinstance(value, pd.DataFrame):
        return value.apply(plain)
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.filled(value.astype(float), np.nan)
    if isinstance(value, list | np.ndarray):
        return np.array(value)
    if not isinstance(value, pd.Series):
        return value.copy() if isinstance(value, pd.Index) else plain(pd.Series(value)).values
    if isinstance(value.dtype, pd.CategoricalDtype | pd.PeriodDtype) or value.dtype.kind in "mM":
        return value.copy()
    if isinstance(value.dtype, np.dtype) and value.dtype != object:
        return value.copy()
    # Nullable numbers become numpy's, with NaN for pd.NA. Text and flags with gaps stay objects.
    cells = pd.Series(value.to_numpy(dtype=object, na_value=np.nan), value.index, dtype=object)
    kind = pd.api.types.infer_dtype(cells)
    if kind in ("floating", "mixed-integer-float", "integer-na", "decimal", "empty"):
        cells = cells.astype(float)
    elif kind in ("integer", "boolean"):
        cells = cells.infer_objects()
    return cells.rename(value.name)


def rows_of(value: Any, rows: np.ndarray) -> Any:
    """Return some rows of a variable."""
    return value.iloc[rows] if isinstance(value, pd.Series | pd.DataFrame) else value[rows]


def caller_scope(eval_env: Any, blocks: dict[str, Any]) -> Mapping[str, Any]:
    """Return the names that a formula may use; an integer counts frames above its caller."""
    if not isinstance(eval_env, int):
        return ChainMap(blocks, getattr(eval_env, "namespace", eval_env))
    frame = sys._getframe(eval_env + 2)
    return ChainMap(blocks, dict(frame.f_locals), frame.f_globals)
