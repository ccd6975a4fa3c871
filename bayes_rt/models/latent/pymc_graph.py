"""The parts joined as a PyMC model."""

from functools import partial
from typing import Any

from bayes_rt.models.latent.dimensions import USUAL, Own
from bayes_rt.models.latent.inputs import LatentInputs


def graph(
    inputs: LatentInputs, transformed: bool, offset: Any = 0.0, own: Own = USUAL, within: Any = None
) -> Any:
    """A new model, or its variables `within` another. `offset` is added to ln R."""
    import pymc as pm

    from bayes_rt.models.latent.form import read_form
    from bayes_rt.samplers.form import offer_reader
    from bayes_rt.samplers.pymc_laws import term_of

    own = {name: partial(term_of, law) for name, law in inputs.own_priors.laws.items()} | dict(own)
    free: dict[str, Any] = {} if transformed else {"default_transform": None}
    with within or pm.Model(model=None) as model:
        model.add_coords({model.name_for(dim): labels for dim, labels in inputs.coords.items()})
        # By this, `with_posterior` knows draws that rest on another serial interval.
        pm.Data("infectiousness", inputs.infectiousness, dims=model.name_for("time"))
        R = inputs.trend.term(inputs.effects.term(own, **free) + offset, own=own, **free)
        counts = inputs.renewal.term(R, own, **free)
        holidays = inputs.observation.mean_by_report(inputs.holidays.term(own, **free))
        found = inputs.signals.term(*counts, inputs.observation, own, **free)
        inputs.observation.term(*counts, holidays + found, own, **free)
    offer_reader(R, partial(read_form, inputs))
    return model
