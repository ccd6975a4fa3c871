"""`hebdo`: Pascal and Abry's weekly model, with scaled-Poisson counts and a piecewise-linear R.

In their paper the counts are Eq. (1), Φ Eq. (2), R's prior Eq. (3), λ's Eq. (4), and the posterior
Eq. (5).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.counts.flags import Flag
from bayes_rt.counts.mending import interpolate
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
from bayes_rt.renewal import renormalised_infectiousness
from bayes_rt.samplers.chain import Chain, Point
from bayes_rt.samplers.direct import DirectChain, schedule_for
from bayes_rt.samplers.laws import Law

_SCALE_PER_SD = 0.025
_SMOOTHING_SHAPE = 1 / 400


def prepare(periods: Periods, request: Request, intervals: Sequence[SerialInterval]) -> Ensemble:
    window, lags, priors = periods.since(request.start), request.interval.weekly, request.priors
    check_cases(periods, window)
    count, weight, flags = _weekly_counts(periods)
    infectors = interpolate(count) + imported_cases(periods, flags)
    first_known = int(np.argmax(weight > 0))
    history = np.arange(len(count)) - first_known
    infectious = renormalised_infectiousness(infectors, lags, first_known) > 0

    can_anchor = (weight > 0) & infectious & (history >= len(lags))
    anchored = np.r_[False, False, can_anchor[:-2] & can_anchor[1:-1]][: len(count)]
    needed = len(lags) + 2 if request.start is None else history_needed(lags)
    if request.start is None:
        window = np.logical_or.accumulate(anchored)
    modelled = window & (history >= needed)
    flags[~infectious], weight[~infectious] = Flag.NO_INFECTIOUSNESS, 0
    flags[history < needed] = Flag.HISTORY
    check_length(periods, modelled & (weight > 0), needed)

    first, notes = int(np.argmax(modelled)), []
    free = priors.anchors is None and not anchored[first]
    if free:
        notes.append(
            "The two weeks before the window lack a count, a full history or earlier cases, "
            "so R is not anchored to them."
        )
    scale = priors.scale or _SCALE_PER_SD * np.nanstd(count[modelled], ddof=1)
    if scale < 1 and priors.scale is None:
        notes.append(f"The paper's rule gives γ = {scale:.2g}, narrower than Poisson; 1 is used.")
        scale = 1.0

    def member(interval: SerialInterval) -> Inputs:
        infectiousness = renormalised_infectiousness(infectors, interval.weekly, first_known)
        infectiousness = np.maximum(infectiousness, 1e-9 * infectious)
        anchors = np.array(priors.anchors or (0, 0), dtype=float)
        if priors.anchors is None and not free:
            anchors = count[first - 2 : first] / infectiousness[first - 2 : first]
        return Inputs(
            days=periods.days,
            ends=periods.ends[modelled].to_numpy(),
            count=interpolate(count)[modelled],
            infectiousness=infectiousness[modelled],
            weekday_factor=np.ones(modelled.sum()),
            noise_factor=np.ones(modelled.sum()),
            weight=weight[modelled],
            restarts=(np.arange(modelled.sum()) == 0) & free,
            anchors=anchors,
            scale=float(scale),
            smoothing_prior=priors.smoothing(_SMOOTHING_SHAPE, direct.USUAL_SMOOTHING),
            lags=interval.weekly,
            infectors=infectors,
        )

    rows = window_rows(periods, flags, np.zeros(len(flags)), modelled & infectious, window)
    return Ensemble(rows, tuple(map(member, intervals)), tuple(notes))


def _weekly_counts(periods: Periods) -> tuple[Floats, Floats, Ints]:
    """Counts at face value (NaN if any day is missing), their weights and their flags."""
    count, weight = periods.daily.sum(axis=1).round(8), periods.resolution.copy()
    for last in np.flatnonzero(periods.covers > 1):
        weight[last + 1 - periods.covers[last] : last + 1] = 1 / periods.covers[last]
    flags = np.zeros(len(count), dtype=np.int64)
    flags[weight < 1] = Flag.SHARED
    flags[count < 0] = Flag.NEGATIVE_AS_ZERO
    flags[np.isnan(count)] = Flag.DAYS_MISSING_NO_TERM
    flags[periods.days_missing == 7] = Flag.MISSING_NO_TERM
    return np.maximum(count, 0), np.where(np.isnan(count), 0, weight), flags


def graph(inputs: Inputs, transformed: bool) -> Any:
    import pymc as pm

    from bayes_rt.distributions import LaplaceAR2, ScaledPoisson

    free: dict[str, Any] = {} if transformed else {"default_transform": None}
    seen = inputs.observed
    with pm.Model(coords=inputs.coords) as model:
        rate = pm.Gamma("smoothing", *inputs.smoothing_prior, **free)
        R = LaplaceAR2("R", rate, 1.0, inputs.anchors, inputs.restarts, dims="time", **free)
        mean, count = R[seen] * inputs.exposure[seen], inputs.count[seen]
        ScaledPoisson(
            "cases", mean, inputs.scale, inputs.weight[seen], observed=count, dims="report"
        )
    return model


def laws_of(inputs: Inputs) -> Laws:
    return {"smoothing": [Law("Gamma", inputs.smoothing_prior)]}


def chain(inputs: Inputs, sampler: str, start: Point, rng: Generator) -> Chain:
    target = direct.target_of(inputs)
    return DirectChain(target, start, schedule_for(sampler, target), rng)


def start_at(inputs: Inputs, R: Floats, smoothing: float) -> Point:
    return {"R": R, "smoothing": smoothing}


def starts(inputs: Inputs, chains: int, rng: Generator) -> list[Point]:
    mode = direct.penalized_start(inputs, inputs.scale)
    return [direct.scattered(inputs, mode, inputs.scale, rng) for _ in range(chains)]


def replicas(inputs: Inputs, draws: Draws, rng: Generator) -> Floats:
    return direct.draw_reports(draws["R"] * inputs.exposure, inputs.scale, rng)


def project(inputs: Inputs, draws: Draws, periods: int, rng: Generator) -> tuple[Floats, Floats]:
    rates = np.tile(draws["smoothing"][:, None], periods)
    return direct.continue_epidemic(inputs, draws["R"], 1.0, rates, lambda _: inputs.scale, 1, rng)


MODEL = Model(
    name="hebdo",
    manner="takes each report at face value",
    periods=("week",),
    samplers=("gibbs", "pgdual", "nuts"),
    options=("scale", "smoothing_shape", "smoothing_rate", "anchors"),
    variables=("R", "smoothing"),
    prepare=prepare,
    graph=graph,
    laws=laws_of,
    starts=starts,
    replicas=replicas,
    project=project,
    kernel=Kernel(chain, start_at),
    lag_days=7,
)
