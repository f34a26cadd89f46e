"""
Search a series for events: find them one after another, then weigh each against all the rest.

This is the forward and backward search of Chen and Liu, with stretches in place of single
outliers. An event that is found is set aside, so that it neither hides another nor bends the fit.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy.ndimage import maximum_filter1d

from tsseason.periods.effects import Window
from tsseason.periods.labels import runs_of
from tsseason.periods.timeline import Timeline
from tsseason.repair import rivals, traces
from tsseason.repair.findings import DEEP, Findings
from tsseason.repair.holiday_rivals import UsualHolidays, misfit
from tsseason.repair.rivals import MOVED, SHIFT, SHOCK, Event, Scene
from tsseason.repair.scales import Scale, logged_names, scales_for, with_calendar, with_holiday
from tsseason.repair.structural import VAST, Model, Regressors
from tsseason.repair.suspicion import local_volatility, suspicion_of, transfer_scores
from tsseason.repair.traces import Trace

# A period is looked at if a score is this large. It is set aside for now at these log odds.
_SUSPICIOUS, _PROVISIONAL = 2.8, -2.5
# A shock stays out of the fit at these log odds, since learning from one costs more than not.
_KEEP = -1.0
_ROUNDS = 12
# No series is taken to be more precise than this share of its level.
PRECISION = 1e-5
_MOST_ASIDE = 0.5

_Item = TypeVar("_Item")


class Search:
    """
    The search of the open seasons of a series.

    Parameters
    ----------
    values : ndarray
        The series in those seasons, with NaN for what is unknown or not to be learned from.
    rows : ndarray
        The row of `line` that each is.
    known : ndarray
        The values that were named as shocks.
    """

    def __init__(
        self,
        line: Timeline,
        rows: np.ndarray,
        period: int,
        values: np.ndarray,
        exog: dict[str, np.ndarray],
        known: np.ndarray,
        strays: list[Trace],
        holidays: dict[str, list[Window]],
        calendar: bool,
        alpha: float,
    ) -> None:
        self.line, self.rows, self.values, self.known, self.alpha = line, rows, values, known, alpha
        self.period, self.cycle, self.holidays = period, line.cycle[rows], dict(holidays)
        self.events: list[Event] = []
        self.strays: dict[Event, int] = {}

        zeros = traces.stoppages(values, period)
        self.traces = [Trace(int(a), int(b), zeros=True) for a, b in runs_of(zeros)]
        self.traces += traces.repeats(values, alpha) + strays
        self.blank = np.isnan(values) | zeros
        clear = np.where(self._hidden([]), np.nan, values)
        if np.isfinite(clear).sum() < 2 * period + 3:
            clear = np.where(self.blank, np.nan, values)
        self.scale = _best_scale(clear, scales_for(values[~self.blank]), period)
        with np.errstate(divide="ignore"):
            self.series = self.scale.forward(np.where(self.blank, np.nan, values))

        regressors = Regressors.free(free_columns(exog, self.scale, period, len(values)))
        if calendar:
            regressors = with_calendar(regressors, line, self.scale, rows)
        for windows in holidays.values():
            regressors = with_holiday(regressors, line, self.scale, rows, windows)
        self.usual = UsualHolidays(line, rows, self.scale, calendar)
        series = np.where(np.isnan(clear), np.nan, self.series)
        self.model = Model.of(series, period, regressors, PRECISION * self.scale.whole)

    def run(self) -> None:
        """Find the events and the holidays, and settle what each event is."""
        self.model = self.model.improved(2)
        if self.holidays:
            self.model = self._with([])
        self._discover()
        self.model = self.model.with_season_noise().improved(1)
        changed = self._reassess()
        if changed and self._discover():
            self._reassess()

    def _hidden(self, events: list[Event], kept: tuple[Trace, ...] = ()) -> np.ndarray:
        hidden = np.isnan(self.values)
        for trace in (trace for trace in self.traces if trace not in kept):
            hidden[trace.with_neighbours(len(hidden))] = True
        for event in (event for event in events if event.kind != SHIFT):
            hidden[event.rows] = True
        return hidden

    def _with(self, events: list[Event], kept: tuple[Trace, ...] = ()) -> Model:
        """Return the model with some events set aside, and all traces but those `kept`."""
        model, hidden = self.model, self._hidden(events, kept)
        jumps = np.zeros(len(hidden))
        jumps[[event.rows[0] for event in events if event.kind == SHIFT]] = VAST
        likely = model.fit.interpolated() if model.hidden.any() else model.series
        in_doubt = hidden | self.blank
        for trace in kept:
            in_doubt[trace.with_neighbours(len(hidden))] = True
        series = np.where(in_doubt, likely, self.series / model.unit)
        return replace(
            model,
            series=series,
            hidden=hidden,
            jumps=jumps,
            extra_noise=misfit(model, sum(map(len, self.holidays.values()))),
        )

    def _scene(self, model: Model, events: list[Event]) -> Scene:
        disturbed = self.known.copy()
        for event in (event for event in events if event.kind == SHOCK and event.seed is None):
            disturbed[event.rows] = True
        return Scene(model.fit, self.scale, self.values, self.cycle, disturbed, self.alpha)

    def _discover(self) -> bool:
        """Set aside whatever looks like an event, the clearest first. Say if there was any."""
        count, tried = len(self.events), np.zeros(len(self.values), dtype=bool)
        was_weak = False
        for _ in range(_ROUNDS):
            model = self.model
            suspicion, volatility = suspicion_of(model)
            suspicion[tried] = 0
            # An outlier has echoes a cycle or two away, which go when it is set aside.
            peak = suspicion == maximum_filter1d(
                suspicion, 4 * self.period + 2 * rivals.LONGEST + 1
            )
            scene, found = self._scene(model, self.events), []
            seeds = np.flatnonzero(peak & (suspicion > _SUSPICIOUS))
            seeds = seeds[np.diff(seeds, prepend=-np.inf) > 2 * rivals.LONGEST]
            for seed in seeds:
                event = rivals.weigh(scene, int(seed), volatility)
                found += [event] * (event.strength > _PROVISIONAL)
                tried[seed] = True
            holiday, odds = max(
                self.usual.odds(model).items(), key=lambda item: item[1], default=("", -np.inf)
            )
            if odds > max([0, *(event.strength for event in found)]):
                self._adopt(holiday)
                tried[:] = False
            elif found and self._hidden(self.events + found).mean() <= max(
                _MOST_ASIDE, self._hidden([]).mean() + 0.15
            ):
                self.events += found
                self.events += [own for event in found for own in self._surroundings(event)]
                self.model = self._with(self.events)
            else:
                break
            self.model = self.model.improved(4)
            weak = bool(found) and max(event.strength for event in found) < 0
            if weak and was_weak:
                break
            was_weak = weak
        return len(self.events) > count

    def _surroundings(self, event: Event) -> list[Event]:
        """Return the periods around a deep shock, which may be its onset and its recovery."""
        if event.kind == MOVED or event.seed is not None or event.size < DEEP:
            return []
        free = ~self._hidden(self.events)
        first, last = int(event.rows[0]), int(event.rows[-1]) - (event.kind == SHIFT)
        found = []
        before = np.arange(first - 1, first - 2 - self.period // 12, -1)
        after = np.arange(last + 1, max(first + min(max(self.period, 4), 12), last + 2) + 1)
        for rows in (before, after):
            rows = rows[(rows >= 0) & (rows < len(free))]
            rows = rows[np.logical_and.accumulate(free[rows])]
            found += [Event(SHOCK, np.sort(rows), 0, 0, seed=int(rows[0]))] if len(rows) else []
        return found

    def _adopt(self, name: str) -> None:
        self.holidays[name] = windows = self.usual.windows.pop(name)
        regressors = with_holiday(self.model.regressors, self.line, self.scale, self.rows, windows)
        self.model = self.model.with_regressors(regressors)
        self.model = self._with(self.events)

    def _reassess(self) -> bool:
        """Bring each event back in turn, with all the others still aside. Say if any changed."""
        scores, usable = self.model.fit.scores()
        volatility = local_volatility(scores, usable, self.period)
        before = self._hidden(self.events)
        doubtful = [event for event in self.events if np.isfinite(event.strength)]
        for group in self._apart(doubtful, [event.rows for event in doubtful]):
            others = [event for event in self.events if event not in group]
            model = self._with(others)
            scene, suspicion = self._scene(model, others), suspicion_of(model)[0]
            holidays = self.usual.odds(model)
            for event in group:
                seed = (
                    int(event.rows[np.argmax(suspicion[event.rows])])
                    if event.seed is None
                    else event.seed
                )
                touching = [
                    o
                    for name, o in holidays.items()
                    if self.usual.columns[name][:, event.rows].any()
                ]
                verdict = rivals.weigh(
                    scene, seed, volatility[seed], np.logaddexp.reduce([-np.inf, *touching])
                )
                others += [verdict] * (verdict.strength > (0 if verdict.kind == SHIFT else _KEEP))
            self.events = others
            self.model = self._with(others)
        self._judge_traces(volatility)
        return bool((before != self._hidden(self.events)).any())

    def _judge_traces(self, volatility: np.ndarray) -> None:
        length = len(self.values)
        for group in self._apart(
            self.traces, [trace.with_neighbours(length) for trace in self.traces]
        ):
            scene = self._scene(self._with(self.events, tuple(group)), self.events)
            for trace in group:
                event = traces.judge(scene, trace, volatility[min(trace.first, length - 1)])
                self.events.append(event)
                if trace.stray:
                    self.strays[event] = trace.stray_row
            self.traces = [trace for trace in self.traces if trace not in group]
            self.model = self._with(self.events)

    def _apart(self, items: list[_Item], rows: list[np.ndarray]) -> list[list[_Item]]:
        """Sort items into groups whose members lie too far apart to affect each other."""
        groups: list[list[_Item]] = []
        ends: list[int] = []
        for own, item in sorted(zip(rows, items, strict=True), key=lambda pair: pair[0][0]):
            free = [
                i
                for i, end in enumerate(ends)
                if own[0] - end > 12 * self.period + 2 * rivals.LONGEST
            ]
            if not free:
                free, groups, ends = [len(groups)], [*groups, []], [*ends, 0]
            groups[free[0]].append(item)
            ends[free[0]] = own[-1]
        return groups


def free_columns(exog: dict[str, np.ndarray], scale: Scale, period: int, length: int) -> np.ndarray:
    """Return the regressors on a scale, less those that a trend and fixed seasons would span."""
    logged = logged_names(exog, scale)
    columns = np.reshape(
        [np.log(x) if name in logged else x for name, x in exog.items()], (-1, length)
    )
    left = np.abs(np.diff(columns[:, period:] - columns[:, :-period])).max(axis=1, initial=0)
    return columns[left > 1e-13 * np.abs(columns).max(axis=1)]


def _best_scale(values: np.ndarray, scales: list[Scale], period: int) -> Scale:
    """Choose the scale on which the yearly changes are most alike; logs have a head start."""

    def misfit(scale: Scale) -> float:
        series = scale.forward(values)
        sizes = np.abs(np.diff(series[period:] - series[:-period]))
        sizes = np.sort(sizes[np.isfinite(sizes)])
        if not sizes.size:
            return 0.0
        # Trimming keeps one gross event from deciding it.
        usual = np.minimum(sizes, sizes[int(0.85 * len(sizes))]).mean() + PRECISION * scale.whole
        return float(np.log(usual) + np.nanmean(np.log(scale.stretch(values))) - 0.05 * scale.log)

    return min(scales, key=misfit)


def screen(
    line: Timeline,
    values: np.ndarray,
    exog: dict[str, np.ndarray],
    *,
    shocks: np.ndarray,
    holidays: dict[str, list[Window]],
    calendar: bool,
    alpha: float,
) -> Findings:
    """Search a series, in which NaN is unknown, for events besides the `shocks` already named."""
    period, length = line.period, len(line)
    if not (values > 0).any():
        # The mirror image has the same events, and may have logs.
        values = -values
    values = np.where(shocks, np.nan, values)
    # Seasons that are always zero are left out, or they would pass for a lack of noise.
    closed = np.resize(traces.closed_seasons(values, period, exceptions=0.2), length)
    rows, seasons = np.flatnonzero(~closed), int((~closed[:period]).sum())
    learnable = np.isfinite(values[rows]) & ~traces.stoppages(values[rows], seasons)
    needed = max(3 * seasons, 8) + len(exog)
    if seasons < 2 or learnable.sum() < needed:
        reason = (
            f"{line.name} has {learnable.sum()} usable values in {line.span}, and the search for "
            f"faults needs {needed}, or three cycles."
            if seasons > 1
            else f"{line.name} is zero in all seasons but one, so it has no pattern to test."
        )
        return Findings([], holidays, np.full(length, np.nan), [reason], searched=False)

    strays = [
        Trace(place := int(np.searchsorted(rows, row)), place, False, values[row], int(row))
        for row in np.flatnonzero(closed & (np.abs(values) > 0))
    ]
    exog = {name: column[rows] for name, column in exog.items()}
    search = Search(
        line, rows, seasons, values[rows], exog, shocks[rows], strays, holidays, calendar, alpha
    )
    search.run()

    events = []
    for event in search.events:
        stray = [search.strays[event]] if event in search.strays else []
        events.append(replace(event, rows=np.sort(np.append(rows[event.rows], stray).astype(int))))
    events = _recurring_as_shocks(line, sorted(events, key=lambda event: event.rows[0]))
    scores = np.full(length, np.nan)
    scores[rows] = np.where(search.model.hidden, np.nan, transfer_scores(search.model))
    whole = search.model if not closed.any() else None
    return Findings(events, search.holidays, scores, [], True, whole, search.scale)


def _recurring_as_shocks(line: Timeline, events: list[Event]) -> list[Event]:
    """Where the cycle is not a year, take faults that recur on one date for a yearly custom."""
    if not line.frequency.dated or np.array_equal(line.cycle, line.year) or not events:
        return events
    days = line.middle[[event.rows[0] for event in events]] / 86_400
    order, years = np.argsort(days % 365.2425), max(line.year[-1] - line.year[0], 1)
    day, year = days[order] % 365.2425, days[order] // 365.2425
    # Two days either way allow for leap years and weekends.
    first, stop = np.searchsorted(day, day - 2.5), np.searchsorted(day, day + 2.5)
    custom = {
        i
        for i, a, b in zip(order, first, stop, strict=True)
        if len(set(year[a:b])) >= max(2, years / 2)
    }
    return [
        replace(event, kind=SHOCK) if event.kind == MOVED and i in custom else event
        for i, event in enumerate(events)
    ]
