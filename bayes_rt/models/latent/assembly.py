"""The parts joined: as inputs, and as the kernel's target."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import InputError
from bayes_rt.forecasting.history import History, day_numbers
from bayes_rt.intervals import SerialInterval
from bayes_rt.intervals.lags import moments
from bayes_rt.models.direct import penalized_start
from bayes_rt.models.latent.effects import Effects
from bayes_rt.models.latent.epidemic import Epidemic, Guess, Layout, shortened
from bayes_rt.models.latent.inputs import LatentInputs
from bayes_rt.models.latent.observation import Observation
from bayes_rt.models.latent.priors import laws_of
from bayes_rt.models.latent.renewal import Renewal
from bayes_rt.models.latent.signals import Signals
from bayes_rt.models.latent.stretches import kernel_periods
from bayes_rt.models.latent.trend import Trend
from bayes_rt.models.model import Draws
from bayes_rt.models.own_priors import OwnPriors
from bayes_rt.samplers.chain import Chain, Point
from bayes_rt.samplers.latent import LatentChain, Target
from bayes_rt.samplers.latent.chain import PLACES
from bayes_rt.samplers.latent.priors import with_laws


def assemble(
    epidemic: Epidemic,
    layout: Layout,
    guess: Guess,
    interval: SerialInterval,
    smoothing_prior: tuple[float, float],
) -> LatentInputs:
    weights, kept = shortened(interval.daily), np.flatnonzero(layout.modelled)
    longest = max(len(shortened(own.delay)) for own in epidemic.all_signals)
    curve = epidemic.curve(guess, max(len(weights), longest - 1))
    renewal = Renewal.of(epidemic, layout, guess, weights, curve)
    by_guess = renewal.infectiousness(renewal.guess, np.ones(len(renewal.earlier_sd)))
    infectiousness = np.maximum(by_guess, 1e-3)
    observation = Observation.of(epidemic, layout, guess, infectiousness)
    signals = Signals.of(epidemic, layout, guess, observation)
    if signals.further and epidemic.dispersion is None:
        renewal = renewal.beside_signals(signals.guess.mean(axis=1).max())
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
        trend=Trend.of(renewal.restarts, smoothing_prior, interval, epidemic.days, epidemic.delay),
        effects=Effects.of(epidemic, layout, guess),
        renewal=renewal,
        observation=observation,
        signals=signals,
        holidays=epidemic.holidays.within(layout.modelled),
        history=_history(epidemic, kept[-1] + 1),
        own_priors=OwnPriors.of({}),
    )


def _history(epidemic: Epidemic, periods: int) -> History:
    """Of the first so many periods, dated as the true counts are."""
    count = np.where(epidemic.mended.weight > 0, epidemic.mended.count, np.nan)[:periods]
    last_day = day_numbers(epidemic.ends[periods - 1]) - moments(epidemic.delay, first_lag=0)[0]
    return History.of(count, float(last_day), epidemic.days, epidemic.seasons)


def target_of(inputs: LatentInputs) -> Target:
    (on_R, sd), (on_reports, mean, holiday_sd) = (
        inputs.effects.for_kernel(),
        inputs.holidays.for_kernel(),
    )
    designs = np.c_[on_R, 0 * on_reports], np.c_[0 * on_R, on_reports]
    target = target_with(inputs, *designs, np.r_[0 * sd, mean], np.r_[sd, holiday_sd])
    if not inputs.own_priors.names:
        return target
    laws = laws_of(inputs)
    coefficients = [law for name in inputs.coefficient_sizes for law in laws[name]]
    return with_laws(target, {name: laws[name][0] for name in PLACES}, coefficients)


def target_with(
    inputs: LatentInputs, on_R: Floats, on_reports: Floats, mean: Floats, sd: Floats
) -> Target:
    """With coefficients that have these designs and normal priors."""
    periods, main = kernel_periods(inputs.restarts), inputs.observation
    reports, shares = inputs.signals.for_kernel(main.for_kernel(on_reports), main)
    return Target(
        periods=periods,
        earlier=periods[inputs.restarts] - 1,
        bends=inputs.trend.for_kernel(),
        renewals=inputs.renewal.for_kernel(on_R),
        reports=reports,
        shares=shares,
        coefficient_mean=mean,
        coefficient_sd=sd,
    )


def chain(inputs: LatentInputs, sampler: str, start: Point, rng: Generator) -> Chain:
    if sampler != "gibbs":
        raise InputError("PGdual serves models that learn the smoothing alone. Use BlockGibbs.")
    fixed = {name: law.value for name, law in inputs.own_priors.laws.items() if law.is_fixed}
    start = {**start, **fixed}
    return LatentChain(target_of(inputs), start, inputs.schedule, rng, inputs.coefficient_sizes)


def start_at(inputs: LatentInputs, R: Floats, smoothing: float) -> Point:
    return {
        "R": R,
        "true_count": inputs.renewal.guess,
        "smoothing": smoothing,
        "noise": np.exp(inputs.observation.noise_prior[0]),
        "damping": 0.5,
        "clustering": np.exp(inputs.renewal.clustering_prior[0]),
        "counting": np.exp(inputs.observation.counting_prior[0]),
        **inputs.signals.start(),
        **{name: law.quantiles(0.5) for name, law in inputs.own_priors.laws.items()},
    }


def starts(inputs: LatentInputs, chains: int, rng: Generator) -> list[Point]:
    """About the penalised MAP estimate and the guess, more widely than the posterior."""
    R, renewal, observation = penalized_R(inputs), inputs.renewal, inputs.observation
    spread = np.minimum(2 * np.sqrt(renewal.seed_variance), 0.3)
    # By day, a high q can trap a chain whose true counts have yet to scatter.
    most_clustering = np.exp(renewal.clustering_prior[0]) if inputs.days == 1 else np.inf
    points: list[dict[str, Any]] = [
        {
            "R": R * rng.lognormal(0, spread),
            "true_count": renewal.guess * rng.lognormal(0, spread),
            "smoothing": np.divide(*inputs.trend.smoothing_prior) * rng.lognormal(),
            "noise": rng.lognormal(*observation.noise_prior),
            "damping": rng.uniform(0.05, 0.95),
            "clustering": min(rng.lognormal(*renewal.clustering_prior), most_clustering),
            "counting": rng.lognormal(*observation.counting_prior),
            "turn_scale": np.ones(len(R)),
            "outlier_scale": np.ones(len(R)),
            "earlier_scale": rng.lognormal(0, np.minimum(renewal.earlier_sd, 0.3)),
            **inputs.effects.scattered(rng),
            **inputs.holidays.scattered(rng),
            **inputs.signals.start(rng),
        }
        for _ in range(chains)
    ]
    for point, (name, law) in product(points, inputs.own_priors.laws.items()):
        point[name] = law.quantiles(rng.uniform(0.2, 0.8, np.shape(point[name])))
        if law.is_fixed:
            del point[name]
    return list(points)


def penalized_R(inputs: LatentInputs) -> Floats:
    """The MAP estimate of R, were the guess the counts."""
    guessed = replace(inputs, count=inputs.weekday_factor * inputs.renewal.guess)
    noise = np.exp(inputs.observation.noise_prior[0])
    return penalized_start(guessed, 1 + noise * inputs.infectiousness)


def replicas(inputs: LatentInputs, draws: Draws, rng: Generator) -> Floats:
    return inputs.observation.replicas(draws, inputs.log_factor(draws), rng)


def log_likelihood(inputs: LatentInputs, draws: Draws) -> Floats:
    return inputs.observation.log_likelihood(draws, inputs.log_factor(draws))
