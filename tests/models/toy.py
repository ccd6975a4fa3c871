"""A whole model in one file: each week's R is Gamma by itself, and its count is Poisson."""

from dataclasses import dataclass

import numpy as np
import pymc as pm

from bayes_rt.models import Ensemble, Inputs, Model
from bayes_rt.models.inputs import window_rows
from bayes_rt.renewal import renormalised_infectiousness


@dataclass(frozen=True, eq=False)
class ToyInputs(Inputs):
    shape: float


def prepare(periods, request, intervals):
    modelled = np.arange(len(periods.ends)) >= 2
    ones = np.ones(modelled.sum())
    members = tuple(
        ToyInputs(
            days=periods.days,
            ends=periods.ends[modelled].to_numpy(),
            count=periods.count[modelled],
            infectiousness=renormalised_infectiousness(periods.count, interval.weekly)[modelled],
            weekday_factor=ones,
            noise_factor=ones,
            weight=ones,
            restarts=ones > 0,
            anchors=np.zeros(2),
            scale=1.0,
            smoothing_prior=(1.0, 1.0),
            lags=interval.weekly,
            infectors=periods.count,
            shape=2.0,
        )
        for interval in intervals
    )
    none = np.zeros(len(modelled), dtype=int)
    return Ensemble(window_rows(periods, none, none, modelled, modelled), members)


def graph(inputs, transformed):
    with pm.Model(coords=inputs.coords) as model:
        R = pm.Gamma("R", inputs.shape, inputs.shape, dims="time")
        pm.Poisson("cases", R * inputs.exposure, observed=inputs.count, dims="report")
    return model


def project(inputs, draws, periods, rng):
    R = rng.gamma(inputs.shape, 1 / inputs.shape, (len(draws["R"]), periods))
    return R, rng.poisson(inputs.count[-1] * R.cumprod(axis=1))


MODEL = Model(
    name="toy",
    manner="takes each week by itself",
    periods=("week",),
    samplers=("nuts",),
    options=(),
    variables=("R",),
    prepare=prepare,
    graph=graph,
    starts=lambda inputs, chains, rng: [{"R": inputs.count / inputs.exposure}] * chains,
    replicas=lambda inputs, draws, rng: rng.poisson(draws["R"] * inputs.exposure),
    project=project,
    inputs_type=ToyInputs,
    lag_days=7,
)
