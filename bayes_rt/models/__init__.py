"""The models. Each is whole in one file, which ends with its `Model`; the rest of the code asks."""

from bayes_rt.models import hebdo, robust
from bayes_rt.models.inputs import Ensemble, Inputs, Priors, Request
from bayes_rt.models.model import Draws, Model

MODELS = {model.name: model for model in (robust.MODEL, hebdo.MODEL)}


def default_for(priors: Priors) -> str:
    """The first model that takes all the options given."""
    return next(name for name, model in MODELS.items() if set(priors.given) <= set(model.options))


__all__ = ["MODELS", "Draws", "Ensemble", "Inputs", "Model", "Priors", "Request", "default_for"]
