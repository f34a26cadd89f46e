"""The command gives what the library gives, and fails in one line."""

import os
import shlex
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts
from tsseason.cli import main

PUBLISHED = "correct greek.csv --column published"


@pytest.fixture
def run(greek, tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds greek.csv and annual.csv."""
    monkeypatch.chdir(tmp_path)
    greek.to_csv("greek.csv")
    ts.aggregate(greek[["consumption", "published"]]).to_csv("annual.csv")

    def command(line, status=0):
        code = main(shlex.split(line))
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed

    return command


def test_example(run, greek):
    printed = run("example -o data.csv")
    assert "1.75%" in printed.out
    assert "1985Q4" in printed.out
    assert printed.err == ""
    pd.testing.assert_frame_equal(ts.read_data("data.csv"), greek)


@pytest.mark.parametrize("output, plot", [("a.csv", "a.png"), ("a.xlsx", "a.svg")])
def test_correct(run, greek, tmp_path, output, plot):
    printed = run(
        f"correct greek.csv --column published --faulty 1979:1980 -o {output} --plot {plot}"
    )
    expected = ts.correct(greek["published"], faulty=[1979, 1980])
    table = ts.read_data(output)
    assert_allclose(table["published"], expected.corrected, rtol=1e-12)
    assert_allclose(table["published_original"], greek["published"])
    assert_allclose(table[["published_lower", "published_upper"]], expected.corrected_conf_int())
    assert str(expected.summary()) in printed.out
    assert (tmp_path / plot).read_bytes().startswith((b"\x89PNG", b"<?xml"))


def test_correct_finds_the_year_and_backtests(run):
    printed = run("correct greek.csv --column published --backtest").out
    assert " ".join(printed.split()).index("1979Q1 1075420") < printed.index("Scale")
    assert "mape" in printed


def test_correct_with_totals_and_a_regressor(run, greek):
    pd.Series({1979: 5e6}, name="right").rename_axis("year").to_csv("totals.csv")
    run(f"{PUBLISHED} --exog income --faulty 1979 --totals totals.csv -o a.csv")
    expected = ts.correct(
        greek["published"], exog=greek["income"], faulty=1979, totals=pd.Series({1979: 5e6})
    )
    assert_allclose(ts.read_data("a.csv")["published"], expected.corrected, rtol=1e-9)


def test_a_formula_keeps_the_rows_outside_its_sample(run, greek):
    formula = "consumption ~ geometric(income) + season"
    flags = "--sample 1980: --faulty 1983,1985Q1:1985Q2 --grid 0.1"
    run(f"correct greek.csv --formula '{formula}' {flags} -o a.csv")
    expected = ts.ConstrainedLS.from_formula(
        formula, greek, sample=slice("1980", None), faulty=[1983, "1985Q1", "1985Q2"]
    ).fit(grid=0.1)
    table = ts.read_data("a.csv")
    assert_allclose(table["consumption"]["1980":], expected.corrected)
    assert_allclose(table["consumption"][:"1979"], greek["consumption"][:"1979"])
    assert table["consumption_se"][:"1979"].isna().all()


@pytest.mark.parametrize("name", ["=1+1", "unit sales", "Κατανάλωση", "it's 5$ ~ $6"])
@pytest.mark.parametrize("model", ["", "--formula 'season + trend'"])
def test_any_name_stays_text(run, greek, name, model):
    greek["published"].rename(name).to_csv("named.csv")
    line = f"correct named.csv --column={shlex.quote(name)} --faulty 1979 {model}"
    assert name in run(f"{line} -o a.xlsx --plot a.png").out
    cell = openpyxl.load_workbook("a.xlsx").active["B1"]
    assert (cell.value, cell.data_type) == (name, "s")


def test_a_failed_series_is_named_and_the_others_are_written(run, greek):
    frame = greek[["published", "income"]].copy()
    frame.loc["1979Q2", "income"] = np.nan
    frame.to_csv("two.csv")
    assert "income" in run("correct two.csv --all --faulty 1979 -o a.csv", 1).err
    table = pd.read_csv("a.csv")
    assert_allclose(table["published"], ts.correct(frame["published"], faulty=1979).corrected)
    assert table["income"].isna().all()
    assert_allclose(table["income_original"], frame["income"])


@pytest.mark.parametrize(
    "flags, model, fit",
    [
        ("", ts.RatioToMovingAverage, {}),
        ("--method simple-averages --keep-totals", ts.SimpleAverages, {"keep_totals": True}),
        (
            "--method ratio-to-annual-mean --no-normalize",
            ts.RatioToAnnualMean,
            {"normalize": False},
        ),
        ("--method link-relatives --worksheet", ts.LinkRelatives, {}),
        ("--method ratio-to-trend --exclude 1979", ts.RatioToTrend, {"exclude": 1979}),
        ("--method moving --plot a.pdf", ts.MovingSeasonalIndex, {}),
    ],
)
def test_indices(run, greek, flags, model, fit):
    printed = run(f"indices greek.csv --column published {flags} -o a.csv")
    expected = model(greek["published"]).fit(**fit)
    assert_allclose(ts.read_data("a.csv")["published_adjusted"], expected.adjusted)
    assert str(expected.summary()) in printed.out


def test_indices_compared(run, greek):
    run("indices greek.csv --column income --method compare -o a.csv")
    assert_allclose(pd.read_csv("a.csv", index_col=0), ts.compare_indices(greek["income"]))


@pytest.mark.parametrize(
    "flags, fit",
    [
        ("--rho 0.5", lambda y, x: ts.ChowLin(y, x).fit(rho=0.5)),
        ("--method fernandez --formula '~ income'", lambda y, x: ts.Fernandez(y, x).fit()),
        ("--method denton --order 2", lambda y, x: ts.Denton(y, x, order=2).fit()),
    ],
)
def test_disaggregate(run, greek, flags, fit):
    indicators = "--indicators greek.csv --indicators-column income"
    run(f"disaggregate annual.csv --column consumption {indicators} {flags} -o a.csv --plot a.png")
    expected = fit(ts.aggregate(greek["consumption"]), greek["income"]).corrected
    assert_allclose(ts.read_data("a.csv")["consumption"], expected)


def test_disaggregate_without_an_indicator(run, greek):
    run("disaggregate annual.csv --column consumption --to M -o a.csv")
    months = ts.read_data("a.csv")["consumption"]
    assert len(months) == 156
    assert_allclose(ts.aggregate(months), ts.aggregate(greek["consumption"]))


@pytest.mark.parametrize("source", ["", "--predictions greek.csv"])
def test_evaluate(run, greek, source):
    columns = "--actual consumption --predicted published"
    run(f"evaluate greek.csv {columns} {source} --sample 1978:1980 -o a.csv --plot a.png")
    expected = ts.evaluate(greek["consumption"], greek["published"]["1978":"1980"])
    assert_allclose(pd.read_csv("a.csv")["value"], expected.to_series())


def test_replicate(run):
    printed = run("replicate -o a.csv").out
    assert printed.count("Tserkezos, Table") == 6
    assert printed.count("Margaritis, Table") == 12
    assert pd.read_csv("a.csv")["table"].nunique() == 19


@pytest.mark.parametrize(
    "line, status, message",
    [
        ("", 2, "COMMAND"),
        ("correct greek.csv --colum x", 2, "--colum"),
        (f"{PUBLISHED} --faulty 1:2:3", 2, "2019:2020"),
        ("correct absent.csv", 1, "absent.csv: No such file"),
        ("correct .", 1, "directory"),
        ("correct greek.csv", 1, "--column"),
        ("correct greek.csv --column publishd", 1, "'published'"),
        (f"{PUBLISHED} --faulty 1979:1", 2, "2019Q2"),
        (f"{PUBLISHED} --period 99999999999999999999", 1, "too large"),
        (f"{PUBLISHED} --header-row 999", 1, "--header-row 999 is past the end"),
        (f"{PUBLISHED} --formula 'log(income)'", 1, "np.log"),
        (f"{PUBLISHED} --formula 'geometric(cpi)' --grid 1e-9", 1, "no --grid"),
        (f"{PUBLISHED} --faulty 2019", 1, "outside the data"),
        (f"{PUBLISHED} --faulty soon", 1, "1983:1985"),
        (f"{PUBLISHED} --errors ar1", 1, "--errors needs --formula"),
        (f"{PUBLISHED} --totals-sheet a", 1, "needs --totals"),
        (f"{PUBLISHED} --formula 'income ~ cpi'", 1, "one series"),
        (f"{PUBLISHED} --formula '~ incom'", 1, "'income'"),
        (f"{PUBLISHED} --formula '~ ('", 1, "formula"),
        (f"{PUBLISHED} --formula '~ 1' --no-robust", 1, "--no-robust"),
        (f"{PUBLISHED} -o greek.csv", 1, "is an input"),
        (f"{PUBLISHED} --totals annual.csv -o ./annual.csv", 1, "is an input"),
        (f"{PUBLISHED} -o a.txt", 1, ".csv or .xlsx"),
        (f"{PUBLISHED} -o a.csv --plot nowhere/a.png", 1, "folder does not exist"),
        (f"{PUBLISHED} -o a.csv --plot a.doc", 1, ".png"),
        ("indices greek.csv --column cpi --trend linear", 1, "--method ratio-to-trend"),
        ("indices greek.csv --column cpi --trim 2", 1, "Add --average trimmed."),
        ("disaggregate annual.csv --column published", 1, "--to Q"),
        ("disaggregate greek.csv --column cpi --indicators annual.csv", 1, "quarterly"),
        ("evaluate greek.csv --actual cpi", 1, "--predicted"),
    ],
)
def test_bad_input_gives_one_line_and_no_file(run, tmp_path, line, status, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    printed = run(line, status)
    assert printed.out == ""
    assert printed.err.startswith("tsseason: error: ")
    assert printed.err.count("\n") == 1
    assert message in printed.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_warning_is_one_line_that_names_a_flag(run):
    printed = run(f"{PUBLISHED} --formula 'geometric(income) + season' --faulty 1979")
    assert printed.err.startswith("tsseason: warning: income_decay is on the bound")
    assert printed.err.endswith("compare --average.\n")


@pytest.mark.parametrize(
    "flags",
    [
        "--column PUBLISHED --exog INCOME --lower -inf",
        "--column PUBLISHED --formula '~ income'",
        """--column published --formula 'Q("published") ~ income'""",
        "--formula 'published ~ np.log(income) + season'",
    ],
)
def test_columns_are_found_and_unused_ones_may_be_broken(run, greek, flags):
    greek.assign(cpi=["12 or so", *greek["cpi"][1:]]).to_csv("broken.csv")
    run(f"correct broken.csv {flags} --faulty 1979 -o a.csv")
    assert_allclose(ts.read_data("a.csv")["published_original"], greek["published"])


def test_totals_under_the_name_of_another_series_give_a_warning(run, greek):
    ts.aggregate(greek["income"]["1979"]).to_csv("totals.csv")
    assert "headed income" in run(f"{PUBLISHED} --faulty 1979 --totals totals.csv").err


def test_a_link_to_the_input_is_not_written_over(run):
    os.link("greek.csv", "alias.csv")
    assert "is an input" in run(f"{PUBLISHED} -o alias.csv", 1).err


def test_an_ambiguous_file_names_its_own_flag(run, tmp_path):
    (tmp_path / "totals.csv").write_text("year;total\n1979;5.121\n")
    line = f"{PUBLISHED} --faulty 1979 --totals totals.csv"
    assert "--totals-decimal" in run(line, 1).err
    run(f"{line} --totals-decimal , -o a.csv")
    assert ts.read_data("a.csv")["published"]["1979"].sum() == pytest.approx(5121)


@pytest.mark.parametrize(
    "module, flags, extra",
    [("matplotlib", "--plot a.png", "plot"), ("openpyxl", "-o a.xlsx", "excel")],
)
def test_a_missing_extra_is_named(run, monkeypatch, module, flags, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"'{extra}' extra" in run(f"{PUBLISHED} {flags}", 1).err


@pytest.mark.parametrize(
    "command", ["", "correct", "indices", "disaggregate", "evaluate", "replicate", "example"]
)
def test_help(run, command):
    assert run(f"{command} --help").out.startswith(f"usage: tsseason {command}")


def test_the_module_runs_on_an_ascii_console(greek, tmp_path):
    greek["income"].rename("Εισόδημα").to_csv(tmp_path / "a.csv")
    done = subprocess.run(
        [sys.executable, "-m", "tsseason", "indices", tmp_path / "a.csv"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"\\u0395" in done.stdout


PAPER = (
    "correct greek.csv --lags-from 1975Q4 --sample 1980: --presample zero --cov-type completed "
    "--formula 'consumption ~ geometric(income) + geometric(price) + lag(oil_price) + season'"
)


@pytest.mark.parametrize(
    "case, flags",
    [
        ("A", "--grid income_decay=0.01:0.99:0.01 --grid 0.1"),
        ("B", "--omit 1983:1985 --grid income_decay=0.87 --grid price_decay=0.5"),
        ("C", "--faulty 1983:1985 --grid 0.1"),
    ],
)
def test_table_1_comes_from_the_examples_file(run, case, flags):
    run("example -o greek.csv")
    rows = [line.split() for line in run(f"{PAPER} {flags}").out.splitlines()]
    found = {row[0]: row[1] for row in reversed(rows) if len(row) > 1}
    tables = ts.replication.tserkezos.tables()
    table = next(own for title, own in tables.items() if title.startswith(f"Table 1{case}"))
    for (_, name), printed in table.loc[["decay", "coefficient"], "printed"].items():
        # The fourth quarter of case C is misprinted.
        slack = 0.014 if (case, name) == ("C", "season[T.4]") else 0.0053
        assert float(found[name]) == pytest.approx(printed, rel=slack)


@pytest.mark.parametrize("name", [name for name in ts.datasets.__all__ if "erzurum" not in name])
def test_example_writes_each_series(run, name):
    run(f"example {name.removeprefix('load_').replace('_', '-')} -o a.csv --plot a.png")
    expected = pd.DataFrame(getattr(ts.datasets, name)())
    pd.testing.assert_frame_equal(ts.read_data("a.csv"), expected)


def test_example_writes_the_erzurum_indices(run):
    run("example erzurum-indices -o a.csv")
    assert_allclose(pd.read_csv("a.csv", index_col=0), ts.datasets.load_erzurum_indices())


LAGGED = f"{PAPER} --faulty 1983 --grid 0.2"
SCORED = "evaluate greek.csv --actual consumption --predicted published"
INDEXED = "indices greek.csv --column income"
DRAWN = "graphic greek.csv --column income --method"


@pytest.mark.parametrize(
    "line, words",
    [
        (f"{LAGGED} --window 1982:1983", "1982Q2"),
        (f"{LAGGED} --plot-kind changes", "period before"),
        (f"{LAGGED} --plot-kind profile", "Residual sum"),
        (f"{LAGGED} --plot-kind lag-weights", "Effect on"),
        (f"{LAGGED} --plot-kind diagnostics", "Correlogram"),
        ("disaggregate annual.csv --column published --to Q --window all", "Total, per period"),
        (f"{SCORED} --plot-kind control-chart", "Control chart"),
        (f"{SCORED} --plot-kind changes", "Changes"),
        (f"{INDEXED} --plot-kind decomposition", "Moving average"),
        (f"{INDEXED} --plot-kind ratios", "ratios"),
        (f"{DRAWN} mean --from-right --steps 2", "step 2"),
        (f"{DRAWN} geometric-mean", "Geometric mean"),
        (f"{DRAWN} least-squares-line", "Least-squares"),
        (f"{DRAWN} exponential-trend", "Exponential"),
        (f"{DRAWN} moving-average --length 4 --remove-first", "of 4 terms"),
        (f"{DRAWN} moving-average-index --average median", "Deviations by season"),
        (f"{DRAWN} link-relatives", "Chained"),
        ("replicate erzurum", "Erzurum"),
        *((f"replicate tserkezos --figure {n}", "consumption") for n in (3, 4, 5, 6)),
        *((f"replicate tserkezos --figure {n}", "Published") for n in (7, 8)),
    ],
)
def test_every_plot_can_be_drawn(run, tmp_path, line, words):
    run(f"{line} --plot a.svg")
    assert words in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_indices_are_curved_supplied_and_forecast(run, greek):
    curved = ts.MovingSeasonalIndex(greek["income"], degree=2).fit()
    printed = run(f"{INDEXED} --method moving --degree 2 --forecast 4 --table 'pair sums' -o a.csv")
    assert "pair sums" in printed.out
    assert_allclose(ts.read_data("a.csv")["income_forecast"][-4:], curved.forecast(4))
    curved.worksheet("indices").iloc[:13, :4].set_axis(["Q1", "Q2", "Q3", "Q4"], axis=1).to_csv(
        "own.csv"
    )
    run(f"{INDEXED} --method moving --indices own.csv -o b.csv")
    assert_allclose(ts.read_data("b.csv")["income_adjusted"], curved.adjusted)
    run(f"{INDEXED} --method ratio-to-trend --no-iterate -o c.csv")
    once = ts.RatioToTrend(greek["income"], iterate=False).fit()
    assert_allclose(ts.read_data("c.csv")["income_adjusted"], once.adjusted)


@pytest.mark.parametrize(
    "line, backtest",
    [
        (PUBLISHED, True),
        (f"{PUBLISHED} --column consumption --no-backtest", False),
        ("disaggregate annual.csv --all --to Q", True),
    ],
)
def test_reports(run, tmp_path, line, backtest):
    run(f"{line} --report a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "1979Q3" in page and ("Backtest" in page) == backtest


@pytest.mark.parametrize(
    "line, words",
    [
        (f"{PUBLISHED} --report a.pdf", ".html"),
        (f"{PUBLISHED} --window 1979", "needs --plot"),
        (f"{PUBLISHED} --report a.html --plot a.png --plot-kind lag-weights", "no lag terms"),
        (f"{PUBLISHED} --report a.html --plot a.png --window 2020", "selects nothing"),
        (f"{PUBLISHED} --lags-from 1976", "needs --formula"),
        (f"{DRAWN} mean --length 3", "does not go with"),
        ("replicate margaritis --plot a.png", "--figure"),
    ],
)
def test_a_refusal_writes_nothing(run, tmp_path, line, words):
    assert words in run(f"{line} -o a.csv", 1).err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["annual.csv", "greek.csv"]
