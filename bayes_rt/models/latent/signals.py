"""Further signals and the number of tests: each series sees its own share of the true counts.

    ln share_w − ln share_{w−1} ~ Student's t, with a learned scale
    the main report has the further factor (tests / their number at first)^elasticity

The main share is 1 in the first period, which keeps the true counts in the main counts' units.
Each further signal is an `Observation`, with its own noise.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy
from numpy.random import Generator

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.models.latent.dimensions import USUAL, Own, declared, own_dimension
from bayes_rt.models.latent.epidemic import (
    Epidemic,
    Guess,
    Layout,
    SignalReports,
    by_lag,
    shortened,
)
from bayes_rt.models.latent.observation import Observation, draw_outliers, outlier_term
from bayes_rt.models.latent.stretches import LaggedSum, with_seeds
from bayes_rt.models.model import Draws
from bayes_rt.renewal.laws import MOST_CASES
from bayes_rt.samplers.chain import Point
from bayes_rt.samplers.latent import Reports, Shares

MAIN = "main"  # its label among the signals
VARIABLES = ("share", "share_drift", "signal_noise", "signal_outlier_scale", "elasticity")
_PINNED, _UNKNOWN = 0.003**2, 2.0**2  # variances of a first log share: the main one, and another
_HOLIDAY_VARIANCE = 0.3**2  # of a further signal's report, beside that of the main one
_EARLIER_SD = 0.3  # of the part of a further report that is due to cases before its stretch
# People test more when more are ill. So this much of a lasting change in tests may be no change in
# the share, or twice the change that the elasticity gives.
_TESTING_SD = 0.25
_NEARBY_DAYS = 35
_KEPT = 0.5  # in a forecast, of the change that a further share made in the week before
_LARGEST_DRIFT = 5.0  # of a log share to come


@dataclass(frozen=True, eq=False)
class Signals:
    """Arrays are by signal and period, the main one first. With only that, they have no rows."""

    names: tuple[str, ...]  # of the further ones
    days_early: tuple[int, ...]  # by which their weeks end before the main ones
    further: tuple[Observation, ...]
    restarts: Bools
    guess: Floats  # at the shares
    steps: Floats  # what the square of `share_drift` multiplies, in the square of a step's scale
    fixed_variance: Floats  # the rest of that square, or the variance at a restart
    to_whole: Floats  # from a report's median to its mean, were it complete
    testing: Floats  # ln(tests / their number at first). It has a row if there are tests
    testing_ahead: float
    degrees: float = 3.0
    drift_prior: tuple[float, float] = (
        math.log(0.02),
        1.0,
    )  # the scale of a week's step: LogNormal
    noise_prior: tuple[float, float] = Observation.noise_prior

    @classmethod
    def none(cls, restarts: Bools) -> Self:
        empty = np.zeros((0, len(restarts)))
        return cls((), (), (), restarts, empty, empty, empty, empty, empty, 0.0)

    @classmethod
    def of(cls, epidemic: Epidemic, layout: Layout, guess: Guess, main: Observation) -> Self:
        kept, days = layout.modelled, epidemic.days
        part = cls.none(restarts := layout.restarts[kept])
        if not epidemic.signals and epidemic.log_tests is None:
            return part
        built = [_further(epidemic, layout, guess, own) for own in epidemic.signals]
        observations = [main, *(own for own, _ in built)]
        steps = np.full((1 + len(built), len(restarts)), days / 7)
        steps[0] *= np.flatnonzero(kept) > epidemic.first  # a pilot run begins earlier
        fixed = np.zeros(steps.shape)
        fixed[0] = _PINNED * (steps[0] == 0)
        if (logs := epidemic.log_tests) is not None:
            lasting = _without_blips(logs, days)
            fixed[0] += (_TESTING_SD * np.diff(lasting, prepend=0)[kept]) ** 2 * 7 / days
            ordinary = lasting[~epidemic.holidays.share.any(axis=1)]
            part = replace(
                part,
                testing=(logs - lasting[epidemic.first])[None, kept],
                testing_ahead=float(np.r_[lasting, ordinary][-1] - lasting[epidemic.first]),
            )
        fixed[0, restarts], fixed[1:, restarts], steps[:, restarts] = _PINNED, _UNKNOWN, 0
        return replace(
            part,
            names=tuple(own.name for own in epidemic.signals),
            days_early=tuple(own.days_early for own in epidemic.signals),
            further=tuple(observations[1:]),
            guess=np.array([np.ones(len(restarts)), *(share for _, share in built)]),
            steps=steps,
            fixed_variance=fixed,
            to_whole=np.array(
                [_expected(epidemic, guess, own.delay)[kept] / _median(own) for own in observations]
            ),
        )

    def coords(self, ends: Any) -> dict[str, Any]:
        if not self.guess.size:
            return {}
        coords = {"signal": np.array([MAIN, *self.names])}
        for number, own in enumerate(self.further, 1):
            coords["further_signal"] = np.array(self.names)
            coords[f"signal_{number}_report"] = ends[own.weight > 0]
        return coords

    def term(
        self, counts: Any, earlier_scale: Any, main: Observation, own: Own = USUAL, **free: Any
    ) -> Any:
        """Observe the further signals, and return the log factor on each main report."""
        import pymc as pm

        from bayes_rt.distributions.paths import positive_path

        if not self.guess.size:
            return 0.0
        signal, further, time = map(own_dimension, ("signal", "further_signal", "time"))
        drift = declared(own, pm.LogNormal, "share_drift", *self.drift_prior, dims=signal, **free)
        share = positive_path(
            *("share", self.scales(drift), np.log(self.guess)),
            signature="(n),(n)->(n)",
            logp=self._log_density,
            draw=self.draw,
            start=self.guess,
            dims=(signal, time),
            **free,
        )
        if self.further:
            noise = declared(
                own, pm.LogNormal, "signal_noise", *self.noise_prior, dims=further, **free
            )
            outlier = outlier_term(main, "signal_outlier_scale", dims=(further, time), **free)
        for index, reports in enumerate(self.further):
            name, log_share = f"signal_{index + 1}", np.log(share[index + 1])
            errors = 0.0, noise[index] * outlier[index]
            reports.observe(name, f"{name}_report", counts, earlier_scale, log_share, *errors)
        values = {"share": share}
        if self.testing.size:
            values["elasticity"] = pm.Uniform("elasticity", 0, 1, **free)
        return self.log_factor(values, main)

    def log_factor(self, draws: Draws, main: Observation) -> Any:
        """On the main report that ends in each period, in NumPy or PyTensor."""
        total = np.log(draws["share"][..., 0, :]) if self.guess.size else 0.0
        for testing in self.testing:
            total = total + draws["elasticity"][..., None] * main.mean_by_report(testing)
        return total

    def scales(self, drift: Any) -> Any:
        """Of each step, in NumPy or PyTensor."""
        return np.sqrt(drift[..., None] ** 2 * self.steps + self.fixed_variance)

    def draw(self, rng: Generator, scale: Floats, level: Floats) -> Floats:
        """Shares, by period on the last axis."""
        logs = level + scale * rng.standard_normal(scale.shape)
        steps = scale * rng.standard_t(self.degrees, scale.shape)
        for period in np.flatnonzero(~self.restarts):
            logs[..., period] = logs[..., period - 1] + steps[..., period]
        return np.exp(logs.clip(-300, 300))

    def for_kernel(self, main: Reports, observation: Observation) -> tuple[Reports, Shares]:
        """Every signal's reports, period by period; and the shares."""
        size, no_design = len(self.restarts), np.zeros(main.design.shape)
        testing = observation.mean_by_report(self.testing).T
        parts = [main._replace(testing=testing)] + [
            own.for_kernel(no_design)._replace(
                signal=np.full(size, number), counting=np.zeros(size), testing=0 * testing
            )
            for number, own in enumerate(self.further, 1)
        ]
        width = max(own.shares.shape[1] for own in parts)
        parts = [
            own._replace(shares=np.pad(own.shares, [(0, 0), (0, width - own.shares.shape[1])]))
            for own in parts
        ]
        joined: dict[str, Any] = {
            name: _in_turn([getattr(own, name) for own in parts])
            for name, values in parts[0]._asdict().items()
            if isinstance(values, np.ndarray)
        }
        shares = Shares(
            is_step=with_seeds(self.restarts, ~self.restarts),
            level=with_seeds(self.restarts, np.log(self.guess).T),
            steps=with_seeds(self.restarts, self.steps.T),
            fixed_variance=with_seeds(self.restarts, self.fixed_variance.T, 1),
            degrees=self.degrees,
            drift_prior=self.drift_prior,
            noise_prior=self.noise_prior,
        )
        return main._replace(**joined), shares

    def start(self, rng: Generator | None = None) -> Point:
        """A usual one, or with a generator, one of several that are scattered."""

        def scores(size: Any) -> Any:
            return np.zeros(size) if rng is None else rng.standard_normal(size)

        signals, size = self.guess.shape
        point = {
            "share": self.guess,
            "share_drift": np.exp(self.drift_prior[0] + self.drift_prior[1] * scores(signals)),
            "signal_noise": np.exp(self.noise_prior[0] + scores(len(self.further))),
            "signal_outlier_scale": np.ones((len(self.further), size)),
        }
        if self.testing.size:
            point["elasticity"] = scipy.special.expit(scores(()))
        return {name: values for name, values in point.items() if values.size}

    def found(self, draws: Draws, number: int) -> Floats:
        """One signal's share by draw and period, with what testing does to it."""
        share = draws["share"][:, number]
        if number or not self.testing.size:
            return share
        return share * np.exp(draws["elasticity"][:, None] * self.testing)

    def expected(self, draws: Draws, number: int, main: Observation) -> Floats:
        """One signal's complete counts with no noise, by draw and period."""
        own = (main, *self.further)[number]
        counted = LaggedSum(own.counted, own.counted_earlier, self.restarts)
        medians = np.array(list(map(counted, draws["true_count"], draws["earlier_scale"])))
        return medians * self.to_whole[number] * self.found(draws, number)

    def in_present_units(self, draws: Draws) -> Draws:
        """With the true counts as the main signal would now report them, as a forecast needs."""
        if not self.guess.size:
            return draws
        testing = np.exp(draws.get("elasticity", 0.0) * self.testing_ahead)
        found = (draws["share"][:, 0, -1] * testing)[:, None]
        counts = {name: draws[name] * found for name in ("true_count", "earlier_scale")}
        share = draws["share"] / found[..., None]
        share[:, 0, -1] = 1
        return draws | counts | {"share": share}

    def shares_ahead(
        self, draws: Draws, number: int, periods: int, days: int, rng: Generator
    ) -> Floats | float:
        """By draw and period to come. The draws are `in_present_units`."""
        if not self.guess.size:
            return 1.0
        scale = draws["share_drift"][:, number, None] * math.sqrt(days / 7)
        drift = (scale * rng.standard_t(self.degrees, (len(scale), periods))).cumsum(axis=1)
        share = draws["share"][:, number]
        if number:  # its causes, such as vaccination or an ageing outbreak, seldom stop at once
            last_week = np.log(share[:, -1:] / share[:, -1 - 7 // days :][:, :1])
            drift += last_week * (1 - _KEPT ** (np.arange(1, periods + 1) * days / 7))
        return share[:, -1:] * np.exp(drift.clip(max=_LARGEST_DRIFT))

    def ahead(
        self,
        draws: Draws,
        number: int,
        cases: Floats,
        holiday_share: Floats,
        days: int,
        rng: Generator,
    ) -> Floats:
        """A further signal's reports to come, from daily cases and each period's holidays."""
        own, periods = self.further[number - 1], len(holiday_share)
        mean = own.counted_ahead(cases, periods, days)
        mean *= self.shares_ahead(draws, number, periods, days, rng)
        mean *= np.resize(np.r_[np.ones(7), own.weekday_factor][-7:], periods)
        noise = draws["signal_noise"][:, number - 1, None] * own.noise_factor[-1]
        variance = noise * draw_outliers(own, mean.shape, rng) + _HOLIDAY_VARIANCE * holiday_share
        errors = np.exp(rng.normal(0, np.sqrt(variance)).clip(max=np.log(MOST_CASES)))
        return rng.poisson(np.minimum(mean * errors, MOST_CASES)).astype(float)

    def _log_density(self, share: Any, scale: Any, level: Any) -> Any:
        import pymc as pm
        import pytensor.tensor as pt

        logs, first, later = pt.log(share), *map(np.flatnonzero, (self.restarts, ~self.restarts))
        levels = pm.logp(pm.Normal.dist(level[..., first], scale[..., first]), logs[..., first])
        law = pm.StudentT.dist(self.degrees, mu=logs[..., later - 1], sigma=scale[..., later])
        steps = pm.logp(law, logs[..., later])
        return levels.sum(axis=-1) + steps.sum(axis=-1) - logs.sum(axis=-1)


def _in_turn(parts: list[Floats]) -> Floats:
    """The first row of each, then the second of each, and so on."""
    stacked = np.stack(parts, axis=1)
    return np.ascontiguousarray(stacked.reshape(len(stacked) * len(parts), *stacked.shape[2:]))


def _further(
    epidemic: Epidemic, layout: Layout, guess: Guess, signal: SignalReports
) -> tuple[Observation, Floats]:
    """Its observation, and a guess at its share in the modelled periods."""
    kept, holidays = layout.modelled, epidemic.holidays
    expected = _expected(epidemic, guess, shortened(signal.delay))
    # No share can explain a report that comes before any case could have led to it.
    weight = signal.mended.weight * (expected > 1e-6)
    share = _nearby_ratio(signal.mended.count, expected, weight > 0, epidemic.days)
    as_main = replace(
        epidemic,
        mended=replace(signal.mended, weight=weight),
        reported=signal.reported,
        weekday_factor=signal.weekday_factor,
        delay=signal.delay,
        holidays=replace(holidays, own_variance=holidays.own_variance + _HOLIDAY_VARIANCE),
    )
    own = Observation.of(as_main, layout, guess, (expected * share)[kept], share)
    variance = own.fixed_variance + (_EARLIER_SD * own.counted_earlier / _median(own)) ** 2
    return replace(own, fixed_variance=variance), share[kept]


def _expected(epidemic: Epidemic, guess: Guess, delay: Floats) -> Floats:
    """The guess's cases that fall in each period after that delay."""
    curve = epidemic.curve(guess, len(delay) - 1, imported=False)
    return by_lag(curve, delay, 0, len(epidemic.ends))[1].sum(axis=1) + 1e-9


def _median(own: Observation) -> Floats:
    """Of each modelled period's report so far, by the guess, at a share of 1."""
    counted = LaggedSum(own.counted, own.counted_earlier, own.restarts)
    return counted(own.guess, np.ones(own.restarts.sum())) + 1e-12


def _nearby_ratio(count: Floats, expected: Floats, known: Bools, days: int) -> Floats:
    """Of their sums over nearby periods. It tends to the overall one where the counts are few."""
    overall = (count @ known + 0.5) / (expected @ known)
    weights = np.ones(_NEARBY_DAYS // days)
    seen, by_guess = (scipy.ndimage.convolve1d(own * known, weights) for own in (count, expected))
    return (seen + 1) / (by_guess + 1 / overall)


def _without_blips(logs: Floats, days: int) -> Floats:
    """A lasting change stays, and a week that is odd goes."""
    lasting = scipy.ndimage.median_filter(logs, 14 // days + 1, mode="nearest")
    return scipy.ndimage.uniform_filter1d(lasting, 7 // days, mode="nearest")
