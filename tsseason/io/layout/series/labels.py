"""Labels: whatever describes a series, and the names that they make."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsseason.io.cells.numbers import as_text
from tsseason.io.cells.sheet import Sheet, distinct_rows
from tsseason.io.cells.words import as_literal, fold


@dataclass(frozen=True, eq=False)
class Dimension:
    """
    One label for each of some rows or columns, such as a country or a unit.

    `codes` holds the place of each label among the `texts`. Labels that are `aside` can be matched,
    but neither tell series apart nor name them.
    """

    heading: str
    codes: np.ndarray
    texts: np.ndarray
    aside: bool = False

    @classmethod
    def of(cls, heading: str, texts: Iterable[str], aside: bool = False) -> "Dimension":
        codes, distinct = pd.factorize(np.array([tidy(text) for text in texts], dtype=object))
        return cls(tidy(heading), codes, distinct, aside)

    @classmethod
    def from_cells(cls, heading: str, grid: Sheet, cells: np.ndarray) -> "Dimension":
        codes, distinct = pd.factorize(cells)
        return cls.of(heading, grid.spelt(distinct)).take(codes)

    def take(self, places: np.ndarray) -> "Dimension":
        return Dimension(self.heading, self.codes[places], self.texts, self.aside)

    @property
    def labels(self) -> np.ndarray:
        return self.texts[self.codes]

    @property
    def blank(self) -> np.ndarray:
        return (self.texts == "")[self.codes]

    @property
    def varies(self) -> bool:
        return bool((self.codes != self.codes[:1]).any())

    def carried(self) -> "Dimension":
        """Give each blank the label before it, as under a merged cell."""
        return self.take(np.maximum.accumulate(np.where(self.blank, 0, np.arange(len(self.codes)))))

    def parts(self) -> list["Dimension"]:
        """Split Eurostat's labels, such as "Q,THS,EL", by the headings that it joins likewise."""
        headings = self.heading.partition("\\")[0].split(",")
        pieces = [text.split(",") for text in self.texts]
        if "\\" not in self.heading or any(len(pieces[i]) != len(headings) for i in self.codes):
            return []
        return [
            Dimension.of(heading, [own[i] if i < len(own) else "" for own in pieces], True).take(
                self.codes
            )
            for i, heading in enumerate(headings)
        ]

    def is_named(self, name: str) -> bool:
        return fold(name) in _spellings(self.heading)

    def matches(self, label: str) -> np.ndarray:
        """Mark the rows or columns that have a label, preferring its exact spelling."""
        exact = (self.texts == label)[self.codes]
        if exact.any():
            return exact
        wanted = fold(label)
        return np.array([wanted in _spellings(text) for text in self.texts], bool)[self.codes]


def _spellings(text: str) -> set[str]:
    """Return a label and, if it is one such as "AR:Argentina", its code and its name."""
    pair = re.fullmatch(r"([\w.-]+) ?: ?(.+)", text) or re.fullmatch(r"(.+) \[(\S+)\]", text)
    return {fold(own) for own in (text, *(pair.groups() if pair else ())) if own}


def tidy(text: str) -> str:
    """Put a label on one line, without the apostrophe that keeps it from being a formula."""
    text = " ".join(as_text(text).split())
    return text[1:] if text and as_literal(text[1:]) == text else text


def combinations(dimensions: list[Dimension], size: int) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct combinations of labels, and return where each first appears."""
    return distinct_rows(np.array([own.codes for own in dimensions], int).reshape(-1, size).T)


def differing(dimensions: list[Dimension], size: int) -> list[Dimension]:
    """Return the dimensions that tell series apart, less those that only repeat earlier ones."""
    chosen: list[Dimension] = []
    complete: list[Dimension] = []
    for dimension in (own for own in dimensions if not own.aside):
        count = len(combinations(complete, size)[1])
        if len(combinations([*complete, dimension], size)[1]) > count:
            chosen.append(dimension)
            # A label that some series lack cannot name them by itself.
            complete += [] if dimension.blank.any() else [dimension]
    return chosen


def joined(dimensions: list[Dimension], size: int) -> list[str]:
    """Name each row or column by its labels."""
    labels = zip(*(own.labels for own in dimensions), strict=True) if dimensions else [()] * size
    return [" ".join(filter(None, own)) for own in labels]


def sections(titles: dict[int, str], places: np.ndarray) -> list[Dimension]:
    """Label some rows or columns by the headings above them. Headings in a run are nested."""
    levels: dict[int, dict[int, str]] = {}
    depth = 0
    for place in sorted(titles, reverse=True):
        depth = depth + 1 if place + 1 in titles else 0
        levels.setdefault(min(depth, 2), {})[place] = titles[place]
    found = []
    for _, own in sorted(levels.items(), reverse=True):
        starts = sorted(own)
        texts = ["", *(own[start] for start in starts)]
        found.append(Dimension.of("section", texts).take(np.searchsorted(starts, places)))
    return found
