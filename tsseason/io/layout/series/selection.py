"""Choose among the series of a table by their labels, and name those that are chosen."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tsseason._helpers.checks import suggestion
from tsseason.exceptions import OptionError, warn
from tsseason.io.cells.sheet import check_size
from tsseason.io.cells.words import fold
from tsseason.io.errors import listed
from tsseason.io.layout.series.contents import Contents
from tsseason.io.layout.series.labels import Dimension, differing, joined
from tsseason.io.layout.series.roles import Role


class NoMatchError(OptionError):
    """No series has the labels that were asked for."""


@dataclass(frozen=True, eq=False)
class Chosen:
    """Some series: the name of each, its group of rows, and its place among the columns."""

    names: list[str]
    group: np.ndarray
    place: np.ndarray
    # The series, by group and place, whose names had to be numbered, with the name they shared.
    shared: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def take(self, series: np.ndarray) -> "Chosen":
        names = [self.names[i] for i in series]
        return Chosen(names, self.group[series], self.place[series], self.shared)


def filtered(
    contents: Contents, where: Mapping[str, Sequence[str]]
) -> tuple[np.ndarray, np.ndarray]:
    """Mark the rows and the columns that have the labels in `where`."""
    name = contents.table.key.grid.name
    axes = (contents.of_rows, contents.of_columns)
    kept = [np.ones(len(contents.group), dtype=bool), np.ones(len(contents.columns), dtype=bool)]
    for heading, labels in where.items():
        named = [(axis, own) for axis in (0, 1) for own in axes[axis] if own.is_named(heading)]
        if not named:
            headings = [own.heading for axis in axes for own in axis if own.heading]
            known = f"are headed {listed(dict.fromkeys(headings), 20)}" if headings else "have none"
            raise NoMatchError(
                f"where= names the heading {heading!r}, but the labels of {name} {known}."
                f"{suggestion(heading, headings)}"
            )
        axis = named[0][0]
        dimensions = [own for other, own in named if other == axis]
        found = [np.any([own.matches(label) for own in dimensions], axis=0) for label in labels]
        for label in (
            label for label, own in zip(labels, found, strict=True) if not (own & kept[axis]).any()
        ):
            present = list(filter(None, dict.fromkeys(dimensions[0].labels[kept[axis]])))
            narrowed = "" if kept[axis].all() else " for the other labels"
            raise NoMatchError(
                f"where= asks for {label!r} under {heading!r}, but {name} has "
                f"{listed(present, 20)}{narrowed}.{suggestion(label, present)}"
            )
        kept[axis] &= np.any(found, axis=0)
    return kept[0], kept[1]


def all_series(contents: Contents, rows: np.ndarray, columns: np.ndarray) -> Chosen:
    """Return the series in some rows and columns, named by the labels that differ among them."""
    table = contents.table
    groups, first = np.unique(contents.group[rows], return_index=True)
    is_values = np.array([contents.roles[c] is Role.VALUES for c in contents.columns], dtype=bool)
    places = np.flatnonzero(columns & is_values & (contents.lead == np.arange(len(columns))))
    names = [contents.names[place] for place in places]
    check_size(table.key.grid.name, 1, len(groups) * len(places))

    labels = [own.take(np.flatnonzero(rows)[first]) for own in contents.of_rows]
    of_groups = joined(differing(labels, len(groups)), len(groups)) if len(groups) else []
    if len(groups) == 1 and contents.group.any() and len(places) == 1:
        # A lone series keeps the name that it has among all the others.
        every = np.unique(contents.group, return_index=True)[1]
        labels = differing([own.take(every) for own in contents.of_rows], len(every))
        of_groups = [joined(labels, len(every))[groups[0]]]
    if len(places) > 1:
        names = [
            name or contents.numbered(contents.columns[i])
            for name, i in zip(names, places, strict=True)
        ]
    if len(places) == 1 and any(of_groups):
        full = [name or names[0] or "value" for name in of_groups]
    else:
        full = [f"{own} {name or 'value'}".lstrip() for own in of_groups for name in names]
    group, place, counts = groups.repeat(len(places)), np.tile(places, len(groups)), Counter(full)
    shared = {(group[i], place[i]): name for i, name in enumerate(full) if counts[name] > 1}
    return Chosen(_told_apart(full), group, place, shared)


def _told_apart(names: list[str]) -> list[str]:
    """Number the second and later series of one name, as in "rate (2)"."""
    taken, seen, distinct = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct


def asked_for(
    contents: Contents, series: Chosen, wanted: Sequence[str], rows: np.ndarray
) -> Chosen:
    """Return the series that have each name or else each label. A label of just one names it."""
    grid = contents.table.key.grid
    found: dict[tuple[str, int, int], None] = {}
    by_name: dict[str, list[int]] = {}
    for i, name in enumerate(series.names):
        by_name.setdefault(fold(name), []).append(i)
    for label in wanted:
        places = by_name.get(fold(label), [])
        places = [i for i in places if series.names[i] == label] or places
        own = series.take(np.array(places, dtype=int))
        if not places:
            own = _labelled(contents, series, label, rows)
        if not own.names:
            known = [*series.names, *(t for own in contents.of_rows for t in own.texts[:5000])]
            known += [text for own in contents.of_columns for text in own.texts]
            encoding = " If these look garbled, pass encoding=." * bool(grid.guessed)
            raise NoMatchError(
                f"columns= names {label!r}, but the series of {grid.name} are "
                f"{listed(series.names, 20)}.{suggestion(label, known)}{encoding}"
            )
        for name, group, place in zip(own.names, own.group, own.place, strict=True):
            found[name, group, place] = None
    names, *numbers = zip(*found, strict=True)
    group, place = np.array(numbers)
    return Chosen(list(names), group, place, series.shared)


def _labelled(contents: Contents, series: Chosen, label: str, rows: np.ndarray) -> Chosen:
    """Return those of the `series` that a name or a label asks for."""
    # Asked for by its name, any column is read, whatever it seemed to hold.
    place = [i for i, name in enumerate(contents.names) if fold(name) == fold(label)]
    groups = np.unique(contents.group[rows])
    other = len(place) == 1 and contents.roles[contents.columns[place[0]]] is not Role.VALUES
    if other and len(groups) == 1 and not contents.table.seasons:
        return Chosen([contents.names[place[0]]], groups, np.array(place))
    hit = np.zeros(len(series.names), dtype=bool)
    spelt = label
    for axis, dimensions in enumerate((contents.of_rows, contents.of_columns)):
        for dimension in dimensions:
            matches = dimension.matches(label)
            if axis == 0:
                # A label of only some of its rows does not describe a series.
                matches = np.bincount(contents.group, ~matches & rows) == 0
            hit |= matches[series.place if axis else series.group]
            spelt = next((text for text in dimension.texts if fold(text) == fold(label)), spelt)
    own = series.take(np.flatnonzero(hit))
    return Chosen([spelt], own.group, own.place) if len(own.names) == 1 else own


def warn_of_shared_names(contents: Contents, series: Chosen) -> None:
    """Warn if a chosen series has the same name in the file as another."""
    names = [series.shared.get(own) for own in zip(series.group, series.place, strict=True)]
    if shared := list(dict.fromkeys(filter(None, names))):
        warn(
            f"Several series of {contents.table.key.grid.name} share a name: {listed(shared, 5)}. "
            f"The later ones were numbered, as in {shared[0] + ' (2)'!r}. Check which is which."
        )


def warn_of_names(contents: Contents, series: Chosen) -> None:
    """Warn of names that were made up, and of labels that may be mistyped."""
    grid = contents.table.key.grid
    nameless = [
        name for name, i in zip(series.names, series.place, strict=True) if not contents.names[i]
    ]
    if nameless := [name for name in nameless if "column " in name]:
        warn(
            f"Series of {grid.name} that have no name were numbered: {listed(nameless, 3)}. Give "
            "each a heading, or choose them with columns=."
        )
    chosen = np.isin(contents.group, series.group)
    for dimension in (own for own in contents.of_rows if not own.aside):
        spellings: dict[str, str] = {}
        for label in dimension.texts[pd.unique(dimension.codes[chosen])]:
            first = spellings.setdefault(fold(label).rstrip("."), label)
            if first != label:
                warn(
                    f"The labels {first!r} and {label!r} in {grid.name} were taken for different "
                    "series. If they are one, spell them alike."
                )
                return


def labels_of(contents: Contents, series: Chosen) -> list[Dimension]:
    """Return the labels of some series, but for those that change within one."""
    first = np.unique(contents.group, return_index=True)[1]
    steady = [
        own for own in contents.of_rows if (own.codes[first][contents.group] == own.codes).all()
    ]
    return [own.take(first[series.group]) for own in steady] + [
        own.take(series.place) for own in contents.of_columns
    ]
