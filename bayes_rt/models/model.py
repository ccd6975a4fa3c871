"""`Model`: all that the rest of the code may ask of a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.counts.dates import Period
from bayes_rt.counts.periods import Periods
from bayes_rt.intervals import SerialInterval
from bayes_rt.models.inputs import Ensemble, Inputs, Request
from bayes_rt.samplers.chain import Chain, Point
from bayes_rt.samplers.laws import Law

Draws = dict[str, Floats]
Laws = dict[str, list[Law]]  # by variable: one for each element, or one that all elements have


@dataclass(frozen=True)
class Kernel:
    """A model's compiled sampler.

    Attributes
    ----------
    chain : (inputs, sampler, start, rng) -> Chain
    start_at : (inputs, R, smoothing) -> Point
        A start with these two values, and usual ones for the rest.
    """

    chain: Callable[[Any, str, Point, Generator], Chain]
    start_at: Callable[[Any, Floats, float], Point]


def _no_verdicts(inputs: Inputs, draws: Draws) -> Ints:
    return np.zeros(len(inputs.ends), dtype=np.int64)


def _no_laws(inputs: Inputs) -> Laws:
    return {}


@dataclass(frozen=True)
class Model:
    """Its functions take one member's inputs, and that member's draws along one first axis.

    Attributes
    ----------
    name : str
    manner : str
        What it does, to follow "The model" on a page.
    periods, samplers, options : tuple of str
        What it serves, and which options of `fit` it takes that not all models do.
    variables : tuple of str
        Those that are kept if a fit has them, R first. Each is a number, or has one for each
        modelled period, or along its axis in `dims`.
    prepare : (periods, request, intervals) -> Ensemble
        With a member for each draw of the serial interval.
    graph : (inputs, transformed) -> pymc.Model
        NUTS needs `transformed` variables; the block-Gibbs step runs faster without. If `offset` is
        among its options, it also takes that, `own` declarations, and a model to be `within`.
    starts : (inputs, chains, rng) -> list of Point
    replicas : (inputs, draws, rng) -> array
        Each modelled period's report drawn again, by draw and period.
    project : (inputs, draws, periods, rng) -> (array, array)
        R and the reports after the last modelled period, by draw and period. If `signals` is
        among its options, it also takes the number of a `signal`.
    verdicts : (inputs, draws) -> array of int
        The flags that the posterior puts on each modelled period.
    laws : (inputs) -> Laws
        The priors of the variables that have no parents.
    prior_draws : (inputs, size, population, rng) -> Draws, optional
    log_likelihood : (inputs, draws) -> array, optional
        By draw and observed period.
    kernel : Kernel, optional
        Needed for any sampler but `nuts`.
    inputs_type : type
        `Inputs`, or a subclass with further arrays and numbers, which are saved with the fit.
    dims : tuples of str
        A variable, and the coordinates of the inputs that it runs along, if not `time` alone.
    lag_days : int
        The length of a step in the inputs' `lags` and `infectors`.
    extends_by_shortfall : bool
        Otherwise a run that has not converged is doubled, as the frozen models' draws require.
    """

    name: str
    manner: str
    periods: tuple[Period, ...]
    samplers: tuple[str, ...]
    options: tuple[str, ...]
    variables: tuple[str, ...]
    prepare: Callable[[Periods, Request, Sequence[SerialInterval]], Ensemble]
    graph: Callable[..., Any]
    starts: Callable[[Any, int, Generator], list[Point]]
    replicas: Callable[[Any, Draws, Generator], Floats]
    project: Callable[..., tuple[Floats, Floats]]
    verdicts: Callable[[Any, Draws], Ints] = _no_verdicts
    laws: Callable[[Any], Laws] = _no_laws
    prior_draws: Callable[[Any, int, float | None, Generator], Draws] | None = None
    log_likelihood: Callable[[Any, Draws], Floats] | None = None
    kernel: Kernel | None = None
    inputs_type: type[Inputs] = Inputs
    dims: tuple[tuple[str, ...], ...] = ()
    lag_days: int = 1
    extends_by_shortfall: bool = False

    def dims_of(self, variable: str) -> tuple[str, ...]:
        return next((own[1:] for own in self.dims if own[0] == variable), ("time",))
