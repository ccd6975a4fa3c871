"""A posterior as ArviZ's groups. The one place that knows how ArviZ's versions differ."""

import json
import math
import warnings
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from bayes_rt import __version__
from bayes_rt.common.arrays import Floats
from bayes_rt.intervals.lags import moments
from bayes_rt.models import Draws
from bayes_rt.models.latent import LatentInputs
from bayes_rt.posterior.diagnostics import has_converged
from bayes_rt.posterior.priors import log_priors
from bayes_rt.posterior.record import Posterior


def arviz_groups(posterior: Posterior) -> dict[str, xr.Dataset]:
    ensemble = posterior.ensemble
    time = {"time": ensemble.ends}
    by_period = ("infectiousness", "weekday_factor", "noise_factor", "weight")
    groups = {
        "posterior": _dataset(posterior, posterior.draws | _drawn_lags(posterior)),
        "sample_stats": _dataset(posterior, posterior.statistics),
        "observed_data": xr.Dataset(
            {"cases": ("report", ensemble.mean("count")[ensemble.observed])},
            {"report": ensemble.ends[ensemble.observed]},
        ),
        "constant_data": xr.Dataset(
            {
                **{name: ("time", ensemble.mean(name)) for name in by_period},
                "estimated": ("time", ensemble.rows["estimated"].to_numpy()[ensemble.modelled]),
                "scale": ensemble.mean("scale"),
                "anchors": ("anchor", ensemble.mean("anchors")),
            },
            time,
        ),
    }
    if isinstance(inputs := ensemble.middle, LatentInputs) and inputs.effects.names:
        by_effect = {
            "effect_design": (("time", "effect"), inputs.effects.design),
            "effect_scale": ("effect", inputs.effects.scale),
        }
        groups["constant_data"].update(xr.Dataset(by_effect, {"effect": inputs.coords["effect"]}))
    for number, own in enumerate(
        inputs.signals.further if isinstance(inputs, LatentInputs) else (), 1
    ):
        name, dim = f"signal_{number}", f"signal_{number}_report"
        seen = xr.DataArray(own.count[own.weight > 0], {dim: inputs.coords[dim]}, dim)
        groups["observed_data"][name] = seen
    groups["posterior"].attrs = {
        "inference_library": "bayes-rt",
        "inference_library_version": __version__,
        "converged": int(has_converged(posterior.mixing)),
        "sweeps_per_draw": posterior.sweeps,
        "settings": settings_text(posterior),
    }
    return groups


def _dataset(posterior: Posterior, values: Draws, along: str | None = None) -> xr.Dataset:
    """Each of ArviZ's chains takes the members of an ensemble in turn, so that all are alike."""
    ensemble = posterior.ensemble
    values = {name: _in_turn(own, len(ensemble.members)) for name, own in values.items()}
    dims = {
        k: ("chain", "draw", *([along] if along else posterior.model.dims_of(k)))[: v.ndim]
        for k, v in values.items()
    }
    data = xr.Dataset({name: (dims[name], values[name]) for name in values})
    coords = ensemble.middle.coords | {"report": ensemble.ends[ensemble.observed]}
    return data.assign_coords(
        {dim: coords.get(str(dim), np.arange(size)) for dim, size in data.sizes.items()}
    )


def _in_turn(values: Floats, members: int) -> Floats:
    by_member = values.reshape(members, -1, *values.shape[1:])
    return np.moveaxis(by_member, 0, 2).reshape(by_member.shape[1], -1, *values.shape[2:])


def by_member(values: Floats, members: int) -> Floats:
    """The inverse of that order: each member's chains follow those of the one before."""
    in_turn = values.reshape(len(values), -1, members, *values.shape[2:])
    return np.moveaxis(in_turn, 2, 0).reshape(-1, in_turn.shape[1], *values.shape[2:])


def _drawn_lags(posterior: Posterior) -> Draws:
    """The mean and sd of an uncertain serial interval or delay, in each draw."""
    settings, members, found = posterior.settings, posterior.ensemble.members, Draws()
    figures = {}
    if settings.serial_interval.uncertain:
        step = posterior.model.lag_days
        figures["serial_interval"] = [np.multiply(moments(own.lags, 1), step) for own in members]
    if settings.delay and settings.delay.uncertain:
        latent = cast(tuple[LatentInputs, ...], members)
        figures["delay"] = [np.array(moments(own.observation.delay, 0)) for own in latent]
    shape = posterior.draws["R"].shape[:2]
    for name, values in figures.items():
        for figure, own in zip(("mean", "sd"), np.transpose(values), strict=True):
            found[f"{name}_{figure}"] = own.repeat(math.prod(shape) // len(own)).reshape(shape)
    return found


def derived_groups(posterior: Posterior) -> dict[str, xr.Dataset]:
    """For ArviZ's checks. They follow from the draws, so no file holds them."""
    model, rng = posterior.model, np.random.default_rng(posterior.settings.seed)
    observed, shape = posterior.ensemble.observed, (*posterior.draws["R"].shape[:2], -1)

    def by_report(parts: list[Floats]) -> xr.Dataset:
        return _dataset(posterior, {"cases": np.concatenate(parts).reshape(shape)}, "report")

    members = posterior.by_member()
    replicas = by_report([model.replicas(*own, rng)[:, observed] for own in members])
    if posterior.settings.prior_only:
        return {"prior": _dataset(posterior, posterior.draws), "prior_predictive": replicas}
    groups = {"posterior_predictive": replicas}
    if priors := log_priors(posterior):
        groups["log_prior"] = _dataset(posterior, priors)
    if model.log_likelihood:
        groups["log_likelihood"] = by_report([model.log_likelihood(*own) for own in members])
    return groups


def added_to(idata: Any, posterior: Posterior) -> dict[str, xr.Dataset]:
    """By group, what the user has put in it. Our own draws and data stay as they were."""
    stored, derived, added = arviz_groups(posterior), derived_groups(posterior), {}
    for group in getattr(idata, "children", None) or idata.groups():
        data = idata[group].to_dataset() if isinstance(idata, xr.DataTree) else idata[group]
        ours = derived.get(group, xr.Dataset())
        new = [name for name in data.data_vars if name not in stored.get(group, ())]
        if new := [k for k in new if k not in ours or not np.array_equal(data[k], ours[k])]:
            added[group] = data[new]
    return added


def settings_text(posterior: Posterior) -> str:
    """JSON, as netCDF attributes hold no nested values."""
    return json.dumps(posterior.settings.to_dict(), default=lambda number: number.item())


def to_idata(posterior: Posterior) -> Any:
    """It is the user's to change."""
    groups = arviz_groups(posterior) | derived_groups(posterior)
    for name, own in posterior.added.items():
        groups[name] = groups[name].assign(own) if name in groups else own
    return as_idata({name: own.copy(deep=True) for name, own in groups.items() if own.variables})


def as_idata(groups: dict[str, xr.Dataset]) -> Any:
    """`InferenceData` for ArviZ 0, and a `DataTree` for ArviZ 1."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz

    groups = {name: _with_plain_days(own) for name, own in groups.items()}
    if arviz.__version__.startswith("0."):
        from bayes_rt.posterior.inference_data import InferenceData

        return InferenceData(**groups)
    return xr.DataTree.from_dict(groups)


def _with_plain_days(data: xr.Dataset) -> xr.Dataset:
    """They stay dates, but ArviZ's labels show no time of day."""
    for dim, index in data.indexes.items():
        if isinstance(index, pd.DatetimeIndex) and index.is_normalized:
            days = xr.indexes.PandasIndex(index, dim, np.dtype("datetime64[D]"))
            data = data.assign_coords(xr.Coordinates(days.create_variables(), {dim: days}))
    return data
