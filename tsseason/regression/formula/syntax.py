"""What tsseason adds to patsy's formulas: the lag terms. All else is left to patsy."""

import ast
import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import patsy
import patsy.builtins

from tsseason._helpers.checks import check_integer, suggestion
from tsseason.exceptions import DataError, OptionError, TsseasonError, filtered
from tsseason.regression.formula.namespace import READY
from tsseason.regression.formula.terms import Almon, Gamma, Geometric, LagSpec


def plain_lag(k: int = 1) -> int:
    return check_integer("k", k, 0)


LAG_TERMS: dict[str, Any] = {
    "geometric": Geometric,
    "gamma": Gamma,
    "almon": Almon,
    "lag": plain_lag,
}
# patsy's functions under names that no column or number of the caller's can hide.
UNHIDDEN = {f"_own_{name}": getattr(patsy.builtins, name) for name in patsy.builtins.__all__}


@contextlib.contextmanager
def explained(formula: str, columns: Any = ()) -> Iterator[None]:
    """Turn patsy's errors into the package's own, and let NaN and inf through to be located."""
    try:
        with filtered("ignore", RuntimeWarning):
            yield
    except (patsy.PatsyError, SyntaxError, NameError, TypeError) as error:
        cause = error.__cause__ or error
        while isinstance(cause, patsy.PatsyError) and cause.__cause__:
            cause = cause.__cause__
        if isinstance(cause, TsseasonError):
            raise cause from None
        if isinstance(cause, NameError) and cause.name:
            hint = suggestion(cause.name, [*columns, *LAG_TERMS, *READY])
            if isinstance(getattr(np, cause.name, None), np.ufunc):
                hint = f" Did you mean 'np.{cause.name}'?"
            raise DataError(
                f"The formula uses {cause.name}, which is neither a column of the data nor a "
                f"known function.{hint}"
            ) from None
        detail = str(getattr(error, "message", error)).splitlines()[0]
        raise OptionError(f"Cannot use the formula {formula!r}: {detail}") from None


def describe(formula: str) -> Any:
    """Return patsy's terms for each side of a formula."""
    with explained(formula):
        description = patsy.ModelDesc.from_formula(formula)
        for term in description.lhs_termlist + description.rhs_termlist:
            _trees(term)
    return description


def _trees(term: Any) -> list[ast.expr]:
    return [ast.parse(factor.code.strip(), mode="eval").body for factor in term.factors]


def _called(node: ast.AST) -> str | None:
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else None


def _variable(node: ast.AST) -> str | None:
    """Return the name that an expression consists of, bare or as Q("a name")."""
    if isinstance(node, ast.Call) and _called(node) == "Q" and node.args:
        return str(node.args[0].value) if isinstance(node.args[0], ast.Constant) else None
    return node.id if isinstance(node, ast.Name) else None


def bare_names(term: Any) -> list[str | None]:
    """Return the name that each factor of a term consists of; None for an expression."""
    return [_variable(tree) for tree in _trees(term)]


def _nodes(terms: list[Any]) -> list[ast.expr]:
    """Return the parts of some terms in the order in which they are written."""
    nodes = []
    for tree in (tree for term in terms for tree in _trees(term)):
        parts = [node for node in ast.walk(tree) if isinstance(node, ast.expr)]
        nodes += sorted(parts, key=lambda node: (node.lineno, node.col_offset))
    return nodes


def names_in(terms: list[Any]) -> tuple[list[str], list[str]]:
    """Return the names that some terms use as values, and those that they call, as written."""
    nodes = _nodes(terms)
    functions = [node.func for node in nodes if isinstance(node, ast.Call)]
    values = [_variable(node) for node in nodes if node not in functions]
    return _distinct(values), _distinct([_called(node) for node in nodes])


def _distinct(names: list[str | None]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name]


def formula_variables(text: str) -> list[str]:
    """Return the names that a formula uses, other than those that it calls."""
    description = describe(text)
    return names_in(description.lhs_termlist + description.rhs_termlist)[0]


class _Factor(patsy.EvalFactor):
    """Code that was rewritten, under the name by which the user wrote it."""

    def __init__(self, code: str, written: Any) -> None:
        super().__init__(code, written.origin)
        self._written = written.code

    def name(self) -> str:
        return self._written


@dataclass(frozen=True)
class Lagged:
    """The variable of a lag term, and the lag to apply to it."""

    variable: str
    lag: LagSpec


def prepare(
    terms: list[Any], objects: Mapping[str, Any], taken: set[str]
) -> dict[Any, Lagged | None]:
    """
    Return the terms for patsy to evaluate: in place of a lag term, one for its variable.

    `taken` holds the names of variables, which must not hide a function that is called.
    """
    hidden = taken | {name for name, value in objects.items() if not callable(value)}
    renamed = {"lag"} | hidden.intersection(patsy.builtins.__all__)

    def code(tree: ast.expr) -> str:
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and _called(node) in renamed:
                node.func = ast.Name(f"_own_{_called(node)}")
        return ast.unparse(tree)

    prepared: dict[Any, Lagged | None] = {}
    for number, term in enumerate(terms):
        trees = _trees(term)
        root = _lag_call(term, trees)
        if root is None:
            factors = [_Factor(code(t), f) for t, f in zip(trees, term.factors, strict=True)]
            prepared[patsy.Term(factors)] = None
            continue
        x, lag = _lag_arguments(term, root, objects)
        name = _variable(x) or ast.unparse(x)
        # The number keeps patsy from merging two lags of one variable.
        factor = _Factor(f"_unlagged({number}, {name!r}, {code(x)})", term.factors[0])
        prepared[patsy.Term([factor])] = Lagged(name, lag)
    return prepared


def _lag_call(term: Any, trees: list[ast.expr]) -> ast.Call | None:
    """Return the call that a lag term consists of. Only a plain lag may be part of another."""
    root = trees[0] if len(trees) == 1 else None
    for node in (node for tree in trees for node in ast.walk(tree)):
        if node is not root and _called(node) in LAG_TERMS.keys() - {"lag"}:
            raise OptionError(
                f"{ast.unparse(node)} must be a term of its own, not part of {term.name()}. Put "
                f"products and transforms inside it, as in {_called(node)}(x * z)."
            )
    return root if isinstance(root, ast.Call) and _called(root) in LAG_TERMS else None


def _lag_arguments(
    term: Any, call: ast.Call, objects: Mapping[str, Any]
) -> tuple[ast.expr, LagSpec]:
    def value(node: ast.expr) -> Any:
        return eval(ast.unparse(node), dict(objects))

    keywords = {keyword.arg: keyword.value for keyword in call.keywords if keyword.arg}
    x = call.args[0] if call.args else keywords.pop("x", None)
    if x is None:
        raise OptionError(f"{term.name()} needs the variable to lag, as in {_called(call)}(x).")
    options = {name: value(node) for name, node in keywords.items()}
    return x, LAG_TERMS[str(_called(call))](*map(value, call.args[1:]), **options)
