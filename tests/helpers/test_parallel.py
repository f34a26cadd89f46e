"""Every backend of joblib gives the numbers and the warnings of a plain loop."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import joblib
import matplotlib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts
from tsseason._helpers.parallel import for_each
from tsseason.exceptions import collected, filtered, quietly, warn

# Python 3.12 warns of the fork by which the multiprocessing backend starts its workers.
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")

BACKENDS = ["loky", "threading", "multiprocessing"]
MONTHS = pd.period_range("2016-01", periods=48, freq="M")


def frame():
    values = 1200 + np.random.default_rng(0).normal(0, 20, (48, 3))
    return pd.DataFrame(values, MONTHS, list("abc"))


def state():
    return list(warnings.filters), warnings.showwarning, warnings._showwarnmsg_impl


def run(job, arguments):
    return for_each(job, arguments, n_jobs=2, progress=False, verb="")


@pytest.mark.parametrize("backend", BACKENDS)
def test_backends_give_the_numbers_and_warnings_of_the_loop(backend):
    faulty, runs = {"a": "2017-03", "b": "2018-05", "c": 2017}, []
    for n_jobs in (1, 2):
        with joblib.parallel_config(backend=backend), pytest.warns(ts.TsseasonWarning) as caught:
            before = state()
            panel = ts.correct(frame(), faulty=faulty, n_jobs=n_jobs, progress=False)
            # The first run may import modules that add filters of their own.
            assert n_jobs == 1 or state() == before
        runs.append((panel.corrected, [str(alert.message) for alert in caught]))
    assert_allclose(runs[0][0], runs[1][0], rtol=1e-9)
    assert runs[0][1] == runs[1][1] and len(runs[0][1]) == 2


@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
def test_a_report_is_the_same_from_workers(backend, tmp_path):
    panel = ts.correct(frame()[["a", "b"]], faulty=2017)
    panel.report(tmp_path / "loop.html", backtest=False)
    with joblib.parallel_config(backend=backend):
        panel.report(tmp_path / "workers.html", backtest=False, n_jobs=2)
    assert (tmp_path / "loop.html").read_bytes() == (tmp_path / "workers.html").read_bytes()
    assert matplotlib.rcParams["svg.hashsalt"] is None


def test_a_quiet_thread_does_not_silence_another():
    entered, warned = threading.Event(), threading.Event()

    def job(quiet):
        if quiet:
            with quietly():
                entered.set()
                assert warned.wait(30)
                warn("Held back.")
        else:
            assert entered.wait(30)
            warn("Heard.")
            warned.set()

    with joblib.parallel_config(backend="threading"), pytest.warns() as caught:
        run(job, {"x": (True,), "y": (False,)})
    assert [str(alert.message) for alert in caught] == ["y: Heard."]


def test_filters_that_other_libraries_cross_in_threads_are_put_back():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def job(first):
        if first:
            with warnings.catch_warnings(action="ignore"):
                first_in.set()
                assert second_in.wait(30)
            first_out.set()
        else:
            assert first_in.wait(30)
            with warnings.catch_warnings():
                second_in.set()
                assert first_out.wait(30)

    before = state()
    with joblib.parallel_config(backend="threading"):
        run(job, {"x": (True,), "y": (False,)})
    assert state() == before


def test_a_users_own_threads_leave_the_filters_as_they_were():
    def job(number):
        with filtered("ignore", RuntimeWarning):
            threading.Event().wait(0.001 * (1 + number % 3))

    before = state()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(job, range(12)))
    assert state() == before


@pytest.mark.parametrize("backend", BACKENDS)
def test_warnings_of_other_libraries_reach_the_caller(backend):
    with joblib.parallel_config(backend=backend), pytest.warns(RuntimeWarning, match="in log"):
        run(np.log, {"x": (1.0,), "y": (0.0,)})


def test_the_innermost_block_decides():
    with quietly(), collected() as alerts:
        warn("Kept.")
        with quietly():
            warn("Dropped.")
            warn("Not ours.", ts.ConvergenceWarning)
        with quietly(ts.BoundaryWarning):
            warn("Dropped.", ts.BoundaryWarning)
    assert [alert.message for alert in alerts] == ["Kept.", "Not ours."]
    with pytest.warns(ts.TsseasonWarning) as caught:
        warn("Given.")
    assert caught[0].filename == __file__
