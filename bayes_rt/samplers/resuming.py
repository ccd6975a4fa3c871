"""Chains that are already built, as a step for `pm.sample`."""

from collections.abc import Iterable, Iterator
from itertools import chain as joined
from typing import Any, ClassVar

import numpy as np
from pymc.step_methods.compound import BlockedStep, StepMethodState

from bayes_rt.samplers.chain import STATISTICS, Chain, Point

Draw = tuple[Point, list[dict[str, float]]]
_DRAWS_A_CALL = 16  # a call for each would cost a tenth of a cheap model's time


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

    def __init__(
        self, vars: list[Any], chains: Iterable[Chain], sweeps: int, tune: int, draws: int
    ) -> None:
        self.vars, self.tune = vars, True
        self._draws = joined.from_iterable(
            self._draws_of(chain, sweeps, tune, draws) for chain in chains
        )
        self.set_rng(np.random.default_rng(0))

    def set_rng(self, rng: np.random.Generator) -> None:
        """Begin a chain, as PyMC 5 asks. It keeps its own generator."""
        self.rng = rng

    def setup_chain(self, rng: np.random.Generator, tune: int, draws: int) -> None:
        """Begin a chain, as PyMC 6 asks."""
        self.set_rng(rng)

    def step(self, point: Point) -> Draw:
        return next(self._draws)

    def _draws_of(self, chain: Chain, sweeps: int, tune: int, draws: int) -> Iterator[Draw]:
        names = [variable.name for variable in self.vars]
        for total, tuning in ((tune, True), (draws, False)):
            for done in range(0, total, _DRAWS_A_CALL):
                record = chain.advance(min(_DRAWS_A_CALL, total - done), sweeps, tuning)
                values = chain.named(record.values)
                for row, statistics in enumerate(record.statistics.tolist()):
                    point = {name: values[name][row, ...] for name in names}
                    yield point, [dict(zip(STATISTICS, statistics, strict=True))]
