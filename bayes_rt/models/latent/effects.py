"""Effects on R: ln R is the trend plus a coefficient times each breakpoint and covariate.

An epidemic's own waves often resemble a slow covariate by chance. Left at that, the model would
credit them to the covariate, and be sure. So the trend also takes some multiple of each covariate's
slow part, its `confounding`, and only quick changes can pin an effect down.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import scipy
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.models.latent.dimensions import USUAL, Own, declared, own_dimension
from bayes_rt.models.latent.epidemic import Epidemic, Guess, Layout
from bayes_rt.models.latent.predictors import Predictors
from bayes_rt.models.latent.stretches import first_of_stretch
from bayes_rt.models.model import Draws
from bayes_rt.samplers.chain import Point

_STEP_SD, _COVARIATE_SD = 1.5, 0.5  # of ln R: at a breakpoint, and for one sd of a covariate
_SHORTEST_WAVE_DAYS = 42


@dataclass(frozen=True, eq=False)
class Effects:
    """Each array has a column for each effect, breakpoints first. There may be none."""

    names: tuple[str, ...]
    scale: Floats  # how many of its own units a coefficient stands for
    prior_sd: Floats  # of the coefficient, which is Normal about 0
    design: Floats  # by period; 0 at each restart, so that the trend's first value is ln R's
    last: Floats  # the values in the last period, in their own units
    future: Floats  # and in each period to come; the last row is held
    slow: Floats  # the design's slow part, for the covariates alone
    weekday_pattern: Floats  # and what was taken off those, by weekday
    confounding_sd: float = 0.15  # about as far as ln R wanders in an epidemic's waves

    @classmethod
    def of(cls, epidemic: Epidemic, layout: Layout, guess: Guess) -> Self:
        predictors, kept = epidemic.predictors, layout.modelled
        if not predictors.names:
            none, by_period = np.zeros(0), np.zeros((kept.sum(), 0))
            return cls(
                (), none, none, by_period, none, np.zeros((1, 0)), by_period, np.zeros((7, 0))
            )
        ends, firsts = epidemic.ends[kept], first_of_stretch(layout.restarts[kept])
        pattern = predictors.weekday_pattern(ends)
        predictors = predictors.less(pattern)
        by_day, is_step = predictors.by_day(ends), predictors.is_step
        values = np.einsum("wdj,wd->wj", by_day, _weights_of_days(epidemic, guess)[kept])
        scale = np.where(is_step, 1.0, by_day.mean(axis=1).std(axis=0))
        design = (values - values[firsts]) / scale
        slow = _slow_part(design[:, ~is_step], _SHORTEST_WAVE_DAYS / predictors.days)
        return cls(
            names=predictors.names,
            scale=scale,
            prior_sd=np.where(is_step, _STEP_SD, _COVARIATE_SD),
            design=design,
            last=values[-1],
            future=predictors.after(ends[-1], values[-1]),
            slow=slow - slow[firsts],
            weekday_pattern=pattern,
        )

    @property
    def coords(self) -> dict[str, Any]:
        names = {
            "effect": self.names,
            "covariate": self.names[len(self.names) - self.slow.shape[1] :],
        }
        return {dim: np.array(own) for dim, own in names.items() if own}

    @property
    def regressions(self) -> dict[str, tuple[str, Floats, Floats]]:
        """For each variable that this fit has: its dimension, its design and its prior sd."""
        both = {
            "coefficient": ("effect", self.design, self.prior_sd),
            "confounding": ("covariate", self.slow, self._slow_sd),
        }
        return {name: own for name, own in both.items() if own[2].size}

    @property
    def sizes(self) -> dict[str, int]:
        return {name: len(sd) for name, (*_, sd) in self.regressions.items()}

    def term(self, own: Own = USUAL, **free: Any) -> Any:
        """What they add to ln R."""
        import pymc as pm

        total = np.zeros(len(self.design))
        for name, (dim, design, sd) in self.regressions.items():
            total = total + (
                design * declared(own, pm.Normal, name, 0, sd, dims=own_dimension(dim), **free)
            ).sum(axis=1)
        return total

    def for_kernel(self) -> tuple[Floats, Floats]:
        """The design and the prior sd of all the `regressions`, end to end."""
        return np.c_[self.design, self.slow], np.r_[self.prior_sd, self._slow_sd]

    def scattered(self, rng: Generator) -> Point:
        return {name: rng.normal(0, sd / 10) for name, (*_, sd) in self.regressions.items()}

    def log_ratios(self, draws: Draws) -> Floats:
        """By draw and effect, for one of its own units."""
        return self._coefficients(draws) / self.scale

    def ahead(self, draws: Draws, periods: int) -> tuple[Floats, Floats]:
        """By draw: the effects' sum in each fitted period, and its change in each to come."""
        future = self.future[np.minimum(np.arange(periods), len(self.future) - 1)]
        change = (future - self.last) / self.scale
        return self._coefficients(draws) @ self.design.T, self._coefficients(draws) @ change.T

    def under(self, scenario: Predictors, end: pd.Timestamp) -> Self:
        """With other values after the last fitted period, which ends then."""
        return replace(self, future=scenario.less(self.weekday_pattern).after(end, self.last))

    @property
    def _slow_sd(self) -> Floats:
        return np.full(self.slow.shape[1], self.confounding_sd)

    def _coefficients(self, draws: Draws) -> Floats:
        return draws["coefficient"] if self.names else np.zeros((len(draws["R"]), 0))


def _weights_of_days(epidemic: Epidemic, guess: Guess) -> Floats:
    """By period and day, so that a week's value gives the week's R.

    That is the mean of its days' R, weighted by Φ. Its logarithm is, to second order, the mean of
    theirs weighted by Φ √R. Even weights would make a halving in mid-week look 2% smaller.
    """
    weights = np.ones((len(epidemic.ends), epidemic.days))
    if guess.effect is not None:
        weights = epidemic.curve(guess, 1)[-len(weights) :] / np.sqrt(guess.effect)
    return weights / weights.sum(axis=1, keepdims=True)


def _slow_part(values: Floats, wavelength: float) -> Floats:
    """Whittaker's smoother on third differences, which halves a wave of so many periods."""
    size = len(values)
    if not values.size or size <= 3:
        return values
    third = scipy.sparse.diags([-1.0, 3.0, -3.0, 1.0], range(4), (size - 3, size))
    penalty = (2 * np.sin(np.pi / wavelength)) ** -6 * third.T @ third
    return scipy.sparse.linalg.splu((scipy.sparse.eye(size) + penalty).tocsc()).solve(values)
