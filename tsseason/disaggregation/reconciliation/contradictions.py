"""Say which binding figures contradict each other, and name only the ways out that work."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from tsseason._helpers.parallel import listed
from tsseason.core.balancing.adjustment import balance
from tsseason.core.balancing.table import BalancingProblem
from tsseason.disaggregation.reconciliation.inputs import (
    ReconcileOptions,
    Source,
    build_table,
    read_se,
    read_source,
)
from tsseason.exceptions import DataError, TsseasonError, quietly

_MOST_NAMED = 6


class _Remedy(NamedTuple):
    """Advice, and what following it does to the arguments."""

    words: str
    follow: Callable[[Source, ReconcileOptions], tuple[Source, ReconcileOptions]]


def contradiction(
    source: Source, options: ReconcileOptions, table: BalancingProblem, gaps: np.ndarray
) -> DataError:
    """Return the error for a table whose best compromise leaves `gaps` in its rules."""
    ways = _ways_out(source, options, table, gaps)
    advice = f"Check the figures, or {', or '.join(ways)}." if ways else "Check the figures."
    if source.records is not None:
        advice += " A panel's observed values never move."
    elif not table.sd.all():
        held = "Zeros" if options.se is None else "Values with no standard error"
        advice += f" {held} never move."
    return DataError(
        f"The binding figures contradict each other. {_worst(source, table, gaps)} {advice}"
    )


def given_way(source: Source, table: BalancingProblem, values: np.ndarray) -> str:
    """Return the warning for `values` that miss the own totals of the series that are sums."""
    kept, periods = table.kept, source.periods
    reached = kept.matrix @ values.ravel()
    misses = np.abs(reached - kept.target) * source.is_total[table.kept_series]
    row = int(np.argmax(misses))
    name, span = source.named[table.kept_series[row]], kept.matrix[[row]].indices % len(periods)
    return (
        f"The totals of {name} disagree with those of its parts, which were kept instead. From "
        f"{periods[span.min()]} to {periods[span.max()]} it now has {reached[row]:.6g}, in place "
        f"of {kept.target[row]:.6g}. To share the difference, pass years_alterability=1."
    )


def _worst(source: Source, table: BalancingProblem, gaps: np.ndarray) -> str:
    """Name the rule and the period that are furthest from being met, beyond their rounding."""
    rules, periods = table.rules(), source.periods
    across = len(source.sums) * len(periods)
    excess = np.where(gaps != 0, np.abs(gaps) - rules.rounding, -np.inf)
    row = int(np.argmax(excess[:across] if gaps[:across].any() else excess))
    left = f"the best compromise leaves a gap of {abs(gaps[row]):.3g}"
    if row >= across:
        series, period = np.divmod(np.sort(rules.matrix[[row]].indices), len(periods))
        return (
            f"The total of {source.named[series[0]]} from {periods[period[0]]} to "
            f"{periods[period[-1]]}, which is {rules.target[row]:.6g}, cannot be kept: {left}."
        )
    total, parts = source.sums[row // len(periods)]
    given = (rules.matrix @ table.values.ravel())[row]
    return (
        f"{total} = the sum of {listed(parts)} cannot be met at {periods[row % len(periods)]}: "
        f"the parts less the total are {given:.6g}, and {left}."
    )


def _ways_out(
    source: Source, options: ReconcileOptions, table: BalancingProblem, gaps: np.ndarray
) -> list[str]:
    """Try the remedies singly, then in pairs and so on, and return the first that succeed."""
    remedies = list(_remedies(source, options, table, gaps))
    for count in range(1, len(remedies) + 1):
        working = [
            " and ".join(remedy.words for remedy in several)
            for several in combinations(remedies, count)
            if _succeeds(source, options, several)
        ]
        if working:
            return working
    return []


def _succeeds(source: Source, options: ReconcileOptions, remedies: tuple[_Remedy, ...]) -> bool:
    try:
        with quietly():
            for remedy in remedies:
                source, options = remedy.follow(source, options)
            table = build_table(source, options, read_se(source, options.se))
        return not balance(table).gaps.any()
    except TsseasonError:
        return False


def _remedies(
    source: Source, options: ReconcileOptions, table: BalancingProblem, gaps: np.ndarray
) -> Iterator[_Remedy]:
    """Yield each remedy that would change something."""
    stated = dict({} if options.alterability is None else options.alterability)
    length = len(source.periods)
    troubled = gaps[: len(source.sums) * length].reshape(-1, length).any(axis=1)
    involved = abs(table.signs).T @ troubled > 0
    held = np.flatnonzero(involved & (table.alterability == 0))
    if held.size:
        names = [source.named[series] for series in held]
        freed = dict.fromkeys(names, 1)
        spelt = f"alterability={freed!r}"
        if len(names) > _MOST_NAMED:
            freed = {
                name: 1
                for name, own in zip(source.named, table.alterability, strict=True)
                if not own
            }
            spelt = "an alterability of 1 for all of them"
        who = "the totals" if source.is_total[held].all() else "the series that are held"
        yield _option(f"give {who} some freedom, with {spelt}", alterability=stated | freed)
    if len(table.kept) and not options.years_alterability:
        yield _option("pass years_alterability=1", years_alterability=1)
    if np.isfinite(table.lower).any():
        words = "pass lower=-np.inf" if options.lower is None else "lower the floors"
        yield _option(words, lower=-np.inf)
    if np.isfinite(table.upper).any():
        words = "pass upper=np.inf" if options.upper is None else "raise the ceilings"
        yield _option(words, upper=np.inf)
    if source.records is not None:
        yield _Remedy("pass the panel's .corrected, in which any part may move", _as_frame)
    if options.se is not None:
        yield _option("leave out se=", se=None)


def _option(words: str, **changes: Any) -> _Remedy:
    return _Remedy(words, lambda source, options: (source, replace(options, **changes)))


def _as_frame(source: Source, options: ReconcileOptions) -> tuple[Source, ReconcileOptions]:
    rules: dict[Hashable, list[list[Hashable]]] = {}
    for total, parts in source.sums:
        rules.setdefault(total, []).append(parts)
    return read_source(source.frame, rules, options), options
