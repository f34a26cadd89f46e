"""The keys under which every saved format holds its dates. A new key must be optional."""

from tsseason._helpers.saving import Content
from tsseason.periods.frequency import Frequency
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
