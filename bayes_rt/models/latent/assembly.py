"""The parts joined: as inputs, as a PyMC model, and as the kernel's target."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import InputError
from bayes_rt.forecasting.history import History, day_numbers
from bayes_rt.intervals import SerialInterval
from bayes_rt.intervals.lags import moments
from bayes_rt.models.direct import penalized_start
from bayes_rt.models.inputs import Inputs
from bayes_rt.models.latent.effects import Effects
from bayes_rt.models.latent.epidemic import Epidemic, Guess, Layout, shortened
from bayes_rt.models.latent.holidays import Holidays
from bayes_rt.models.latent.observation import Observation
from bayes_rt.models.latent.renewal import Renewal
from bayes_rt.models.latent.stretches import kernel_periods
from bayes_rt.models.latent.trend import Trend
from bayes_rt.models.model import Draws
from bayes_rt.samplers.chain import Chain, Point, Schedule
from bayes_rt.samplers.latent import LatentChain, Target, schedule_for


@dataclass(frozen=True, eq=False)
class LatentInputs(Inputs):
    """The parts alone define the posterior. The other fields serve summaries and starts.

    `infectiousness` and `infectors` are the guess's; the model has its own, from X.
    """

    trend: Trend
    effects: Effects
    renewal: Renewal
    observation: Observation
    holidays: Holidays
    history: History

    @property
    def coords(self) -> dict[str, Any]:
        stretch = {"stretch": self.ends[self.restarts]}
        return super().coords | stretch | self.effects.coords | self.holidays.coords

    @property
    def schedule(self) -> Schedule:
        return schedule_for(self.days, delayed=len(self.observation.delay) > 1)


def assemble(
    epidemic: Epidemic,
    layout: Layout,
    guess: Guess,
    interval: SerialInterval,
    smoothing_prior: tuple[float, float],
) -> LatentInputs:
    weights, kept = shortened(interval.daily), np.flatnonzero(layout.modelled)
    curve = epidemic.curve(guess, max(len(weights), len(shortened(epidemic.delay)) - 1))
    renewal = Renewal.of(epidemic, layout, guess, weights, curve)
    by_guess = renewal.infectiousness(renewal.guess, np.ones(len(renewal.earlier_sd)))
    infectiousness = np.maximum(by_guess, 1e-3)
    observation = Observation.of(epidemic, layout, guess, infectiousness)
    return LatentInputs(
        days=epidemic.days,
        ends=epidemic.ends[kept].to_numpy(),
        count=observation.count,
        infectiousness=infectiousness,
        weekday_factor=observation.weekday_factor,
        noise_factor=observation.noise_factor,
        weight=observation.weight,
        restarts=renewal.restarts,
        anchors=np.zeros(2),
        scale=1.0,
        smoothing_prior=smoothing_prior,
        lags=weights,
        infectors=curve[: len(curve) - len(epidemic.ends) + kept[-1] + 1].ravel(),
        trend=Trend.of(renewal.restarts, smoothing_prior, interval),
        effects=Effects.of(epidemic, layout, guess),
        renewal=renewal,
        observation=observation,
        holidays=epidemic.holidays.within(layout.modelled),
        history=_history(epidemic, kept[-1] + 1),
    )


def _history(epidemic: Epidemic, periods: int) -> History:
    """Of the first so many periods, dated as the true counts are."""
    count = np.where(epidemic.mended.weight > 0, epidemic.mended.count, np.nan)[:periods]
    last_day = day_numbers(epidemic.ends[periods - 1]) - moments(epidemic.delay, first_lag=0)[0]
    return History.of(count, float(last_day), epidemic.days, epidemic.seasons)


def graph(inputs: LatentInputs, transformed: bool) -> Any:
    import pymc as pm

    from bayes_rt.samplers.form import offer_kernel

    free: dict[str, Any] = {} if transformed else {"default_transform": None}
    with pm.Model(coords=inputs.coords) as model:
        R = inputs.trend.term(inputs.effects.term(), **free)
        counts = inputs.renewal.term(R, **free)
        holidays = inputs.observation.mean_by_report(inputs.holidays.term())
        inputs.observation.term(*counts, holidays, **free)
    offer_kernel(model, partial(chain, inputs))
    return model


def target_of(inputs: LatentInputs) -> Target:
    (on_R, sd), (on_reports, mean, holiday_sd) = (
        inputs.effects.for_kernel(),
        inputs.holidays.for_kernel(),
    )
    designs = np.c_[on_R, 0 * on_reports], np.c_[0 * on_R, on_reports]
    return target_with(inputs, *designs, np.r_[0 * sd, mean], np.r_[sd, holiday_sd])


def target_with(
    inputs: LatentInputs, on_R: Floats, on_reports: Floats, mean: Floats, sd: Floats
) -> Target:
    """With coefficients that have these designs and normal priors."""
    periods = kernel_periods(inputs.restarts)
    return Target(
        periods=periods,
        earlier=periods[inputs.restarts] - 1,
        bends=inputs.trend.for_kernel(),
        renewals=inputs.renewal.for_kernel(on_R),
        reports=inputs.observation.for_kernel(on_reports),
        coefficient_mean=mean,
        coefficient_sd=sd,
    )


def chain(inputs: LatentInputs, sampler: str, start: Point, rng: Generator) -> Chain:
    if sampler != "gibbs":
        raise InputError("PGdual serves models that learn the smoothing alone. Use BlockGibbs.")
    sizes = inputs.effects.sizes
    if kinds := len(inputs.holidays.coords.get("holiday", ())):
        sizes["holiday_effect"] = kinds
    return LatentChain(target_of(inputs), start, inputs.schedule, rng, sizes)


def start_at(inputs: LatentInputs, R: Floats, smoothing: float) -> Point:
    return {
        "R": R,
        "true_count": inputs.renewal.guess,
        "smoothing": smoothing,
        "noise": np.exp(inputs.observation.noise_prior[0]),
        "damping": 0.5,
        "clustering": np.exp(inputs.renewal.clustering_prior[0]),
        "counting": np.exp(inputs.observation.counting_prior[0]),
    }


def starts(inputs: LatentInputs, chains: int, rng: Generator) -> list[Point]:
    """About the penalised MAP estimate and the guess, more widely than the posterior."""
    R, renewal, observation = penalized_R(inputs), inputs.renewal, inputs.observation
    spread = np.minimum(2 * np.sqrt(renewal.seed_variance), 0.3)
    return [
        {
            "R": R * rng.lognormal(0, spread),
            "true_count": renewal.guess * rng.lognormal(0, spread),
            "smoothing": np.divide(*inputs.trend.smoothing_prior) * rng.lognormal(),
            "noise": rng.lognormal(*observation.noise_prior),
            "damping": rng.uniform(0.05, 0.95),
            "clustering": rng.lognormal(*renewal.clustering_prior),
            "counting": rng.lognormal(*observation.counting_prior),
            "turn_scale": np.ones(len(R)),
            "outlier_scale": np.ones(len(R)),
            "earlier_scale": rng.lognormal(0, np.minimum(renewal.earlier_sd, 0.3)),
            **inputs.effects.scattered(rng),
            **inputs.holidays.scattered(rng),
        }
        for _ in range(chains)
    ]


def penalized_R(inputs: LatentInputs) -> Floats:
    """The MAP estimate of R, were the guess the counts."""
    guessed = replace(inputs, count=inputs.weekday_factor * inputs.renewal.guess)
    noise = np.exp(inputs.observation.noise_prior[0])
    return penalized_start(guessed, 1 + noise * inputs.infectiousness)


def replicas(inputs: LatentInputs, draws: Draws, rng: Generator) -> Floats:
    holidays = inputs.observation.mean_by_report(inputs.holidays.log_factors(draws))
    return inputs.observation.replicas(draws, holidays, rng)
