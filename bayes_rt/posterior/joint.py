"""Several regions as one PyMC model, and as one set of ArviZ's groups."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from bayes_rt.errors import InputError
from bayes_rt.models.pool import assembly
from bayes_rt.models.pool.shared import VARIABLES
from bayes_rt.posterior.groups import arviz_groups, as_idata
from bayes_rt.posterior.record import Posterior


def joint_model(posteriors: Sequence[Posterior]) -> Any:
    """Of one pool's regions."""
    first = posteriors[0]
    if len(first.ensemble.members) > 1:
        raise InputError(
            "An uncertain serial interval or delay makes several models, so this pool has no "
            "single one. Fit with no standard errors."
        )
    if not first.settings.pool:
        return first.model.graph(first.ensemble.middle, True)
    labels = _labels(posterior.region for posterior in posteriors)
    inputs: list[Any] = [posterior.ensemble.middle for posterior in posteriors]
    return assembly.graph(dict(zip(labels, inputs, strict=True)))


def _labels(regions: Iterable[str]) -> list[str]:
    """As PyMC and xarray allow in a variable's name."""
    labels: list[str] = []
    for region in regions:
        label = re.sub("[:/]", "_", region)
        while label in labels:
            label += "_"
        labels.append(label)
    return labels


def joint_idata(posteriors: Iterable[Posterior]) -> Any:
    """With a dimension `region`; what a pool shares has one `pool`, if there are several."""
    groups: dict[str, dict[str, xr.Dataset]] = {}
    shared: dict[str, xr.Dataset] = {}
    for posterior in posteriors:
        own = arviz_groups(posterior)
        if posterior.settings.pool and posterior.pool:
            names = [name for name in VARIABLES if name in own["posterior"]]
            shared.setdefault(posterior.pool.name, own["posterior"][names])
            own["posterior"] = own["posterior"].drop_vars([*names, "shared_time"])
        for name, group in own.items():
            groups.setdefault(name, {})[posterior.region] = group
    converged = min(own.attrs["converged"] for own in groups["posterior"].values())
    joined = {name: _stacked(by_region, "region") for name, by_region in groups.items()}
    if shared:
        if "holiday_effect" in joined["posterior"]:  # that of a region which was fitted alone
            joined["posterior"] = joined["posterior"].rename(holiday_effect="own_holiday_effect")
        common = _stacked(shared, "pool")
        common = common.squeeze("pool", drop=True) if len(shared) == 1 else common
        joined["posterior"] = joined["posterior"].merge(common, join="outer")
    joined["posterior"].attrs["converged"] = converged
    return as_idata(joined)


def _stacked(parts: dict[str, xr.Dataset], dimension: str) -> xr.Dataset:
    """NaN where a part lacks a period or a variable."""
    names = pd.Index(list(parts), name=dimension, dtype=object)
    joined = xr.concat(
        list(parts.values()),
        names,
        "all",
        "minimal",
        "override",
        join="outer",
        combine_attrs="drop_conflicts",
    )
    return joined.transpose("chain", "draw", dimension, ..., missing_dims="ignore")
