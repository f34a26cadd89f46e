"""
Search a series for faults and real events.

Each round interpolates every value from the others, weighs all hypotheses for all stretches at
once, and sets aside what is probably an event, so that it neither hides another nor bends the
next fit. This is the iteration of Chen and Liu, with stretches in place of single outliers.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit
from tqdm import tqdm

from tsseason.outliers import priors
from tsseason.outliers.findings import Findings
from tsseason.outliers.holidays import HolidayTests, Shown, misfit, recurring_days
from tsseason.outliers.hypotheses import hypotheses_for
from tsseason.outliers.hypotheses.base import Counts
from tsseason.outliers.hypotheses.level import LevelShift, TrendMovement
from tsseason.outliers.partition import Partition
from tsseason.outliers.shifts import Step, relocated, revised_steps
from tsseason.outliers.start import best_transformation, rough_interpolations
from tsseason.outliers.statistics.candidates import Candidates
from tsseason.outliers.statistics.deletions import (
    LONGEST_DELETION,
    Deletion,
    delete,
    interpolate,
    local_volatility,
)
from tsseason.outliers.statistics.departures import Departures, Interpolation
from tsseason.outliers.statistics.recorded import Recorded
from tsseason.outliers.statistics.zeros import Zeros
from tsseason.outliers.verdicts import (
    fault_of,
    ratios_of_faults,
    rows_in,
    transfer_scores,
    unsettled,
)
from tsseason.periods.effects import Window
from tsseason.periods.labels import runs_of
from tsseason.results.record import MOVED, SHIFT, SHOCK
from tsseason.structural.components import Basis, Components
from tsseason.structural.regressors import Regressors
from tsseason.structural.transformations import Transformation

_ROUNDS, _RECOUNTS = 8, 4
# The variance of a period that is set aside. It is small enough to be taken out again exactly.
_ASIDE = 1e4
# A period is set aside at the first of these probabilities, and stays so down to the second. Once
# it has come back it needs the third, which keeps the rounds from going in circles.
_ENTERS, _STAYS, _RETURNS = 0.25, 0.1, 0.7
# An event inflates the variances, and so hides itself. The first rounds therefore take out what has
# only this probability, and steps with only these log odds, to see whether they then stand out.
_TRIAL_ROUNDS, _ON_TRIAL, _STEP_ON_TRIAL = 2, 0.05, -4.0
# A fault's sum still shows the level. It is shared out, and given this many times the variance.
_SHARED_OUT = 3.0


class Search:
    """
    The search of one series.

    Parameters
    ----------
    recorded : Recorded
    components : Components
    exog : dict
        The user's regressors, by name.
    """

    def __init__(
        self, recorded: Recorded, components: Components, exog: dict[str, np.ndarray]
    ) -> None:
        self.recorded, self.components, self.zeros = recorded, components, Zeros(recorded)
        self.others: Counts = {}
        self.steps: dict[int, Step] = {}
        self.shared_out: list[tuple[int, int]] = []
        self.repeated = rows_in(recorded.repeats, len(recorded))
        self.returned = np.zeros(len(recorded), dtype=bool)

        self.aside = self._robust_start()
        self.scale = best_transformation(recorded, recorded.plain & ~self.aside)
        self.series = self.scale.forward(np.where(recorded.plain, recorded.values, np.nan))
        self.exog = _free_columns(exog, self.scale, components.period, len(recorded))
        regressors = self._regressors()
        model = self.basis.model(np.where(self.aside, np.nan, self.series), regressors)
        self.model = replace(model, diffuse=_ASIDE)
        # The part of the model's extra noise that the values really have.
        self.misfit = np.zeros(len(recorded))

    def _regressors(self) -> Regressors:
        """Make the regressors afresh, so that profiles owe nothing to what is set aside."""
        self.basis = Basis(self.components, np.where(self.aside, np.nan, self.series), self.scale)
        return self.basis.regressors(self.exog)

    def _robust_start(self) -> np.ndarray:
        """Return the periods that running medians show to be gross events."""
        recorded, zeros = self.recorded, self.zeros
        scale = best_transformation(recorded, recorded.plain)
        wide, narrow = rough_interpolations(recorded, zeros.closed, scale)
        # Trends and steps look like events beside the wide one, but hardly like faults.
        long_faults = self._weigh(scale, wide, priors.NOISE_DF)[1].of(MOVED)
        partition = self._weigh(scale, narrow, priors.NOISE_DF, moved=long_faults)[1]
        aside = (long_faults > 0.3) | (partition.of(MOVED) + partition.of(SHOCK) > 0.3)
        after_habit = np.append(False, zeros.late_share[:-1] > 0)
        for trial in (aside | after_habit, after_habit, aside, np.zeros_like(aside)):
            if self._leaves_enough(trial | self.repeated):
                return trial | self.repeated
        return np.zeros_like(aside)

    def _leaves_enough(self, aside: np.ndarray) -> bool:
        plain = self.recorded.plain
        open_seasons = self.recorded.period * (1 - self.zeros.closed.mean())
        return bool((plain & ~aside).sum() >= max(1.5 * open_seasons + 3, plain.sum() / 4))

    def _weigh(
        self,
        scale: Transformation,
        interpolation: Interpolation,
        df: float,
        deletions: list[Deletion] | None = None,
        moved: np.ndarray | float = 0.0,
    ) -> tuple[Departures, Partition]:
        """
        Weigh all hypotheses, until the counts of events and of chance zeros settle.

        The priors depend on those counts, so this is empirical Bayes by iteration.

        Parameters
        ----------
        scale, interpolation, df
            As for `Departures`.
        deletions : list of Deletion, optional
            The stretches in which the trend may have moved or shifted. The robust start has none.
        moved : ndarray, optional
            The probability of a fault in each period, if an earlier pass gave one.
        """
        for _ in range(_RECOUNTS):
            departures = Departures(self.zeros, scale, interpolation, df)
            candidates = Candidates(departures)
            hypotheses = hypotheses_for(candidates)
            if deletions is not None:
                self.shift = LevelShift(candidates, self.model, deletions)
                hypotheses += [TrendMovement(candidates, self.model, deletions), self.shift]
            partition = Partition(hypotheses, self.others)

            of_events = _largest_change(self.others, partition.others)
            self.others = partition.others
            faults = np.maximum(partition.of(MOVED), moved)
            of_zeros = self.zeros.learn(faults, partition.of(SHOCK))
            if max(of_events, 3 * of_zeros) < 0.15:
                break
        return departures, partition

    def run(self, progress: bool = False) -> Findings:
        """Go through the rounds until what is set aside no longer changes."""
        tests, testing = HolidayTests(self.components), True
        self.model = self.model.improved(4)
        self._allow_for_misfit()
        label = f"Searching {self.components.line.name}"
        for round_ in tqdm(
            range(_ROUNDS), label, unit=" round", delay=2, leave=False, disable=not progress
        ):
            departures, partition, steps = self._look(round_)
            aside = self._to_set_aside(partition, round_)
            changed = self._differs(aside, steps)
            holidays = tests.shown(self.model, departures, aside) if testing else {}
            if round_ == 1:
                holidays |= recurring_days(self.components, departures, aside)
            # The holidays are tried again only if the fit is about to change.
            testing = bool(holidays) or (changed and not round_)
            self.steps = steps
            if (round_ and not changed and not holidays) or round_ == _ROUNDS - 1:
                break

            self._take_out(aside, departures, partition)
            self._refit(holidays, round_)
        return self._findings(departures, partition)

    def _differs(self, aside: np.ndarray, steps: dict[int, Step]) -> bool:
        """Tell whether a round has changed the steps, or more than 1 period in 500."""
        switched = (aside != self.aside)[self.recorded.plain].sum()
        return switched > len(aside) // 500 or steps.keys() != self.steps.keys()

    def _look(self, round_: int) -> tuple[Departures, Partition, dict[int, Step]]:
        """Weigh every hypothesis against the present fit, and revise its steps."""
        model = self.model
        # At first the events that are still in the series would pass for volatility.
        volatility = np.ones(len(self.recorded))
        if round_:
            volatility = local_volatility(model, self.recorded, self.aside)
        discount = model.added_noise - self.misfit
        deletions = self._deletions(discount, volatility)

        interpolation = interpolate(model, deletions, discount, volatility, self.scale.whole)
        rows, interpolation = relocated(
            self.steps, self.aside, self.series, interpolation, model.unit
        )
        # The variances are themselves estimates, which makes the tails heavier.
        df = 1 / (1 / priors.NOISE_DF + 2 / max(model.df, 2))
        departures, partition = self._weigh(self.scale, interpolation, df, deletions)
        least = _STEP_ON_TRIAL if round_ < _TRIAL_ROUNDS else 0
        return departures, partition, revised_steps(rows, self.shift, partition, volatility, least)

    def _deletions(self, discount: np.ndarray, volatility: np.ndarray) -> list[Deletion]:
        """Interpolate each fault, and each other run that is set aside, as a whole."""
        in_faults = rows_in(self.shared_out, len(self.recorded))
        others = runs_of(self.aside & self.recorded.plain & ~in_faults).tolist()
        # The longest comes first, so that the band of the inverse is worked out only once.
        stretches = sorted([*self.shared_out, *others], key=lambda own: own[0] - own[1])
        found = [
            delete(self.model, first, stop, discount, volatility[first])
            for first, stop in stretches
            if stop - first <= LONGEST_DELETION
        ]
        return [own for own in found if own is not None]

    def _to_set_aside(self, partition: Partition, round_: int) -> np.ndarray:
        """Mark the periods that the next fit is not to see, unless that would leave too few."""
        enters = _ON_TRIAL if round_ < _TRIAL_ROUNDS else _ENTERS
        needed = np.where(self.aside, _STAYS, np.where(self.returned, _RETURNS, enters))
        aside = (partition.of(MOVED) + partition.of(SHOCK) > needed) | self.repeated
        # A fault is shared out, and so still tells the model something.
        lost = aside & ((partition.of(MOVED) < 0.5) | self.recorded.signed)
        return aside if self._leaves_enough(lost) else self.aside

    def _take_out(self, aside: np.ndarray, departures: Departures, partition: Partition) -> None:
        """Give the model the series as it now stands: without its events, and with its steps."""
        model, recorded, scale = self.model, self.recorded, self.scale
        self.returned |= self.aside & ~aside
        self.aside = aside
        hidden = aside | ~recorded.plain
        series = np.where(hidden, departures.interpolation.mean, self.series)
        variance = (unsettled(departures, partition) * scale.whole) ** 2

        # Where most reports are late, only their sums show the level.
        ratios = ratios_of_faults(departures, partition)
        usual = np.median(departures.interpolation.variance[recorded.plain])
        for (first, stop), ratio in ratios.items():
            rows = slice(first, stop)
            series[rows] = scale.forward(departures.median[rows] * ratio)
            hidden[rows] = False
            variance[rows] = _SHARED_OUT * usual * np.sqrt(stop - first)
        self.shared_out = list(ratios)

        self.misfit = misfit(model, self.basis.holiday_columns)
        self.model = replace(
            model,
            series=series / model.unit,
            hidden=hidden,
            jumps=self._jumps(),
            extra_noise=np.minimum(variance / model.unit**2, _ASIDE) + self.misfit,
            regressors=self._regressors() if self.components.profiled else model.regressors,
        )

    def _jumps(self) -> np.ndarray:
        """Return the variance of the level's jump into each period: diffuse at each step."""
        jumps = np.zeros(len(self.recorded))
        for row, step in self.steps.items():
            jumps[row] = max(_ASIDE, (10 * step.size) ** 2)
        return jumps

    def _refit(self, holidays: dict[str, Shown], round_: int) -> None:
        """Add the holidays that a round has shown, and estimate the variances again."""
        for name, shown in holidays.items():
            self._adopt(name, *shown)
        self.model = self.model.improved(2)
        if not round_:
            self.model = self.model.with_season_noise()

    def _adopt(self, name: str, windows: list[Window], moved: np.ndarray) -> None:
        """Put a holiday into the model, and give it back the periods that it has `moved`."""
        self.components = self.components.with_holiday(name, windows)
        regressors = self._regressors()
        back = moved & self.recorded.plain & ~self.repeated
        model = self.model.with_regressors(regressors)
        self.aside = self.aside & ~back
        self.shared_out = [own for own in self.shared_out if not back[slice(*own)].any()]
        self.model = replace(
            model,
            series=np.where(back, self.series / model.unit, model.series),
            hidden=model.hidden & ~back,
            extra_noise=np.where(back, self.misfit, model.extra_noise),
        ).improved(3)
        self._allow_for_misfit()

    def _allow_for_misfit(self) -> None:
        """Bring up to date the noise that stands for the error of the holidays' effects."""
        if not self.components.holidays:
            return
        extra = self.model.extra_noise - self.misfit
        self.misfit = misfit(self.model, self.basis.holiday_columns)
        self.model = replace(self.model, extra_noise=extra + self.misfit)

    def _findings(self, departures: Departures, partition: Partition) -> Findings:
        moved, shock, shift = partition.of(MOVED), partition.of(SHOCK), partition.of(SHIFT)
        faults = [fault_of(departures, moved, *edges) for edges in partition.likeliest(MOVED)]
        shifts = {row: float(expit(step.log_odds)) for row, step in self.steps.items()}
        # A stretch that is either an event or a step that no fit holds is unusual all the same.
        unusual = np.where(shift < 0.5, moved + shock + shift, 0)
        return Findings(
            components=self.components,
            faults=faults,
            unusual=np.minimum(unusual, 1),
            shock=shock,
            shifts={row: own for row, own in shifts.items() if own > 0.5},
            unsettled=unsettled(departures, partition),
            scores=transfer_scores(self.model),
            model=self.model,
        )


def _largest_change(before: Counts, after: Counts) -> float:
    """Return the largest change in a count of events, as a share of one more than it was."""
    old = {kind: before.get(kind, 0) for kind in after}
    return max(abs(after[kind] - old[kind]) / (1 + old[kind]) for kind in after)


def _free_columns(
    exog: dict[str, np.ndarray], scale: Transformation, period: int, length: int
) -> np.ndarray:
    """Return the regressors on a scale, less those that a trend and fixed seasons would span."""
    logged = scale.logged_names(exog)
    columns = [np.log(x) if name in logged else x for name, x in exog.items()]
    matrix = np.reshape(columns, (-1, length))
    left = np.abs(np.diff(matrix[:, period:] - matrix[:, :-period])).max(axis=1, initial=0)
    return matrix[left > 1e-13 * np.abs(matrix).max(axis=1)]
