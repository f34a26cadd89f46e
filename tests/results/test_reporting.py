"""The page that goes with a revised table."""

import html
import os
import pickle
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from playwright.sync_api import sync_playwright

import tsseason as ts

NAME = '<img src=x onerror="document.title=1"> & $\\bad$ Ελλάδα 東京'


@pytest.fixture
def sales(seasonal):
    series = seasonal(10, "M")
    series["2002-12":"2003-01"] += np.array([-0.5, 0.5]) * series["2002-12"]
    series["2005-03":"2005-06"] *= [0.7, 0.3, 0.5, 0.8]
    series["2007-07":] *= 1.4
    return series


@pytest.fixture
def panel(sales, seasonal):
    slight = seasonal(10, "M", seed=1)
    slight["2004-05":"2004-06"] += np.array([-0.25, 0.25]) * slight["2004-05"]
    columns = {"calm": seasonal(10, "M", seed=2), "slight": 1000 * slight, NAME: sales}
    with pytest.warns(ts.TsseasonWarning, match="empty"):
        return ts.correct(pd.DataFrame(columns).assign(empty=np.nan))


@pytest.fixture
def text_of(tmp_path):
    def report(results, **options):
        results.report(tmp_path / "a.html", **options)
        page = (tmp_path / "a.html").read_text(encoding="utf-8").partition("<body>")[2]
        page = re.sub(r"<img [^>]*>", " FIGURE ", page)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())

    return report


def test_a_report_gives_the_changes_events_backtest_and_options(text_of, sales):
    results, figures = ts.correct(sales, shocks="2001-02", alpha=0.02), pyplot.get_fignums()
    text = text_of(results)
    order = [
        *("2 of the 120 values", "What was changed", "2002-12 to 2003-01: moved"),
        *("What was left alone", "2001-02: named as a shock", "2005-03 to 2005-06: shock"),
        *("2007-07: level shift", "Backtest", "Options", "shocks 2001-02", "alpha 0.02"),
    ]
    assert sorted(order, key=text.index) == order
    before, after = sales["2003-01"], results.corrected["2003-01"]
    assert f"2003-01 {before:.2f} {after:.2f} {after - before:.2f}" in text
    assert "Sum {0:.2f} {0:.2f} 0.00".format(sales["2002-12":"2003-01"].sum()) in text
    assert f"{results.backtest().evaluation.mape:.1f}% of the true value" in text
    assert text.count("FIGURE") == 5 and pyplot.get_fignums() == figures


def test_every_kind_of_result_reports_alike_once_saved(text_of, greek, paper):
    totals, gappy = (
        ts.aggregate(greek["consumption"]),
        greek["income"].mask(greek.index == "1981Q2"),
    )
    kinds = {
        "named as faulty .* geometric.income.* grid 0.1": paper().fit(grid=0.1),
        "1981Q2: missing": ts.correct(gappy),
        "No value .* was changed": ts.correct(greek["income"].to_numpy(), period=4),
        "disaggregated .* criterion growth": ts.Denton(totals, to="Q", criterion="growth").fit(),
        "rho 0.5 power 0.5": ts.CholetteDagum(totals, greek["income"], rho=0.5, power=0.5).fit(),
        "regressors Intercept, income": ts.Fernandez(totals, greek["income"]).fit(),
    }
    for words, results in kinds.items():
        text = text_of(results, backtest=False)
        assert re.search(words, text)
        assert text_of(pickle.loads(pickle.dumps(results)), backtest=False) == text


def test_files_of_every_format_report(text_of, data_dir):
    for path in sorted(data_dir.glob("saved_v*/*.pickle")):
        if path.stem not in ("model", "panel"):
            results = ts.ConstrainedLSResults.load(path)
            assert "Options and method" in text_of(results, backtest=False)


def test_a_panel_opens_with_its_largest_change(text_of, panel):
    text = text_of(panel, backtest=False, title="Sales <2009>")
    assert text.startswith("Sales <2009> 2 of 4 series")
    order = [NAME, "slight", "calm", "Series that failed", "empty", "What was changed"]
    assert sorted(order, key=text.index) == order


def test_a_failure_leaves_the_old_page(tmp_path, greek, monkeypatch):
    results, path = ts.correct(greek["published"]), tmp_path / "a.html"
    path.write_text("old")
    monkeypatch.setattr(type(results), "backtest", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        results.report(path)
    assert [own.read_text() for own in tmp_path.iterdir()] == ["old"]


def test_the_page_in_a_browser(panel, tmp_path):
    wanted = os.environ.get("TSSEASON_BROWSER")
    program = shutil.which(wanted or "chromium")
    if not (program or wanted):
        pytest.skip("needs chromium, or another such browser named in TSSEASON_BROWSER")
    assert program, f"{wanted} is not installed"
    path, requests = tmp_path / "a.html", []
    panel.report(path)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        for width in (1280, 360):
            page = browser.new_page(viewport={"width": width, "height": 700}, offline=True)
            page.on("request", lambda request: requests.append(request.url))
            page.goto(path.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            sizes = page.evaluate("[...document.images].map(own => own.naturalWidth)")
            assert len(sizes) == 6 and min(sizes) > 300
            page.get_by_role("link").first.click()
            heading = page.locator(":target")
            assert heading.inner_text() == NAME and heading.bounding_box()["y"] < 50
            assert page.title() == "Automatic Correction: 4 series"
        browser.close()
    assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}
