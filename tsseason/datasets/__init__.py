"""The data of the papers that tsseason reproduces, with misprints resolved, and a real backlog."""

from importlib.resources import files

import pandas as pd

__all__ = [
    "load_erzurum_indices",
    "load_french_electricity",
    "load_french_marriages",
    "load_greek_electricity",
    "load_link_relative_example",
    "load_scottish_births",
]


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
    `oil_price` for 1987Q3 and 1987Q4 repeats the figures of 1986, and is left as printed.

    `price` is made from `consumption`, quarter by quarter. A test that hides quarters of
    `consumption` should leave it out, or make it from annual unit values in those years.
    """
    data = _read_dated("greek_electricity", "Q")
    unit_value = data["revenue"] / data["consumption"]
    return data.assign(price=100 * unit_value / unit_value.loc["1982"].mean() / data["cpi"])


def load_french_marriages() -> pd.Series:
    """
    Load the mean daily number of marriages in France, January 1946 to December 1951.

    Returns
    -------
    Series
        On a monthly PeriodIndex.

    Notes
    -----
    The source is Table 3 of E. D. Margaritis, "A study of seasonal variation in time series"
    (in Greek). That table gives 957 for February 1947. Its own total and Tables 4 and 6 have
    951, which is used here.
    """
    return _read_dated("french_marriages", "M")["value"].rename("marriages")


def load_french_electricity() -> pd.Series:
    """
    Load one French household's spending on electricity, January 1948 to December 1951.

    Returns
    -------
    Series
        On a monthly PeriodIndex.

    Notes
    -----
    The source is Table 1 of E. D. Margaritis, "A study of seasonal variation in time series"
    (in Greek). He credits A. Monjallon, *Introduction à la méthode statistique*.
    """
    return _read_dated("french_electricity", "M")["value"].rename("electricity")


def load_link_relative_example() -> pd.Series:
    """
    Load the seven years of monthly values on which Margaritis explains link relatives.

    Returns
    -------
    Series
        On a monthly PeriodIndex. The paper only numbers its years 1 to 7; they are labelled
        2001 to 2007 here so that they can be selected and drawn like any dates.

    Notes
    -----
    The source is Table 10 of E. D. Margaritis, "A study of seasonal variation in time series"
    (in Greek), which does not say what was measured.

    Errata, resolved from the paper's annual means and links: May of year 2 is 323, not 823;
    March of year 4 is 330, not 339; February of year 7 is 373, not 273. January of year 3
    stays 444, although its links imply 441.
    """
    data = _read("link_relative_example")
    index = pd.PeriodIndex.from_fields(year=data["year"] + 2000, month=data["month"], freq="M")
    return data["value"].astype(float).set_axis(index.rename("period")).rename("example")


def load_erzurum_indices() -> pd.DataFrame:
    """
    Load the seasonal indices of livestock prices in Erzurum, 1963 to 1969.

    Returns
    -------
    DataFrame
        Indexed by month, 1 to 12. The columns ``sheep`` and ``cattle`` are finished indices
        of the price per kilogram of live weight, with a mean of 100.

    Notes
    -----
    The source is Table 1 of a paper from Atatürk University on deseasonalising economic time
    series (in Turkish), which credits Şefkati Gülten (1973) and does not print the prices.
    November's index for cattle is illegible; 94 makes the column add up to 1200.
    """
    return _read("erzurum_indices").set_index("month").astype(float)


def load_scottish_births() -> pd.DataFrame:
    """
    Load monthly births in Scotland, as registered and as born, January 2005 to August 2023.

    Registration stopped in the spring of 2020 and had caught up by November.

    Returns
    -------
    DataFrame
        On a monthly PeriodIndex, with the columns

        ``registered``
            Births by month of registration.
        ``born``
            Births by month of birth.

    Notes
    -----
    The source is National Records of Scotland; Crown copyright. The figures have not been
    compared with the publisher's latest release.
    """
    return _read_dated("scottish_births", "M")
