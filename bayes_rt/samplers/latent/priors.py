"""A target with other priors than its parts gave it."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.samplers.latent.chain import PLACES
from bayes_rt.samplers.latent.tables import Tables
from bayes_rt.samplers.latent.target import Target
from bayes_rt.samplers.laws import Law

_FLAT = {"Gamma": (0.0, 0.0), "Beta": (0.0, 0.0), "LogNormal": (0.0, np.inf)}


def with_laws(target: Target, hyper: Mapping[str, Law], coefficients: Sequence[Law]) -> Target:
    """`hyper` has a law for every hyperparameter, by name. The fixed ones are held."""
    priors = {name: _for_kernel(law) for name, law in hyper.items()}
    by_place = [hyper[name] for name in sorted(PLACES, key=PLACES.__getitem__)]
    points = [law.points for law in (*by_place, *coefficients)]
    heights = [law.heights for law in by_place] + list(map(_beyond_normal, coefficients))
    held = [place for place, law in enumerate(by_place) if law.is_fixed]
    mean, sd = np.reshape([law.parameters for law in coefficients], (-1, 2)).T.copy()
    return target._replace(
        bends=target.bends._replace(
            smoothing_prior=priors["smoothing"],
            damping_prior=priors["damping"],
            learns_damping=not hyper["damping"].is_fixed,
        ),
        renewals=target.renewals._replace(clustering_prior=priors["clustering"]),
        reports=target.reports._replace(
            noise_prior=priors["noise"], counting_prior=priors["counting"]
        ),
        coefficient_mean=mean,
        coefficient_sd=sd,
        tables=Tables(
            np.cumsum([0, *map(len, points)], dtype=np.int64),
            np.concatenate(points),
            np.concatenate(heights),
            np.array(held, np.int64),
        ),
    )


def _for_kernel(law: Law) -> tuple[float, float]:
    if law.is_fixed:
        return 1.0, 1.0  # any prior serves, if it is finite at every value
    return _FLAT[law.family] if law.points.size else law.parameters


def _beyond_normal(law: Law) -> Floats:
    mean, sd = law.parameters
    return law.heights + ((law.points - mean) / sd) ** 2 / 2
