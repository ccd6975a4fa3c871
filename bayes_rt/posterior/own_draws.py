"""A fit with draws that the user made, from its model or from an extension of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_rt.counts.names import listed
from bayes_rt.errors import InputError
from bayes_rt.models import Draws
from bayes_rt.posterior.diagnostics import measure_mixing
from bayes_rt.posterior.record import Posterior

OWN_DRAWS = "own draws"  # in place of a fingerprint, so that no batch takes the file for its own
_NOTE = "These draws are your own. Check the convergence of any variables that you added."


def with_draws(posterior: Posterior, idata: Any) -> Posterior:
    if len(posterior.ensemble.members) > 1:
        raise InputError(
            "An uncertain serial interval or delay makes several models. Fit with one."
        )
    given: Any = getattr(idata, "posterior", None)
    if not hasattr(given, "data_vars"):
        raise InputError("Give what pm.sample returned: it has a group `posterior`.")
    _check_model(posterior, idata)
    size, draws = (given.sizes["chain"], given.sizes["draw"]), Draws()
    for name, ours in posterior.draws.items():
        source: Any = given if name in given else getattr(idata, "constant_data", {})
        if name not in source:
            raise _foreign(f"they lack {name}")
        values = np.asarray(source[name].transpose("chain", "draw", ..., missing_dims="ignore"))
        if values.shape[2 * (name in given) :] != ours.shape[2:] or not np.isfinite(values).all():
            raise _foreign(f"their {name} has another shape, or is not finite")
        draws[name] = np.broadcast_to(values, (*size, *ours.shape[2:])).astype(float)
    recorded = getattr(getattr(idata, "sample_stats", None), "data_vars", {})
    settings = replace(posterior.settings, chains=size[0], draws=size[1], prior_only=False)
    # A variable that was fixed has nothing to mix. R that never moved is a stuck chain.
    free = {k: v for k, v in draws.items() if k == "R" or np.ptp(v, axis=(0, 1)).any()}
    notes = tuple(dict.fromkeys((*posterior.ensemble.notes, _NOTE)))
    return replace(
        posterior,
        settings=settings,
        ensemble=replace(posterior.ensemble, notes=notes),
        draws=draws,
        statistics={
            k: v.to_numpy()
            for k, v in recorded.items()
            if v.shape == size and v.dtype.kind in "fib"
        },
        mixing=measure_mixing(free),
        sweeps=1,
        fingerprint=OWN_DRAWS,
        added={},
    )


def _check_model(posterior: Posterior, idata: Any) -> None:
    ensemble, given = posterior.ensemble, idata.posterior
    if others := sorted({"true_count", "turn_scale"} & set(given.data_vars) - set(posterior.draws)):
        raise _foreign(
            f"they have {listed(others)}, which the {posterior.settings.model} model lacks"
        )
    if "time" in given.coords and not np.array_equal(given["time"], ensemble.ends):
        raise _foreign("they are of other periods")
    if "cases" in (observed := getattr(idata, "observed_data", {})):
        ours, theirs = ensemble.middle.count[ensemble.observed], observed["cases"].to_numpy()
        if ours.shape != theirs.shape or not np.allclose(ours, theirs):
            raise _foreign("they are of other counts")
    if "infectiousness" in (constants := getattr(idata, "constant_data", {})):
        ours, theirs = ensemble.middle.infectiousness, constants["infectiousness"].to_numpy()
        if ours.shape != theirs.shape or not np.allclose(ours, theirs):
            raise _foreign("they rest on another serial interval or delay")


def _foreign(why: str) -> InputError:
    return InputError(
        f"These draws belong to another model: {why}. Use build_model with this fit's counts "
        "and options."
    )
