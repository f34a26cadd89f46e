"""Results need nothing but the plain record, and `correct` still answers as a regression."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tsseason as ts
from tsseason.core.observations import Totals
from tsseason.periods.timeline import Timeline
from tsseason.results.episodes import episodes_of
from tsseason.results.record import CorrectionRecord, ListedEvent, Uncertainty
from tsseason.results.series import CorrectedSeries

INDEX = pd.period_range("2020Q1", periods=8, freq="Q")
ROWS = np.arange(8)
RECORD = CorrectionRecord(
    title="By hand",
    name="y",
    line=Timeline.from_index(INDEX, "y"),
    data_index=INDEX,
    labelled=True,
    original=np.array([5, 0, 9, 5, np.nan, 1, 9, 5]),
    values=np.array([5, 4.5, 4.5, 5, 5, 1, 9, 5]),
    reasons={"moved": np.isin(ROWS, [1, 2]), "missing": ROWS == 4},
    uncertainty=lambda: Uncertainty(np.array([0, 9, 9, 0, 1, 0, 0, 0.0]), 5),
    log=False,
    totals=Totals(np.zeros(2, int), np.array([1, 2]), np.ones(2), np.array([9.0])),
    lower=0.0,
    upper=None,
    most=np.where(np.isin(ROWS, [1, 2]), 9, np.inf),
    given_totals=lambda: None,
    options=lambda: {"pencil": "soft"},
    notes=lambda: ["No model was used."],
    events=[
        ListedEvent(1, 2, "moved", 0.9),
        ListedEvent(5, 6, "moved", 0.5),
        ListedEvent(7, 7, "shock", 1.0, named=True),
    ],
)


class ByHand(CorrectedSeries):
    _correction = RECORD
    _backtest = summary = None


def test_a_record_is_all_that_results_need(tmp_path):
    results, reach = ByHand(), stats.t.isf(0.025, 5)
    assert_allclose(
        results.corrected_conf_int().iloc[[0, 1, 4]], [[5, 5], [0, 9], [5 - reach, 5 + reach]]
    )
    assert results.rounded()[1:3].tolist() == [5, 4]
    results.report(tmp_path / "a.html", backtest=False)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "soft" in page and "No model was used." in page


def test_one_walk_tells_what_was_changed_and_what_was_not():
    assert episodes_of(RECORD) == [
        (1, 2, "moved", True, 0.9),
        (4, 4, "missing", True, None),
        (5, 6, "moved", False, 0.5),
        (7, 7, "named as a shock", False, None),
    ]


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_the_model_of_correct_has_the_members_of_a_regression(greek, twin):
    results = ts.correct(greek["published"], faulty=1979, exog=greek["income"], transform="log")
    model = twin(results).model
    assert model.exog_names == model.data.xnames == list(results.params.index) == ["log(income)"]
    assert_allclose(model.aggregation_matrix @ results.corrected, model.totals)
    assert_allclose(twin(model).fit(transform="log").corrected, results.corrected)
    assert {"endog", "totals", "fit"} <= set(dir(model))
