"""One series of reports, each log-normal about its share of recent true counts."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.counts.flags import Flag, has
from bayes_rt.models.latent.dimensions import USUAL, Own, declared, own_dimension
from bayes_rt.models.latent.epidemic import Epidemic, Guess, Layout, by_lag, shortened
from bayes_rt.models.latent.stretches import LaggedSum, kernel_periods, position_in_stretch
from bayes_rt.models.model import Draws
from bayes_rt.models.noise_level import noise_factors
from bayes_rt.renewal.infectiousness import delay_by_period, lagged
from bayes_rt.renewal.laws import DRIFT, FLOOR, MOST_CASES
from bayes_rt.samplers.latent import Reports

_LONGEST_REPORT = {1: 14, 7: 4}  # periods; a longer one is split, or it would slow the whole fit


@dataclass(frozen=True, eq=False)
class Observation:
    """The variance of a report's logarithm is s/median + κωg, plus what is fixed.

    A report may cover several periods. It stands at the last, and `count` shares it among them.
    """

    restarts: Bools
    guess: Floats  # at X, which sets the variances
    count: Floats
    weight: Floats
    covers: Ints  # how many periods the report that ends here covers; 0 if none does
    weekday_factor: Floats
    noise_factor: Floats  # g
    delay: Floats  # daily weights from lag 0, from infection to the event that is counted
    counted: Floats  # by period and lag: the share of that true count in the period's count so far
    counted_earlier: Floats  # the cases in it from before the stretch, by the guess
    fixed_variance: Floats  # from the delay, late reports, holidays and a first backlog
    below: Floats  # what a suppressed report is known to be under, or 0. Its `count` stands in
    counting_prior: tuple[float, float] = (-1.5, 1.3)  # s: LogNormal
    noise_prior: tuple[float, float] = (math.log(0.003), 1.5)  # κ: LogNormal
    # ω: two InverseGammas. Without the second, a dump would read as a boom and a crash.
    outlier_prior: tuple[float, float] = (1.5, 1.5)
    dump_prior: tuple[float, float] = (1.0, 30.0)
    dump_share: float = 0.03
    least: float = 0.5  # a report of this or less is one of 0
    drift: float = DRIFT
    floor: float = FLOOR

    @classmethod
    def of(
        cls,
        epidemic: Epidemic,
        layout: Layout,
        guess: Guess,
        infectiousness: Floats,
        share: Floats | None = None,
    ) -> Self:
        """A further signal has a guess at its `share` of X, by period."""
        kept, days, delay = layout.modelled, epidemic.days, shortened(epidemic.delay)
        restarts, weight = layout.restarts[kept], (epidemic.mended.weight * layout.estimable)[kept]
        shares, cases, scatter = (
            values[kept] for values in _counted(epidemic, guess, delay, share)
        )
        within = np.arange(shares.shape[1]) <= position_in_stretch(restarts)[:, None]
        mended, factor = epidemic.mended, epidemic.weekday_factor[kept]
        own_variance = epidemic.reported.variance + epidemic.holidays.variance
        return cls(
            restarts=restarts,
            guess=guess.count[kept],
            count=epidemic.reported.count[kept],
            weight=weight,
            covers=_covers(mended.flags[kept], weight > 0, _LONGEST_REPORT[days]),
            weekday_factor=factor,
            noise_factor=noise_factors(mended.count[kept], factor * infectiousness, weight, days),
            delay=delay,
            counted=shares * within,
            counted_earlier=(cases * ~within).sum(axis=1),
            fixed_variance=scatter + own_variance[kept],
            below=epidemic.reported.below[kept],
        )

    def by_report(self, values: Floats) -> Floats:
        """Sums over each report's periods."""
        width = int(self.covers.max())
        return (lagged(values, width) * (np.arange(width) < self.covers[:, None])).sum(axis=-1)

    def term(
        self, counts: Any, earlier_scale: Any, log_factor: Any, own: Own = USUAL, **free: Any
    ) -> None:
        """Here and in `replicas`, `log_factor` is that of the report that ends in each period."""
        import pymc as pm

        counting = declared(own, pm.LogNormal, "counting", *self.counting_prior, **free)
        noise = declared(own, pm.LogNormal, "noise", *self.noise_prior, **free)
        outlier = declared(
            own, partial(outlier_term, self), "outlier_scale", dims=own_dimension("time"), **free
        )
        self.observe(
            "cases", "report", counts, earlier_scale, log_factor, counting, noise * outlier
        )

    def observe(
        self,
        name: str,
        dimension: str,
        counts: Any,
        earlier_scale: Any,
        log_factor: Any,
        counting: Any,
        noise: Any,
    ) -> None:
        """A long report is observed as each period's share of it, with that part of its density."""
        import pymc as pm
        import pytensor.tensor as pt
        from pymc.distributions.dist_math import normal_lcdf

        ends, share, least = self._ends, self._period_shares, self._least[self._ends]
        stand_in = self._stand_in[ends]

        def logp(value: Any, median: Any, variance: Any) -> Any:
            report, centre, sd = value / share, pt.log(median), pt.sqrt(variance)
            seen = pm.logp(pm.LogNormal.dist(centre, sd), pt.maximum(report, least))
            unseen = normal_lcdf(centre, sd, np.log(least))
            return pt.switch(report > least, seen, unseen) / self.covers[ends]

        def dist(median: Any, variance: Any, size: Any) -> Any:
            report = pt.exp(pm.Normal.dist(pt.log(median), pt.sqrt(variance), size=size))
            return share * pt.switch(report > least, pt.minimum(report, MOST_CASES), stand_in)

        by_counting, by_noise, fixed = (values[ends] for values in self._variances())
        variance = counting * by_counting + noise[ends] * by_noise + fixed
        median, count = self._median(counts, earlier_scale, ends), self.count[self.weight > 0]
        median *= pt.exp(log_factor[ends])
        pm.CustomDist(
            name,
            median,
            variance,
            dist=dist,
            logp=logp,
            observed=count,
            dims=own_dimension(dimension),
        )

    def for_kernel(self, design: Floats) -> Reports:
        """`design` has the slopes of each period's log factor in the coefficients."""
        (counting, noise, fixed), (reach, shares) = self._variances(), self._median.for_kernel()
        return Reports(
            period=kernel_periods(self.restarts),
            signal=np.zeros(len(reach), np.int64),
            reach=reach,
            shares=shares,
            design=np.ascontiguousarray(self.mean_by_report(design.T).T),
            testing=np.zeros((len(design), 0)),
            offset=np.zeros(len(design)),
            cases=self.by_report(self.count),
            counting=counting,
            noise=noise,
            fixed_variance=fixed,
            least=self._least,
            noise_prior=self.noise_prior,
            counting_prior=self.counting_prior,
            outlier_prior=self.outlier_prior,
            dump_prior=self.dump_prior,
            dump_share=self.dump_share,
            typical_count=float(np.median((2 * noise / counting)[self.covers > 0])),
        )

    def replicas(self, draws: Draws, log_factor: Floats, rng: Generator) -> Floats:
        """By draw and period. A long report is shared among its periods as the real one was."""
        median = np.array(list(map(self._median, draws["true_count"], draws["earlier_scale"])))
        median *= np.exp(log_factor)
        reports = self._draw(median, *self._variances(), draws, rng)
        reports = np.where(reports > self._least, reports, self._stand_in)
        shared = np.zeros(reports.shape)
        shared[:, self.weight > 0] = reports[:, self._ends] * self._period_shares
        return shared

    def log_likelihood(self, draws: Draws, log_factor: Floats) -> Floats:
        """By draw and observed period, as in `term`."""
        median = np.array(list(map(self._median, draws["true_count"], draws["earlier_scale"])))
        ends, (by_counting, by_noise, fixed) = self._ends, self._variances()
        variance = draws["counting"][:, None] * by_counting + fixed
        sd = np.sqrt(variance + draws["noise"][:, None] * draws["outlier_scale"] * by_noise)[
            :, ends
        ]
        report, least = self.by_report(self.count)[ends], self._least[ends]
        logs = np.log(np.maximum(report, least))
        score = (logs - np.log(median[:, ends]) - log_factor[:, ends]) / sd
        seen = -(score**2) / 2 - np.log(sd * math.sqrt(2 * math.pi)) - logs
        return np.where(report > least, seen, special.log_ndtr(score)) / self.covers[ends]

    def ahead(
        self, draws: Draws, cases: Floats, factors: Floats, days: int, rng: Generator
    ) -> Floats:
        """Reports by draw and period to come, from local cases by day and factors on them."""
        median = self.counted_ahead(cases, factors.shape[1], days) * factors
        counting = 1 / (median + self.floor)
        scatter = np.log1p((1 - (delay_by_period(self.delay, days) ** 2).sum()) * counting)
        median *= np.exp(-self.drift * scatter)
        return self._draw(median, counting, self.noise_factor[-1], scatter, draws, rng)

    def counted_ahead(self, cases: Floats, periods: int, days: int) -> Floats:
        """How many of these daily cases fall in each of the last periods, after the delay."""
        counted = lagged(cases, len(self.delay))[:, -periods * days :] @ self.delay
        return counted.reshape(len(cases), -1, days).sum(axis=-1)

    @property
    def excess_over_guess(self) -> Floats:
        """On the log scale, of the report that ends in each period; NaN where none does."""
        median = self._median(self.guess, np.ones(self.restarts.sum()))
        excess = np.log((self.by_report(self.count) + self.least) / (median + self.least))
        return np.where(self.covers > 0, excess, np.nan)

    @property
    def _ends(self) -> Ints:
        """For each observed period, the last period of its report."""
        ends = np.flatnonzero(self.covers)
        return np.repeat(ends, self.covers[ends])

    @property
    def _least(self) -> Floats:
        return np.maximum(self.below, self.least)

    @property
    def _stand_in(self) -> Floats:
        """For a report of the least or less."""
        return self.count * (self.below > 0)

    def mean_by_report(self, values: Any) -> Any:
        """Along the last axis, in NumPy or PyTensor."""
        back, covers = np.arange(self.covers.max()), self.covers[:, None]
        periods = np.maximum(np.arange(len(covers))[:, None] - back, 0)
        return (values[..., periods] * ((back < covers) / covers.clip(min=1))).sum(axis=-1)

    @property
    def _period_shares(self) -> Floats:
        """Each observed period's share of its report."""
        count = self.count + 1e-12
        return count[self.weight > 0] / self.by_report(count)[self._ends]

    @cached_property
    def _median(self) -> LaggedSum:
        """Of the report that ends in each period."""
        own, longest = self.weekday_factor[:, None] * self.counted, self.covers.max()
        shares = np.zeros((len(own), own.shape[1] + longest - 1))
        for back in range(longest):
            ends = np.flatnonzero(self.covers > back)
            shares[ends, back : back + own.shape[1]] += own[ends - back]
        earlier = self.by_report(self.weekday_factor * self.counted_earlier)
        return LaggedSum(shares, earlier, self.restarts)

    def _variances(self) -> tuple[Floats, Floats, Floats]:
        """For the report that ends in each period: what s and κω multiply, and what is fixed."""
        weight = np.where(self.covers > 0, self.by_report(self.weight), 1)
        counting = 1 / (self._median(self.guess, np.ones(self.restarts.sum())) + self.floor)
        fixed = self.by_report(self.fixed_variance) / self.covers.clip(min=1) ** 2
        return counting / weight, self.noise_factor / weight, fixed

    def _draw(
        self,
        median: Floats,
        counting: Floats,
        noise: Floats | float,
        fixed: Floats,
        draws: Draws,
        rng: Generator,
    ) -> Floats:
        """Whole counts, by draw and period, with a fresh ω for each."""
        outlier = draw_outliers(self, median.shape, rng)
        variance = draws["counting"][:, None] * counting + draws["noise"][:, None] * outlier * noise
        errors = np.sqrt(variance + fixed) * rng.standard_normal(median.shape)
        reports = median * np.exp(np.minimum(errors, np.log(MOST_CASES)))
        return np.where(reports > self.least, np.minimum(reports, MOST_CASES), 0.0).round()


def outlier_term(prior: Any, name: str, **options: Any) -> Any:
    """ω in PyMC. `prior` has the three fields that `Observation` has for it."""
    import pymc as pm

    kinds = pm.InverseGamma.dist(*np.transpose([prior.outlier_prior, prior.dump_prior]))
    return pm.Mixture(name, np.array([1 - prior.dump_share, prior.dump_share]), kinds, **options)


def draw_outliers(prior: Any, size: tuple[int, ...], rng: Generator) -> Floats:
    dump = (rng.random(size) < prior.dump_share)[..., None]
    shape, scale = np.moveaxis(np.where(dump, prior.dump_prior, prior.outlier_prior), -1, 0)
    return scale / rng.standard_gamma(shape)


def _counted(
    epidemic: Epidemic, guess: Guess, delay: Floats, share: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """As `by_lag`, for each period's count so far; and the variance of its logarithm.

    Chance decides in which period each case is counted, and whether it has been reported yet. In a
    further signal it also decides which cases are counted at all, so that a report is Poisson.
    """
    curve = epidemic.curve(guess, len(delay) - 1, imported=False)
    whole = by_lag(curve, delay, 0, len(epidemic.ends))
    shares, cases = (values * epidemic.reported.completeness[:, None] for values in whole)
    mean, length = cases.sum(axis=1), np.ones(len(cases))
    if share is None:
        variance = (cases * (1 - shares).round(9).clip(min=0)).sum(axis=1)
        scatter = np.log1p(variance / (mean + 1e-300) / (mean + FLOOR))
    else:
        length = np.where(epidemic.mended.shared, epidemic.mended.figures, 1)
        scatter = np.log1p(1 / (mean * share * length + FLOOR))
    to_median = np.exp(-DRIFT * scatter)[:, None]
    return shares * to_median, cases * to_median, scatter * length


def _covers(flags: Ints, observed: Bools, longest: int) -> Ints:
    covers = observed.astype(np.int64)
    for period in np.flatnonzero(has(flags[:-1], Flag.SKIPPED) & observed[:-1] & observed[1:]):
        if covers[period] < longest:
            covers[period : period + 2] = 0, covers[period] + 1
    return covers
