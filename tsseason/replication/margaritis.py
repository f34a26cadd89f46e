"""Tables 1 to 12 of E. D. Margaritis, "A study of seasonal variation in time series"."""

import pandas as pd

from tsseason import datasets
from tsseason._helpers.checks import check_choice
from tsseason.indices import LinkRelatives, RatioToAnnualMean, RatioToMovingAverage, SimpleAverages
from tsseason.replication.comparison import Quantities, beside, printed_figures
from tsseason.replication.typesetting import typeset

__all__ = ["tables", "text"]

_TITLES = (
    "electricity, monthly means and deviations",
    "electricity, seasonally adjusted",
    "marriages, indices by simple averages",
    "marriages, centred moving averages and ratios",
    "marriages, indices by ratio to moving average",
    "marriages, annual means",
    "marriages, growth on the year before",
    "marriages, correction for growth",
    "marriages, indices by ratio to annual mean",
    "example, annual means",
    "example, link relatives in thousandths",
    "example, chained indices",
)
# The results that are misprinted, by table and quantity.
_MISPRINTS = {
    2: {"adjusted": ["1949-11", "1950-01", "1951-09"]},
    4: {
        "12-month total": ["1948-08"],
        "sum of two totals": ["1946-09", "1950-03", "1950-09", "1951-05"],
        "moving average": ["1947-01", "1947-08", "1948-12", "1951-05"],
    },
    9: {"ratio": ["1948-01", "1949-08", "1950-12"]},
    11: {"link": ["2002-10", "2003-01", "2003-02", "2003-10", "2006-02"]},
}
_OTHER_ERRATA = {
    3: "The data give 957 for February 1947. The paper's own totals have 951, which is used.",
    4: "The ratio for 1947-12 is missing.",
    10: "May of year 2 is printed as 823, March of year 4 as 339 and February of year 7 as 273. "
    "The paper's own means and links have 323, 330 and 373, which are used.",
    11: "The links of January and February of year 3 imply a January value of 441, but Table 10 "
    "and its mean have 444, which is kept. The medians are cut off rather than rounded.",
    12: "The printed logs are slightly low, as the medians were. The total of the indices reads "
    "2,200 for 1,200. The chain formula before the table ends with the exponent 12 for 11.",
}


def text(number: int | None = None) -> str:
    """
    Lay out the tables by year and month, as the paper does, with their errata.

    Parameters
    ----------
    number : int, optional
        One table, from 1 to 12. The default is all of them.

    Returns
    -------
    str
        Each printed row above the computed one. A star marks a misprint.
    """
    check_choice("number", number, [None, *range(1, len(_TITLES) + 1)])
    return "\n\n".join(
        typeset(f"Margaritis, {title}", table, _MISPRINTS.get(own, {}), _OTHER_ERRATA.get(own, ""))
        for own, (title, table) in enumerate(tables().items(), 1)
        if number in (None, own)
    )


def tables() -> dict[str, pd.DataFrame]:
    """
    Recompute the paper's twelve tables.

    Returns
    -------
    dict
        From each table's title to a frame with the columns ``printed``, ``computed`` and
        ``difference``, indexed by quantity and by month, year or date. The printed figures
        keep their misprints.
    """
    printed = printed_figures("margaritis")
    for key in ("logs", "corrected_logs", "cumulative_logs"):
        # The paper's 1.88309 has a bar over the 1: it stands for -1 + 0.88309.
        printed["table12"][key] = [x - 2 if x >= 1 else x for x in printed["table12"][key]]
    computed = [
        *_simple_averages(),
        *_moving_average(printed["table5"]["struck"]),
        *_annual_mean(),
        *_link_relatives(),
    ]
    return {
        f"Table {number}: {title}": beside(printed[f"table{number}"], quantities)
        for number, (title, quantities) in enumerate(zip(_TITLES, computed, strict=True), 1)
    }


def _margins(sheet: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split off a worksheet's figures for each month and those for each year."""
    return sheet.drop(columns=["total", "mean"]).T, sheet.drop(index=["total", "count", "mean"])


def _by_date(sheet: pd.DataFrame, dates: pd.Index) -> pd.Series:
    """Return the filled cells of a worksheet of whole years, in order of time."""
    return pd.Series(_margins(sheet)[1].iloc[:, :12].to_numpy().ravel(), dates).dropna()


def _simple_averages() -> list[Quantities]:
    """Recompute Tables 1 to 3."""
    spending = SimpleAverages(datasets.load_french_electricity(), model="additive").fit()
    months, years = _margins(spending.worksheet("data"))
    first: Quantities = [
        ("month total", "month_totals", months["total"]),
        ("month mean", "month_means", months["mean"]),
        ("deviation", "deviations", spending.params),
        ("year total", "year_totals", years["total"]),
        ("year mean", "year_means", years["mean"]),
        ("grand mean", "grand_mean", spending.worksheet().loc["grand mean", 1]),
    ]
    marriages = SimpleAverages(datasets.load_french_marriages()).fit()
    months, _ = _margins(marriages.worksheet("data"))
    third: Quantities = [
        ("month total", "month_totals", months["total"]),
        ("month mean", "month_means", months["mean"]),
        ("index", "indices", marriages.params),
        ("grand mean", "grand_mean", marriages.worksheet().loc["grand mean", 1]),
    ]
    return [first, [("adjusted", "adjusted", spending.adjusted)], third]


def _moving_average(struck: list[str]) -> list[Quantities]:
    """Recompute Tables 4 and 5, without the ratios that the paper has `struck` out."""
    results = RatioToMovingAverage(datasets.load_french_marriages()).fit(exclude=struck)
    ratios, average = pd.Series(results.ratios), pd.Series(results.trend_cycle)
    totals = _by_date(results.worksheet("moving totals"), ratios.index)
    pair_sums = _by_date(results.worksheet("pair sums"), ratios.index)
    fourth: Quantities = [
        ("12-month total", "moving_totals", totals),
        ("sum of two totals", "sums_of_two_totals", pair_sums),
        ("moving average", "moving_averages", average.dropna()),
        ("ratio", "ratios", ratios.dropna()),
    ]
    fifth: Quantities = [
        ("mean ratio", "means", results.averages),
        ("index", "indices", results.params),
        ("sum of indices", "total", results.params.sum()),
    ]
    return [fourth, fifth]


def _annual_mean() -> list[Quantities]:
    """Recompute Tables 6 to 9, whose indices the paper does not normalise."""
    marriages = datasets.load_french_marriages()
    results = RatioToAnnualMean(marriages).fit(normalize=False)
    growth = results.worksheet("growth")
    months, changes = _margins(growth)[0], _by_date(growth, marriages.index)
    correction = results.worksheet().loc["growth correction"]
    seventh: Quantities = [
        ("ratio", "ratios", changes),
        ("month total", "month_totals", months["total"]),
        ("total", "total", growth.loc["total", "total"]),
        ("alpha", "alpha", growth.loc["mean", "mean"] / 100 - 1),
        ("beta", "beta", correction[1] - correction[2]),
    ]
    return [
        [("year mean", "year_means", _margins(results.worksheet("data"))[1]["mean"])],
        seventh,
        [("theta", "theta", correction - 1), ("1 + theta", "one_plus_theta", correction)],
        [
            ("ratio", "ratios", results.ratios / 100),
            ("mean ratio", "means", results.averages / 100),
            ("index", "indices", results.params / 100),
        ],
    ]


def _link_relatives() -> list[Quantities]:
    """Recompute Tables 10 to 12."""
    results = LinkRelatives(datasets.load_link_relative_example()).fit()
    steps = results.worksheet().T
    twelfth: Quantities = [
        ("log of median", "logs", steps["log"]),
        ("corrected log", "corrected_logs", steps["corrected log"]),
        ("cumulative log", "cumulative_logs", steps["cumulative log"]),
        ("antilog", "antilogs", steps["chain"]),
        ("index", "indices", results.params),
        ("total of logs", "log_total", steps["log"].sum()),
        ("mean log", "mean_log", steps["log"].mean()),
        ("sum of antilogs", "S", steps["chain"].sum()),
        ("factor", "factor", results.params.sum() / steps["chain"].sum()),
    ]
    return [
        [("year mean", "year_means", _margins(results.worksheet("data"))[1]["mean"])],
        [("link", "links", 10 * results.ratios), ("median", "medians", 10 * results.averages)],
        twelfth,
    ]
