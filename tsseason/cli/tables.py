"""The tables that commands print and write."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tsseason.exceptions import DataError

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 60


def estimates(results: Any) -> pd.DataFrame:
    """Return a corrected series with its standard errors and 95% interval."""
    import pandas as pd

    table = pd.DataFrame({"corrected": results.corrected, "se": results.corrected_se})
    return table.join(results.corrected_conf_int())


def on_periods(table: pd.DataFrame, to: str | None) -> pd.DataFrame:
    """Label what was made from intervals by its periods, as all other output is."""
    import pandas as pd

    from tsseason.periods.frequency import parse_frequency
    from tsseason.periods.spacing import ordinals

    if to is None or not isinstance(table.index, pd.DatetimeIndex):
        return table
    frequency = parse_frequency(to)
    return table.set_axis(frequency.index(ordinals(table.index, frequency)))


def side_by_side(tables: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """Join a table per series. Its first column takes the series' name, the rest a suffix."""
    import pandas as pd

    parts = [
        table.set_axis([name, *(f"{name}_{part}" for part in table.columns[1:])], axis=1)
        for name, table in tables.items()
    ]
    joined = pd.concat(parts, axis=1)
    for twice in joined.columns[joined.columns.duplicated()]:
        raise DataError(f"The output would have two columns named {twice}. Rename that series.")
    return joined


def show(title: str, table: pd.DataFrame, *, whole: bool = False) -> None:
    """Print a table, with the same decimals throughout and about seven digits."""
    import numpy as np

    values = np.abs(table.to_numpy(dtype=float))
    largest = values[np.isfinite(values)].max(initial=0) or 1
    decimals = max(6 - int(np.floor(np.log10(largest))), 0)
    style = f"{{:.{decimals}f}}" if 1e-4 < largest < 1e15 else "{:.6e}"
    rows = None if whole else _MOST_ROWS
    text = table.to_string(float_format=style.format, max_rows=rows, index_names=False)
    print(f"\n{title}\n{text}")
    if rows and len(table) > rows:
        print(f"Of {len(table)} rows, the first and last are shown. --output writes them all.")
