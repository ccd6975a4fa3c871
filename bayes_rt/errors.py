"""What the package raises and warns of."""

from importlib import import_module
from types import ModuleType

from bayes_rt.wording import worded


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the way out.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> rt.read_counts("absent.csv")
    Traceback (most recent call last):
    bayes_rt.errors.InputError: ...absent.csv...
    """

    def __str__(self) -> str:
        return worded(super().__str__())


class ConvergenceWarning(UserWarning):
    """A sampler or a solver stopped before it had converged.

    Examples
    --------
    To make it stop a script:

    >>> import bayes_rt as rt
    >>> import warnings
    >>> warnings.simplefilter("error", rt.ConvergenceWarning)
    >>> rt.fit(rt.datasets.fetch("example"), draws=10, seed=1)
    Traceback (most recent call last):
    bayes_rt.errors.ConvergenceWarning: The fit has NOT converged: ...
    """


def as_written(error: BaseException) -> str:
    """With its flags, to be kept or sent on before it is known who will read it."""
    return BaseException.__str__(error)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs {module}, which comes with the '{extra}' extra. "
            f'In a clone of bayes-rt, run: pip install ".[{extra}]"'
        ) from error
