import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.TsseasonWarning")


def table(count=12, seed=0):
    rng, index = np.random.default_rng(seed), pd.period_range("2000Q1", periods=62, freq="Q")
    x = pd.DataFrame(100 + rng.normal(size=(62, count)).cumsum(axis=0), index).add_prefix("s")
    y = (2 * x + rng.normal(size=x.shape).cumsum(axis=0) * 0.4 + rng.normal(size=x.shape))[:60]
    return y.groupby(y.index.asfreq("Y")).sum(), x


@pytest.mark.parametrize("number", range(59))
def test_cholette_dagum_matches_gseries(reference, number):
    stored = reference("cholette_dagum_reference")
    case = stored["cases"][number]
    data, options = stored["data"][case["data"]], case["options"]
    (year, period), freq = data["start"], {4: "Q", 12: "M"}[data["frequency"]]
    index = pd.period_range(f"{year}-01", periods=len(data["indicator"]), freq=freq) + (period - 1)
    first, last = np.transpose(data["spans"])
    spans = pd.IntervalIndex.from_arrays(
        index[first].start_time, (index[last] + 1).start_time, closed="left"
    )
    model = ts.CholetteDagum(
        pd.Series(data["totals"], spans),
        pd.Series(data["indicator"], index),
        rho=options["rho"],
        power=options["lambda"],
        bias={"none": None, "estimated": "estimate"}.get(options["bias"], options["bias"]),
        alterability=options.get("indicator_alterability", 1),
        totals_alterability=options.get("total_alterability", 0),
    )
    expected = np.array(case["output"]["values"])
    assert_allclose(model.fit().corrected, expected, rtol=0, atol=1e-10 * np.abs(expected).max())


@pytest.mark.parametrize("number", range(41))
def test_rho_and_dynamic_models_match_tempdisagg_and_gretl(reference, number):
    stored = reference("rho_and_dynamic_reference")
    case = stored["cases"][number]
    data, method = stored["data"][case["data"]], case["method"]
    start = pd.Period(data["totals_start"])
    totals = pd.Series(data["totals"][case["conversion"]])
    totals.index = pd.period_range(start, periods=len(totals))
    x = pd.DataFrame(data["indicators"])
    x.index = pd.period_range(pd.Period(data["start"]), periods=len(x))
    options = {"conversion": case["conversion"]}
    if method == "uniform":
        options |= {"indicator": x["x1"]} if case["indicators"] else {"to": x.index.freqstr}
        fit = ts.Denton(totals, criterion="additive", order=0, **options).fit()
    else:
        options["intercept"] = case["options"]["intercept"]
        if not case["indicators"]:
            options["to"] = x.index.freqstr
        if method.startswith("dynamic"):
            options["dynamic"] = True
        rho = {"chow-lin": "gretl", "ols": 0, "chow-lin-minrss-ecotrim": "ecotrim"}.get(
            method, "rss" if "minrss" in method or "ssr" in method else case["options"].get("rho")
        )
        model = ts.Litterman if "litterman" in method else ts.ChowLin
        fit = model(totals, x[case["indicators"]] if case["indicators"] else None, **options)
        fit = fit.fit(rho=rho)
    expected = np.array(case["output"]["values"])
    tolerance = 1e-4 if case["program"] == "gretl" else 1e-6
    assert_allclose(fit.corrected, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def test_growth_rates_on_dentons_series():
    x = np.tile([50.0, 100, 150, 100], 5)
    y = ts.Denton([500, 400, 300, 400, 500], x, period=4, criterion="growth").fit().corrected
    assert ((y[1:] / y[:-1] - x[1:] / x[:-1]) ** 2).sum() == pytest.approx(0.04411656, abs=5e-9)


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("model", ["ChowLin", "Fernandez", "Litterman", "Denton", "CholetteDagum"])
def test_a_frame_equals_its_columns_fitted_alone(model, paired):
    totals, x = table()
    totals.iloc[3, 2] = np.nan
    model = getattr(ts, model)
    panel = model(totals, x if paired else x["s0"], paired=paired).fit()
    for name in totals:
        alone = model(totals[name], x[name if paired else "s0"]).fit()
        assert_allclose(panel.corrected[name], alone.corrected, rtol=1e-7)
        assert_allclose(panel.corrected_se[name], alone.corrected_se, rtol=1e-7)
    assert "s11" in str(panel.summary())


def test_a_column_that_fails_is_named_and_the_others_go_on():
    totals, x = table()
    with pytest.warns(ts.TsseasonWarning, match="could not be disaggregated: s4"):
        panel = ts.ChowLin(totals.assign(s4=np.nan), x, paired=True).fit()
    assert list(panel.corrected.columns[panel.corrected.isna().any()]) == ["s4"]


def test_a_fixed_coefficient_is_an_offset():
    totals, x = table()
    fit = ts.ChowLin(totals["s0"], x[["s0", "s1"]]).fit(fixed={"s0": 2})
    rest = ts.ChowLin(totals["s0"] - 2 * ts.aggregate(x["s0"][:60]), x["s1"]).fit()
    assert fit.params["s0"] == 2
    assert_allclose(fit.corrected, rest.corrected + 2 * x["s0"], rtol=1e-7)
    again = ts.ChowLin(totals["s0"], x[["s0", "s1"]]).fit(fixed=fit.params, rho=fit.rho)
    assert_allclose(again.corrected, fit.corrected)


def test_a_ceiling_mirrors_a_floor():
    totals, x = table()
    top = totals["s0"].max() / 4 + 0.01
    capped = ts.Denton(totals["s0"], x["s0"], criterion="additive", upper=top).fit().corrected
    floored = ts.Denton(-totals["s0"], -x["s0"], criterion="additive", lower=-top).fit().corrected
    assert capped.max() == pytest.approx(top)
    assert_allclose(capped, -floored)


@pytest.mark.parametrize("decimals", [0, 1])
def test_rounded_figures_still_add_up(decimals):
    totals, x = table()
    totals = totals["s0"].round(decimals)
    fit = ts.ChowLin(totals, x["s0"]).fit()
    rounded = fit.rounded(decimals)
    assert_allclose(ts.aggregate(rounded[:60]), totals, rtol=1e-13)
    assert_allclose(rounded, rounded.round(decimals), rtol=1e-13)
    assert (rounded - fit.corrected).abs().max() < 10.0**-decimals


@pytest.mark.parametrize(
    "fit",
    [
        lambda y, x: ts.ChowLin(y, x, dynamic=True).fit(),
        lambda y, x: ts.ChowLin(y, x, upper=y.max() / 4 + 0.1).fit(rho="rss", fixed={"s0": 2}),
        lambda y, x: ts.CholetteDagum(y, x, bias="estimate", totals_alterability=0.5).fit(),
        lambda y, x: ts.Denton(y, x, criterion="growth").fit(),
    ],
)
def test_results_are_summarised_and_saved_whole(fit, tmp_path):
    totals, x = table()
    results = fit(totals["s0"], x["s0"])
    results.save(tmp_path / "saved")
    loaded = type(results).load(tmp_path / "saved")
    assert_allclose(loaded.corrected, results.corrected)
    assert_allclose(loaded.corrected_se, results.corrected_se)
    assert np.isfinite(results.corrected_se).all()
    assert str(loaded.summary()) == str(results.summary())


def damaged():
    _, x = table(4)
    x.iloc[20:22, 0] += [-50, 50]
    return x.assign(empty=np.nan)


def test_workers_give_the_same_numbers_and_warnings():
    runs = []
    for n_jobs in (1, 2):
        with pytest.warns(ts.TsseasonWarning) as caught:
            panel = ts.correct(damaged(), n_jobs=n_jobs)
        runs.append((panel.corrected, panel.corrected_se, [str(w.message) for w in caught]))
    assert_allclose(runs[0][0], runs[1][0], rtol=1e-9)
    assert_allclose(runs[0][1], runs[1][1], rtol=1e-7)
    assert runs[0][2] == runs[1][2]
    assert len(panel.changes) == 2


def test_a_dask_cluster_gives_the_same_numbers():
    import joblib
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        panel = ts.correct(damaged(), n_jobs=-1)
    assert_allclose(panel.corrected, ts.correct(damaged()).corrected, rtol=1e-9)
