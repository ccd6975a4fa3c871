"""Chains that are already built, as a step for `pm.sample`."""

from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np
from pymc.step_methods.compound import BlockedStep, StepMethodState

from bayes_rt.samplers.chain import STATISTICS, Chain, Point


class ResumingStep(BlockedStep):
    """Takes the chains in turn, so that a later `pm.sample` carries on where they stopped.

    It is for the package's own models, untransformed, whose kernels the tests hold to their
    graphs. So it reads no graph and checks nothing, unlike `BlockGibbs`.
    """

    name = "gibbs"
    _state_class = StepMethodState
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {name: (np.float64, []) for name in STATISTICS}

    def __new__(cls, *_: Any) -> "ResumingStep":
        step = object.__new__(cls)
        step.blocked = True
        step.stats_dtypes = [dict.fromkeys(STATISTICS, np.float64)]
        return step

    def __init__(self, vars: list[Any], chains: Iterable[Chain], sweeps: int) -> None:
        self.vars, self._queue, self._sweeps = vars, iter(chains), sweeps
        self._names = [variable.name for variable in vars]
        self.set_rng(np.random.default_rng(0))

    def set_rng(self, rng: np.random.Generator) -> None:
        """Begin a chain, as PyMC 5 asks. It keeps its own generator."""
        self.rng, self.tune = rng, True
        self._chain: Chain | None = None

    def setup_chain(self, rng: np.random.Generator, tune: int, draws: int) -> None:
        """Begin a chain, as PyMC 6 asks."""
        self.set_rng(rng)

    def step(self, point: Point) -> tuple[Point, list[dict[str, float]]]:
        if self._chain is None:
            self._chain = next(self._queue)
            # Views of the chain's state serve for every draw, since the trace copies them.
            self._point = {name: self._chain.variables[name] for name in self._names}
        (statistics,) = self._chain.advance(1, self._sweeps, self.tune).statistics.tolist()
        return self._point, [dict(zip(STATISTICS, statistics, strict=True))]
