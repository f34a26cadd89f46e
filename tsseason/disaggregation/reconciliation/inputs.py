"""From the arguments of `reconcile` to a table of plain arrays, with every check on the way."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from tsseason._helpers.checks import among, check_between, in_pandas, suggestion, to_float
from tsseason.core.balancing.table import BalancingProblem, Rules
from tsseason.disaggregation.reconciliation import kept
from tsseason.exceptions import DataError, OptionError
from tsseason.periods.timeline import Timeline, in_order
from tsseason.results.columns import distinct_columns
from tsseason.results.panel import PanelResults, records_of
from tsseason.results.record import CorrectionRecord


class Sum(NamedTuple):
    """One rule."""

    total: Hashable
    parts: list[Hashable]


@dataclass(frozen=True, eq=False)
class ReconcileOptions:
    """The keyword arguments of `reconcile`, as they were given."""

    keep_years: bool
    alterability: Any
    years_alterability: float
    rho: float
    lower: Any
    upper: Any
    se: Any

    def __post_init__(self) -> None:
        check_between("rho", self.rho, 0, 0.999, closed=True)
        freedom = self.years_alterability
        if not isinstance(freedom, Real) or not 0 <= float(freedom) < np.inf:
            raise OptionError(f"years_alterability must be 0 or more, not {freedom!r}.")


@dataclass(frozen=True, eq=False)
class Source:
    """
    The user's table and its rules.

    Attributes
    ----------
    frame : DataFrame
        The values, in the user's order.
    records : dict or None
        The record of each column, if the table came as a panel of results.
    order : ndarray
        The positions that put the rows in order of time, where that matters.
    line : Timeline or None
        The rows in that order, if they had to be read as dates.
    """

    frame: pd.DataFrame
    records: Mapping[Hashable, CorrectionRecord] | None
    sums: list[Sum]
    order: np.ndarray
    line: Timeline | None

    @cached_property
    def named(self) -> list[Hashable]:
        """The columns that some rule names. The arrays have a row for each."""
        return _named(self.sums)

    @cached_property
    def is_total(self) -> np.ndarray:
        totals = {rule.total for rule in self.sums}
        return np.array([name in totals for name in self.named])

    @cached_property
    def periods(self) -> pd.Index:
        """The labels of the arrays' columns."""
        return self.frame.index[self.order]

    def array(self, frame: pd.DataFrame) -> np.ndarray:
        """Return the named columns of a frame with the table's rows, as series by periods."""
        return np.array([to_float(frame[name], str(name))[self.order] for name in self.named])

    def refuse(self, unfit: np.ndarray, problem: str) -> None:
        """Stop at the first of some cells. `problem` has a place for the period."""
        if unfit.any():
            series, row = np.argwhere(unfit)[0]
            raise DataError(f"{self.named[series]} {problem.format(self.periods[row])}")


def read_source(data: Any, rules: Any, options: ReconcileOptions) -> Source:
    """Read the table and its rules."""
    panel = data if isinstance(data, PanelResults) else None
    frame = _as_table(data if panel is None else panel.corrected)
    if frame.empty:
        raise DataError("The table is empty. Pass a frame with a column for each series.")
    sums = read_rules(rules, frame.columns)
    records = None if panel is None else _records(panel, _named(sums))

    order, line, index = np.arange(len(frame)), None, frame.index
    if options.rho > 0 or (options.keep_years and panel is None):
        if index.dtype.kind in "iuf":
            # Numbers may be census years or codes such as 202401, so their steps tell nothing.
            order = in_order(index, "the table")[1]
        else:
            line = Timeline.from_index(index, "the table")
            order = line.order
    return Source(frame, records, sums, order, line)


def _as_table(data: Any) -> pd.DataFrame:
    """Copy a table, and refuse results that are not a panel of corrected series."""
    if hasattr(data, "summary") and not isinstance(data, pd.DataFrame):
        raise OptionError(
            f"reconcile cannot take a {type(data).__name__}. Pass a frame with a column for each "
            "series, such as the .adjusted of a frame, or the results of correcting or "
            "disaggregating one."
        )
    return distinct_columns(data).copy()


def _records(panel: PanelResults[Any], named: list[Hashable]) -> dict[Hashable, CorrectionRecord]:
    for name in (name for name in named if name in panel.failures):
        raise DataError(f"{name} is in the rules, but has no results. {panel.failures[name]}")
    return records_of(panel)


def _named(sums: list[Sum]) -> list[Hashable]:
    return list(dict.fromkeys(name for total, parts in sums for name in (*parts, total)))


def read_rules(rules: Any, columns: pd.Index) -> list[Sum]:
    """Return each total with one list of its parts."""
    if not isinstance(rules, Mapping) or not rules:
        raise OptionError("rules must map each total to its parts: {'nation': ['north', 'south']}.")
    sums = []
    for total, given in rules.items():
        entries = list(given) if pd.api.types.is_list_like(given) else [given]
        several = bool(entries) and all(isinstance(entry, list | pd.Index) for entry in entries)
        for parts in map(list, entries if several else [entries]):
            for name in (total, *parts):
                if not isinstance(name, Hashable) or name not in columns:
                    hint = suggestion(name, columns)
                    raise OptionError(f"The rules name {name!r}, which is not a column.{hint}")
            if not parts or len({total, *parts}) <= len(parts):
                raise OptionError(f"The rule for {total} must list other columns, each once.")
            sums.append(Sum(total, parts))
    return sums


def read_se(source: Source, given: Any) -> pd.DataFrame | None:
    """Return the standard errors to start from, shaped like the table, or None if it has none."""
    frame = source.frame
    if given is None and source.records is None:
        return None
    known = {
        name: pd.Series(record.se, record.line.index if record.labelled else None)
        for name, record in (source.records or {}).items()
    }
    known |= {} if given is None else _se_by_column(in_pandas(given), source)
    for name, is_total in zip(source.named, source.is_total, strict=True):
        if name not in known and not is_total:
            raise OptionError(f"se has nothing for {name}. Add it, with 0 if it is exact.")
        known.setdefault(name, 0.0)
    columns = [_on_rows(known.get(name, np.nan), frame.index, name) for name in frame]
    return pd.DataFrame(np.transpose(columns), frame.index, frame.columns)


def _se_by_column(given: Any, source: Source) -> dict[Hashable, Any]:
    frame = source.frame
    if isinstance(given, Real) and not isinstance(given, bool):
        return dict.fromkeys(source.named, given)
    if isinstance(given, np.ndarray) and given.shape == frame.shape:
        return dict(zip(frame.columns, given.T, strict=True))
    if not isinstance(given, Mapping | pd.Series | pd.DataFrame):
        raise OptionError(
            "se must be a frame shaped like the table, or map the names of columns to their "
            "standard errors."
        )
    entries = dict((distinct_columns(given) if isinstance(given, pd.DataFrame) else given).items())
    for name in (name for name in entries if name not in frame.columns):
        hint = suggestion(name, frame.columns)
        raise OptionError(f"se names {name!r}, which is not a column.{hint}")
    return entries


def _on_rows(given: Any, index: pd.Index, name: Hashable) -> np.ndarray:
    """Return one column's standard errors: a Series by its labels, and an array by position."""
    if not isinstance(given, pd.Series):
        if np.shape(given) not in ((), (len(index),)):
            raise DataError(f"se for {name} must be one number, or one for each of the rows.")
        given = pd.Series(given, index)
    elif not given.index.equals(index):
        if not given.index.is_unique:
            twice = given.index[given.index.duplicated()][0]
            raise DataError(f"se for {name} has two rows for {twice}. Keep one row per period.")
        if not among(given.index, index).any():
            raise DataError(
                f"se for {name} has none of the table's periods, such as {index[0]}. Give it the "
                "index of the table."
            )
        given = given.reindex(index)
    return to_float(given, f"se for {name}")


def build_table(
    source: Source, options: ReconcileOptions, se: pd.DataFrame | None
) -> BalancingProblem:
    """State the problem in arrays."""
    values = source.array(source.frame)
    source.refuse(
        ~np.isfinite(values), "has no value at {}. Estimate it with correct(), or drop the period."
    )
    sd = np.sqrt(np.abs(values)) if se is None else source.array(se)
    remedy = "Pass the panel's .corrected." if options.se is None else "Give it one, or 0."
    source.refuse(~np.isfinite(sd), f"has no standard error at {{}}. {remedy}")
    source.refuse(sd < 0, "has a negative standard error at {}. Correct it.")

    usual = np.where(source.is_total & (se is None), 0.0, 1.0)
    alterability = _by_series(options.alterability, "alterability", source.named, usual)
    if not ((alterability >= 0) & np.isfinite(alterability)).all():
        raise OptionError("alterability must hold finite numbers of at least 0.")
    lower, upper = _bounds(source, options, values, (sd == 0) | (alterability == 0)[:, None])

    recorded = _recorded(source, values)
    rounding = kept.rounding_of(recorded)
    return BalancingProblem(
        values=values,
        sd=sd,
        alterability=alterability,
        rho=float(options.rho),
        signs=_signs(source),
        kept=kept_totals(source, options, values, rounding, ~source.is_total),
        lower=lower,
        upper=upper,
        rounding=np.where(recorded == values, rounding, 0),
    )


def kept_totals(
    source: Source,
    options: ReconcileOptions,
    values: np.ndarray,
    rounding: np.ndarray,
    chosen: np.ndarray,
) -> Rules:
    """Return the totals over time: a panel's own, or the years of a frame's `chosen` series."""
    if not options.keep_years:
        matrix = sparse.csr_array((0, values.size))
    elif source.records is None:
        matrix = kept.whole_years(source.line, chosen)
    else:
        records = {name: source.records[name] for name in source.named}
        matrix = kept.own_totals(records, source.periods)
    return kept.as_rules(matrix, values, rounding, float(options.years_alterability))


def _recorded(source: Source, values: np.ndarray) -> np.ndarray:
    """Return the figures as they were published, with NaN where a panel had none."""
    if source.records is None:
        return values
    recorded = np.full(values.shape, np.nan)
    for own, name in zip(recorded, source.named, strict=True):
        record = source.records[name]
        own[kept.rows_of(record, source.periods)] = record.original
    return recorded


def _signs(source: Source) -> sparse.csr_array:
    place = {name: i for i, name in enumerate(source.named)}
    signs = sparse.lil_array((len(source.sums), len(place)))
    for number, (total, parts) in enumerate(source.sums):
        signs[number, [place[name] for name in (total, *parts)]] = [-1] + [1] * len(parts)
    return sparse.csr_array(signs)


def _bounds(
    source: Source, options: ReconcileOptions, values: np.ndarray, fixed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the floor and the ceiling of each value: the user's, or else a panel's own."""
    named, bounds = source.named, []
    for option, given, sign in (("lower", options.lower, 1), ("upper", options.upper, -1)):
        stated = _by_series(given, option, named, np.full(len(named), np.nan))[:, None]
        if (sign * stated == np.inf).any():
            raise OptionError(f"No value can meet {option}={sign * np.inf}.")
        crossing, remedy = ("below", "Lower") if sign > 0 else ("above", "Raise")
        source.refuse(
            fixed & (sign * values < sign * stated),
            f"cannot move at {{}}, but is {crossing} {option}=. {remedy} that.",
        )
        own = np.full((len(named), 1), np.nan)
        if source.records is not None:
            own[:, 0] = [getattr(source.records[name], option) for name in named]
        # A panel's bounds are on its estimates alone.
        inherited = np.where(fixed | np.isnan(own), -sign * np.inf, own)
        bounds.append(np.where(np.isnan(stated), inherited, stated))
    lower, upper = bounds
    source.refuse(lower > upper, "has its floor above its ceiling at {}. Change one of them.")
    return lower, upper


def _by_series(given: Any, option: str, named: list[Any], usual: np.ndarray) -> np.ndarray:
    """Return the number that an option gives each series, or else its `usual` one."""
    if given is None:
        return usual
    if option != "alterability" and isinstance(given, Real):
        given = dict.fromkeys(named, given)
    if not isinstance(given, Mapping | pd.Series):
        raise OptionError(f"{option} must map the names of columns to numbers.")
    entries, known = dict(given), set(named)
    for name, number in entries.items():
        if name not in known:
            raise OptionError(
                f"{option} names {name!r}, which is in no rule.{suggestion(name, named)}"
            )
        if not isinstance(number, Real) or np.isnan(float(number)):
            raise OptionError(f"{option} for {name} must be a number, not {number!r}.")
    return np.array([entries.get(n, own) for n, own in zip(named, usual, strict=True)], dtype=float)
