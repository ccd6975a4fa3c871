"""`Delay`: the days from one event in a case's course to a later one."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.limits import LONGEST_LAG
from bayes_rt.errors import InputError
from bayes_rt.intervals.diseases import find_disease
from bayes_rt.intervals.families import FAMILIES
from bayes_rt.intervals.lags import (
    INTERVAL_DRAWS,
    TAIL_CUT,
    Moments,
    Provenance,
    check_reach,
    checked_weights,
    in_words,
    lags_as_html,
    moments,
    restored,
    stratified,
)

_STEPS_A_DAY = 16


@dataclass(frozen=True)
class Stage:
    """One term of a sum of delays: a member of a family, or with no family, daily `weights`."""

    family: str
    mean: float
    sd: float
    mean_se: float = 0.0
    sd_se: float = 0.0
    draws: Moments = ()
    weights: tuple[float, ...] = ()
    provenance: Provenance | None = None

    @property
    def uncertain(self) -> bool:
        return self.mean_se > 0 or self.sd_se > 0

    @property
    def reach(self) -> float:
        """The days within which nearly all of it lies."""
        if self.weights:
            return len(self.weights) - 1
        return float(FAMILIES[self.family].quantile(TAIL_CUT, self.mean, self.sd))

    def drawn(self, rng: np.random.Generator) -> list["Stage"]:
        """Known stages that stand for this one, shuffled so that a sum's terms are independent."""
        if not self.uncertain:
            return [self] * INTERVAL_DRAWS
        draws = self.draws or np.column_stack(
            [stratified(self.mean, self.mean_se), rng.permutation(stratified(self.sd, self.sd_se))]
        )
        return [Stage(self.family, mean, sd) for mean, sd in rng.permutation(draws).tolist()]


@dataclass(frozen=True)
class Delay:
    """Daily weights for lags 0, 1, 2, ... from one event to another.

    The first event is uniform within its day, and the second is counted by its day. Build one with
    `gamma`, `lognormal`, `from_weights`, `incubation` or `fit_delay`; ``a + b`` is one delay after
    the other.

    Attributes
    ----------
    weights : tuple of float
        One for each day from lag 0. They sum to 1.
    mean, sd : float
        In days.
    mean_se, sd_se : float
        Standard errors of the two; 0 when the delay is taken as known.
    name : str
        Where it comes from, for outputs to quote.
    stages : tuple
        The terms that it is the sum of. Not part of the stable interface.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> print(rt.Delay.lognormal(5.5, 2.4) + rt.Delay.gamma(2.5, 3.2))
    mean 8 days, sd 4
    """

    weights: tuple[float, ...]
    mean: float
    sd: float
    mean_se: float
    sd_se: float
    name: str
    stages: tuple[Stage, ...]

    @classmethod
    def gamma(cls, mean: float, sd: float, *, mean_se: float = 0.0, sd_se: float = 0.0) -> "Delay":
        """A Gamma distribution.

        Parameters
        ----------
        mean, sd : float
            Its mean and standard deviation, in days.
        mean_se, sd_se : float, optional
            Their standard errors, which make the delay uncertain.

        Returns
        -------
        Delay

        Examples
        --------
        >>> import bayes_rt as rt
        >>> print(rt.Delay.gamma(8, 4))
        mean 8 days, sd 4
        """
        return delay_of([_checked_stage("gamma", mean, sd, mean_se, sd_se)])

    @classmethod
    def lognormal(
        cls, mean: float, sd: float, *, mean_se: float = 0.0, sd_se: float = 0.0
    ) -> "Delay":
        """A log-normal distribution.

        Parameters
        ----------
        mean, sd : float
            The mean and standard deviation of the delay in days, not of its logarithm.
        mean_se, sd_se : float, optional
            Their standard errors, which make the delay uncertain.

        Returns
        -------
        Delay

        Examples
        --------
        >>> import bayes_rt as rt
        >>> rt.Delay.lognormal(5.5, 2.4, mean_se=0.3).uncertain
        True
        """
        return delay_of([_checked_stage("lognormal", mean, sd, mean_se, sd_se)])

    @classmethod
    def from_weights(cls, weights: ArrayLike) -> "Delay":
        """A delay of a whole number of days.

        Parameters
        ----------
        weights : array_like
            One for each day from lag 0, the same day. They are scaled to sum to 1.

        Returns
        -------
        Delay

        Examples
        --------
        >>> import bayes_rt as rt
        >>> rt.Delay.from_weights([1, 2, 1]).weights
        (0.25, 0.5, 0.25)
        """
        given = checked_weights(weights, "Delay", first_lag=0)
        stage = Stage("", *moments(given, first_lag=0), weights=tuple(given.tolist()))
        return delay_of([_within_reach(stage)])

    @classmethod
    def incubation(cls, disease: str) -> "Delay":
        """A published incubation period, from infection to the onset of symptoms.

        Parameters
        ----------
        disease : str
            covid-19, influenza, measles, ebola, sars, mpox or rsv.

        Returns
        -------
        Delay

        Examples
        --------
        >>> import bayes_rt as rt
        >>> rt.Delay.incubation("measles").mean
        12.8
        """
        known = find_disease(disease, "incubation period", "as in --delay lognormal:5.5,2.4")
        return delay_of([Stage("lognormal", *known.incubation)], f"incubation of {known.name}")

    @property
    def daily(self) -> Floats:
        """The weights as an array."""
        return np.array(self.weights)

    @property
    def uncertain(self) -> bool:
        """Whether the mean or the sd has a standard error."""
        return any(stage.uncertain for stage in self.stages)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, fit for JSON."""
        return asdict(self)

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> "Delay":
        """The inverse of `to_dict`, also after JSON has made its tuples lists."""
        stages = tuple(Stage(**restored(stage)) for stage in plain["stages"])
        return replace(cls(**restored(plain)), stages=stages)

    def __add__(self, other: "Delay") -> "Delay":
        if not isinstance(other, Delay):
            return NotImplemented
        named = self.name or other.name
        name = ", then ".join(d.name or f"{d.mean:.3g} days" for d in (self, other) if named)
        return delay_of(self.stages + other.stages, name)

    def __str__(self) -> str:
        return in_words(self.mean, self.sd, self.mean_se, self.sd_se, self.name)

    def __repr__(self) -> str:
        return f"<Delay: {self}>"

    def _repr_html_(self) -> str:
        return lags_as_html(f"Delay: {self}.", self.daily, first_lag=0)


def delay_of(stages: Sequence[Stage], name: str = "") -> Delay:
    """Independent stages, one after the other."""
    sd = math.hypot(*(stage.sd for stage in stages))
    return Delay(
        weights=tuple(_daily_weights(stages).tolist()),
        mean=sum(stage.mean for stage in stages),
        sd=sd,
        mean_se=math.hypot(*(stage.mean_se for stage in stages)),
        sd_se=math.hypot(*(stage.sd_se * stage.sd / sd for stage in stages if stage.sd_se)),
        name=name,
        stages=tuple(stages),
    )


def draw_delays(delay: Delay, rng: np.random.Generator) -> list[Delay]:
    """The delay itself if it is known; else stratified draws of it, in order of their means."""
    if not delay.uncertain:
        return [delay]
    sums = zip(*(stage.drawn(rng) for stage in delay.stages), strict=True)
    return sorted(map(delay_of, sums), key=lambda drawn: drawn.mean)


def _daily_weights(stages: Sequence[Stage]) -> Floats:
    whole_days = [np.array(stage.weights) for stage in stages if stage.weights]
    continuous = [stage for stage in stages if not stage.weights]
    return reduce(np.convolve, whole_days, _by_day(continuous) if continuous else np.ones(1))


def _by_day(stages: Sequence[Stage]) -> Floats:
    """Add on a fine grid and round to days once: each rounding widens a delay."""
    days = math.ceil(min(sum(stage.reach for stage in stages), LONGEST_LAG)) + 1
    fine = [FAMILIES[s.family].binned(s.mean, s.sd, days, _STEPS_A_DAY) for s in stages]
    share_of_day = np.bartlett(2 * _STEPS_A_DAY + 1)
    weights = reduce(np.convolve, fine, share_of_day)[_STEPS_A_DAY::_STEPS_A_DAY][: days + 1]
    weights = weights[: np.searchsorted(weights.cumsum(), TAIL_CUT) + 1]
    return weights / weights.sum()


def _checked_stage(family: str, mean: float, sd: float, mean_se: float, sd_se: float) -> Stage:
    if not (1e-6 <= mean <= LONGEST_LAG and 1e-6 <= sd <= LONGEST_LAG):
        raise InputError(
            f"A delay needs a mean and a standard deviation above 0 and within {LONGEST_LAG} days; "
            f"got mean {mean:g} and sd {sd:g}. Give a fixed delay as weights."
        )
    if not (0 <= mean_se < mean and 0 <= sd_se <= LONGEST_LAG):
        raise InputError(
            "A delay's standard errors must be 0 or more, and the mean's must be under the mean; "
            f"got {mean_se:g} and {sd_se:g}."
        )
    return _within_reach(Stage(family, float(mean), float(sd), float(mean_se), float(sd_se)))


def _within_reach(stage: Stage) -> Stage:
    check_reach(stage.reach, "delay")
    return stage
