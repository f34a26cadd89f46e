"""Times of day that stand apart from their dates: on the clock, or as numbered parts of a day."""

import re
from collections.abc import Sequence
from itertools import pairwise

from tsseason.io.cells.numbers import is_number
from tsseason.io.cells.spelling import Spelling, parse_time
from tsseason.io.cells.words import fold, heading_role, names_time
from tsseason.periods.frequency import DAY

HOUR = 3600
# Meters and markets number the hours, half-hours, quarter-hours or five minutes of a day.
_STEPS = (HOUR, 1800, 900, 300)
_NUMBERED = re.compile(r"([^\W\d_]*)[-_ ]?([0-9]{1,3})")
_HOUR_RANGE = re.compile(r"([0-9]{1,2}) ?- ?[0-9]{1,2}")


def parse_time_column(texts: Sequence[str], heading: str, sure: bool) -> list[Spelling | None]:
    """
    Read the distinct cells of a column as times.

    Bare numbers, such as 7, 0730 or 7.30, count only under a heading of times, or if the caller is
    `sure` of the column.
    """
    if not (sure or names_time(heading)):
        return [parse_time(text) if ":" in text or text[-1:] in "Mm" else None for text in texts]
    numbers = {int(text) for text in texts if _is_count(text)}
    step, largest = _step_of_parts(numbers), max(numbers, default=0)
    if step is None and heading_role(heading) == "hour" and largest < 100:
        step = HOUR

    def read(text: str) -> Spelling | None:
        if _is_count(text):
            return _numbered_time(int(text), step, largest)
        if match := _HOUR_RANGE.fullmatch(fold(text)):
            return parse_time(f"{match[1]}:00")
        return parse_time(text)

    times = {text: read(text) for text in texts}
    # Values such as 12.30 pass for times too, but not all the values of a column do.
    bare = [text for text in times if is_number(text)]
    if step is None and sum(times[text] is None for text in bare) > len(bare) / 10:
        times |= dict.fromkeys(bare)
    return [times[text] for text in texts]


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 4


def _numbered_time(number: int, step: int | None, largest: int) -> Spelling | None:
    """Read the number of a part of the day or, if there is no `step`, hours and minutes."""
    if step is None:
        return parse_time(f"{number // 100}:{number % 100:02}") if largest > 1200 else None
    # Parts that count from 1 thus get their ends, and the last closes the day as 24:00 does.
    return Spelling("time", 0, second=number * step) if number * step <= DAY + HOUR else None


def _step_of_parts(numbers: set[int]) -> int | None:
    """Return the length in seconds of the parts that some numbers count, if they fill a day."""
    if not numbers or min(numbers) > 1 or max(numbers) - min(numbers) + 1 != len(numbers):
        return None
    # The day on which clocks go back has an hour more.
    return next((step for step in _STEPS if len(numbers) * step in (DAY, DAY + HOUR)), None)


def parse_times(texts: Sequence[str]) -> dict[int, Spelling]:
    """Return, by position, the headings of a day-by-time table; none if it is not one."""
    found = {i: time for i, text in enumerate(texts) if ":" in text and (time := parse_time(text))}
    seconds = sorted({time.second % DAY for time in found.values()})
    steps = {later - earlier for earlier, later in pairwise(seconds)}
    if len(seconds) < 4 or steps != {DAY / len(seconds)}:
        return {}
    # A midnight that follows the evening ends its day.
    first, *_, before, last = found
    if found[first].second and not found[last].second and found[before].second == seconds[-1]:
        found[last] = found[last]._replace(second=DAY)
    return found


def parse_numbered_times(texts: Sequence[str]) -> dict[int, Spelling]:
    """Return, by position, headings such as H1 to H24 that number the parts of a whole day."""
    matches = {i: _NUMBERED.fullmatch(fold(text)) for i, text in enumerate(texts)}
    numbers = {
        i: int(match[2])
        for i, match in matches.items()
        if match and (match[1] in ("", "h", "p") or names_time(match[1]))
    }
    step = _step_of_parts(set(numbers.values()))
    if step is None or len(numbers) * step != DAY:
        return {}
    first = min(numbers.values())
    return {i: Spelling("time", 0, second=(n - first) * step) for i, n in numbers.items()}
