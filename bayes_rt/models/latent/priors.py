"""The parts' priors as laws: to be read, replaced and drawn from."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import InputError
from bayes_rt.models.latent.inputs import LatentInputs
from bayes_rt.models.latent.observation import Observation
from bayes_rt.models.latent.signals import Signals
from bayes_rt.models.model import Draws, Laws
from bayes_rt.models.own_priors import FAMILIES, OwnPriors
from bayes_rt.samplers.laws import Law

# The part and the field that hold each variable's prior.
_FIELDS = {
    "smoothing": ("trend", "smoothing_prior"),
    "damping": ("trend", "damping_prior"),
    "turn_scale": ("trend", "turn_prior"),
    "clustering": ("renewal", "clustering_prior"),
    "counting": ("observation", "counting_prior"),
    "noise": ("observation", "noise_prior"),
    "outlier_scale": ("observation", "outlier_prior"),
}
_OF_SIGNALS = {"share_drift": "drift_prior", "signal_noise": "noise_prior"}
_NEEDS = {
    "share_drift": "signals or tests",
    "signal_noise": "signals",
    "coefficient": "breakpoints or covariates",
    "confounding": "covariates",
    "holiday_effect": "holidays in its window",
}
_MOST_TIMES_THE_LARGEST, _HIGHEST_R = 1000.0, 30.0  # in a possible epidemic
_BATCH, _MOST_TRIES = 2000, 500  # for each draw that is kept


def laws_of(inputs: LatentInputs) -> Laws:
    laws = {
        name: [Law(FAMILIES[name], getattr(getattr(inputs, part), field))]
        for name, (part, field) in _FIELDS.items()
    }
    if inputs.observation.dump_share:
        laws["outlier_scale"] = [_outlier_mixture(inputs.observation)]
    for name, (*_, sds) in inputs.effects.regressions.items():
        laws[name] = [Law("Normal", (0.0, sd)) for sd in sds.tolist()]
    if pairs := np.transpose(inputs.holidays.for_kernel()[1:]).tolist():
        laws["holiday_effect"] = [Law("Normal", (mean, sd)) for mean, sd in pairs]
    laws |= _laws_of_signals(inputs.signals)
    laws["earlier_scale"] = [Law("LogNormal", (0.0, sd)) for sd in inputs.renewal.earlier_sd]
    return laws | {name: [law] * len(laws[name]) for name, law in inputs.own_priors.laws.items()}


def _laws_of_signals(signals: Signals) -> Laws:
    laws = {
        "share_drift": [Law("LogNormal", signals.drift_prior)] * len(signals.guess),
        "signal_noise": [Law("LogNormal", signals.noise_prior)] * len(signals.further),
        "elasticity": [Law("Beta", (1.0, 1.0))] * len(signals.testing),
    }
    return {name: own for name, own in laws.items() if own}


def _outlier_mixture(own: Observation) -> Law:
    points, shares = np.linspace(-8, 24, 3201), (1 - own.dump_share, own.dump_share)
    parts = [Law("InverseGamma", prior) for prior in (own.outlier_prior, own.dump_prior)]
    heights = [
        np.log(share) + law.log_density(np.exp(points))
        for share, law in zip(shares, parts, strict=True)
    ]
    label = ", ".join(f"{share:.0%} {law}" for share, law in zip(shares, parts, strict=True))
    return replace(
        parts[0],
        label=label.replace("Inverse", "Inv"),
        points=points,
        heights=np.logaddexp(*heights) + points,
    )


def with_priors(inputs: LatentInputs, laws: Mapping[str, Law]) -> LatentInputs:
    for name, law in laws.items():
        if name in _NEEDS and name not in laws_of(inputs):
            raise InputError(f"priors has {name!r}, but this fit has no {_NEEDS[name]}.")
        if name in _OF_SIGNALS:
            signals = replace(inputs.signals, **{_OF_SIGNALS[name]: law.parameters})  # type: ignore[arg-type]
            inputs = replace(inputs, signals=signals)
        if name in _FIELDS:
            part, field = _FIELDS[name]
            changes = {field: law.parameters} | (
                {"dump_share": 0.0} if name == "outlier_scale" else {}
            )
            inputs = replace(inputs, **{part: replace(getattr(inputs, part), **changes)})
    return replace(inputs, own_priors=OwnPriors.of(laws))


def prior_draws(inputs: LatentInputs, size: int, people: float | None, rng: Generator) -> Draws:
    """Of possible epidemics alone. Others have no posterior weight, so a fit never meets them."""
    ceiling = people or _MOST_TIMES_THE_LARGEST * max(
        inputs.count.max(), inputs.renewal.guess.max()
    )
    parts, found = [], 0
    for _ in range(-(-size * _MOST_TRIES // _BATCH)):
        with np.errstate(all="ignore"):
            drawn = _unbounded_draws(inputs, rng)
        possible = ((drawn["true_count"] < ceiling) & (drawn["R"] < _HIGHEST_R)).all(axis=1)
        parts.append({name: values[possible] for name, values in drawn.items()})
        if (found := found + int(possible.sum())) >= size:
            return {name: np.concatenate([own[name] for own in parts])[:size] for name in drawn}
    raise InputError(
        "Under these priors, nearly every epidemic outgrows its population. Give a higher "
        "smoothing, or a shorter window."
    )


def _unbounded_draws(inputs: LatentInputs, rng: Generator) -> Draws:
    laws, periods = laws_of(inputs), (_BATCH, len(inputs.ends))

    def drawn(name: str, shape: tuple[int, ...] = (_BATCH,)) -> Floats:
        return np.stack([law.draw(rng, shape) for law in laws[name]], axis=-1)

    draws = {name: drawn(name) for name in (*inputs.coefficient_sizes, "earlier_scale")}
    for name in _FIELDS:
        draws[name] = (drawn(name, periods) if name.endswith("_scale") else drawn(name))[..., 0]
    if (signals := inputs.signals).guess.size:
        draws |= {name: drawn(name) for name in _laws_of_signals(signals)}
        draws |= {"elasticity": draws["elasticity"][:, 0]} if signals.testing.size else {}
        draws["share"] = signals.draw(
            rng, signals.scales(draws["share_drift"]), np.log(signals.guess)
        )
    if signals.further:
        shape = _BATCH, len(signals.further), len(inputs.ends)
        draws["signal_outlier_scale"] = drawn("outlier_scale", shape)[..., 0]
    regressions = inputs.effects.regressions.items()
    offset = np.zeros(periods) + sum(draws[name] @ design.T for name, (_, design, _) in regressions)
    rate = draws["smoothing"][:, None] * draws["turn_scale"]
    R = inputs.trend.draw(rng, rate, draws["damping"], offset)
    chance = inputs.renewal.chance(draws["clustering"][:, None])
    return {
        "R": R,
        "true_count": inputs.renewal.draw(rng, R, draws["earlier_scale"], chance),
        **draws,
    }
