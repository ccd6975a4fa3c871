"""`robust`: mended reports as the cases, with learned noise, outliers and sharp turns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.flags import Flag
from bayes_rt.counts.mending import mend
from bayes_rt.counts.periods import Periods
from bayes_rt.intervals import SerialInterval
from bayes_rt.models import direct
from bayes_rt.models.inputs import (
    Ensemble,
    Inputs,
    Request,
    check_cases,
    check_length,
    history_needed,
    imported_cases,
    window_rows,
)
from bayes_rt.models.model import Draws, Kernel, Laws, Model
from bayes_rt.models.noise_level import noise_factors
from bayes_rt.models.preprocessing import (
    daily_infectors,
    flag_quiet,
    flag_weekdays,
    nothing_to_learn,
    period_infectiousness,
    quiet_periods,
    stretches,
    without_history,
)
from bayes_rt.models.verdicts import verdicts
from bayes_rt.samplers.chain import Chain, Point
from bayes_rt.samplers.direct import DirectChain, schedule_for
from bayes_rt.samplers.laws import Law

_USUAL_NOISE = 0.003
_SMOOTHING_SHAPE = 1.0


@dataclass(frozen=True, eq=False)
class RobustInputs(Inputs):
    turn_prior: tuple[float, float] = (2.0, 2.0)  # ψ: Gamma shape and rate
    outlier_prior: tuple[float, float] = (2.0, 2.0)  # ω: InverseGamma shape and scale
    noise_prior: tuple[float, float] = (math.log(_USUAL_NOISE), 1.5)  # κ: LogNormal


def prepare(periods: Periods, request: Request, intervals: Sequence[SerialInterval]) -> Ensemble:
    days, window, priors = periods.days, periods.since(request.start), request.priors
    check_cases(periods, window)
    mended = mend(periods)
    flags, figures, known = mended.flags.copy(), mended.figures.copy(), mended.weight > 0
    imported = imported_cases(periods, flags)
    history = math.ceil(history_needed(request.interval.daily) / days)
    check_length(periods, window & (np.arange(len(known)) >= history), history)
    if not known[window].any():
        raise nothing_to_learn(flags[window], figures[window], days)

    factor, infectors = daily_infectors(mended, imported, days)
    first_day = int(np.argmax(known)) * days
    total, from_earlier = period_infectiousness(infectors, first_day, request.interval.daily, days)
    quiet = quiet_periods(from_earlier, imported, days)
    unseen, too_early = without_history(known, history, days)
    flag_quiet(flags, quiet, mended)
    flags[too_early & known] = Flag.HISTORY

    estimable = window & ~(quiet | unseen | too_early | mended.unreported)
    if not (estimable & known).any():
        raise nothing_to_learn(flags[window], figures[window], days)
    modelled, restarts = stretches(estimable & known, days)
    restarts[np.argmax(modelled)] = priors.anchors is None
    flag_weekdays(flags, figures, factor)
    count, weight = mended.count[modelled], (mended.weight * estimable)[modelled]
    noise_factor = noise_factors(count, (factor * total)[modelled], weight, days)

    def member(interval: SerialInterval) -> Inputs:
        infectiousness, _ = period_infectiousness(infectors, first_day, interval.daily, days)
        return RobustInputs(
            days=days,
            ends=periods.ends[modelled].to_numpy(),
            count=count,
            infectiousness=np.maximum(infectiousness, 1e-3)[modelled],
            weekday_factor=factor[modelled],
            noise_factor=noise_factor,
            weight=weight,
            restarts=restarts[modelled],
            anchors=np.array(priors.anchors or (0, 0), dtype=float),
            scale=float(priors.scale or 1),
            smoothing_prior=priors.smoothing(_SMOOTHING_SHAPE, direct.USUAL_SMOOTHING),
            lags=interval.daily,
            infectors=infectors[first_day : (np.flatnonzero(modelled)[-1] + 1) * days],
        )

    rows = window_rows(periods, flags, figures, estimable & modelled, window)
    return Ensemble(rows, tuple(map(member, intervals)))


def graph(inputs: RobustInputs, transformed: bool) -> Any:
    import pymc as pm

    from bayes_rt.distributions import LaplaceAR2, ScaledPoisson

    free: dict[str, Any] = {} if transformed else {"default_transform": None}
    seen = inputs.observed
    with pm.Model(coords=inputs.coords) as model:
        rate = pm.Gamma("smoothing", *inputs.smoothing_prior, **free)
        rate = rate * pm.Gamma("turn_scale", *inputs.turn_prior, dims="time", **free)
        damping = pm.Uniform("damping", 0, 1, **free)
        noise = pm.LogNormal("noise", *inputs.noise_prior, **free)
        outlier = pm.InverseGamma("outlier_scale", *inputs.outlier_prior, dims="time", **free)
        scale = inputs.scale + noise * outlier[seen] * _noise_exposure(inputs)[seen]
        R = LaplaceAR2("R", rate, damping, inputs.anchors, inputs.restarts, dims="time", **free)
        mean, count = R[seen] * inputs.exposure[seen], inputs.count[seen]
        ScaledPoisson("cases", mean, scale, inputs.weight[seen], observed=count, dims="report")
    return model


def laws_of(inputs: RobustInputs) -> Laws:
    return {
        "smoothing": [Law("Gamma", inputs.smoothing_prior)],
        "damping": [Law("Beta", (1.0, 1.0))],
        "turn_scale": [Law("Gamma", inputs.turn_prior)],
        "noise": [Law("LogNormal", inputs.noise_prior)],
        "outlier_scale": [Law("InverseGamma", inputs.outlier_prior)],
    }


def chain(inputs: RobustInputs, sampler: str, start: Point, rng: Generator) -> Chain:
    target = direct.target_of(inputs)._replace(
        noise_exposure=_noise_exposure(inputs) * (inputs.weight > 0),
        learns_turns=True,
        learns_noise=True,
        learns_damping=True,
        turn_prior=inputs.turn_prior,
        noise_prior=inputs.noise_prior,
        outlier_prior=inputs.outlier_prior,
    )
    return DirectChain(target, start, schedule_for(sampler, target), rng)


def start_at(inputs: RobustInputs, R: Floats, smoothing: float) -> Point:
    return {"R": R, "smoothing": smoothing, "noise": _USUAL_NOISE, "damping": 0.5}


def starts(inputs: RobustInputs, chains: int, rng: Generator) -> list[Point]:
    scale = inputs.scale + np.exp(inputs.noise_prior[0]) * _noise_exposure(inputs)
    mode = direct.penalized_start(inputs, scale)
    return [
        {
            **direct.scattered(inputs, mode, scale, rng),
            "noise": rng.lognormal(*inputs.noise_prior),
            "damping": rng.uniform(0.05, 0.95),
            "turn_scale": np.ones(len(mode)),
            "outlier_scale": np.ones(len(mode)),
        }
        for _ in range(chains)
    ]


def replicas(inputs: RobustInputs, draws: Draws, rng: Generator) -> Floats:
    scale = _fresh_scale(inputs, draws["noise"][:, None] * _noise_exposure(inputs), rng)
    return direct.draw_reports(draws["R"] * inputs.exposure, scale, rng)


def project(
    inputs: RobustInputs, draws: Draws, periods: int, rng: Generator
) -> tuple[Floats, Floats]:
    def scale_at(infectiousness: Floats) -> Floats:
        return _fresh_scale(inputs, draws["noise"] * inputs.noise_factor[-1] * infectiousness, rng)

    (shape, rate), smoothing = inputs.turn_prior, draws["smoothing"][:, None]
    rates = smoothing * rng.gamma(shape, 1 / rate, (len(smoothing), periods))
    return direct.continue_epidemic(
        inputs, draws["R"], draws["damping"], rates, scale_at, inputs.days, rng
    )


def _noise_exposure(inputs: RobustInputs) -> Floats:
    """What κ ω multiplies in γ."""
    return inputs.noise_factor * inputs.infectiousness


def _fresh_scale(inputs: RobustInputs, noise: Floats, rng: Generator) -> Floats:
    """γ with ω drawn from its prior, given κ g Φ."""
    shape, scale = inputs.outlier_prior
    return inputs.scale + noise * scale / rng.standard_gamma(shape, noise.shape)


MODEL = Model(
    name="robust",
    manner="learns how noisy the reports are, and gives less weight to those that are out of line",
    periods=("week", "day"),
    samplers=("gibbs", "nuts"),
    options=("scale", "smoothing_shape", "smoothing_rate", "anchors"),
    variables=("R", "smoothing", "noise", "damping", "outlier_scale", "turn_scale"),
    prepare=prepare,
    graph=graph,
    laws=laws_of,
    starts=starts,
    replicas=replicas,
    project=project,
    verdicts=verdicts,
    kernel=Kernel(chain, start_at),
    inputs_type=RobustInputs,
)
