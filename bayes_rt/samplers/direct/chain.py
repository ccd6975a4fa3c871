"""The arrays of one chain."""

from typing import Any

import numpy as np

from bayes_rt.samplers.chain import Chain, Point, Schedule
from bayes_rt.samplers.direct import sweeps
from bayes_rt.samplers.direct.carry import DIRECTIONS
from bayes_rt.samplers.direct.pgdual import LONGEST_WINDOW
from bayes_rt.samplers.direct.target import State, Target
from bayes_rt.samplers.direct.workspace import Tuning, allocate
from bayes_rt.samplers.trend import DAMPING, NOISE, PAD, SMOOTHING

_BY_PERIOD = ("cases", "exposure", "weight", "scale", "noise_exposure", "rate", "order")


class DirectChain(Chain):
    """Samples `target` from `start`, which names R and any other variable that is not 1."""

    entry_point, parts = sweeps.entry_point, sweeps.PARTS

    def __init__(
        self, target: Target, start: Point, schedule: Schedule, rng: np.random.Generator
    ) -> None:
        padded = len(target.cases) + 2 * PAD
        arrays: dict[str, Any] = {name: np.pad(getattr(target, name), PAD) for name in _BY_PERIOD}
        self._target = target._replace(**arrays)
        memory = np.ones(3 * padded + 3)
        self._state = state = State(*np.split(memory, padded * np.arange(1, 4)))
        state.R[:PAD] = target.anchors
        self.variables = {
            "R": state.R[PAD:-PAD],
            "turn_scale": state.turn[PAD:-PAD],
            "outlier_scale": state.outlier[PAD:-PAD],
            "smoothing": state.hyper[SMOOTHING, ...],
            "noise": state.hyper[NOISE, ...],
            "damping": state.hyper[DAMPING, ...],
        }
        self.move_to(start)
        tuning = _first_tuning(self._target, state)
        arguments = {"target": self._target, "state": state, "work": allocate(padded)}
        super().__init__(memory, self.variables, tuning, arguments, schedule, rng)

    def retarget(self, target: Target) -> None:
        """Take new arrays for the same form of target, as when another step has moved γ."""
        for name in _BY_PERIOD:
            getattr(self._target, name)[PAD:-PAD] = getattr(target, name)
        self._state.R[:PAD] = target.anchors


def _first_tuning(target: Target, state: State) -> Tuning:
    """Step sizes guessed from the curvature at the start, which tuning then corrects."""
    gamma = np.maximum(target.scale + state.hyper[NOISE] * target.noise_exposure, 1e-12)
    centre = np.maximum(state.R, 1e-3)
    curvature = 16 * target.weight * target.exposure / (gamma * centre)
    curvature += (state.hyper[SMOOTHING] * target.rate) ** 2 + 1
    lengths = np.arange(1, LONGEST_WINDOW + 1)[:, None]
    return Tuning(
        centre=centre,
        window_step=1 / (curvature * lengths**3),
        whole_step=np.array([1 / (curvature.mean() * len(centre) ** 3)]),
        reach=np.full(len(centre), 20.0),
        walk_step=np.full(len(state.hyper), 3 / np.sqrt(len(centre))),
        carry_step=np.full(len(DIRECTIONS), 3 / np.sqrt(len(centre))),
        gain=np.zeros(1),
    )
