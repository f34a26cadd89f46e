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
_MOVED_PER_ALPHA, _SHOCKS, _SHIFTS, _ROUGH_PATCHES = 45.0, 0.5, 0.2, 0.3
# The share of faults, and of shocks, that has each length from 1.
_MOVED_LENGTHS = np.array([0, 0.6, 0.12, 0.08, 0.03, 0.02, *[0.002] * 8])
_SHOCK_LENGTHS = np.array([0.6, 0.1, 0.06, 0.04, 0.03, 0.03, *[0.02] * 8])
_WHOLE_YEAR, _DISTANT_PAIR, _DISTURBED_YEAR = 0.1, 0.03, 0.3
# Likely sizes, relative to the level. Amounts far below the least are not worth calling faults.
_MOVED_SIZES, _LEAST_MOVE = np.array([0.25, 0.6]), 0.05
_SHIFT_SIZES = np.array([0.1, 0.5])
# A shock's size, how far it persists from one period to the next, and its share of all shocks.
_SHOCK_SHAPES = np.array([[0.15, 0.9, 0.35], [0.6, 0.8, 0.45], [2.0, 0.3, 0.1], [0.25, 0.3, 0.1]])
# A rough patch is ordinary noise with so many times its variance.
_ROUGHNESS = 9.0
# A fault is this much less likely next to a real event, whose aftermath is often a rebound.
_BESIDE_EVENT = 0.01
# The odds that a shock goes on into the next period, and that it leaves the level changed.
_AFTERMATH, _LASTING = 1.0, 0.2
# The most degrees of freedom that the tails of ordinary noise are given.
_TAILS = 100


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
    size : float
        The largest departure from the interpolation, relative to the level.
    seed : int, optional
        Where to look again, if the periods were set aside only as a precaution.
    """

    kind: str
    rows: np.ndarray
    odds: float
    strength: float
    size: float = 0.0
    seed: int | None = None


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
    """Explanations of one kind: their periods and size, the squares they remove, and log odds."""

    kind: str
    member: np.ndarray
    rows: np.ndarray
    size: np.ndarray
    gain: np.ndarray
    weight: np.ndarray


def reach(period: int) -> int:
    """Return the length of the longest stretch that is tried, other than a whole year."""
    return min(max(period + 2, 8), LONGEST)


def _starts(length: int) -> list[int]:
    """Return where a long stretch may start: it is most unusual near an end."""
    return sorted({-2, -1, 0, 1, -length, 1 - length, 2 - length, -(length // 2)})


@lru_cache(maxsize=64)
def _patterns(shortest: int, longest: int) -> tuple[np.ndarray, np.ndarray]:
    """Return, a row each, the offsets from the seed of each stretch, and which are in use."""
    found = [
        list(range(start, start + length))
        for length in range(shortest, longest + 1)
        for start in (range(-length, 2) if length <= _SHORT else _starts(length))
    ]
    if shortest == 1:
        found += [pair for gap in (2, 3) for pair in ([0, gap], [-gap, 0])]
    member = np.array([np.arange(longest) < len(own) for own in found])
    return np.array([own + own[-1:] * (longest - len(own)) for own in found]), member


def _definite(precision: np.ndarray) -> np.ndarray:
    """Mend a precision that rounding has left indefinite, as when a season is nearly all hidden."""
    least = 1e-9 * np.abs(precision).max(initial=0)
    try:
        np.linalg.cholesky(precision - least * np.eye(len(precision)))
    except np.linalg.LinAlgError:
        spectrum, axes = np.linalg.eigh(precision)
        return (axes * np.maximum(spectrum, least)) @ axes.T
    return precision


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
        self.count = stop - self.first
        self.pull, self.precision = pull / volatility, precision / volatility
        seen = np.flatnonzero(~model.hidden[self.first : stop])
        self.precision[np.ix_(seen, seen)] = _definite(self.precision[np.ix_(seen, seen)])

    def steps(self) -> _Scores:
        """Score a lasting change of level into each period."""
        model, scene = self.scene.fit.model, self.scene
        rows = np.arange(max(self.seed - 3, 1), min(self.seed + 5, self.length))
        at = self.count + rows - self.first
        own, pull = np.maximum(self.precision[at, at], 0), self.pull[at]
        level = self._level(scene.values[rows][None], np.ones((1, len(rows))))
        variance = (_SHIFT_SIZES[:, None] * level / scene.scale.stretch(level) / model.unit) ** 2
        weight = (
            np.log(self._share(rows[:, None], _SHIFTS, _LASTING) / len(_SHIFT_SIZES))
            - np.log1p(variance * own) / 2
        )
        # One or two values at either end are too few to show a new level.
        # A shift inside a gap is dated by its first value, and one already allowed for is none.
        unfit = (rows < 3) | (rows > self.length - 3) | model.hidden[rows] | (variance * own < 0.1)
        weight = np.where(unfit, -np.inf, weight)
        size = np.abs(pull / (own + 1e-9)) * model.unit * scene.scale.stretch(level) / level
        member = np.ones((len(rows), 1), dtype=bool)
        return _Scores(SHIFT, member, rows[:, None], size, pull**2 / (own + 1 / variance), weight)

    def _level(self, values: np.ndarray, member: np.ndarray) -> np.ndarray:
        """Return the size of the values in each stretch, which is what effects are relative to."""
        scale = self.scene.scale
        sizes = np.where(member > 0, np.nan_to_num(np.abs(values), nan=scale.typical), 0)
        level = sizes.sum(axis=1) / member.sum(axis=1)
        return level if scale.log and not scale.shift else np.maximum(level, scale.typical / 2)

    def _share(self, rows: np.ndarray, usual: float, adjoining: float) -> np.ndarray:
        """Return the prior odds of an event in each stretch: higher where a real one adjoins."""
        disturbed = self.scene.disturbed
        before, after = np.maximum(rows[:, 0] - 1, 0), np.minimum(rows[:, -1] + 1, self.length - 1)
        return np.where(
            disturbed[before],
            adjoining,
            np.where(disturbed[after], adjoining / 3, usual / self.length),
        )

    def stretches(self, rows: np.ndarray, member: np.ndarray, year: bool = False) -> list[_Scores]:
        """Score each stretch as a shock, a rough patch and a fault."""
        inside = (rows[:, 0] >= 0) & (rows[:, -1] < self.length)
        rows, member = rows[inside], member[inside]
        # A stretch may span hidden periods, but must not begin or end with one.
        seen = ~self.scene.fit.model.hidden[rows]
        kept = seen[:, 0] & seen[:, -1]
        if not kept.any():
            return []
        found = self._interpolated(
            rows[kept], (member & seen)[kept], (seen | ~member)[kept].all(axis=1)
        )
        # What spans two events with calm between them is neither: each must be weighed alone.
        single = ~found.bridging()
        if not single.any():
            return []
        found = _Stretches(**{name: own[single] for name, own in vars(found).items()})
        return [*self._as_real(found, year), self._as_moved(found, year)]

    def _interpolated(
        self, rows: np.ndarray, member: np.ndarray, whole: np.ndarray
    ) -> "_Stretches":
        model, scale = self.scene.fit.model, self.scene.scale
        # The places that a stretch does not use get a unit variance, and so drop out.
        pairs, identity = member[:, :, None] & member[:, None, :], np.eye(rows.shape[1])
        at = rows - self.first
        precision = np.where(pairs, self.precision[at[:, :, None], at[:, None, :]], identity)
        # Inverting the factor keeps the covariance definite, however ill-conditioned it is.
        root = np.linalg.inv(np.linalg.cholesky(precision + 1e-9 * identity))
        covariance = root.transpose(0, 2, 1) @ root
        pull = member * self.pull[at]
        miss = (covariance @ pull[..., None])[..., 0]
        expected = model.unit * (model.series[rows] - miss)
        expected = scale.backward(np.clip(expected, -300, 300) if scale.log else expected)
        level = self._level(expected, member)
        return _Stretches(
            rows=rows,
            member=member,
            pairs=pairs,
            whole=whole,
            expected=expected,
            level=level,
            size=(member * np.abs(np.where(member, self.scene.values[rows], 0) - expected)).max(
                axis=1
            )
            / level,
            miss=miss,
            covariance=covariance,
            squares=(miss * pull).sum(axis=1),
            logdet=2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1),
        )

    def _as_real(self, found: "_Stretches", year: bool) -> list[_Scores]:
        model, rows, count = self.scene.fit.model, found.rows, found.member.sum(axis=1)
        lengths = np.where(found.distant, -np.inf, np.log(_SHOCK_LENGTHS[found.span - 1]))
        stretch = (self.scene.scale.stretch(found.expected) * found.member).sum(axis=1) / count
        unit = (found.level / stretch / model.unit)[:, None, None]
        size, persistence, share = _SHOCK_SHAPES.T
        gaps = np.abs(rows[:, :, None] - rows[:, None, :])
        shapes = np.array(
            [
                (a * unit) ** 2 * (b ** np.arange(gaps.max() + 1))[gaps]
                for a, b in zip(size, persistence, strict=True)
            ]
        )
        odds = self._share(rows, _SHOCKS, _AFTERMATH)
        # What follows a shock is as likely to be long as short.
        place = np.log(odds) + np.where(
            (odds == _AFTERMATH) & ~found.distant, -np.log(self.longest), lengths
        )
        if year:
            # Two waves with a rebound between them must be able to outscore a scrambled year.
            place = np.maximum(place, np.log(_DISTURBED_YEAR * _SHOCKS / self.length))
        shock = found.scored(SHOCK, found.miss, shapes, place + np.log(share)[:, None])
        rough = np.log(_ROUGH_PATCHES / self.length) + lengths - count * np.log(_ROUGHNESS) / 2
        gain = found.squares * (1 - 1 / _ROUGHNESS)
        return [shock, _Scores(CHANCE, found.member, rows, found.size, gain[None], rough[None])]

    def _as_moved(self, found: "_Stretches", year: bool) -> _Scores:
        """Judge each stretch in levels, where a fault keeps its sum."""
        scene, model, rows = self.scene, self.scene.fit.model, found.rows
        values = np.where(found.member, scene.values[rows], found.expected)
        stretch = scene.scale.stretch(found.expected)
        gap = (values - found.expected) / stretch / model.unit
        units = found.level[:, None] / stretch / model.unit
        centring = np.eye(rows.shape[1]) - 1 / found.member.sum(axis=1)[:, None, None]
        keeping = units[:, :, None] * centring * units[:, None, :]

        odds = np.where(found.distant, _DISTANT_PAIR, _MOVED_LENGTHS[found.span - 1])
        if year:
            odds = np.full(len(rows), _WHOLE_YEAR * model.period)
        size = (found.size / _LEAST_MOVE) ** 4
        nearby = np.clip(rows[:, :, None] + np.arange(-2, 3), 0, self.length - 1)
        odds = odds * np.where(scene.disturbed[nearby].any(axis=(1, 2)), _BESIDE_EVENT, 1)
        odds *= found.whole * size / (1 + size) * _MOVED_PER_ALPHA * scene.alpha / self.length
        with np.errstate(divide="ignore"):
            weight = np.log(odds / len(_MOVED_SIZES))
        # This turns the density of the levels into one on the model's scale.
        weight += np.log(scene.scale.stretch(values) / stretch).sum(axis=1)
        return found.scored(MOVED, gap, _MOVED_SIZES[:, None, None, None] ** 2 * keeping, weight)


@dataclass(frozen=True, eq=False)
class _Stretches:
    """
    Candidate stretches, a row each, interpolated from the rest of the series.

    Attributes
    ----------
    rows, member, pairs : ndarray
        Their periods, padded to one length; which places are in use; and which pairs of places.
    whole : ndarray
        Whether none of a stretch's periods is hidden.
    expected, level, size : ndarray
        The interpolation in levels, its mean, and the largest departure from it over that mean.
    miss, covariance, squares, logdet : ndarray
        The values less the interpolation on the model's scale, and their ordinary distribution.
    """

    rows: np.ndarray
    member: np.ndarray
    pairs: np.ndarray
    whole: np.ndarray
    expected: np.ndarray
    level: np.ndarray
    size: np.ndarray
    miss: np.ndarray
    covariance: np.ndarray
    squares: np.ndarray
    logdet: np.ndarray

    @property
    def span(self) -> np.ndarray:
        return np.minimum(self.rows[:, -1] - self.rows[:, 0] + 1, LONGEST)

    @property
    def distant(self) -> np.ndarray:
        """Mark the pairs of periods that have sound ones between them."""
        return self.whole & (self.member.sum(axis=1) < self.span)

    def bridging(self) -> np.ndarray:
        """Mark the stretches that join two events across three ordinary periods."""
        scores = np.abs(self.miss) / np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))
        before = np.maximum.accumulate(scores, axis=1)
        after = np.maximum.accumulate(scores[:, ::-1], axis=1)[:, ::-1]
        lesser = np.minimum(before, after)
        quiet = self.member & (lesser > 5) & (scores < np.maximum(2.5, lesser / 5))
        return (quiet[:, :-2] & quiet[:, 1:-1] & quiet[:, 2:]).any(axis=1)

    def scored(self, kind: str, gap: np.ndarray, prior: np.ndarray, weight: np.ndarray) -> _Scores:
        """Score an explanation that adds each of some `prior` covariances to the ordinary one."""
        left, wider = _squares_and_logdet(gap, self.covariance + prior * self.pairs)
        return _Scores(
            kind,
            self.member,
            self.rows,
            self.size,
            self.squares - left,
            weight - (wider - self.logdet) / 2,
        )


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
    best = dict.fromkeys(totals, (-np.inf, np.array([seed]), 0.0))
    for own in (own for own in scores if own.gain.size):
        power = (df + 2) / 2 * (np.log(df + most) - np.log(df + most - own.gain))
        odds = np.logaddexp.reduce(own.weight + power, axis=0)
        top = int(np.argmax(odds))
        totals[own.kind] = np.logaddexp(totals[own.kind], np.logaddexp.reduce(odds))
        if odds[top] > best[own.kind][0]:
            best[own.kind] = odds[top], own.rows[top][own.member[top]], float(own.size[top])

    def against(kind: str) -> float:
        return float(
            totals[kind] - np.logaddexp.reduce([v for k, v in totals.items() if k != kind])
        )

    # A fault must beat all its rivals together; anything else need only lead.
    kind = MOVED if against(MOVED) > 0 else max((SHOCK, SHIFT), key=totals.__getitem__)
    _, rows, size = best[kind]
    return Event(kind, rows, against(kind), -against(CHANCE), size)
