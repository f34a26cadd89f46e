"""Match predictions to actual values, and work out the measures."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_choice, is_labelled, to_float
from tsseason.evaluation.scores import Changes, ForecastEvaluation
from tsseason.evaluation.theil import TheilDecomposition, decompose, deviations, rms
from tsseason.exceptions import DataError, warn
from tsseason.periods.pairing import on_one_calendar, sparser_spacing
from tsseason.periods.timeline import Timeline

__all__ = ["evaluate"]


def evaluate(
    actual: Any, predicted: Any, *, changes: str = "relative", previous: bool = False
) -> ForecastEvaluation:
    r"""
    Measure how close predictions came to the actual values.

    Parameters
    ----------
    actual : Series or array_like
        What happened. It may cover more dates than `predicted`.
    predicted : Series or array_like
        The predictions, which may have gaps. Two Series are matched by date, on any mix of
        periods and timestamps. If either is an array they are matched by position.
    changes : {"relative", "difference"}
        What U2 and `changes` are based on. Plain differences suit rates and balances, whose
        relative changes explode near zero.
    previous : bool
        Also count the change into a prediction that follows no other, where `actual` holds
        the value before it.

    Returns
    -------
    ForecastEvaluation
        The measures, with a summary and plots.

    Warns
    -----
    TsseasonWarning
        If a pair lacks a value, and so is left out of every measure, or if an actual value
        at or near zero leaves some measures undefined or misleading.

    Notes
    -----
    Relative changes are :math:`a_t = A_t / A_{t-1} - 1` and :math:`p_t = P_t / A_{t-1} - 1`.
    Unless `previous` is set, they are taken only where two consecutive periods are both among
    the pairs. Then

    .. math::

        U_1 = \frac{\operatorname{rms}(A - P)}{\operatorname{rms} A + \operatorname{rms} P},
        \qquad U_2 = \frac{\operatorname{rms}(a - p)}{\operatorname{rms} a}.

    Examples
    --------
    >>> import tsseason as ts
    >>> ts.evaluate([100, 110, 125, 120], [102, 108, 121, 124]).mae
    3.0
    """
    check_choice("changes", changes, ("relative", "difference"))
    first, second = as_series(actual, "actual"), as_series(predicted, "predicted")
    labelled = [is_labelled(data) for data in (actual, predicted)]
    if not all(labelled):
        if len(first) != len(second):
            raise DataError(
                f"actual has {len(first)} values and predicted has {len(second)}. Arrays are "
                "matched by position: give them the same length, or pass two Series with dates."
            )
        index = first.index if labelled[0] else second.index
        first, second = first.set_axis(index), second.set_axis(index)
    known, wanted = on_one_calendar(first.index, second.index, ("actual", "predicted"))
    observed = pd.Series(to_float(first, "actual")[known.order], known.ordinal)
    a = observed.reindex(wanted.ordinal).to_numpy()
    p = to_float(second, "predicted")[wanted.order]
    for name, values in (("actual", a), ("predicted", p)):
        if np.isinf(values).any():
            raise DataError(
                f"{name} is infinite at {_listed(wanted, np.isinf(values))}. Correct the value, "
                "or set it to NaN to leave the pair out."
            )
    kept = ~np.isnan(a) & ~np.isnan(p)
    if not kept.any():
        raise DataError(
            f"actual ({known.span}) and predicted ({wanted.span}) have no period in which both "
            "hold a value. Check their dates."
        )
    alerts = [
        f"Left out of every measure, because {name} has no value: {_listed(wanted, missing)}."
        for name, missing in (("actual", np.isnan(a)), ("predicted", np.isnan(p) & ~np.isnan(a)))
        if missing.any()
    ]
    alerts += [
        f"The dates of {line.name} look {spacing}, but each was taken as one "
        f"{line.frequency.name} period. Use a PeriodIndex to state the frequency."
        for line in (known, wanted)
        if (spacing := sparser_spacing(line))
    ]
    name = "y" if first.name is None else str(first.name)
    line = known[np.searchsorted(known.ordinal, wanted.ordinal[kept])]
    bases = observed[np.isfinite(observed)] if previous else observed[line.ordinal]
    steps = _changes(line, a[kept], p[kept], bases, changes == "relative")
    return _measure(line, a[kept], p[kept], steps, name, wanted.index[~kept], alerts)


def _listed(line: Timeline, mask: np.ndarray, limit: int = 8) -> str:
    rows = np.flatnonzero(mask)
    rest = f" and {len(rows) - limit} more" if len(rows) > limit else ""
    return ", ".join(line.label(int(row)) for row in rows[:limit]) + rest


def _changes(
    line: Timeline, a: np.ndarray, p: np.ndarray, bases: pd.Series, relative: bool
) -> Changes:
    """Take each pair's changes from the value that `bases` holds for the period before."""
    base = bases.reindex(line.ordinal - 1).to_numpy()
    now = np.flatnonzero(~np.isnan(base))
    later, base, a, p = line[now], base[now], a[now], p[now]
    dated = partial(Changes, later.axis, later.ordinal, frequency=later.frequency)
    undefined = f"{'Relative changes' if relative else 'Changes'}, U2 and the batting average are"
    if not now.size:
        problem = f"{undefined} undefined: no two pairs are in consecutive periods."
        return dated(problem, relative=relative)
    if not relative:
        return dated("", a - base, p - base, a - p, relative=False)

    earlier, remedy = later.at(later.ordinal - 1), "Pass changes='difference'."
    if not base.all():
        problem = f"{undefined} undefined: actual is zero at {_listed(earlier, base == 0)}."
        return dated(f"{problem} {remedy}")
    # A base that is small beside the usual step, and beside the usual value, swamps the rest.
    size = np.abs(base)
    near = (size < np.median(np.abs(a - base))) & (size < np.median(size) / 4)
    if base.min() < 0 < base.max():
        near |= size == size.min()
    doubt = (
        f"actual is near zero at {_listed(earlier, near)}, so a few relative changes decide U2, "
        f"which may then rank predictions against their RMSE. {remedy}"
    )
    moves = (a - base) / base, (p - base) / base, (a - p) / base
    return dated("", *moves, doubt=doubt if near.any() else "")


def _measure(
    line: Timeline,
    a: np.ndarray,
    p: np.ndarray,
    steps: Changes,
    name: str,
    left_out: pd.Index,
    alerts: list[str],
) -> ForecastEvaluation:
    """Score the predictions `p` of the actual values `a`, and warn of any `alerts` so far."""
    n, error = len(a), a - p

    def variance(values: np.ndarray) -> float:
        return float(np.sum(deviations(values) ** 2) / (n - 1)) if n > 1 else np.nan

    percent = 100 * error / a if a.all() else np.full(n, np.nan)
    size = rms(a) + rms(p)
    levels = decompose(a, p, error)
    changes, u2 = TheilDecomposition(len(steps.ordinal)), np.nan
    if not steps.problem:
        changes = decompose(steps.actual, steps.predicted, steps.error, origin=steps.relative)
        u2 = rms(steps.error) / rms(steps.actual) if steps.actual.any() else np.nan

    alerts = alerts + _alerts(line, a, steps)
    notes = _notes(line, a, p, steps) + _undefined_splits(levels, changes)
    if (a < 0).any():
        notes.append(
            f"actual is negative at {_listed(line, a < 0)}, which reverses the sign of a "
            "percentage error or of the next relative change."
        )
    if alerts:
        warn(" ".join(alerts))
    return ForecastEvaluation(
        nobs=n,
        mean_actual=levels.mean_actual,
        mean_predicted=levels.mean_predicted,
        var_actual=variance(a),
        var_predicted=variance(p),
        mean_error=float(error.mean()),
        mae=float(np.abs(error).mean()),
        sse=levels.mse * n,
        mse=levels.mse,
        rmse=rms(error),
        error_std=variance(error) ** 0.5,
        mpe=float(percent.mean()),
        mape=float(np.abs(percent).mean()),
        rmspe=rms(percent),
        theil_u1=rms(error) / size if size else np.nan,
        theil_u2=u2,
        batting_average=100 * (4 - u2),
        levels=levels,
        changes=changes,
        pairs=pd.DataFrame({"actual": a, "predicted": p, "error": error}, index=line.index),
        left_out=left_out,
        notes=(*alerts, *notes),
        _relative=steps,
        _span=(line.label(0), line.label(-1)),
        _name=name,
    )


def _alerts(line: Timeline, a: np.ndarray, steps: Changes) -> list[str]:
    """Say which measures the user expects and will not get, or may misread."""
    alerts = []
    if not a.all():
        alerts.append(
            f"MPE, MAPE and RMSPE are undefined: actual is zero at {_listed(line, a == 0)}."
        )
    if steps.problem and len(steps.ordinal):
        alerts.append(steps.problem)
    if steps.doubt:
        alerts.append(steps.doubt)
    return alerts


def _notes(line: Timeline, a: np.ndarray, p: np.ndarray, steps: Changes) -> list[str]:
    """Say which measures the data are too few or too flat for."""
    notes = []
    if len(a) == 1:
        notes.append("The variances and error_std are undefined: there is only one pair.")
    if not (a.any() or p.any()):
        notes.append("U1 is undefined: every value is zero.")
    if steps.problem and not len(steps.ordinal):
        notes.append(steps.problem)
    if not steps.problem and not steps.actual.any():
        notes.append("U2 and the batting average are undefined: actual never changes.")
    resumed = ~np.isin(line.ordinal, steps.ordinal) & (line.ordinal > line.ordinal[0])
    if resumed.any() and len(steps.ordinal):
        notes.append(f"No change is taken across the gap before {_listed(line, resumed)}.")
    return notes


def _undefined_splits(levels: TheilDecomposition, changes: TheilDecomposition) -> list[str]:
    notes = []
    for label, split in (("levels", levels), ("changes", changes)):
        if split.mse == 0:
            notes.append(f"The proportions for {label} are undefined: there is no error to split.")
        for side in ("actual", "predicted"):
            if getattr(split, f"std_{side}") == 0:
                notes.append(f"The correlation of {label} is undefined: the {side} ones are equal.")
    return notes
