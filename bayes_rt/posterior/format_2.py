"""Format 2's inputs, as format 3's. Its names and priors are frozen: change none of them."""

import math

import numpy as np

from bayes_rt.models.latent.signals import Signals
from bayes_rt.models.own_priors import OwnPriors
from bayes_rt.posterior.saved_inputs import Flat, flattened
from bayes_rt.renewal.infectiousness import lagged

_NOISE_PRIOR, _TURN_PRIOR, _DRIFT, _FLOOR = (math.log(0.003), 1.5), (2.0, 2.0), 0.35, 0.3
# The file held no prior but the smoothing's. These are what it was fitted with.
_ROBUST = {"turn_prior": _TURN_PRIOR, "outlier_prior": (2.0, 2.0), "noise_prior": _NOISE_PRIOR}
_LATENT = {
    "trend.turn_prior": _TURN_PRIOR,
    "trend.damping_prior": (1.0, 1.0),
    "trend.first_sd": 1.0,
    "trend.retention": 1.0,
    "trend.bound": 30.0,
    "renewal.clustering_prior": (0.4, 0.7),
    "renewal.drift": _DRIFT,
    "renewal.floor": _FLOOR,
    "observation.counting_prior": (-1.5, 1.0),
    "observation.noise_prior": _NOISE_PRIOR,
    "observation.outlier_prior": (1.5, 1.5),
    "observation.dump_prior": (1.0, 30.0),
    "observation.dump_share": 0.03,
    "observation.least": 0.5,
    "observation.drift": _DRIFT,
    "observation.floor": _FLOOR,
}
_PARTS = {
    "trend": ("restarts", "smoothing_prior"),
    "renewal": (
        *("restarts", "guess", "imported", "transmission"),
        *("earlier", "expected", "seed_variance"),
    ),
    "observation": (
        *("restarts", "guess", "count", "weight", "covers", "weekday_factor", "noise_factor"),
        *("delay", "counted", "counted_earlier"),
    ),
}


def upgraded(model: str, saved: Flat) -> Flat:
    """One member. It kept its numbers as arrays too."""
    saved = saved | {
        "days": int(saved["days"]),
        "scale": float(saved["scale"]),
        "smoothing_prior": tuple(map(float, saved["smoothing_prior"])),
    }
    if model == "latent":
        return _latent(saved)
    return saved | _ROBUST if model == "robust" else saved


def _latent(saved: Flat) -> Flat:
    size = len(saved["ends"])
    if "delay" not in saved:  # from before there were delays
        none = {"counted_earlier": np.zeros(size), "doubt": np.zeros(size)}
        saved = saved | none | {"delay": np.ones(1), "counted": np.ones((size, 1))}
    moved = {f"{part}.{name}": saved[name] for part, names in _PARTS.items() for name in names}
    imported = lagged(saved["imported"], saved["transmission"].shape[1])
    return {
        **(saved | moved | _LATENT),
        "renewal.earlier_sd": saved["earlier_doubt"],
        "renewal.outside": (saved["transmission"] * imported).sum(axis=1),
        "renewal.gain": np.zeros(0),
        "renewal.fixed_variance": np.zeros(size),
        "observation.fixed_variance": saved["doubt"],
        "observation.below": np.zeros(size),
        "holidays.kinds": (),
        "holidays.share": np.zeros((size, 0)),
        "holidays.future": np.zeros((1, 0)),
        "holidays.prior_mean": np.zeros(0),
        "holidays.prior_sd": np.zeros(0),
        "holidays.own_variance": 0.0,
        **dict.fromkeys(("history.day", "history.level", "history.variance"), np.zeros(0)),
        **flattened(OwnPriors.of({}), "own_priors."),
        **flattened(Signals.none(saved["restarts"]), "signals."),
        "effects.names": (),
        "effects.scale": np.zeros(0),
        "effects.prior_sd": np.zeros(0),
        "effects.design": np.zeros((size, 0)),
        "effects.slow": np.zeros((size, 0)),
        "effects.weekday_pattern": np.zeros((7, 0)),
        "effects.confounding_sd": 0.0,
        "effects.last": np.zeros(0),
        "effects.future": np.zeros((1, 0)),
    }
