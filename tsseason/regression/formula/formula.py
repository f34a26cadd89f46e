"""
Regressors given as a formula.

patsy evaluates it on the caller's rows in the caller's order, as it does for statsmodels, and
only the finished columns are put in order of time.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import patsy

from tsseason._helpers.checks import as_series, to_float
from tsseason.exceptions import DataError, OptionError, TsseasonError, warn
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula import syntax
from tsseason.regression.formula.namespace import Namespace, look_up, plain, rows_of
from tsseason.regression.formula.terms import Regressor

_NUMERAL = r"[\s\d.,+-]*\d[\s\d.,%eE+-]*"


@dataclass(frozen=True, eq=False)
class _Rows:
    """Variables in the order in which patsy sees them, and the row of `line` that each row is."""

    variables: dict[str, Any]
    index: pd.Index
    place: np.ndarray
    line: Timeline

    def shifted(self, x: Any, k: int = 1) -> Any:
        """Return the value k periods before each row, whatever the order of the rows."""
        values = pd.Series(np.asarray(x, dtype=float), self.place)
        earlier = values.reindex(self.place - syntax.plain_lag(k)).to_numpy()
        return pd.Series(earlier, x.index) if isinstance(x, pd.Series) else earlier

    def data(self, used: list[str]) -> dict[str, Any]:
        """Return what patsy looks names up in, before the caller's other objects."""
        data = {"_own_lag": self.shifted, "_unlagged": _unlagged} | self.variables
        if "season" in used and "season" not in data:
            seasons = pd.Categorical(self.line.season + 1, np.arange(self.line.period) + 1)
            data["season"] = pd.Series(seasons[self.place], self.index)
        if "trend" in used and "trend" not in data:
            data["trend"] = pd.Series(self.place + 1.0, self.index)
        return data


def _unlagged(number: int, name: str, x: Any) -> np.ndarray:
    return to_float(as_series(x, name), name)


class _Dropping(patsy.NAAction):
    """Drops rows just as patsy does, and notes which."""

    def handle_NA(self, values: list[Any], is_NAs: list[Any], origins: list[Any]) -> list[Any]:
        self.dropped = np.any(is_NAs, axis=0)
        return super().handle_NA(values, is_NAs, origins)


def _matrix(info: Any, data: dict[str, Any], length: int) -> np.ndarray:
    """Build the columns, with NaN wherever their own term has no value."""
    if not info.factor_infos:
        return np.ones((length, len(info.column_names)))
    action = _Dropping()
    kept = np.asarray(patsy.build_design_matrices([info], data, action)[0])
    if len(action.dropped) != length:
        raise patsy.PatsyError(f"it gives {len(action.dropped)} rows, but the data have {length}")
    if len(info.terms) > 1 and action.dropped.any():
        # A row that one term lacks may still feed the lag of another.
        return np.hstack([_matrix(info.subset([term]), data, length) for term in info.terms])
    matrix = np.full((length, kept.shape[1]), np.nan)
    matrix[~action.dropped] = kept
    return matrix


@dataclass(frozen=True, eq=False)
class Formula:
    """
    A formula, with what its right side needs.

    Attributes
    ----------
    data : dict
        The variables, as the formula names them from left to right. Their rows are in the
        caller's order.
    order : ndarray
        The positions that put those rows in order of time.
    available : list
        Every column that the caller had, to suggest one for a misspelt name.
    uses_endog : bool
        Whether a variable of the left side is on the right too.
    """

    text: str
    data: dict[str, Any]
    order: np.ndarray
    namespace: Namespace
    available: list[str]
    uses_endog: bool = False

    @classmethod
    def parse(
        cls, text: str, frame: pd.DataFrame, line: Timeline, scope: Mapping[str, Any]
    ) -> "Formula":
        """Collect what the right side of a formula refers to."""
        description = syntax.describe(text)
        formula = cls._collect(text, description.rhs_termlist, frame, line, scope)
        left = syntax.names_in(description.lhs_termlist)[0]
        return replace(formula, uses_endog=any(name in formula.data for name in left))

    @classmethod
    def _collect(
        cls,
        text: str,
        terms: list[Any],
        frame: pd.DataFrame,
        line: Timeline,
        scope: Mapping[str, Any],
    ) -> "Formula":
        """Keep the columns and the objects that a formula names, so that it can be run again."""
        values, called = syntax.names_in(terms)
        variables, objects = look_up(values, frame, scope)
        for name in (name for name in called if callable(scope.get(name))):
            if name in syntax.LAG_TERMS:
                warn(
                    f"In a formula, {name}() is tsseason's lag term, so your function of that "
                    "name is not used. To use yours, give it another name."
                )
            else:
                objects[name] = scope[name]
        return cls(text, variables, line.order, Namespace(objects), list(frame))

    @property
    def _left(self) -> list[Any]:
        return syntax.describe(self.text).lhs_termlist

    @property
    def left_name(self) -> str | None:
        """The name of the left side, if there is one."""
        left = self._left
        if not left:
            return None
        if len(left) > 1 or len(left[0].factors) != 1:
            raise OptionError(f"The left side of {self.text!r} must be a single series.")
        return syntax.bare_names(left[0])[0] or left[0].name()

    @property
    def left_is_expression(self) -> bool:
        return any(None in syntax.bare_names(term) for term in self._left)

    def endog(
        self, frame: pd.DataFrame, line: Timeline, scope: Mapping[str, Any]
    ) -> tuple[str, np.ndarray]:
        """Evaluate the left side, in order of time."""
        name = self.left_name
        if name is None:
            raise OptionError(f"The formula {self.text!r} needs a left side, as in 'y ~ x'.")
        side = self._collect(self.text, self._left, frame, line, scope)
        if name in side.data:
            return name, to_float(as_series(side.data[name], name), name)[line.order]
        rows = side._rows(line)
        columns = side._evaluate(self._left, rows, rows)
        if len(columns) != 1 or columns[0].lag is not None:
            raise OptionError(f"The left side of {self.text!r} must be a single numeric series.")
        return name, columns[0].values

    def in_time_order(self) -> dict[str, Any]:
        """Return the variables with their rows in order of time."""
        return {name: rows_of(value, self.order) for name, value in self.data.items()}

    def regressors(self, line: Timeline) -> list[Regressor]:
        """Return the regressors on `line`, the first so many rows of the data."""
        rows = self._rows(line)
        return self._evaluate(syntax.describe(self.text).rhs_termlist, rows, rows)

    def design_info(self, line: Timeline) -> Any:
        """Return patsy's account of the terms, the columns and the codings."""
        with syntax.explained(self.text, self.available):
            return self._learn(syntax.describe(self.text).rhs_termlist, self._rows(line))[0]

    def extended(
        self, fitted: Timeline, line: Timeline, new: dict[str, Any], place: np.ndarray
    ) -> list[Regressor]:
        """Return the regressors on `line`, with `new` values in the rows `place`."""
        terms, taught = syntax.describe(self.text).rhs_termlist, self._rows(fitted)
        new = {name: self._like_old(name, value, line, place) for name, value in new.items()}
        try:
            joined = self._evaluate(terms, taught, self._joined(line, new, place))
        except OptionError:
            self._check_categories(new, line, place)
            raise
        old, earlier = self._evaluate(terms, taught, taught), min(place.min(), len(fitted))
        moved = [
            number
            for number, (before, after) in enumerate(zip(old, joined, strict=True))
            if not np.allclose(before.values[:earlier], after.values[:earlier], 1e-9, 0, True)
        ]
        if not moved:
            return joined

        warn(
            f"{joined[moved[0]].name} depends on which rows it is given, and was worked out from "
            "the new rows alone, as statsmodels does. To keep the fitted rows' mean or spread, "
            "write center(x) or standardize(x); or make it a column of the data."
        )
        alone = self._evaluate(terms, taught, _Rows(new, line.index[place], place, line))
        for number in moved:
            values = joined[number].values
            values[: len(fitted)], values[place] = old[number].values, alone[number].values[place]
        return joined

    def _rows(self, line: Timeline) -> _Rows:
        place = np.argsort(self.order)
        rows = np.flatnonzero(place < len(line))
        variables = {name: rows_of(value, rows) for name, value in self.data.items()}
        return _Rows(variables, line.index[place[rows]], place[rows], line)

    def _like_old(self, name: str, value: Any, line: Timeline, place: np.ndarray) -> Any:
        """Give new rows the form that the variable had in the fit."""
        old, index = self.data[name], line.index[place]
        if isinstance(old, pd.DataFrame):
            named = isinstance(value, pd.DataFrame)
            return plain(
                value.set_axis(index) if named else pd.DataFrame(value, index, old.columns)
            )
        if np.ndim(old) > 1:
            return plain(np.asarray(value))
        column = plain(as_series(value, name).set_axis(index))
        if isinstance(old.dtype, pd.CategoricalDtype):
            self._check_categories({name: column}, line, place)
            column = column.astype(object).astype(old.dtype)
        elif old.dtype.kind in "fiub" and column.dtype.kind not in "fiub":
            column = pd.Series(to_float(column, name), index)
        elif old.dtype.kind == "b" and column.isin((0, 1)).all():
            column = column.astype(bool)
        if isinstance(old, pd.Series):
            return column
        return pd.Index(column) if isinstance(old, pd.Index) else column.values

    def _joined(self, line: Timeline, new: dict[str, Any], place: np.ndarray) -> _Rows:
        """Put the new rows among the old, in the order in which the caller keeps them."""
        old = np.argsort(self.order)
        later = np.arange(len(old), len(line))
        backwards = len(old) > 1 and (np.diff(old) < 0).all()
        joined = np.append(later[::-1], old) if backwards else np.append(old, later)
        joined = joined[joined < len(line)]
        source = np.append(self.order, np.zeros(len(later), dtype=int))
        source[place] = len(old) + np.arange(len(place))
        index = line.index[joined]
        variables = {
            name: _stacked(value, new[name], source[joined], index)
            for name, value in self.data.items()
        }
        return _Rows(variables, index, joined, line)

    def _learn(self, written: list[Any], rows: _Rows) -> tuple[Any, dict[Any, Any]]:
        """Let patsy find the categories, codings and means; return them with each term's lag."""
        objects = self.namespace.objects()
        terms = syntax.prepare(written, objects, set(self.data))
        data = rows.data(syntax.names_in(written)[0])
        environment = patsy.EvalEnvironment([objects, syntax.UNHIDDEN])
        (info,) = patsy.design_matrix_builders(
            [list(terms)], lambda: iter([data]), environment, "drop"
        )
        return info, terms

    def _evaluate(self, written: list[Any], taught: _Rows, rows: _Rows) -> list[Regressor]:
        """Return the columns of some terms for `rows`, with the codings that `taught` gives."""
        self._check_numbers([name for term in written for name in syntax.bare_names(term)])
        try:
            with syntax.explained(self.text, self.available):
                info, lags = self._learn(written, taught)
                data = rows.data(syntax.names_in(written)[0])
                unsorted = _matrix(info, data, len(rows.place))
        except TsseasonError:
            # Numbers that were read as text are the usual cause, and get a message of their own.
            texts = [name for name, value in self.data.items() if np.asarray(value).dtype == object]
            self._check_numbers([name for name in texts if not self._coded(name)])
            raise
        matrix = np.full((unsorted.shape[1], len(rows.line)), np.nan)
        matrix[:, rows.place] = unsorted.T

        regressors = []
        for term, columns in info.term_slices.items():
            lagged = lags[term]
            for name, values in zip(info.column_names[columns], matrix[columns], strict=True):
                if lagged is None:
                    regressors.append(Regressor(name, values, term=term.name()))
                else:
                    regressors.append(Regressor(lagged.variable, values, lagged.lag))
        return regressors

    def _coded(self, name: str) -> bool:
        """Tell whether the formula makes categories of a variable; only messages rely on this."""
        return f"C({name}" in self.text.replace(" ", "")

    def _check_numbers(self, names: list[Any]) -> None:
        """Refuse variables that hold numbers as text, or dates, rather than make categories."""
        for name in (name for name in names if name in self.data and np.ndim(self.data[name]) == 1):
            column = pd.Series(self.data[name])
            if column.dtype.kind in "fiub" or isinstance(column.dtype, pd.CategoricalDtype):
                continue
            kind = pd.api.types.infer_dtype(column)
            words = kind == "string" and not column.dropna().str.fullmatch(_NUMERAL).any()
            if not (words or kind == "boolean"):
                to_float(column, name)

    def _check_categories(self, new: dict[str, Any], line: Timeline, place: np.ndarray) -> None:
        for name in (name for name in new if np.ndim(new[name]) == 1):
            old, column = pd.Series(self.data[name]), pd.Series(new[name])
            if isinstance(old.dtype, pd.CategoricalDtype):
                known = old.cat.categories
            elif old.dtype.kind == "O" or self._coded(name):
                known = old.unique()
            else:
                continue
            if (unseen := column.notna() & ~column.isin(known)).any():
                row = int(np.argmax(unseen))
                raise DataError(
                    f"{name} is {column.tolist()[row]!r} at {line.label(place[row])}, a category "
                    "that the model was not fitted on. Use one that the fitted rows hold."
                )


def _stacked(old: Any, new: Any, rows: np.ndarray, index: pd.Index) -> Any:
    """Return some rows of the old values followed by the new."""
    if isinstance(old, np.ndarray):
        return np.concatenate([old, new])[rows]
    if isinstance(old, pd.Series | pd.DataFrame):
        return pd.concat([old, new], ignore_index=True).iloc[rows].set_axis(index)
    both = pd.concat([pd.Series(old), pd.Series(new)], ignore_index=True).iloc[rows]
    return pd.Index(both) if isinstance(old, pd.Index) else both.array
