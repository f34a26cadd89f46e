"""Regressors given as a patsy formula, with lag terms and the variables season and trend."""

import ast
import contextlib
import importlib
import pickle
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from tsseason._checks import as_series, check_integer, suggestion, to_float
from tsseason.exceptions import DataError, OptionError, TsseasonError
from tsseason.periods.timeline import Timeline
from tsseason.regression.terms import Almon, Gamma, Geometric, LagSpec, Regressor


def _plain_lag(k: int = 1) -> int:
    return check_integer("k", k, 0)


def _shifted(x: Any, k: int = 1) -> np.ndarray:
    return pd.Series(np.asarray(x, dtype=float)).shift(_plain_lag(k)).to_numpy()


_TERMS: dict[str, Any] = {"geometric": Geometric, "gamma": Gamma, "almon": Almon, "lag": _plain_lag}
_READY = ("season", "trend")
_PATSY = patsy.builtins.__all__
_ALWAYS = {"np": np, "pd": pd, "lag": _shifted}


class Namespace:
    """
    The caller's objects that a formula refers to.

    They are stored apart and loaded only when the formula is evaluated again, so saved
    results open even where a function of the formula is not defined.
    """

    def __init__(
        self, objects: dict[str, Any], packed: dict[str, str | bytes] | None = None
    ) -> None:
        self._objects, self._packed = objects, packed or {}

    def packed(self) -> dict[str, str | bytes]:
        packed = dict(self._packed)
        for name, value in self._objects.items():
            with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):
                packed[name] = (
                    value.__name__ if isinstance(value, ModuleType) else pickle.dumps(value)
                )
        return packed

    def objects(self) -> dict[str, Any]:
        objects = dict(_ALWAYS)
        for name, value in self._packed.items():
            with contextlib.suppress(ImportError, AttributeError):
                objects[name] = (
                    importlib.import_module(value)
                    if isinstance(value, str)
                    else pickle.loads(value)
                )
        return objects | self._objects


@contextlib.contextmanager
def _explained(formula: str, columns: Any = ()) -> Iterator[None]:
    """Turn patsy's errors into the package's own, and let NaN and inf through to be located."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            yield
    except (patsy.PatsyError, SyntaxError, NameError, TypeError) as error:
        cause = error.__cause__ or error
        if isinstance(cause, TsseasonError):
            raise cause from None
        if isinstance(cause, NameError) and cause.name:
            hint = suggestion(cause.name, [*columns, *_TERMS, *_READY])
            if isinstance(getattr(np, cause.name, None), np.ufunc):
                hint = f" Did you mean 'np.{cause.name}'?"
            raise DataError(
                f"The formula uses {cause.name}, which is neither a column of the data nor a "
                f"known function.{hint}"
            ) from None
        detail = str(getattr(error, "message", error)).splitlines()[0]
        raise OptionError(f"Cannot use the formula {formula!r}: {detail}") from None


def _tree(factor: Any) -> ast.expr:
    return ast.parse(factor.code.strip(), mode="eval").body


def _called(node: ast.AST) -> str | None:
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else None


def _variable(node: ast.AST) -> str | None:
    """Return the column that an expression names, bare or as Q("a name")."""
    if isinstance(node, ast.Call) and _called(node) == "Q" and node.args:
        return str(getattr(node.args[0], "value", ""))
    return node.id if isinstance(node, ast.Name) else None


class _Names(NamedTuple):
    variables: set[str]
    functions: set[str]
    coded: set[str]


def _names(terms: list[Any]) -> _Names:
    """Return the variables of some terms, the functions they call, and the variables in C()."""
    nodes = [node for term in terms for f in term.factors for node in ast.walk(_tree(f))]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    functions = [call.func for call in calls]
    coded = [call.args[0] for call in calls if _called(call) == "C" and call.args]
    groups = [node for node in nodes if node not in functions], functions, coded
    return _Names(*({name for name in map(_variable, group) if name} for group in groups))


def formula_variables(text: str) -> list[str]:
    """Return the names that a formula uses, other than those that it calls."""
    with _explained(text):
        description = patsy.ModelDesc.from_formula(text)
        return sorted(_names(description.lhs_termlist + description.rhs_termlist).variables)


def _column(column: pd.Series, name: str, coded: bool) -> Any:
    """Copy a column as floats, booleans or categories; text that looks numeric is a mistake."""
    if coded or isinstance(column.dtype, pd.CategoricalDtype):
        return pd.Categorical(column).copy()
    if column.dtype == bool:
        return column.to_numpy(copy=True)
    if (
        pd.api.types.infer_dtype(column) == "string"
        and not column.str.fullmatch(r"[\s\d.,+-]*\d[\s\d.,%eE+-]*").any()
    ):
        return pd.Categorical(column)
    return to_float(column, name)


class _KeepRows(patsy.NAAction):
    """Note the rows that patsy would drop, and keep them."""

    def handle_NA(self, values: list[Any], is_NAs: list[Any], origins: list[Any]) -> list[Any]:
        self.missing = {
            origin: rows for origin, rows in zip(origins, is_NAs, strict=True) if origin
        }
        # A missing category has the code -1.
        return [np.maximum(array, 0) if array.dtype.kind == "i" else array for array in values]


@dataclass(frozen=True, eq=False)
class Formula:
    """
    A formula, the columns that its right side uses over all rows, and the caller's objects.

    `available` names every column that the caller had, to suggest one for a misspelt name.
    """

    text: str
    data: dict[str, Any]
    namespace: Namespace
    available: list[str]
    uses_endog: bool

    @classmethod
    def parse(
        cls, text: str, frame: pd.DataFrame, line: Timeline, scope: Mapping[str, Any]
    ) -> "Formula":
        """Collect what a formula needs from the rows of a frame, in the caller's order."""
        with _explained(text):
            description = patsy.ModelDesc.from_formula(text)
            variables, functions, coded = _names(description.rhs_termlist)
            left = _names(description.lhs_termlist)
        data, objects = {}, {}
        for name in sorted(variables):
            value = frame[name] if name in frame else None if name in _READY else scope.get(name)
            if isinstance(value, pd.Series) and not value.index.equals(frame.index):
                value = value.reindex(frame.index)
            if isinstance(value, pd.Series | np.ndarray) and value.shape == (len(frame),):
                column = pd.Series(value).iloc[line.order].set_axis(line.index)
                data[name] = _column(column, name, name in coded)
        for name in (variables | functions | left.variables | left.functions) - {
            *data,
            *frame,
            *_TERMS,
            *_READY,
            *_PATSY,
        }:
            if name in scope:
                objects[name] = scope[name]
        return cls(text, data, Namespace(objects), list(frame), bool(left.variables & set(data)))

    @property
    def left(self) -> list[Any]:
        return patsy.ModelDesc.from_formula(self.text).lhs_termlist

    @property
    def left_name(self) -> str | None:
        """The name of the left side, if there is one."""
        if not self.left:
            return None
        if len(self.left) > 1 or len(self.left[0].factors) != 1:
            raise OptionError(f"The left side of {self.text!r} must be a single series.")
        factor = self.left[0].factors[0]
        return _variable(_tree(factor)) or factor.code

    @property
    def left_is_expression(self) -> bool:
        return any(_variable(_tree(f)) is None for term in self.left for f in term.factors)

    def endog(self, frame: pd.DataFrame, line: Timeline) -> tuple[str, np.ndarray]:
        """Evaluate the left side, in order of time."""
        name = self.left_name
        if name is None:
            raise OptionError(f"The formula {self.text!r} needs a left side, as in 'y ~ x'.")
        used = _names(self.left).variables & set(frame)
        data = pd.DataFrame(
            {key: to_float(frame[key], key)[line.order] for key in used}, line.index
        )
        if name in data:
            return name, data[name].to_numpy(copy=True)
        environment = patsy.EvalEnvironment([self.namespace.objects()])
        with _explained(self.text, frame.columns):
            side = patsy.ModelDesc([], self.left)
            values = patsy.dmatrix(side, data, environment, NA_action=_KeepRows())
        if values.shape != (len(line), 1):
            raise OptionError(f"The left side of {self.text!r} must be a single numeric series.")
        return name, np.array(values)[:, 0]

    def read(self, frame: pd.DataFrame) -> dict[str, Any]:
        """Take this model's columns from further rows."""
        return {
            name: _column(frame[name], name, isinstance(values, pd.Categorical))
            for name, values in self.data.items()
        }

    def regressors(self, data: dict[str, Any], line: Timeline, fitted: Timeline) -> list[Regressor]:
        """Return the regressors on `line`, with the categories and transforms of `fitted`."""
        objects = self.namespace.objects() | {"_unlagged": _unlagged}
        action = _KeepRows()
        with _explained(self.text, self.available):
            written = patsy.ModelDesc.from_formula(self.text).rhs_termlist
            terms = dict(_lag_term(term, number, objects) for number, term in enumerate(written))
            variables = _names(written).variables
            rows = _frame(self.data, fitted, variables)
            environment = patsy.EvalEnvironment([objects])
            (info,) = patsy.design_matrix_builders(
                [list(terms)], lambda: iter([rows]), environment, action
            )
            if line is not fitted:
                rows = _frame(data, line, variables)
            matrix = np.array(patsy.build_design_matrices([info], rows, action)[0])
        regressors = []
        for term, columns in info.term_slices.items():
            for factor in term.factors:
                matrix[action.missing.get(factor.origin, []), columns] = np.nan
            variable, lag = terms[term]
            for name, values in zip(info.column_names[columns], matrix[:, columns].T, strict=True):
                regressors.append(Regressor(variable or name, values, lag))
        return regressors


def _frame(data: dict[str, Any], line: Timeline, variables: set[str]) -> pd.DataFrame:
    columns = {name: values[: len(line)] for name, values in data.items()}
    if "season" in variables and "season" not in data:
        columns["season"] = pd.Categorical(line.season + 1, np.arange(line.period) + 1)
    if "trend" in variables and "trend" not in data:
        columns["trend"] = np.arange(1.0, len(line) + 1)
    return pd.DataFrame(columns, index=line.index)


def _unlagged(number: int, name: str, x: Any) -> np.ndarray:
    return to_float(as_series(x, name), name)


def _lag_term(
    term: Any, number: int, objects: dict[str, Any]
) -> tuple[Any, tuple[str, LagSpec | None]]:
    """Split a lag term into a term for its variable, the variable's name, and the lag."""
    trees = [_tree(factor) for factor in term.factors]
    root = trees[0] if len(trees) == 1 else None
    for node in (node for tree in trees for node in ast.walk(tree)):
        if node is not root and _called(node) in _TERMS.keys() - {"lag"}:
            raise OptionError(
                f"{ast.unparse(node)} must be a term of its own, not part of {term.name()}. Put "
                f"products and transforms inside it, as in {_called(node)}(x * z)."
            )
    if not isinstance(root, ast.Call) or _called(root) not in _TERMS:
        return term, ("", None)

    def value(node: ast.expr) -> Any:
        return eval(ast.unparse(node), dict(objects))

    keywords = {keyword.arg: keyword.value for keyword in root.keywords if keyword.arg}
    x = root.args[0] if root.args else keywords.pop("x", None)
    if x is None:
        raise OptionError(f"{term.name()} needs the variable to lag, as in {_called(root)}(x).")
    lag = _TERMS[str(_called(root))](
        *map(value, root.args[1:]), **{k: value(v) for k, v in keywords.items()}
    )
    name = _variable(x) or ast.unparse(x)
    factor = patsy.EvalFactor(f"_unlagged({number}, {name!r}, {ast.unparse(x)})")
    return patsy.Term([factor]), (name, lag)
