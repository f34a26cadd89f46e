"""The data of the papers that tsseason reproduces, with their misprints resolved."""

from importlib.resources import files

import pandas as pd

__all__ = ["load_greek_electricity"]


def _read(name: str) -> pd.DataFrame:
    with files(__name__).joinpath(f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file)


def _read_dated(name: str, freq: str) -> pd.DataFrame:
    data = _read(name)
    index = pd.PeriodIndex(data.pop("period"), freq=freq)
    return data.astype(float).set_axis(index)


def load_greek_electricity() -> pd.DataFrame:
    """
    Load Greek household electricity consumption and its drivers, 1975Q1 to 1987Q4.

    Returns
    -------
    DataFrame
        On a quarterly PeriodIndex, with the columns

        ``consumption``
            Household consumption, from the paper's appendix.
        ``revenue``
            Revenue from that consumption, in current drachmas.
        ``cpi``
            Consumer price index, 1982 = 100.
        ``oil_price``
            Unit value of oil imports, 1970 = 100.
        ``income``
            Gross national income in billions of 1970 drachmas.
        ``published``
            `consumption` with the strike-hit quarters of 1979, from the paper's Table 4.
        ``price``
            Real price: 100 times revenue per unit consumed, over its 1982 mean and `cpi`.

    Notes
    -----
    The source is Tables 4 and 5 of D. E. Tserkezos, "Correction of data on electricity
    consumption in the household sector of the Greek economy" (in Greek). He credits the
    Public Power Corporation and the National Statistical Service of Greece.

    Errata: revenue for 1983Q1 and 1983Q2 is printed ten times too small and is corrected
    here. The appendix and Table 4 give different quarters for 1979, with the same total.
    """
    data = _read_dated("greek_electricity", "Q")
    unit_value = data["revenue"] / data["consumption"]
    return data.assign(price=100 * unit_value / unit_value.loc["1982"].mean() / data["cpi"])
