"""Effects on R: ln R is the trend plus a coefficient times each breakpoint and covariate."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.models.latent.epidemic import Layout
from bayes_rt.models.latent.predictors import Predictors
from bayes_rt.models.latent.stretches import first_of_stretch
from bayes_rt.models.model import Draws
from bayes_rt.samplers.chain import Point

_STEP_SD, _COVARIATE_SD = 1.0, 0.5  # of ln R: at a breakpoint, and for one sd of a covariate


@dataclass(frozen=True, eq=False)
class Effects:
    """Each array has a column for each effect, and there may be none."""

    names: tuple[str, ...]
    scale: Floats  # how many of its own units a coefficient stands for
    prior_sd: Floats  # of the coefficient, which is Normal about 0
    design: Floats  # by period; 0 at each restart, so that the trend's first value is ln R's
    change: Floats  # the design's, from the last period to each one to come; the last row is held

    @classmethod
    def of(cls, predictors: Predictors, ends: pd.DatetimeIndex, layout: Layout) -> Self:
        ends, restarts = ends[layout.modelled], layout.restarts[layout.modelled]
        values, is_step = predictors.by_day(ends).mean(axis=1), predictors.is_step
        scale = np.where(is_step, 1.0, values.std(axis=0))
        return cls(
            names=predictors.names,
            scale=scale,
            prior_sd=np.where(is_step, _STEP_SD, _COVARIATE_SD),
            design=(values - values[first_of_stretch(restarts)]) / scale,
            change=predictors.changes_after(ends[-1]) / scale,
        )

    def term(self) -> Any:
        """What they add to ln R."""
        import pymc as pm

        if not self.names:
            return np.zeros(len(self.design))
        coefficient = pm.Normal("coefficient", 0, self.prior_sd, dims="effect")
        return (self.design * coefficient).sum(axis=1)

    def scattered(self, rng: Generator) -> Point:
        return {"coefficient": rng.normal(0, self.prior_sd / 10)} if self.names else {}

    def coefficients(self, draws: Draws) -> Floats:
        return draws["coefficient"] if self.names else np.zeros((len(draws["R"]), 0))

    def log_ratios(self, draws: Draws) -> Floats:
        """By draw and effect, for one of its own units."""
        return self.coefficients(draws) / self.scale

    def ahead(self, draws: Draws, periods: int) -> tuple[Floats, Floats]:
        """By draw: what they add to ln R in each fitted period, and its change in each to come."""
        change = self.change[np.minimum(np.arange(periods), len(self.change) - 1)]
        return self.coefficients(draws) @ self.design.T, self.coefficients(draws) @ change.T

    def under(self, scenario: Predictors, last: pd.Timestamp) -> Self:
        """With other values after the last fitted period."""
        return replace(self, change=scenario.changes_after(last) / self.scale)
