"""The model behind `correct`: a structural model in logs and in levels, averaged."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from tsseason.core.error_models import Structural
from tsseason.core.estimation import Estimate, absorbed, identified
from tsseason.core.inference import Inference
from tsseason.core.innovations import starting_rows
from tsseason.core.observations import Observations
from tsseason.core.problem import Problem
from tsseason.core.search import Parameters
from tsseason.exceptions import warn
from tsseason.periods.effects import calendar_columns
from tsseason.periods.labels import runs
from tsseason.regression import storage
from tsseason.regression.columns import Columns
from tsseason.regression.constraints import check_seasons, constrain
from tsseason.regression.fitting import Details, Record, Uncertainty, fit_record
from tsseason.regression.model import ConstrainedLS
from tsseason.regression.results import ConstrainedLSResults, ConstrainedLSResultsWrapper
from tsseason.regression.specification import Specification
from tsseason.regression.terms import assemble
from tsseason.repair.structural import Fit, fit_structural, scales, weigh


def _variant(
    spec: Specification,
    *,
    log: bool,
    lower: float | None,
    errors: str,
    calendar: Any = None,
    closed: Any = None,
) -> Specification:
    """Return the given model on one scale. In logs, positive regressors enter as logs too."""
    assert isinstance(spec.recipe, Columns)
    data = spec.recipe.data
    constant = [name for name in data if np.ptp(data[name]) == 0]
    logged = tuple(name for name in data if log and name not in constant and (data[name] > 0).all())
    recipe = replace(spec.recipe, logged=logged, intercept=errors != "structural" and not constant)
    design = assemble(recipe.regressors(spec.line), spec.line, spec.sample, False)
    return replace(
        spec,
        recipe=recipe,
        design=design,
        log=log,
        lower=None if log and lower is not None and lower <= 0 else lower,
        errors=errors,
        order=spec.line.period,
        calendar=calendar,
        closed=closed,
        offset=0.0 if calendar is None else calendar @ calendar_columns(spec.line)[0],
    )


def _closed_seasons(observed: Observations, period: int) -> np.ndarray:
    """Mark the seasons that are zero in every trusted year, as when a shop shuts each August."""
    season = np.arange(len(observed)) % period
    seen = np.bincount(season, ~observed.unknown, period)
    zeros = np.bincount(season, observed.series == 0, period)
    always = zeros == seen
    # Where zeros are common in the other seasons too, a few in a row may be chance.
    chance = (zeros[~always].sum() / max(seen[~always].sum(), 1)) ** seen
    closed = (always & (seen >= 3) & (period * chance < 0.01))[season]
    totals = observed.totals
    return closed & totals.touching(~closed).all() & ~closed.all()


def _flag_stoppages(spec: Specification, observed: Observations) -> list[str]:
    """Warn of trusted zeros in seasons that are otherwise far from zero, and return the warning."""
    if not (observed.unknown.any() and (observed.series == 0).any()):
        return []
    series = pd.Series(observed.series)
    usual = series.where(series > 0).groupby(series.index % spec.line.period)
    least, most = usual.transform("min"), usual.transform("max")
    # Small counts are zero by chance.
    counts = (series.dropna() % 1 == 0).all() & (least < 10)
    apart = (series == 0) & (usual.transform("count") >= 2) & (least > most / 4) & ~counts
    if not apart.any():
        return []
    message = (
        f"{spec.name} is zero in {runs(spec.line, apart.to_numpy(), 3)}, though those seasons are "
        "otherwise far from it, and the correction learns from these zeros. If they mark a "
        "stoppage or missing data, set them to NaN."
    )
    warn(message)
    return [message]


def _without(observed: Observations, closed: np.ndarray, period: int) -> Observations:
    """Take closed seasons out. Each keeps one arbitrary value, which only fixes its own pattern."""
    series = np.where(closed, np.nan, observed.series)
    series[:period][closed[:period]] = np.abs(observed.spread()).mean()
    return Observations(series, observed.totals.given(np.where(closed, 0, np.nan)))


class _Mixture(Details):
    """Standard errors that count each model's own, and how far the models disagree."""

    fits: list[Fit]
    closed: np.ndarray

    @cached_property
    def uncertainty(self) -> Uncertainty:
        values = self.record.values
        spreads = [fit.variance() + (fit.values - values) ** 2 for fit in self.fits]
        se = np.sqrt(weigh(self.fits) @ spreads) * (self.problem.observed.unknown & ~self.closed)
        # Half the degrees of freedom allow for the estimated variances.
        return Uncertainty(se / values if self.problem.log else se, max(self.fits[0].df / 2, 1))


class AutomaticCorrection(ConstrainedLS):
    """What `correct` fits. It takes its scale and error model from the trusted data alone."""

    _title = "Automatic Correction"

    def fit(  # type: ignore[override]
        self, *, transform: str | None = "auto", calendar: bool = True, robust: bool = True
    ) -> ConstrainedLSResultsWrapper:
        """Correct the series; the options are those of `correct`."""
        record, fits, closed = self._choose(
            {"transform": transform, "calendar": calendar, "robust": robust}
        )
        results = self._results(record)
        if fits:
            details = _Mixture(results._spec, results._problem, record)
            details.fits, details.closed = fits, closed
            results._results._details = details
        return results

    def _record(self, options: dict[str, Any]) -> Record:
        return self._choose(options)[0]

    def _results(self, record: Record) -> ConstrainedLSResultsWrapper:
        return ConstrainedLSResultsWrapper(ConstrainedLSResults(self._as(record.choice), record))

    def _as(self, choice: dict[str, Any]) -> Self:
        with storage.quietly():
            model = self._from_spec(_variant(self._given, **choice))
        model._given = self._given
        return model

    def _choose(self, options: dict[str, Any]) -> tuple[Record, list[Fit], np.ndarray]:
        spec, observed = self._given, self._constraints.problem.observed
        period, lower = spec.line.period, spec.lower
        closed = _closed_seasons(observed, period) & (options["transform"] == "auto")
        if lower is not None and lower > 0:
            closed[:] = False
        used = _without(observed, closed, period) if closed.any() else observed
        if lower is None and not ((observed.series < 0).any() or (observed.totals.value < 0).any()):
            lower = 0.0
        lower = None if lower == -np.inf else lower
        shifts = scales(used)
        if options["transform"] != "auto":
            shifts = [0.0 if options["transform"] == "log" else None]

        check_seasons(spec.line)
        errors = Structural(period)
        spare = used.count - errors.diffuse - len(spec.recipe.data)
        if spare < 1 or len(starting_rows(used.operator()[0], errors)) < errors.diffuse:
            choice = {"log": options["transform"] == "log", "lower": lower, "errors": "random-walk"}
            return self._smooth(choice, options), [], closed

        columns, groups = calendar_columns(spec.line)
        if not options["calendar"]:
            columns, groups = columns[:0], groups[:0]

        def fitted(data: Observations, shift: float | None) -> Fit:
            variant = _variant(spec, log=shift is not None, lower=lower, errors="structural")
            design, floor = variant.design, lower if shift else variant.lower
            if shift:
                data = data.plus(shift)
                floor = None if floor is None or floor <= -shift else floor + shift
            problem = Problem(data, errors, variant.log, floor)
            kept = np.flatnonzero(~absorbed(problem, design))
            if len(kept):
                anywhere = Parameters(np.ones(len(errors.names) + period), np.zeros(0))
                identified(problem, design, anywhere, problem.start, kept)
            exog = design.matrix[kept]
            fit = fit_structural(problem, exog, columns, groups, robust=options["robust"])
            return replace(fit, shift=shift or 0.0)

        if options["transform"] == "log":
            # Building the model names any value that has no log.
            self._as({"log": True, "lower": lower, "errors": "structural"})
        fits = [fitted(used, shift) for shift in shifts]
        weights = weigh(fits)
        values = np.where(closed, 0, weights @ [fit.values for fit in fits])
        values = np.where(
            observed.unknown,
            values if lower is None else np.maximum(values, lower),
            observed.series,
        )
        # The regression that is reported must be one of the series as it stands.
        leader = max((fit for fit in fits if not fit.shift), key=lambda fit: fit.evidence)
        if closed.any():
            leader = fitted(observed, None)
        record = self._report(leader, len(columns), lower, values, options)
        record.choice["closed"] = closed[:period] if closed.any() else None
        record.notes.extend(_flag_stoppages(spec, observed))
        record.notes.extend(_notes(spec, leader, record, closed, len(fits)))
        rows = [[_scale(fit), f"{weight:.3f}"] for fit, weight in zip(fits, weights, strict=True)]
        record.tables.append((["Structural model in", "weight"], rows))
        return record, fits, closed

    def _report(
        self,
        fit: Fit,
        effects: int,
        lower: float | None,
        values: np.ndarray,
        options: dict[str, Any],
    ) -> Record:
        """Record the averaged series with the regression of the leading model."""
        coef, calendar = np.split(fit.solution.coef, [len(fit.columns) - effects])
        choice: dict[str, Any] = {
            "log": fit.problem.log,
            "lower": lower,
            "errors": "structural",
            "calendar": calendar if effects else None,
        }
        spec = _variant(self._given, **choice)
        problem = replace(fit.problem, offset=spec.offset)
        estimate = Estimate(
            Parameters(fit.params, np.zeros(0)),
            np.flatnonzero(~absorbed(problem, spec.design)),
            replace(fit.solution, coef=coef),
            np.zeros((1, 0)),
            np.zeros(1),
            np.zeros((0, len(coef) + 2)),
        )
        varied = np.zeros(0, dtype=bool)
        statistics = Inference(problem, spec.design, estimate, varied).statistics("nonrobust", {})
        estimate.profile[0] = statistics.ssr
        return Record(options, estimate, statistics, varied, values, choice)

    def _smooth(self, choice: dict[str, Any], options: dict[str, Any]) -> Record:
        """Fall back on Fernández's model when the seasons cannot be estimated."""
        spec = _variant(self._given, **choice)
        with storage.quietly():
            problem = constrain(spec).problem
        record = fit_record(spec, problem, ConstrainedLS.fit.__kwdefaults__ or {})
        message = (
            f"{spec.name} has too few trusted values to show a seasonal pattern, so the corrected "
            "values have none but what the regressors give. Supply more trusted years, or an "
            "indicator."
        )
        warn(message)
        return replace(record, options=options, choice=choice, notes=[message, *record.notes])


def _scale(fit: Fit) -> str:
    if fit.shift:
        return f"logs, after adding {fit.shift:.4g}"
    return "logs" if fit.problem.log else "levels"


def _notes(
    spec: Specification, leader: Fit, record: Record, closed: np.ndarray, count: int
) -> list[str]:
    scale = _scale(leader)
    model = "a structural model, with a stochastic trend and an evolving seasonal pattern"
    notes = [f"Chosen: {model}, in {scale}."]
    if count > 1 or closed.any():
        notes = [f"Chosen: {model}, weighted as above. The other figures are for {scale}."]
    if closed.any():
        notes.append(
            f"Seasons that are zero in every trusted year stay zero: {runs(spec.line, closed, 2)}."
        )
    if record.choice["calendar"] is not None:
        effect = record.choice["calendar"] @ calendar_columns(spec.line)[0]
        season = np.arange(len(effect)) % spec.line.period
        size = np.abs(effect - (np.bincount(season, effect) / np.bincount(season))[season]).max()
        amount = f"{100 * size:.1f}%" if leader.problem.log else f"{size:.3g}"
        notes.append(f"Weekdays, Easter and leap years move a value by up to {amount}.")
    outliers = leader.params[len(Structural.names) + spec.line.period :] > 0
    if outliers.any():
        notes.append(f"Unusual trusted values count for less: {runs(spec.line, outliers)}.")
    return notes
