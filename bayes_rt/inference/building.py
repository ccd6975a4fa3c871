"""`build_model`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.common.signatures import with_options_of
from bayes_rt.errors import InputError
from bayes_rt.inference.api import counts_and_settings, fit
from bayes_rt.inference.pipeline import periods_of
from bayes_rt.models import MODELS, Ensemble
from bayes_rt.models.own_priors import check_names
from bayes_rt.reading.inputs import CountsSource


@with_options_of(fit)  # type: ignore[has-type]
def build_model(counts: CountsSource, *, offset: Any = None, **options: Any) -> Any:
    """The `pm.Model` that `fit` would sample with the same options, for use with PyMC itself.

    Within a model of your own, it adds its variables to that one, and a prior may be an expression
    in your variables. Prior predictive sampling needs priors that can be drawn from: `anchors` for
    `robust`, and `smoothing_shape` with `smoothing_rate` for `hebdo`.

    Parameters
    ----------
    counts : Counts, path, data frame, Series or list
        As for `fit`.
    offset : PyMC expression or array, optional
        Added to the default model's ln R. It has a value for each row of the fit's summary, or for
        each of the model's `time`, or for each period of the counts up to `end`.
    **options
        As for `fit`.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> import bayes_rt as rt
    >>> model = rt.build_model(rt.datasets.fetch("example"), model="hebdo")
    >>> [variable.name for variable in model.free_RVs]
    ['smoothing', 'R']
    """
    import pymc as pm

    from bayes_rt.samplers.pymc_laws import is_expression, registered

    for of_sampling_alone in ("jobs", "initvals", "progress", "prior_only"):
        options.pop(of_sampling_alone, None)
    own, around = {}, pm.Model.get_context(error_if_none=False)
    if isinstance(given := options.get("priors"), Mapping):
        check_names(given)
        own = {k: partial(registered, v) for k, v in given.items() if hasattr(v, "owner")}
        options["priors"] = {k: v for k, v in given.items() if not is_expression(v, around)}
        options["sampler"] = "nuts"  # which serves any prior
    read, settings = counts_and_settings(counts, options, one=True)
    settings = settings.of(read)
    if settings.pool:
        raise InputError("build_model takes one region. A pool's is the `model` of its fits.")
    if settings.uncertain:
        raise InputError("One model needs a serial interval and delay with no standard errors.")
    model, periods = MODELS[settings.model], periods_of(read, settings)
    ensemble = model.prepare(periods, settings.request, [settings.serial_interval])
    if "offset" in model.options:
        offset = _by_period(offset, ensemble, periods.ends)
        return model.graph(ensemble.middle, True, offset, own, around)
    if offset is not None or own:
        raise InputError(f"Only the default model takes an offset or priors, and not {model.name}.")
    return model.graph(ensemble.middle, True)


def _by_period(offset: Any, ensemble: Ensemble, ends: pd.DatetimeIndex) -> Any:
    """For the modelled periods. Any before the counts take its first value."""
    import pymc as pm
    import pytensor.tensor as pt

    if offset is None:
        return 0.0
    offset = pt.as_tensor(offset)
    if offset.ndim == 0:
        return offset
    values = pm.draw(offset, random_seed=0, mode="FAST_COMPILE")
    choices = {
        len(own): pd.DatetimeIndex(own) for own in (ends, ensemble.rows["end"], ensemble.ends)
    }
    if values.ndim > 1 or len(values) not in choices or not np.isfinite(values).all():
        rows = ensemble.rows["end"]
        raise InputError(
            f"The offset must have a finite value for each of the {len(rows)} periods that end "
            f"from {rows.iloc[0].date()} to {rows.iloc[-1].date()}. Its shape is {values.shape}."
        )
    return offset[choices[len(values)].searchsorted(ensemble.ends)]
