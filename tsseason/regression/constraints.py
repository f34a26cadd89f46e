"""From a specification to the observations that the solver sees, with every check on the way."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsseason.core.dated import airline
from tsseason.core.error_models import Differences, ErrorModel, Structural, error_model
from tsseason.core.innovations import starting_rows
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.exceptions import DataError, warn
from tsseason.periods.align import Blocks, own_stretches, own_years
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline
from tsseason.regression.specification import UNSUMMED, Specification, Supplied, number_runs

# Totals kept to single precision or seven digits still agree with their parts.
_AGREEMENT, _ROUNDING = 1e-6, 2e-3
_LONGEST_CYCLE, _LARGEST_BAND = 1_000, 20_000_000


@dataclass(frozen=True, eq=False)
class Constraints:
    """
    A problem, and the totals behind it as the user knows them.

    `totals` has the trusted periods of the sample still in it, and `index` labels its rows.
    """

    problem: Problem
    totals: Totals
    index: pd.Index
    _named: "_Named"

    @property
    def places(self) -> np.ndarray:
        """The place of each total among those supplied, in order of time."""
        return self._named.place

    def binding(self, observed: Observations) -> Supplied:
        """Return the totals of some observations, which match these one for one, as if supplied."""
        named, totals = self._named, observed.totals
        spans = [named.blocks[source].spans for source in named.source]
        own = list(zip(spans, named.place, strict=True))
        start, stop = (
            np.array([getattr(s, edge)[i] for s, i in own]) for edge in ("start", "stop")
        )
        names = [s.label(i) for s, i in own]
        joined = Spans(self.index, np.arange(len(own)), start, stop, "totals", "start", names=names)
        whole = np.ones(len(own), dtype=bool)
        return Supplied(Blocks(joined, totals.row, totals.col, totals.weight, whole), totals.value)


@dataclass(frozen=True, eq=False)
class _Named:
    """Totals over all rows of the data, each with its place in one of several sets of blocks."""

    totals: Totals
    blocks: list[Blocks]
    source: np.ndarray
    place: np.ndarray

    def select(self, rows: np.ndarray) -> "_Named":
        return _Named(self.totals.select(rows), self.blocks, self.source[rows], self.place[rows])

    def first(self, rows: np.ndarray) -> tuple[int, str]:
        """Return the first of the marked totals, and its name."""
        row = int(np.argmax(rows))
        return row, self.blocks[self.source[row]].spans.label(self.place[row])

    @property
    def index(self) -> pd.Index:
        used = [(blocks.spans.index, self.source == i) for i, blocks in enumerate(self.blocks)]
        used = [(index, rows) for index, rows in used if rows.any()]
        if len(used) < 2:
            return used[0][0][self.place] if used else pd.Index([], dtype=object)
        labels = np.empty(len(self.place), dtype=object)
        for index, rows in used:
            labels[rows] = index[self.place[rows]].astype(object)
        return pd.Index(list(labels))


def as_totals(blocks: Blocks, values: np.ndarray | None = None) -> Totals:
    values = np.zeros(len(blocks.whole)) if values is None else values
    return Totals(blocks.total, blocks.row, blocks.weight, values)


def years_of(spec: Specification) -> Blocks:
    """Group the rows by year: that of the totals if they are annual, else that of the series."""
    low = spec.supplied and spec.supplied.blocks.spans.frequency
    return own_years(spec.line, spec.conversion, low if low and low.annual else None)


def check_not_infinite(line: Timeline, values: np.ndarray) -> None:
    if np.isinf(values).any():
        raise DataError(
            f"{line.name} is infinite at {line.label(int(np.argmax(np.isinf(values))))}. Correct "
            "the value, or set it to NaN to have it estimated."
        )


def check_seasons(line: Timeline) -> None:
    """Refuse a seasonal model whose banded system would take gigabytes."""
    period = line.period
    if period > _LONGEST_CYCLE or period * len(line) > _LARGEST_BAND:
        raise DataError(
            f"{line.name} has {len(line):,} rows and a period of {period:,}. The limits for an "
            f"evolving seasonal pattern are a period of {_LONGEST_CYCLE:,}, and {_LARGEST_BAND:,} "
            "for the period times the rows. Use a shorter cycle, such as period=24 or period=168 "
            "for hours, a shorter stretch of the data, or correct, which has no such limit."
        )


def constrain(spec: Specification) -> Constraints:
    """Decide which totals bind which unknown values."""
    line, sample = spec.line, spec.sample
    trusted = np.where(spec.faulty, np.nan, spec.values)
    check_not_infinite(line, trusted)
    unknown = np.isnan(trusted)
    inside = np.zeros(len(line), dtype=bool)
    inside[sample] = True

    parts = []
    uncovered = spec.faulty
    if spec.supplied is not None:
        parts.append(_supplied(spec, trusted, inside))
        uncovered = spec.faulty & ~as_totals(spec.supplied.blocks).covering(len(line))
        uncovered = uncovered if spec.firm is None else uncovered | spec.firm
    if spec.stretches is not None:
        uncovered = uncovered & (spec.stretches != UNSUMMED)
    supplied_parts = len(parts)
    if spec.stretches is not None and (grouped := uncovered & (spec.stretches >= 0)).any():
        parts.append(_stretches(spec, np.where(grouped, spec.stretches, -1)))
        uncovered = uncovered & ~grouped
    if uncovered.any():
        parts.append(_own(spec, uncovered))
    named = _merged(parts)
    if spec.idle is not None:
        named = _without_idle(spec, named, spec.idle)
    named = _independent(spec, named, trusted)

    rest = named.totals.given(trusted)
    noise = (
        None
        if spec.supplied is None or spec.supplied.noise is None
        else spec.supplied.noise[named.place]
    )
    observed = Observations(trusted[sample], replace(rest, col=rest.col - sample.start), noise)
    _check_range(spec, named, observed)
    lone = (rest.by_row(np.ones(len(rest.row))) == 1) & (named.source >= supplied_parts)
    crossed = uncovered.any() and _flag_year_ends(spec, uncovered)
    if lone.any() and spec.conversion in ("sum", "mean") and not crossed:
        warn(
            f"Only one period of {named.first(lone)[1]} is faulty, so keeping the sum fixes it "
            "at its present value. Mark the periods that took up the error too, supply the "
            "right total, or set the value to NaN."
        )

    if spec.errors == "seasonal":
        check_seasons(line)
    errors = _errors(spec)
    if not observed.count:
        raise DataError(
            f"There are too few real observations: {spec.name} has no trusted value and no usable "
            f"total from {spec.window.span}."
        )
    if errors.diffuse and len(starting_rows(observed.operator()[0], errors)) < errors.diffuse:
        need = (
            f"a trusted value in nearly every one of the {spec.order} seasons, and over more than "
            "one cycle"
            if spec.errors != "differences"
            else f"at least {spec.order} totals"
        )
        if line.frequency.unit == "business day" and spec.order and spec.order % 7 == 0:
            worked = line.frequency.weekmask.count("1")
            need += f". For a week of business days, pass period={worked}"
        raise DataError(
            f"There are too few real observations of {spec.name}: this model needs {need}."
        )
    problem = Problem(observed, errors, spec.log, spec.lower, spec.offset, spec.scale, spec.upper)
    shown = named.totals.given(np.where(inside | unknown, np.nan, trusted))
    return Constraints(problem, replace(shown, col=shown.col - sample.start), named.index, named)


def _errors(spec: Specification) -> ErrorModel:
    if spec.structure is not None:
        return Structural(spec.structure)
    if spec.errors == "differences":
        return Differences(spec.order, spec.step_variances)
    if spec.errors == "seasonal":
        return airline(spec.order, *spec.window.on_season_grid())
    errors = error_model(spec.errors, spec.order)
    errors.given = None if spec.rho is None else np.array([spec.rho])
    return errors


def _supplied(spec: Specification, trusted: np.ndarray, inside: np.ndarray) -> _Named:
    """Return the user's totals that cover unknown values and can be used."""
    assert spec.supplied is not None
    firm = np.zeros(len(trusted), dtype=bool) if spec.firm is None else spec.firm
    recorded = np.where(firm, np.nan_to_num(spec.values), np.nan)
    trusted = np.where(firm, recorded, trusted)
    blocks, unknown = spec.supplied.blocks, np.isnan(trusted)
    totals = as_totals(blocks, spec.supplied.values)
    named = _Named(totals, [blocks], np.zeros(len(totals), int), np.arange(len(totals)))
    given = ~np.isnan(totals.value)
    redundant = given & blocks.whole & ~totals.touching(unknown) & totals.touching(inside)
    _check_agreement(spec, named.select(redundant), trusted)

    wanted = given & totals.touching(unknown & inside)
    usable = blocks.whole & ~totals.touching(unknown & ~inside)
    lost = wanted & ~usable
    if (
        needed := lost
        & totals.touching(
            spec.faulty & ~firm & ~totals.select(wanted & usable).covering(len(inside))
        )
    ).any():
        raise DataError(
            f"The total for {named.first(needed)[1]} covers periods that the sample of {spec.name} "
            f"({spec.window.span}) lacks, so its faulty values cannot share it. Add the missing "
            "rows, with NaN, or set the total to NaN."
        )
    if lost.any():
        warn(
            f"The total for {blocks.spans.labels(lost)} is left unused: {spec.window.span} covers "
            "only part of its period."
        )
    named = named.select(wanted & usable)
    return replace(named, totals=named.totals.given(recorded)) if firm.any() else named


def _whole(blocks: Blocks) -> _Named:
    totals = as_totals(blocks)
    return _Named(totals, [blocks], np.zeros(len(totals), int), np.arange(len(totals)))


def _stretches(spec: Specification, stretches: np.ndarray) -> _Named:
    """Return what each stretch of faulty values adds up to; a NaN is nothing reported."""
    named = _whole(own_stretches(spec.line, stretches))
    blank = np.isnan(spec.values)
    # A stretch with no value at all has no sum, rather than one of zero.
    reported = named.totals.select(named.totals.touching(~blank)).covering(len(blank))
    return _with_own_sums(spec, named, np.where(blank & reported, 0, spec.values), "stretch")


def _own(spec: Specification, faulty: np.ndarray) -> _Named:
    """Return what each year with faulty values adds up to."""
    blocks = years_of(spec)
    named = _whole(blocks)
    wanted = named.totals.touching(faulty)
    # A stretch inside an unfinished year has a sum of its own to keep; the year as such has none.
    inside = named.totals.touching(~faulty) & (spec.conversion in ("sum", "mean"))
    if (short := wanted & ~blocks.whole & ~inside).any():
        raise DataError(
            f"{named.first(short)[1]} is faulty but incomplete: {spec.name} runs from "
            f"{spec.line.span}. Supply its total with totals= and add the missing rows as NaN, or "
            "pass keep='stretch' if the values that it has add up to the right sum."
        )
    # Other unknown periods are no part of the sum that these keep.
    elsewhere = ~faulty & (spec.faulty | np.isnan(spec.values))
    named = named.select(wanted)
    named = replace(named, totals=named.totals.given(np.where(elsewhere, 0, np.nan)))
    return _with_own_sums(spec, named, spec.values, "year")


def _with_own_sums(spec: Specification, named: _Named, values: np.ndarray, kind: str) -> _Named:
    totals = named.totals
    absent = ~np.isfinite(values) & totals.covering(len(values))
    if absent.any():
        row = int(np.argmax(absent))
        raise DataError(
            f"{named.first(totals.touching(absent))[1]} is faulty, but {spec.name} is "
            f"{'NaN' if np.isnan(spec.values[row]) else 'infinite'} at {spec.line.label(row)}, so "
            f"the {kind}'s total is unknown. Supply it with totals=."
        )
    return replace(named, totals=replace(totals, value=totals.of(values)))


def _flag_year_ends(spec: Specification, faulty: np.ndarray) -> bool:
    """Warn if a short stretch is cut in two by keeping the sum of each year, and say if so."""
    if spec.conversion in ("first", "last"):
        return False
    blocks, run = years_of(spec), number_runs(faulty)
    year = np.zeros(len(faulty), dtype=int)
    year[blocks.row] = blocks.total
    cut = run[1:][faulty[1:] & faulty[:-1] & (np.diff(year) != 0)]
    short = cut[np.bincount(run[faulty])[cut] <= np.bincount(year).max()]
    if short.size:
        warn(
            f"The faulty stretch {spec.line[run == short[0]].span} crosses a year end, and the "
            "part in each year keeps its own sum. If amounts were moved across the year end, "
            "pass keep='stretch'."
        )
    return bool(short.size)


def _merged(parts: list[_Named]) -> _Named:
    """Join the supplied totals and those of the series itself, in order of time."""
    if not parts:
        return _Named(Totals.none(), [], np.zeros(0, int), np.zeros(0, int))
    if len(parts) == 1:
        return parts[0]
    totals = [part.totals for part in parts]
    counts = [len(own) for own in totals]
    earlier = np.cumsum(counts) - counts
    row = np.concatenate([own.row + before for own, before in zip(totals, earlier, strict=True)])
    col, weight, value = (
        np.concatenate([getattr(own, name) for own in totals])
        for name in ("col", "weight", "value")
    )
    order = np.argsort(col[np.searchsorted(row, np.arange(sum(counts)))], kind="stable")
    row = np.argsort(order)[row]
    entries = np.argsort(row, kind="stable")
    return _Named(
        Totals(row[entries], col[entries], weight[entries], value[order]),
        [part.blocks[0] for part in parts],
        np.repeat(np.arange(len(parts)), counts)[order],
        np.concatenate([part.place for part in parts])[order],
    )


def _without_idle(spec: Specification, named: _Named, idle: np.ndarray) -> _Named:
    """Leave what remains of each total to the periods that can be adjusted."""
    assert spec.supplied is not None
    given, rest = named.totals.value, named.totals.given(idle)
    active = rest.touching(np.isnan(idle))
    binding = True if spec.supplied.noise is None else spec.supplied.noise[named.place] == 0
    if (stuck := ~active & binding & (np.abs(rest.value) > 1e-10 * np.abs(given))).any():
        row, label = named.first(stuck)
        state = "zero" if rest.value[row] == given[row] else "held"
        raise DataError(
            f"The indicator is {state} throughout {label}, so it cannot make the total of "
            f"{given[row]:g}. Correct one of the two, or set that total to NaN."
        )
    return replace(named, totals=rest).select(active)


def _independent(spec: Specification, named: _Named, trusted: np.ndarray) -> _Named:
    """Drop the totals whose only unknown weeks are fixed by their neighbours."""
    rest = named.totals.given(trusted)
    if (crowded := rest.touching(np.bincount(rest.col, minlength=len(trusted)) > 2)).any():
        raise DataError(
            f"The total for {named.first(crowded)[1]} shares a period of {spec.name} with two "
            "others. Add the totals up to longer spans first, with aggregate."
        )
    pivot, free = rest.pivots()
    if (pivot >= 0).all():
        return named
    if (bare := (pivot < 0) & (rest.by_row(free) > 0)).any():
        raise DataError(
            f"In {named.first(bare)[1]}, the only unknown periods of {spec.name} straddle its "
            "edges. Mark a period inside it as faulty too, or set that total to NaN."
        )
    values = Observations(trusted, rest.select(pivot >= 0)).spread()
    _check_agreement(spec, named.select(pivot < 0), values)
    return named.select(pivot >= 0)


def _check_agreement(spec: Specification, named: _Named, values: np.ndarray) -> None:
    totals = named.totals
    own = totals.of(values)
    gap, size = np.abs(own - totals.value), totals.of(np.abs(values))
    # Published totals are rounded, so half of their last decimal is no contradiction.
    shown = next((d for d in range(7) if (totals.value.round(d) == totals.value).all()), np.inf)
    wrong = gap > np.clip(0.5 * 10.0**-shown, _AGREEMENT * size, _ROUNDING * size)
    if wrong.any():
        row, label = named.first(wrong)
        raise DataError(
            f"The total for {label} is {totals.value[row]:.10g}, which contradicts the trusted "
            f"values of {spec.name}: they give {own[row]:.10g}. Mark {label} as faulty, or set "
            "that total to NaN."
        )


def _check_range(spec: Specification, named: _Named, observed: Observations) -> None:
    """Refuse values that have no log, and totals that the floor makes impossible."""
    totals = observed.totals
    if spec.log:
        if (observed.series <= 0).any():
            row = int(np.argmax(observed.series <= 0))
            raise DataError(
                f"{spec.name} is {observed.series[row]:g} at {spec.window.label(row)}, which has "
                "no log. Drop transform='log', and use lower=0 to keep the corrected values "
                "positive."
            )
        if (totals.value <= 0).any():
            row, label = named.first(totals.value <= 0)
            raise DataError(
                f"The total for {label} leaves {totals.value[row]:g} for the unknown values of "
                f"{spec.name}, which cannot then be positive. Drop transform='log'."
            )
    binding = True if observed.noise is None else observed.noise == 0
    if spec.upper is not None:
        most = spec.upper * totals.by_row(totals.weight)
        if (over := binding & (totals.value > most + 1e-12 * np.abs(most))).any():
            row, label = named.first(over)
            raise DataError(
                f"The total for {label} leaves {totals.value[row]:.10g} for the unknown values of "
                f"{spec.name}, but upper={spec.upper:g} allows at most {most[row]:.10g}. Raise "
                "the ceiling or correct the total."
            )
    if spec.lower is not None and spec.lower > -np.inf:
        least = spec.lower * totals.by_row(totals.weight)
        rounding = 1e-12 * (np.abs(named.totals.value) + np.abs(least))
        if (short := binding & (totals.value < least - rounding)).any():
            row, label = named.first(short)
            raise DataError(
                f"The total for {label} leaves {totals.value[row]:.10g} for the unknown values of "
                f"{spec.name}, but lower={spec.lower:g} needs at least {least[row]:.10g}. Lower "
                "the floor or correct the total."
            )
