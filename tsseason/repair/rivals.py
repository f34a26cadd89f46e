"""
Weigh the explanations of what happened near one period.

Each stretch around it is treated as unknown and interpolated from the rest. Every explanation is
a prior on how far the values may then lie from their interpolation, and is scored by the density
that it gives them. A fault moves amounts between periods, so it leaves their sum alone; a real
event does not. This extends the Bayes factors for outliers of Box and Tiao to stretches.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tsseason.repair.scales import Scale
from tsseason.repair.structural import Fit

MOVED, SHOCK, SHIFT, CHANCE = "moved", "shock", "level shift", "chance"

_SHORT, LONGEST = 6, 14
# How many of each are expected in a whole series. That of faults is a multiple of alpha.
_MOVED_PER_ALPHA, _SHOCKS, _SHIFTS, _ROUGH_PATCHES = 30.0, 0.5, 0.2, 0.3
# The share of faults, and of shocks, that has each length from 1.
_MOVED_LENGTHS = np.array([0, 0.6, 0.12, 0.08, 0.03, 0.02, *[0.002] * 8])
_SHOCK_LENGTHS = np.array([0.6, 0.1, 0.06, 0.04, 0.03, 0.03, *[0.02] * 8])
_WHOLE_YEAR, _DISTANT_PAIR = 0.1, 0.03
# Likely sizes, relative to the level. Amounts far below the least are not worth calling faults.
_MOVED_SIZES, _LEAST_MOVE = np.array([0.2, 0.6]), 0.05
_SHIFT_SIZES = np.array([0.1, 0.5])
# A shock's size, how far it persists from one period to the next, and its share of all shocks.
_SHOCK_SHAPES = np.array([[0.15, 0.8, 0.4], [0.6, 0.8, 0.45], [2.0, 0.3, 0.1], [0.3, 0, 0.05]])
# A rough patch is ordinary noise with so many times its variance.
_ROUGHNESS = 9.0
# A fault is this much less likely next to a real event, whose aftermath is often a rebound.
_BESIDE_EVENT = 0.01
_TAILS = 40


@dataclass(frozen=True, eq=False)
class Event:
    """
    Some periods, and the best account of them.

    Attributes
    ----------
    rows : ndarray
        The periods; for a level shift, the first at the new level.
    odds : float
        The log odds of `kind` against all its rivals together.
    strength : float
        The log odds that anything at all happened.
    """

    kind: str
    rows: np.ndarray
    odds: float
    strength: float


@dataclass(frozen=True, eq=False)
class Scene:
    """
    What the explanations are judged by.

    Attributes
    ----------
    values : ndarray
        The series in levels.
    cycle : ndarray
        The year, or other cycle, of each period.
    disturbed : ndarray
        The periods of real events that are already known.
    """

    fit: Fit
    scale: Scale
    values: np.ndarray
    cycle: np.ndarray
    disturbed: np.ndarray
    alpha: float


@dataclass(frozen=True, eq=False)
class _Scores:
    """Explanations of one kind: their periods, the squares that they remove, and their cost."""

    kind: str
    member: np.ndarray
    rows: np.ndarray
    gain: np.ndarray
    weight: np.ndarray


def reach(period: int) -> int:
    """Return the length of the longest stretch that is tried, other than a whole year."""
    return min(max(period + 2, 8), LONGEST)


@lru_cache(maxsize=64)
def _patterns(shortest: int, longest: int) -> tuple[np.ndarray, np.ndarray]:
    """Return, a row each, the offsets from the seed of each stretch, and which are in use."""
    found = [
        list(range(start, start + length))
        for length in range(shortest, longest + 1)
        for start in range(-length, 2)
    ]
    if shortest == 1:
        found += [pair for gap in (2, 3) for pair in ([0, gap], [-gap, 0])]
    member = np.array([np.arange(longest) < len(own) for own in found])
    return np.array([own + own[-1:] * (longest - len(own)) for own in found]), member


class _Neighbourhood:
    """The precision of the periods near a seed, at the local volatility."""

    def __init__(self, scene: Scene, seed: int, volatility: float) -> None:
        model, self.scene, self.seed = scene.fit.model, scene, seed
        self.length, self.longest = len(model.series), reach(model.period)
        year = np.arange(*np.searchsorted(scene.cycle, scene.cycle[seed] + np.array([0, 1])))
        self.year = year if 2 < len(year) <= 53 and abs(len(year) - model.period) < 2 else year[:0]
        self.first = max(min(seed - self.longest, *self.year[:1], seed), 0)
        stop = min(max(seed + self.longest + 1, *self.year[-1:] + 1, seed), self.length)
        pull, precision = scene.fit.local(self.first, stop)
        self.count, self.pull, self.precision = (
            stop - self.first,
            pull / volatility,
            precision / volatility,
        )

    def steps(self) -> _Scores:
        """Score a lasting change of level into each period."""
        model, scene = self.scene.fit.model, self.scene
        rows = np.arange(max(self.seed - 3, 1), min(self.seed + 5, self.length))
        at = self.count + rows - self.first
        own, pull = np.maximum(self.precision[at, at], 0), self.pull[at]
        level = self._level(scene.values[rows][None], np.ones((1, len(rows))))
        variance = (_SHIFT_SIZES[:, None] * level / scene.scale.stretch(level) / model.unit) ** 2
        weight = np.log(_SHIFTS / len(_SHIFT_SIZES) / self.length) - np.log1p(variance * own) / 2
        # One or two values at either end are too few to show a new level.
        weight = np.where((rows < 3) | (rows > self.length - 3), -np.inf, weight)
        member = np.ones((len(rows), 1), dtype=bool)
        return _Scores(SHIFT, member, rows[:, None], pull**2 / (own + 1 / variance), weight)

    def _level(self, values: np.ndarray, member: np.ndarray) -> np.ndarray:
        """Return the size of the values in each stretch, which is what effects are relative to."""
        scale = self.scene.scale
        sizes = np.where(member > 0, np.nan_to_num(np.abs(values), nan=scale.typical), 0)
        level = sizes.sum(axis=1) / member.sum(axis=1)
        return level if scale.log and not scale.shift else np.maximum(level, scale.typical / 2)

    def stretches(self, rows: np.ndarray, member: np.ndarray, year: bool = False) -> list[_Scores]:
        """Score each stretch as a fault, a shock and a rough patch."""
        scene, model, scale = self.scene, self.scene.fit.model, self.scene.scale
        inside = (rows[:, 0] >= 0) & (rows[:, -1] < self.length)
        rows, member = rows[inside], member[inside]
        # A stretch may span hidden periods, but must not begin or end with one.
        seen = ~model.hidden[rows]
        kept = seen[:, 0] & seen[:, -1]
        whole, rows, member = (seen | ~member)[kept].all(axis=1), rows[kept], (member & seen)[kept]
        if not len(rows):
            return []
        count, span = member.sum(axis=1), rows[:, -1] - rows[:, 0] + 1
        pairs, identity = member[:, :, None] & member[:, None, :], np.eye(rows.shape[1])

        # Interpolate each stretch; the places that it does not use stay out of the way.
        at = rows - self.first
        precision = np.where(pairs, self.precision[at[:, :, None], at[:, None, :]], identity)
        covariance = np.linalg.inv(precision + 1e-9 * identity)
        pull = member * self.pull[at]
        miss = (covariance @ pull[..., None])[..., 0]
        squares, logdet = (miss * pull).sum(axis=1), np.linalg.slogdet(covariance)[1]
        expected = scale.backward(np.clip(model.series[rows] - miss, *self._limits()) * model.unit)
        level, stretch = self._level(expected, member), scale.stretch(expected)

        def scored(kind: str, gap: np.ndarray, prior: np.ndarray, weight: np.ndarray) -> _Scores:
            left, wider = _squares_and_logdet(gap, covariance + prior * pairs)
            return _Scores(kind, member, rows, squares - left, weight - (wider - logdet) / 2)

        length = np.minimum(span, LONGEST) - 1
        distant = whole & (count < span)
        place = np.where(distant, -np.inf, np.log(_SHOCK_LENGTHS[length] / self.length))
        size, persistence, share = _SHOCK_SHAPES.T[:, :, None, None, None]
        sizes = (level / (stretch * member).sum(axis=1) * count / model.unit)[:, None, None]
        shapes = (size * sizes) ** 2 * persistence ** np.abs(rows[:, :, None] - rows[:, None, :])
        found = [scored(SHOCK, miss, shapes, place + np.log(_SHOCKS * share[..., 0, 0]))]
        rough = np.log(_ROUGH_PATCHES) + place - count * np.log(_ROUGHNESS) / 2
        found.append(
            _Scores(CHANCE, member, rows, squares[None] * (1 - 1 / _ROUGHNESS), rough[None])
        )

        # A fault is judged in levels, where it keeps the sum.
        values = np.where(member, scene.values[rows], expected)
        gap = (values - expected) / stretch / model.unit
        units = level[:, None] / stretch / model.unit
        keeping = units[:, :, None] * (identity - 1 / count[:, None, None]) * units[:, None, :]
        if year:
            share = np.full(len(rows), _WHOLE_YEAR * model.period)
        else:
            share = np.where(distant, _DISTANT_PAIR, _MOVED_LENGTHS[length])
        moved = (np.abs(values - expected).max(axis=1) / level / _LEAST_MOVE) ** 4
        beside = np.pad(
            scene.disturbed[max(self.first - 2, 0) : self.first + self.count + 2],
            (2 - min(self.first, 2), 2),
        )
        near = np.convolve(beside, np.ones(5))[4:][at].any(axis=1)
        chance = _MOVED_PER_ALPHA * scene.alpha / len(_MOVED_SIZES) / self.length
        with np.errstate(divide="ignore"):
            weight = np.log(
                chance * share * whole * moved / (1 + moved) * np.where(near, _BESIDE_EVENT, 1)
            )
        weight += np.log(scale.stretch(values) / stretch).sum(axis=1)
        return [
            *found,
            scored(MOVED, gap, _MOVED_SIZES[:, None, None, None] ** 2 * keeping, weight),
        ]

    def _limits(self) -> tuple[float, float]:
        """Return bounds on an interpolation that keep its exponential finite."""
        model = self.scene.fit.model
        return (-300 / model.unit, 300 / model.unit) if self.scene.scale.log else (-np.inf, np.inf)


def _squares_and_logdet(gap: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return ``gap' inv(covariance) gap`` and the log determinant, for stacks of both."""
    # Bordering the matrix gets the triangular solve out of the same factorisation.
    size = gap.shape[-1]
    bordered = np.empty((*covariance.shape[:-2], size + 1, size + 1))
    bordered[..., :size, :size], bordered[..., size, :size] = covariance, gap
    bordered[..., :size, size], bordered[..., size, size] = gap, 1e100
    root = np.linalg.cholesky(bordered)
    diagonal = np.diagonal(root, axis1=-2, axis2=-1)[..., :size]
    return (root[..., size, :size] ** 2).sum(axis=-1), 2 * np.log(diagonal).sum(axis=-1)


def weigh(scene: Scene, seed: int, volatility: float, holiday: float = -np.inf) -> Event:
    """
    Return the best account of the periods near `seed`.

    `volatility` multiplies all variances there. `holiday` is the log odds of a moving holiday
    that could explain them.
    """
    near = _Neighbourhood(scene, seed, volatility)
    scores = [near.steps()]
    for lengths in ((1, _SHORT), (_SHORT + 1, near.longest)):
        offsets, member = _patterns(*lengths)
        scores += near.stretches(seed + offsets, member)
    if len(near.year):
        scores += near.stretches(
            near.year[None], np.ones((1, len(near.year)), dtype=bool), year=True
        )

    # The variances are themselves estimates, which gives the squares Student's tails.
    most, df = max(own.gain.max(initial=0) for own in scores), np.clip(scene.fit.df / 2, 2, _TAILS)
    totals = {MOVED: -np.inf, SHOCK: -np.inf, SHIFT: -np.inf, CHANCE: np.logaddexp(0, holiday)}
    best = dict.fromkeys(totals, (-np.inf, np.array([seed])))
    for own in (own for own in scores if own.gain.size):
        power = (df + 2) / 2 * (np.log(df + most) - np.log(df + most - own.gain))
        odds = np.logaddexp.reduce(own.weight + power, axis=0)
        top = int(np.argmax(odds))
        totals[own.kind] = np.logaddexp(totals[own.kind], np.logaddexp.reduce(odds))
        if odds[top] > best[own.kind][0]:
            best[own.kind] = odds[top], own.rows[top][own.member[top]]

    def against(kind: str) -> float:
        return float(
            totals[kind] - np.logaddexp.reduce([v for k, v in totals.items() if k != kind])
        )

    # A fault must beat all its rivals together; anything else need only lead.
    kind = MOVED if against(MOVED) > 0 else max((SHOCK, SHIFT), key=totals.__getitem__)
    return Event(kind, best[kind][1], against(kind), -against(CHANCE))
