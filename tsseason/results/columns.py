"""Take a frame and its options apart by column, and put the columns' tables together again."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from tsseason._helpers.checks import in_pandas, suggestion
from tsseason.exceptions import DataError, OptionError


def distinct_columns(table: Any) -> pd.DataFrame:
    """View a table as a frame, in which each column has a name of its own."""
    frame = pd.DataFrame(in_pandas(table))
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise DataError(f"The frame has two columns named {twice}. Rename or drop one.")
    return frame


def entries_of(option: Any, columns: pd.Index, name: str) -> dict[Hashable, Any]:
    """
    Return the entries of an option that is given by column, as a frame or a mapping.

    An entry is for the column of its name and no other. A column that has none is left out.
    """
    known, keys = set(columns), list(option.keys())
    # An entry too many is a misspelt name only if some column has none.
    if not known <= set(keys):
        for key in (key for key in keys if key not in known):
            raise OptionError(
                f"{name} has an entry for {key!r}, which is not a column.{suggestion(key, columns)}"
            )
    return {key: option[key] for key in keys if key in known}


def stacked(tables: Mapping[Hashable, pd.DataFrame], columns: pd.Index) -> pd.DataFrame:
    """Join the tables of some `columns`, each under its name, with a level for each of theirs."""
    # Empty tables would spoil the dtypes of the others.
    names = [name for name, table in tables.items() if len(table)] or list(tables)
    if isinstance(columns, pd.MultiIndex):
        keys, levels = pd.MultiIndex.from_tuples(names), list(columns.names)
    else:
        keys, levels = pd.Index(names, tupleize_cols=False), ["series"]
    parts = [tables[name] for name in names]
    joined = pd.concat(parts)
    outer = keys.repeat([len(part) for part in parts])
    arrays = [outer.get_level_values(level) for level in range(outer.nlevels)]
    index = pd.MultiIndex.from_arrays([*arrays, joined.index], names=[*levels, joined.index.name])
    return joined.set_axis(index)
