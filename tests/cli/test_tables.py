import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts
from tsseason.cli import main


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, index = np.random.default_rng(0), pd.period_range("2005Q1", periods=48, freq="Q")
    logs = 0.05 * rng.normal(size=(48, 1)) + 0.01 * rng.normal(size=(48, 3))
    table = pd.DataFrame(np.exp(logs) * [100, 200, 310], index, ["north", "south", "nation"])
    table.rename_axis("date").to_csv("quarters.csv")
    (1.1 * ts.aggregate(table) + rng.normal(size=(12, 3))).rename_axis("year").to_csv("years.csv")
    return table


def written(command):
    assert not main([*command.split(), "-o", "out.csv"])
    return pd.read_csv("out.csv", index_col=0)


def test_reconcile(table):
    found = written("reconcile quarters.csv --rule nation=north+south --alterability north=0")
    assert_allclose(found["south"], table["nation"] - table["north"])


@pytest.mark.parametrize(
    "flags",
    ["--rho rss", "--dynamic", "--method cholette-dagum --rho 0.7 --bias estimate --jobs 1"],
)
def test_several_columns_are_disaggregated(table, flags):
    found = written(f"disaggregate years.csv --all --paired --indicators quarters.csv {flags}")
    years = pd.read_csv("years.csv", index_col=0)
    assert_allclose(found[years.columns].to_numpy().reshape(12, 4, 3).sum(axis=1), years)


def test_related(table):
    found = written("correct quarters.csv --column north --faulty 2010 --related")
    expected = ts.correct(table["north"], faulty=2010, related=table[["south", "nation"]])
    assert_allclose(found["north"], expected.corrected)
    assert written("diagnose quarters.csv --related").query("kind == 'moved'").empty


def test_unreported_periods_and_dumps(table):
    north = table["north"].copy()
    north.iloc[[8, 9, 30]] += [-north.iloc[8], north.iloc[8], 80]
    table.assign(north=north).rename_axis("date").to_csv("late.csv")
    flags = "--unreported zeros --dumps 2012Q3=2011,2015Q1"
    found = written(f"correct late.csv --column north {flags}")
    expected = ts.correct(north, unreported="zeros", dumps={"2012Q3": "2011", "2015Q1": None})
    assert_allclose(found["north"], expected.corrected)
    assert (
        written("diagnose late.csv --no-calendar --jobs 1").loc[["north"], "kind"].iloc[0]
        == "moved"
    )
    assert written(f"diagnose late.csv {flags}").empty
    assert main(["correct", "late.csv", "--formula", "north~1", "--unreported", "zeros"])


def test_a_table_that_adds_up_already(table, capsys):
    table.assign(nation=table["north"] + table["south"]).rename_axis("date").to_csv("sound.csv")
    written("reconcile sound.csv --rule nation=north+south")
    assert "0 of 144 values were adjusted" in capsys.readouterr().out


def test_standard_errors_are_read_and_replaced(table, capsys):
    rule = "--rule nation=north+south"
    errors = {"north_se": 3.0, "north_lower": 0.0, "south_se": 4.0, "other": 7.0}
    table.assign(**errors).rename_axis("date").to_csv("errors.csv")
    found = written(f"reconcile errors.csv {rule} --se --upper 900 --report page.html")
    assert_allclose(found[["north_se", "south_se", "nation_se", "other"]], [[2.4, 2.4, 0, 7]] * 48)
    assert_allclose(found["north"] - found["north_lower"], 1.959964 * 2.4, rtol=1e-6)
    assert "Standard error after" in Path("page.html").read_text(encoding="utf-8")
    assert main(f"reconcile quarters.csv {rule} --se".split())
    assert "no column north_se" in capsys.readouterr().err


def test_the_flags_that_an_error_names_work(table, capsys):
    command = "reconcile quarters.csv --rule nation=north+south --keep-years"
    assert main(command.split())
    remedies = re.findall(r"--[\w-]+ [\w=]+", capsys.readouterr().err)
    assert remedies == ["--alterability nation=1", "--years-alterability 1"]
    for remedy in remedies:
        written(f"{command} {remedy}")
