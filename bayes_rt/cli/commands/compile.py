"""`bayes-rt compile`."""

from bayes_rt.cli.output import tell


def command() -> None:
    """Compile every kernel now, as for a container's image, so that no later run waits."""
    from bayes_rt.estimators.warming import warm_up as warm_up_estimators
    from bayes_rt.inference.warming import warm_up
    from bayes_rt.models import MODELS

    for name, model in MODELS.items():
        warm_up(name, "pool" in model.options)
    warm_up_estimators()
    tell("Every kernel is compiled.")
