"""A forecast's dynamics: each draw's weekly log counts, run on with a growth that fades.

    growth_w = retention × growth_{w−1} − pull × level_{w−1} + a Normal change
    level_w  = level_{w−1} + growth_w

The level is measured from what is usual for the season, and each week's count strays from it. A
Kalman filter finds the present level and growth in each draw. The constants are weighed by how well
they have predicted the recent weeks, so an outbreak that has grown steadily keeps its growth.
"""

from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from bayes_rt.common.arrays import Floats

_RETENTIONS = {-0.2: 0.2, 0.0: 0.5, 0.12: 0.25, 0.3: 0.08}  # beside the usual one: prior weights
_NEW_AND_LASTING = 1.0  # more weight on the last, for an epidemic that has no history
_PULLS = {0.0: 0.25, 0.02: 0.5, 0.04: 0.25}
_CHANGES = {np.exp(0.6 * z): np.exp(-(z**2) / 2) for z in range(-3, 4)}  # times the usual sd
_NOISES = {np.exp(1.5 * z): np.exp(-(z**2) / 2) for z in range(-1, 3)}
# Variances of a count over its mean: of chance that is gone a week later, and of chance that lasts.
_CHANCES = {(0.25, 0.0): 1.0, (0.75, 0.0): 1.0, (1.8, 0.0): 1.0, (0.25, 2.0): 0.5}
_FIRST_GROWTH_SD = 0.5
_MEMORY, _TRUST = 0.95, 0.7  # a week's evidence fades so each week; and no constant holds for ever
_DEGREES = 5  # of freedom, in scoring a week
_SURPRISE = 2.5  # standard errors, beyond which a week needs more variance to explain it
_TURN_SHARE = 0.5  # of that variance which is a change of growth. The rest is an odd week
_PATHS = 4  # draws on which the constants are weighed
_TAIL_SD = 0.3  # of the log of a future's own volatility
_SEASON_SD = 0.5  # of the strength of this year's season
FASTEST = 3.0  # weekly growth: twentyfold


class Constants(NamedTuple):
    """Each is an array over alternatives. `change` and `noise` are variances."""

    retention: Floats
    pull: Floats
    change: Floats
    noise: Floats
    fleeting: Floats
    lasting: Floats


class State(NamedTuple):
    """The means, their variances and covariance, and the log likelihood of the weeks so far."""

    level: Floats
    growth: Floats
    level_variance: Floats
    growth_variance: Floats
    covariance: Floats
    evidence: Floats


class Past(NamedTuple):
    """`level` is by draw and week. `chance` is 1 over each week's count, and `doubt` a variance."""

    level: Floats
    chance: Floats
    doubt: Floats


@dataclass(frozen=True)
class Dynamics:
    """The priors' centres, for a week."""

    retention: float
    change_sd: float
    noise: float

    def weighed(self, past: Past, experience: float, rng: Generator) -> Constants:
        """A draw of the constants for each path.

        With `experience`, from 0 to 1, the pull grows, and growth is less expected to last.
        """
        retentions = dict(_RETENTIONS)
        retentions[max(retentions)] += _NEW_AND_LASTING * (1 - experience) ** 2
        priors: tuple[dict[Any, float], ...] = retentions, _PULLS, _CHANGES, _NOISES, _CHANCES
        index = np.indices([len(prior) for prior in priors]).reshape(len(priors), -1)
        retention, pull, change, noise, chance = (
            np.array(list(prior))[own] for prior, own in zip(priors, index, strict=True)
        )
        weights = reduce(np.add.outer, (np.log(list(prior.values())) for prior in priors)).ravel()
        grid = Constants(
            np.minimum(self.retention + retention, 1),
            experience * pull,
            (self.change_sd * change) ** 2,
            self.noise * noise,
            *chance.T,
        )
        paths = past.level[np.linspace(0, len(past.level) - 1, _PATHS).astype(int), None]
        evidence = filtered(past._replace(level=paths), grid).evidence
        posterior = special.softmax(_TRUST * evidence + weights, axis=1).mean(axis=0)
        chosen = rng.choice(len(posterior), len(past.level), p=posterior)
        return Constants(*(values[chosen] for values in grid))


def filtered(past: Past, constants: Constants) -> State:
    """After the last week. The paths and the constants broadcast."""
    retention, pull, change, noise, fleeting, lasting = constants
    level, growth, covariance, evidence = past.level[..., 0], 0 * pull, 0 * pull, 0 * pull
    level = level + growth
    level_variance = noise + fleeting * past.chance[0] + past.doubt[0]
    growth_variance = growth + _FIRST_GROWTH_SD**2
    for seen, chance, doubt in zip(
        np.moveaxis(past.level, -1, 0)[1:], past.chance[1:], past.doubt[1:], strict=True
    ):
        growth = retention * growth - pull * level
        level = level + growth
        carried = retention * covariance - pull * level_variance
        growth_variance = (
            retention * (retention * growth_variance - pull * covariance) - pull * carried + change
        )
        level_variance = level_variance + 2 * carried + growth_variance + lasting * chance
        covariance = carried + growth_variance

        error, spread = seen - level, level_variance + noise + fleeting * chance + doubt
        surprise = np.log1p(error**2 / spread / _DEGREES)
        evidence = _MEMORY * evidence - (np.log(spread) + (_DEGREES + 1) * surprise) / 2
        extra = np.maximum((error / _SURPRISE) ** 2 - spread, 0)
        turn = _TURN_SHARE * extra
        level_variance, growth_variance = level_variance + turn, growth_variance + turn
        covariance, spread = covariance + turn, spread + extra

        level, growth = (
            level + level_variance / spread * error,
            growth + covariance / spread * error,
        )
        growth_variance = growth_variance - covariance**2 / spread
        left = 1 - level_variance / spread
        level_variance, covariance = level_variance * left, covariance * left
    return State(level, growth, level_variance, growth_variance, covariance, evidence + 0 * level)


def levels_ahead(
    state: State, constants: Constants, season: Floats, rng: Generator
) -> tuple[Floats, Floats]:
    """By draw and week from the last one on, given their `season`; and each draw's volatility."""
    normal = rng.standard_normal((len(season) + 3, len(state.level)))
    level = state.level + np.sqrt(state.level_variance) * normal[0]
    slope = state.covariance / state.level_variance
    unexplained = np.maximum(state.growth_variance - slope * state.covariance, 0)
    growth = state.growth + slope * (level - state.level) + np.sqrt(unexplained) * normal[1]
    volatility, strength = np.exp(_TAIL_SD * normal[2]), _SEASON_SD * normal[3]
    levels = [level]
    for usual, change in zip(np.diff(season), normal[4:], strict=True):
        growth = constants.retention * growth - constants.pull * levels[-1]
        growth = (growth + np.sqrt(constants.change) * volatility * change).clip(-FASTEST, FASTEST)
        levels.append(levels[-1] + growth + strength * usual)
    return np.transpose(levels) + season, volatility
