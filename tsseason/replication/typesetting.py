"""Set a comparison out as a paper would: years down the side and months across."""

import calendar
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

_SIDES = ("printed", "computed")
_WIDTH = 100


def typeset(
    title: str, table: pd.DataFrame, misprints: Mapping[str, Sequence[str]], erratum: str
) -> str:
    """Lay out each quantity of a table, star its `misprints`, and list the errata below."""
    blocks: dict[str, dict[tuple[str, str], pd.Series]] = {}
    errata = []
    for quantity in table.index.unique("quantity"):
        cells = _spelt(table.loc[quantity])
        for entry in misprints.get(quantity, ()):
            printed, computed = cells.loc[entry]
            errata.append(f"* {quantity}, {entry}: {printed} is printed for {computed}.")
            cells.loc[entry, "printed"] = f"*{printed}"

        if cells.index.str.contains("-").all():
            by_year = cells.groupby(cells.index.str[:4])
            rows = {year: _by_month(own, own.index.str[5:]) for year, own in by_year}
            block = quantity
        elif len(cells) == 12:
            rows, block = {quantity: _by_month(cells, cells.index)}, "by month"
        elif len(cells) > 1:
            rows, block = {quantity: cells}, "by year"
        else:
            rows, block = {quantity: cells}, "overall"
        lines = {(name, side): own[side] for name, own in rows.items() for side in _SIDES}
        blocks.setdefault(block, {}).update(lines)

    parts = [title, "=" * len(title)]
    for name, lines in blocks.items():
        parts += [_block(name, lines), ""]
    if errata or erratum:
        parts += ["Errata", *errata, textwrap.fill(erratum, _WIDTH)]
    return "\n".join(parts).rstrip()


def _spelt(figures: pd.DataFrame) -> pd.DataFrame:
    """Give the printed figures their own decimals, and computed ones a further one if needed."""
    printed, computed = (figures[side].round(9) for side in _SIDES)
    places = next(n for n in range(10) if np.allclose(printed.round(n), printed, 0, 1e-9, True))
    exact = np.allclose(computed.round(places), computed, 0, 1e-9)
    decimals = {"printed": places, "computed": places + (not exact and places < 5)}
    cells = {
        side: [f"{x + 0.0:.{decimals[side]}f}".replace("nan", "") for x in figures[side].round(9)]
        for side in _SIDES
    }
    return pd.DataFrame(cells, figures.index)


def _by_month(cells: pd.DataFrame, months: pd.Index) -> pd.DataFrame:
    whole = cells.set_axis(months.astype(int)).reindex(range(1, 13), fill_value="")
    return whole.set_axis(calendar.month_abbr[1:])


def _block(name: str, lines: dict[tuple[str, str], pd.Series]) -> str:
    frame = pd.DataFrame(lines).T.rename_axis(columns=None)
    if name == "overall":
        return frame.iloc[:, 0].unstack(sort=False).to_string()
    heading = "" if name.startswith("by ") else f"{name.capitalize()}\n"
    return heading + "\n".join(line.rstrip() for line in frame.to_string().splitlines())
