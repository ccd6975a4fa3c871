"""The renewal equation on true counts X, each of which is log-normal about RΦ."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.intervals import COVID_19
from bayes_rt.intervals.lags import moments
from bayes_rt.models.latent.dimensions import USUAL, Own, declared, own_dimension
from bayes_rt.models.latent.epidemic import UNSEEN_SD, Epidemic, Guess, Layout, by_lag
from bayes_rt.models.latent.stretches import LaggedSum, position_in_stretch, stretch_of, with_seeds
from bayes_rt.renewal.infectiousness import lagged
from bayes_rt.renewal.laws import DRIFT, FLOOR, MOST_CASES
from bayes_rt.samplers.latent import Renewals

_INTRODUCED_SD = 1.5  # of ln X, in a period whose cases are all introductions
_TRICKLE = 1.5 / 7  # cases a day
_LOWEST_ANCHOR = 0.5  # of μ: a line through a lone zero would put the true count in millions
_CLUSTERING_PRIOR = 1.8, 1.15  # for COVID-19
_WIDER_WITH_SIGNALS = 0.35  # added to that sd


@dataclass(frozen=True, eq=False)
class Renewal:
    """The variance of ln X is ln(1 + q/μ) plus what is fixed. A seed's X lies about the guess."""

    restarts: Bools
    guess: Floats  # at X
    imported: Floats
    outside: Floats  # the part of Φ from the stretch's imported cases, and from introductions
    transmission: Floats  # G, by period and lag
    earlier: Floats  # the part of Φ from before the stretch, by the guess
    earlier_sd: Floats  # of ln earlier_scale, by stretch
    expected: Floats  # μ; 0 for a seed
    seed_variance: Floats
    fixed_variance: Floats  # from the weeks' shapes, introductions and the least counts
    clustering_prior: tuple[float, float]  # q: LogNormal
    gain: Floats  # in a pool, by period: see `_equation`. Otherwise it is empty
    drift: float = DRIFT
    floor: float = FLOOR

    @classmethod
    def of(
        cls, epidemic: Epidemic, layout: Layout, guess: Guess, interval: Floats, curve: Floats
    ) -> Self:
        """`curve` is the guess's, as far back as the interval reaches."""
        kept, size = np.flatnonzero(layout.modelled), len(epidemic.ends)
        restarts = layout.restarts[kept]
        cases = by_lag(curve, interval, 1, size)[1][kept]
        within = np.arange(cases.shape[1]) <= position_in_stretch(restarts)[:, None]
        lags = by_lag(guess.shape, interval, 1, size)[0][kept]
        imports = by_lag(epidemic.imported, interval, 1, size)[1][kept]
        introduced = epidemic.introduced[kept]
        error_in_cases = guess.shape_variance[kept] + (_INTRODUCED_SD * introduced) ** 2

        # A case or two a week may be whole chains that die out, or a sample of a steady epidemic.
        infectious = cases.sum(axis=1) + introduced
        level = np.maximum(guess.mean[kept], infectious) + FLOOR
        trickle = np.log1p((_TRICKLE * epidemic.days / level) ** 3)

        lead, lead_sd = len(curve) - size, UNSEEN_SD if epidemic.before is None else guess.sd[0]
        sd = lagged(np.r_[np.full(lead, lead_sd), guess.sd], lags.shape[1])[lead + kept]
        earlier, error = ((cases * ~within * factor).sum(axis=1) for factor in (1, sd))
        stretch = stretch_of(restarts)
        return cls(
            restarts=restarts,
            guess=guess.count[kept],
            imported=epidemic.imported[kept].sum(axis=1),
            outside=(imports * within).sum(axis=1) + introduced,
            transmission=lags * within,
            earlier=earlier,
            earlier_sd=np.bincount(stretch, error + 1e-12) / np.bincount(stretch, earlier + 1e-12),
            expected=np.where(layout.seeds, 0, guess.mean + FLOOR)[kept],
            seed_variance=guess.sd[kept] ** 2,
            fixed_variance=error_in_cases / infectious**2 + trickle,
            clustering_prior=_clustering_prior(epidemic.dispersion, interval, len(kept)),
            gain=np.zeros(0),
        )

    def beside_signals(self, largest_share: float) -> Self:
        """Several signals can tell chance that they all show from the noise of one.

        So q's prior reaches further down. And if another signal counts ten times as many as the
        main one, that finds at most a tenth of the cases, and q is a tenth as large.
        """
        mean, sd = self.clustering_prior
        mean -= 2 * _WIDER_WITH_SIGNALS + float(np.log(largest_share))
        return replace(self, clustering_prior=(mean, sd + _WIDER_WITH_SIGNALS))

    def infectiousness(self, counts: Floats, earlier_scale: Floats) -> Floats:
        """Φ along one path."""
        return self._sum(counts, earlier_scale) + self.outside

    def term(self, R: Any, own: Own = USUAL, **free: Any) -> tuple[Any, Any]:
        """X, and the factor on each stretch's earlier cases."""
        import pymc as pm

        from bayes_rt.distributions.paths import positive_path

        clustering = declared(own, pm.LogNormal, "clustering", *self.clustering_prior, **free)
        earlier = pm.LogNormal(
            "earlier_scale", 0, self.earlier_sd, dims=own_dimension("stretch"), **free
        )
        counts = positive_path(
            *("true_count", R, earlier, self.chance(clustering)),
            signature="(n),(s),(n)->(n)",
            logp=self._log_density,
            draw=self.draw,
            start=self.guess,
            dims=own_dimension("time"),
            **free,
        )
        return counts, earlier

    def chance(self, clustering: Any) -> Any:
        """The variance of each ln X that q gives, in NumPy or PyTensor."""
        return np.log1p(clustering / (self.expected + self._seeds)) * ~self._seeds

    def for_kernel(self, design: Floats) -> Renewals:
        """`design` has the slopes of ln R in the coefficients."""
        total, gain, level = self._equation
        reach, lags = total.for_kernel()
        by_period = {
            "reach": np.where(self._seeds, 0, reach.clip(min=1)),
            "lags": lags,
            "outside": self.outside,
            "gain": gain,
            "level": level,
            "design": design,
            "offset": np.zeros(len(design)),
            "expected": self.expected,
            "seed_mean": np.log(self.guess),
        }
        return Renewals(
            **{name: with_seeds(self.restarts, values) for name, values in by_period.items()},
            fixed_variance=with_seeds(self.restarts, self._fixed, self.earlier_sd**2),
            drift=self.drift,
            clustering_prior=self.clustering_prior,
        )

    @property
    def _seeds(self) -> Bools:
        return self.expected == 0

    @cached_property
    def _sum(self) -> LaggedSum:
        return LaggedSum(self.transmission, self.earlier, self.restarts)

    @property
    def slope_at_guess(self) -> Floats:
        """Of ln(X/Φ) in ln X: the share of Φ that is not from the period's own cases."""
        total = self.infectiousness(self.guess, np.ones(len(self.earlier_sd)))
        return np.where(
            self._seeds, np.nan, 1 - self.transmission[:, 0] * self.guess / (total + self._seeds)
        )

    @cached_property
    def _equation(self) -> tuple[LaggedSum, Floats, Floats]:
        """ln(X/Φ), as gain × ln(X/(sum + outside)) − level.

        A week's own cases are part of its Φ, so the faster it grows, the more chance moves X. Many
        regions together would read their common growth from how closely they agree, and be sure
        of it. So in a pool that part is a straight line through the guess. Its slope is the same
        in all regions: their own would carry their noise, which a common growth could then cancel.
        """
        if not self.gain.size:
            return self._sum, np.ones(len(self.guess)), np.zeros(len(self.guess))
        weights = self.transmission.copy()
        weights[:, 0] = 0
        others = replace(self._sum, weights=weights)
        earlier = others(self.guess, np.ones(len(self.earlier_sd))) + self.outside + self._seeds
        anchor = np.where(self.guess < _LOWEST_ANCHOR * self.expected, self.expected, self.guess)
        total = earlier + self.transmission[:, 0] * anchor
        level = self.gain * np.log(anchor / earlier) - np.log(anchor / total)
        return others, self.gain, level

    @property
    def _fixed(self) -> Floats:
        return np.where(self._seeds, self.seed_variance, self.fixed_variance)

    def _log_density(self, counts: Any, R: Any, earlier_scale: Any, chance: Any) -> Any:
        import pymc as pm
        import pytensor.tensor as pt

        lagged_sum, gain, level = self._equation
        total = lagged_sum(counts, earlier_scale) + self.outside + self._seeds
        renewed = pt.log(total) + (pt.log(R) + level - self.drift * chance) / gain
        centre = pt.switch(self._seeds, np.log(self.guess), renewed)
        # A week's own cases are part of its Φ, which gives its density a Jacobian.
        # Days have none, and PyMC 5 would rewrite 0/Φ without end.
        own = ~self._seeds * lagged_sum.weights[:, 0]
        jacobian = pt.log1p(-own * counts / total) if own.any() else 0
        law = pm.LogNormal.dist(
            centre, pt.sqrt(chance + self._fixed) / np.where(self._seeds, 1, gain)
        )
        return (pm.logp(law, counts) + jacobian).sum()

    def draw(self, rng: Generator, R: Floats, earlier_scale: Floats, chance: Floats) -> Floats:
        """X, by period on the last axis."""
        errors = rng.lognormal(-self.drift * chance, np.sqrt(chance + self._fixed))
        lagged_sum, gain, level = self._equation
        counts = self._seeds * self.guess * errors
        ratios = (R * errors * np.exp(level)) ** (1 / gain)
        for period in np.flatnonzero(~self._seeds):
            earlier = lagged_sum(counts, earlier_scale, period) + self.outside[period]
            left = 1 - ratios[..., period] * lagged_sum.weights[period, 0]
            # Under an R that leaves nothing, the week's own cases multiply without end.
            caused = np.where(left > 0, ratios[..., period] * earlier / abs(left), np.inf)
            counts[..., period] = np.minimum(caused, MOST_CASES)
        return counts


def _clustering_prior(dispersion: float | None, interval: Floats, size: int) -> tuple[float, float]:
    """q is p (1 + R/dispersion), where a share p of the cases is found.

    A superspreader's cases fall in consecutive periods, and such a run of chance passes for a turn
    of R. So the counts alone put q too low, and the more so the longer the serial interval.
    """
    if dispersion is not None:
        return float(np.log1p(1 / dispersion)), min(size**-0.5, 0.5)
    length = moments(interval, first_lag=1)[0] / COVID_19.mean
    return _CLUSTERING_PRIOR[0] * min(length, 1), _CLUSTERING_PRIOR[1]
