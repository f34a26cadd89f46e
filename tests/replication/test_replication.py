"""The tables that `tsseason replicate` prints line up with the right printed figures."""

import pytest
from numpy.testing import assert_allclose

import tsseason as ts

TABLES = {title.split(":")[0]: table for title, table in ts.replication.tserkezos.tables().items()}


@pytest.mark.parametrize(
    "name, tolerance, misprints",
    [
        ("Table 1A", 0.0053, []),
        ("Table 1B", 0.0053, []),
        ("Table 1C", 0.0053, ["season[T.4]"]),
        ("Table 2", 5e-4, []),
        ("Table 3", 0.0085, ["mean_error", "mse"]),
        ("Table 4", 4e-5, []),
    ],
)
def test_tserkezos(name, tolerance, misprints):
    # The t-statistics are cut to one decimal, and are compared below.
    table = TABLES[name].drop("|t|", level=0, errors="ignore")
    apart = (table["difference"] / table["printed"]).abs() > tolerance
    assert table.notna().all(axis=None)
    assert table.index[apart].get_level_values("entry").tolist() == misprints


@pytest.mark.parametrize("case", "ABC")
def test_t_statistics(case):
    table = TABLES[f"Table 1{case}"].loc["|t|"]
    if case == "B":
        assert table.loc["geometric(income)", "computed"] == pytest.approx(11.9, abs=0.05)
        table = table.drop("geometric(income)")
    assert_allclose(table["computed"], table["printed"], atol=0.17)
