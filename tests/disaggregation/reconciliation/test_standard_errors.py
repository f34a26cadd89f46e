"""The standard errors of a reconciled table, its intervals and its report."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import block_diag, toeplitz

import tsseason as ts
from tsseason.core.balancing import variance

RULES = {
    "r1": ["a", "b"],
    "r2": ["c", "d"],
    "c1": ["a", "c"],
    "c2": ["b", "d"],
    "all": [["r1", "r2"], ["c1", "c2"]],
}
NAMES = [*"abcd", *RULES]
CELLS = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1], [1, 1, 1, 1]]
FROM_CELLS = np.vstack([np.eye(4), CELLS])
SIGNS = np.hstack([CELLS, -np.eye(5)])


def drawn(seed, length=11, exact=0.0):
    """A two-way table with redundant rules, and its standard errors, of which some are zero."""
    rng, index = np.random.default_rng(seed), pd.period_range("2019Q3", periods=length, freq="Q")
    true = rng.uniform(50, 100, (length, 4)) @ FROM_CELLS.T
    se = rng.uniform(0.5, 3, true.shape) * (rng.random(true.shape) >= exact)
    values = true + se * rng.normal(size=true.shape)
    return pd.DataFrame(values, index, NAMES), pd.DataFrame(se, index, NAMES)


def dense(table, se, rho=0, keep_years=False, alterability=None):
    """The covariance of (I - K B) e, as a share of that of e, both given the exact years."""
    length, years = len(table), table.index.year
    carry = toeplitz(rho ** np.arange(length))
    errors = block_diag(*(np.outer(own, own) * carry for own in se.to_numpy().T))
    if keep_years:
        whole = np.array([years == year for year in set(years) if sum(years == year) == 4])
        C = np.kron(np.eye(len(NAMES)), whole)
        errors = errors - errors @ C.T @ np.linalg.pinv(C @ errors @ C.T, 1e-12) @ C @ errors
    weights = np.repeat([(alterability or {}).get(name, 1) for name in NAMES], length)
    B, V = np.kron(SIGNS, np.eye(length)), weights[:, None] * errors
    left = np.eye(len(V)) - V @ B.T @ np.linalg.pinv(B @ V @ B.T, 1e-12) @ B
    before, after = np.diag(errors), np.diag(left @ errors @ left.T)
    share = np.divide(after, before, out=np.ones(len(V)), where=before > 1e-12)
    return se * np.sqrt(np.abs(share)).reshape(-1, length).T


@pytest.mark.parametrize("rho", [0, 0.8])
@pytest.mark.parametrize("exact", [0, 0.4])
def test_matches_the_textbook_formula(rho, exact):
    table, se = drawn(0, exact=exact)
    x, B = table.to_numpy().T.ravel(), np.kron(SIGNS, np.eye(11))
    V = block_diag(*(np.outer(s, s) * toeplitz(rho ** np.arange(11)) for s in se.to_numpy().T))
    gain = V @ B.T @ np.linalg.pinv(B @ V @ B.T, 1e-12)
    result = ts.reconcile(table, RULES, se=se, rho=rho)
    assert_allclose(result.reconciled.to_numpy().T.ravel(), x - gain @ B @ x, rtol=1e-10)
    assert_allclose(result.se.to_numpy().T.ravel() ** 2, np.diag(V - gain @ B @ V), atol=1e-10)


@pytest.mark.parametrize("rho", [0, 0.8])
@pytest.mark.parametrize("keep_years", [False, True])
@pytest.mark.parametrize("alterability", [None, {"a": 0.2, "r1": 5, "all": 0}])
def test_years_and_alterabilities_match_the_dense_formula(rho, keep_years, alterability):
    table, se = drawn(1)
    if keep_years and alterability:
        # A total that is held must agree with the years of its parts.
        table["all"] = table[list("abcd")].sum(axis=1)
    options = {"rho": rho, "keep_years": keep_years, "alterability": alterability}
    found = ts.reconcile(table, RULES, se=se, **options).se
    assert_allclose(found, dense(table, se, **options), rtol=1e-8)
    if alterability:
        assert_allclose(found["all"], se["all"])


@pytest.mark.parametrize("keep_years", [False, True])
@pytest.mark.parametrize("rho, tolerance", [(0, 1e-9), (0.9, 0.03)])
def test_windows_agree_with_the_whole(monkeypatch, rho, tolerance, keep_years):
    # Windows that rho links leave out the distant rules, and so are approximate.
    monkeypatch.setattr(variance, "_MOST_PERIODS", 20)
    table, se = drawn(2, length=60)
    se = se.rolling(4, min_periods=1).mean()
    found = ts.reconcile(table, RULES, se=se, rho=rho, keep_years=keep_years).se
    assert_allclose(found, dense(table, se, rho, keep_years), rtol=tolerance)


@pytest.mark.parametrize("seed", range(12))
def test_the_order_of_rows_columns_and_rules_does_not_matter(seed):
    rng = np.random.default_rng(seed)
    table, se = drawn(seed, exact=0.15 * (seed % 2))
    options = {"rho": rng.choice([0, 0.7]), "keep_years": seed % 4 == 0}
    options["alterability"] = dict.fromkeys(RULES, rng.choice([1, 0.3]))
    options["lower"] = {"a": table["a"].min() + 1} if seed % 2 == 0 else None
    if seed % 3 == 1:
        table, se = (own.set_axis(range(2001, 2012)) for own in (table, se))
        options["keep_years"] = False
    rules = {str(total): RULES[total][::-1] for total in rng.permutation(list(RULES))}

    def shuffled(frame):
        return frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])]

    for errors in (None, se):
        mixed = shuffled(table)
        first = ts.reconcile(table, RULES, se=errors, **options)
        second = ts.reconcile(mixed, rules, se=None if errors is None else shuffled(se), **options)
        assert_allclose(second.reconciled, first.reconciled.reindex_like(mixed), rtol=1e-9)
    assert second.se.index.equals(mixed.index) and second.se.columns.equals(mixed.columns)
    assert_allclose(second.se, first.se.reindex_like(mixed), atol=1e-7)
    assert_allclose(second.conf_int(), first.conf_int().reindex_like(second.conf_int()), rtol=1e-8)


@pytest.mark.parametrize("keep_years", [False, True])
def test_intervals_cover(keep_years):
    rng, index = np.random.default_rng(0), pd.period_range("1700Q1", periods=2000, freq="Q")
    true = pd.DataFrame(rng.uniform(50, 100, (2000, 4)) @ FROM_CELLS.T, index, NAMES)
    sd = rng.uniform(0.5, 3, 9)
    errors = sd * rng.normal(size=(500, 4, 9))
    if keep_years:
        errors, sd = errors - errors.mean(axis=1, keepdims=True), sd * np.sqrt(3 / 4)
    se = dict(zip(NAMES, sd, strict=True))
    table = true + errors.reshape(-1, 9)
    bounds = ts.reconcile(table, RULES, se=se, keep_years=keep_years).conf_int()
    covered = ((bounds["lower"] < true) & (true < bounds["upper"])).mean()
    assert covered.between(0.93, 0.97).all()


def regions():
    rng, index = np.random.default_rng(0), pd.period_range("2010Q1", periods=40, freq="Q")
    table = pd.DataFrame(100 + rng.normal(size=(40, 3)) * [1, 3, 2], index, list("abc"))
    return table.assign(nation=table.sum(axis=1))


def test_a_panel_starts_from_its_own_errors():
    rule = {"nation": list("abc")}
    panel = ts.correct(regions().assign(other=lambda own: own["a"]), faulty={"a": 2015, "b": 2015})
    a, b = (panel.corrected_se.loc["2015", name] for name in "ab")
    result = ts.reconcile(panel, rule)
    assert_allclose(result.se.loc["2015", "a"], a * b / np.hypot(a, b))
    assert not result.se.drop(a.index).any(axis=None)
    # The panel's errors have had the benefit of its totals; a second would take off a quarter.
    kept = ts.reconcile(panel, rule, keep_years=True)
    assert_allclose((kept.se**2).sum(), (result.se**2).sum(), rtol=0.02)

    own = panel["a"].corrected_conf_int(0.1).loc["2015"]
    reach = (result.conf_int(0.1)["upper"] - result.reconciled).loc["2015", "a"]
    assert_allclose(reach / result.se.loc["2015", "a"], (own["upper"] - own["lower"]) / 2 / a, 1e-3)
    assert_allclose(pickle.loads(pickle.dumps(result)).se, result.se)


def test_a_total_that_errs_as_its_parts_do_tells_nothing():
    annual = ts.aggregate(regions())
    panel = ts.Denton(annual, to="Q").fit()
    result = ts.reconcile(panel, {"nation": list("abc")}, keep_years=True)
    assert_allclose(result.se, panel.corrected_se)


@pytest.mark.parametrize("rho", [0, 0.8])
@pytest.mark.parametrize("vague", [1e3, 1e6, 1e9])
def test_a_diffuse_part_gets_the_error_of_the_rest(vague, rho):
    table, se = regions() + [0, 5, 0, 0], {"a": 3, "b": vague, "c": 4, "nation": 12}
    result = ts.reconcile(table, {"nation": list("abc")}, se=se, rho=rho)
    assert_allclose(result.se, [[3, 13, 4, 12]] * 40, rtol=1e-4)
    assert_allclose(result.reconciled, regions(), atol=1e-3)


@pytest.mark.parametrize("vague", [1e5, 1e8])
def test_a_diffuse_cell_does_not_make_its_rules_look_redundant(vague):
    table, se = drawn(0)
    # The best estimate from the other eight series alone.
    others = FROM_CELLS[1:] / se.iloc[0, 1:].to_numpy()[:, None]
    variances = np.diag(FROM_CELLS @ np.linalg.inv(others.T @ others) @ FROM_CELLS.T)
    cells = np.linalg.lstsq(others, (table / se).iloc[0, 1:], rcond=None)[0]
    result = ts.reconcile(table, RULES, se=se.assign(a=vague))
    assert_allclose(result.se.iloc[0], np.sqrt(variances), rtol=1e-4)
    assert_allclose(result.reconciled.iloc[0], FROM_CELLS @ cells, rtol=1e-7)


def test_every_spelling_of_se():
    table, rule = regions() + [0, 0, 0, 1], {"nation": list("abc")}
    frame = table * 0 + [2, 2, 2, 0]
    expected = np.tile([*[np.sqrt(8 / 3)] * 3, 0], (40, 1))
    by_name = dict.fromkeys("abc", 2)
    for se in (frame, frame[::-1], frame.to_numpy(), dict(frame), by_name, pd.Series(by_name)):
        assert_allclose(ts.reconcile(table, rule, se=se).se, expected)
    result = ts.reconcile(table.assign(note="text"), rule, se=2)
    assert_allclose(result.se.iloc[0], [*[np.sqrt(3)] * 4, np.nan])
    reach = result.conf_int(0.2)["upper"] - result.reconciled[table.columns]
    assert_allclose(reach, stats.norm.isf(0.1) * np.sqrt(3))


@pytest.mark.parametrize(
    "se, message",
    [
        ({"a": 1, "b": 1}, "nothing for c"),
        ({"a": 1, "b": 1, "cc": 1}, "'cc', which is not a column"),
        ({"a": 1, "b": -1, "c": 1}, "b has a negative standard error at 2010Q1"),
        ({"a": 1, "b": "1", "c": 1}, "se for b holds the text"),
        ({"a": 1, "b": [1, 2], "c": 1}, "one for each of the rows"),
        (regions()[:-1], "a has no standard error at 2019Q4"),
        (regions().iloc[[0, 0]], "two rows for 2010Q1"),
        (regions().to_timestamp(), "none of the table's periods, such as 2010Q1"),
        ([1, 2], "must be a frame"),
    ],
)
def test_bad_standard_errors_are_named(se, message):
    with pytest.raises(ts.TsseasonError, match=message):
        ts.reconcile(regions(), {"nation": list("abc")}, se=se)


def test_without_errors_to_start_from():
    result = ts.reconcile(regions(), {"nation": list("abc")})
    for ask in (lambda: result.se, result.conf_int):
        with pytest.raises(ts.DataError, match="no standard errors to start from.*se="):
            ask()


def test_columns_with_two_levels():
    table, se = drawn(0)
    columns = pd.MultiIndex.from_product([["x"], NAMES])
    rules = {("x", "r1"): [("x", "a"), ("x", "b")]}
    plain = ts.reconcile(table, {"r1": ["a", "b"]}, se=se)
    found = ts.reconcile(table.set_axis(columns, axis=1), rules, se=se.set_axis(columns, axis=1))
    assert_allclose(found.se, plain.se)
    assert_allclose(found.conf_int()["lower"], plain.conf_int()["lower"])


def test_the_report_keeps_text_as_text(tmp_path):
    table = pd.DataFrame({"<b>north": [30], "south": [60], "nation": [99]}, ["<i>"])
    result = ts.reconcile(table, {"nation": ["<b>north", "south"]}, se={"<b>north": 3, "south": 4})
    result.report(tmp_path / "page.html", title="<script>")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert not any(text in page for text in ("<b>", "<i>", "<script>"))
    assert all(text in page for text in ("&lt;b&gt;north", "33.240", "2.40", "28.536"))
    with pytest.raises(FileNotFoundError, match="folder"):
        result.report(tmp_path / "absent" / "page.html")


def test_memory_does_not_grow_with_the_square_of_the_length():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(50, 100, (5000, 3)), columns=["a", "b", "T"])
    result = ts.reconcile(table, {"T": ["a", "b"]}, se=1, rho=0.5)
    tracemalloc.start()
    se = result.se
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(se, np.sqrt(2 / 3))
    assert peak < 4e7
