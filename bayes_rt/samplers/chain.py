"""One Markov chain of any kernel: its variables, its tuning and its generator."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import Bundle, compiled, inlined
from bayes_rt.samplers.metropolis import MOVES, Tally

Point = Mapping[str, ArrayLike]
STATISTICS = ("lp", *(f"accept_{move}" for move in MOVES))


def support_of(variable: str) -> tuple[float, float]:
    """The open interval in which a kernel's variable lies."""
    signed = variable.endswith(("coefficient", "confounding", "holiday_effect", "shock"))
    return -np.inf if signed else 0, 1 if variable.endswith(("damping", "elasticity")) else np.inf


class Schedule(NamedTuple):
    """`every` gives the sweeps between two turns of each part; `sweeps` go into each draw."""

    every: Mapping[str, int]
    sweeps: int


class Record(NamedTuple):
    """A row for each draw. `Chain.named` splits the values; the statistics are `STATISTICS`."""

    values: Floats
    statistics: Floats


class Snapshot(NamedTuple):
    """All that a chain's next draws depend on, beside its target."""

    variables: dict[str, Floats]
    tuning: tuple[Floats, ...]
    sweeps_done: int
    rng: Mapping[str, Any]


class Chain:
    """A kernel's subclass allocates its arrays, and hands them over.

    Parameters
    ----------
    memory : array
        Flat, so that the compiled code is the same however many variables there are.
    variables : dict
        Views of it, by their names in the model.
    tuning : named tuple of arrays
    arguments : dict
        What the entry point reads, beside `tuning`, `schedule`, `memory` and `rng`.
    """

    entry_point: Callable[..., None]
    parts: Sequence[str]  # of a sweep, in the order in which the entry point reads the schedule

    def __init__(
        self,
        memory: Floats,
        variables: dict[str, Floats],
        tuning: Any,
        arguments: dict[str, Any],
        schedule: Schedule,
        rng: np.random.Generator,
    ) -> None:
        self.variables, self.tuning, self.schedule, self.rng = variables, tuning, schedule, rng
        self.sweeps_done = 0
        every = np.array([schedule.every.get(part, 0) for part in self.parts])
        self.arguments: dict[str, Any] = arguments | {"tuning": tuning, "schedule": every}
        self._bundle = Bundle(**self.arguments, memory=memory, rng=rng)
        self._width, self._columns = len(memory), dict[str, Any]()
        for name, view in variables.items():
            first = (view.ctypes.data - memory.ctypes.data) // memory.itemsize
            self._columns[name] = slice(first, first + view.size)

    @property
    def statistics(self) -> list[str]:
        """The log posterior, and the acceptance rate of each move that is made."""
        parts = " ".join(self.schedule.every)
        return ["lp", *(f"accept_{move}" for move in MOVES if move in parts)]

    @property
    def cost(self) -> int:
        """Roughly the time of a sweep, for each period, beside the simplest kernel's."""
        return 1

    def move_to(self, point: Point) -> None:
        """Set the variables that `point` names."""
        for name, value in point.items():
            self.variables[name][...] = value

    def advance(self, draws: int, sweeps_each: int, tune: bool = False) -> Record:
        record = Record(np.empty((draws, self._width)), np.empty((draws, len(STATISTICS))))
        type(self).entry_point(self._bundle, self.sweeps_done, sweeps_each, tune, *record)
        self.sweeps_done += draws * sweeps_each
        return record

    def named(self, values: Floats) -> dict[str, Floats]:
        """The variables in a record's values, which may have any leading axes."""
        return {
            name: values[..., columns].reshape(values.shape[:-1] + self.variables[name].shape)
            for name, columns in self._columns.items()
        }

    def log_density(self) -> float:
        """Where the chain stands, up to a constant, with no transform's Jacobian."""
        return float(self.advance(1, 0).statistics[0, STATISTICS.index("lp")])

    def snapshot(self) -> Snapshot:
        variables = {name: view.copy() for name, view in self.variables.items()}
        tuning = tuple(array.copy() for array in self.tuning)
        return Snapshot(variables, tuning, self.sweeps_done, self.rng.bit_generator.state)

    def restore(self, snapshot: Snapshot) -> None:
        """In place, because the kernel holds these very arrays and this generator."""
        self.move_to(snapshot.variables)
        for array, saved in zip(self.tuning, snapshot.tuning, strict=True):
            array[...] = saved
        self.sweeps_done, self.rng.bit_generator.state = snapshot.sweeps_done, snapshot.rng


@inlined
def due(every: int, sweep: int) -> bool:
    """Whether a part has its turn; with `every` 0, it never has."""
    return every == 1 or (every > 1 and sweep % every == 0)


@compiled
def write_statistics(log_density: float, tally: Tally, row: Floats) -> None:
    """In the order of `STATISTICS`. The tally starts again."""
    row[0], rates = log_density, row[1:]
    for move in range(len(MOVES)):
        rates[move] = tally.accepted[move] / tally.proposed[move]
        tally.accepted[move] = tally.proposed[move] = 0
