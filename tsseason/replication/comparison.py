"""Set a paper's printed figures beside the computed ones."""

import json
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from tsseason import datasets

# Each quantity of a table: its name, its key among the printed figures, and its computed values.
Quantities = list[tuple[str, str, Any]]


def printed_figures(author: str) -> dict[str, Any]:
    """Load an author's tables as printed, misprints included."""
    return json.loads(files(datasets).joinpath(f"{author}_printed.json").read_text("utf-8"))


def beside(printed: dict[str, Any], quantities: Quantities) -> pd.DataFrame:
    """Return the columns printed, computed and difference, by quantity and entry."""
    parts = {}
    for name, key, values in quantities:
        values = values if isinstance(values, pd.Series) else pd.Series([values], [""])
        columns = {"printed": np.array(printed[key], dtype=float).ravel(), "computed": values}
        parts[name] = pd.DataFrame(columns).dropna(how="all").rename(index=str)
    table = pd.concat(parts, names=["quantity", "entry"])
    return table.assign(difference=table["computed"] - table["printed"])
