"""The keys under which every saved format holds its dates. A new key must be optional."""

import numpy as np

from tsseason._helpers.saving import Content
from tsseason.periods.align import Blocks
from tsseason.periods.effects import Cycle, DaysOff, Effects, Window
from tsseason.periods.frequency import Frequency
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline


def save_calendar(frequency: Frequency) -> Content:
    kept = {name: getattr(frequency, name) for name in ("unit", "step", "phase", "weekmask")}
    if frequency.marks:
        kept["days_of_month"] = list(frequency.marks)
    return kept | {"holidays": list(frequency.holidays), "zone": frequency.tz}


def load_calendar(saved: Content) -> Frequency:
    kept = (saved[name] for name in ("unit", "step", "phase", "weekmask"))
    marks = tuple(saved.get("days_of_month", ()))
    return Frequency(*kept, holidays=tuple(saved["holidays"]), tz=saved["zone"], marks=marks)  # type: ignore[misc]


def save_rows(line: Timeline) -> Content:
    return {
        "name": line.name,
        "index": line.index,
        "calendar": save_calendar(line.frequency),
        "periods": line.ordinal,
        "order": line.order,
        "stamp": line.stamp,
        "seasons": line.given_period,
    }


def load_rows(saved: Content) -> Timeline:
    return Timeline(
        index=saved["index"],
        ordinal=saved["periods"],
        order=saved["order"],
        frequency=load_calendar(saved["calendar"]),
        stamp=saved["stamp"],
        name=saved["name"],
        given_period=saved["seasons"],
    )


def save_blocks(blocks: Blocks) -> Content:
    spans = blocks.spans
    saved = {
        "index": spans.index,
        "shares": {"total": blocks.total, "row": blocks.row, "weight": blocks.weight},
        "complete": blocks.whole,
    }
    if spans.frequency is None or spans.ordinal is None:
        return saved | {
            "start": spans.start,
            "stop": spans.stop,
            "zone": spans.tz,
            "names": spans.names,
        }
    return saved | {"calendar": save_calendar(spans.frequency), "periods": spans.ordinal}


def load_blocks(saved: Content) -> Blocks:
    index, shares = saved["index"], saved["shares"]
    order = np.arange(len(index))
    if "calendar" in saved:
        calendar = load_calendar(saved["calendar"])
        spans = Spans.of(Timeline(index, saved["periods"], order, calendar, "period", "totals"))
    else:
        edges = saved["start"], saved["stop"]
        spans = Spans(index, order, *edges, "totals", "start", saved["zone"], names=saved["names"])
    return Blocks(spans, shares["total"], shares["row"], shares["weight"], saved["complete"])


def save_effects(effects: Effects) -> Content:
    holidays = [
        {"name": own.name, "days": own.days, "window": [own.first, own.stop], "weight": weight}
        for own, weight in zip(effects.windows, effects.holidays, strict=True)
    ]
    return {
        "calendar": effects.calendar,
        "holidays": holidays,
        "cycles": [[own.seasons, own.harmonics] for own in effects.cycles],
        "waves": effects.waves,
        "patterns": list(effects.patterns.values()),
        "days_off": effects.days_off and [effects.days_off.days, effects.days_off.change],
    }


def load_effects(saved: Content) -> Effects:
    days_off = saved.get("days_off")
    return Effects(
        calendar=saved["calendar"],
        windows=[Window(own["name"], own["days"], *own["window"]) for own in saved["holidays"]],
        holidays=np.array([own["weight"] for own in saved["holidays"]]),
        cycles=tuple(Cycle(*own) for own in saved.get("cycles", [])),
        waves=saved.get("waves", np.zeros(0)),
        patterns={len(own): own for own in saved.get("patterns", [])},
        days_off=days_off and DaysOff(*days_off),
    )
