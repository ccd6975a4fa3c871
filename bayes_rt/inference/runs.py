"""Running chains, and running them on until they converge."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol, cast

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.inference.progress import Bar
from bayes_rt.inference.threads import Threads
from bayes_rt.models import MODELS, Draws, Inputs, Model
from bayes_rt.posterior.diagnostics import has_converged, least_ess, measure_mixing, times_short
from bayes_rt.posterior.settings import Settings
from bayes_rt.samplers.chain import STATISTICS, Chain, Point

_DRAWS, _POOLED_DRAWS = 1000, 2000  # a chain: for one model, and shared among an ensemble's
TUNE = {"gibbs": 150, "pgdual": 1000, "nuts": 1000}
_MOST_DOUBLINGS = {"gibbs": 6, "pgdual": 4, "nuts": 2}
_MOST_WORK = {"gibbs": 150_000_000, "pgdual": 4_000_000_000, "nuts": 4_000_000}
_JUDGED_FROM, _STUCK_ESS = 8, 50  # so few after so many times as long: the chains are stuck apart
_MARGIN, LEAST_EXTENSION = 1.2, 1.25
_WORK_A_CALL = 200_000  # compiled code cannot be interrupted, so it returns often

Report = Callable[[float], None]


class Run(Protocol):
    """Chains that can be sampled, and then sampled further."""

    sweeps: int  # in one draw
    work: int  # in one draw: sweeps × periods × the kernel's cost

    def sample(
        self, tune: int, draws: int, sweeps: int, report: Report, threads: Threads
    ) -> tuple[Draws, Draws]:
        """The variables and the statistics, with so many sweeps between two draws."""


@dataclass(frozen=True)
class Sample:
    draws: Draws
    statistics: Draws
    mixing: pd.DataFrame
    sweeps: int


def kept_draws(settings: Settings, members: int) -> int:
    return settings.draws or (_DRAWS if members == 1 else _POOLED_DRAWS // members)


def sample_until_converged(
    runs: Sequence[Run], settings: Settings, bar: Bar, threads: Threads
) -> Sample:
    """Pool the runs, one for each member of an ensemble.

    Each extension thins the draws so far, so that memory stays the same.
    """
    kept = kept_draws(settings, len(runs))
    tune = TUNE[settings.sampler] if settings.tune is None else settings.tune
    work = settings.chains * kept * sum(run.work for run in runs)
    longest = min(2 ** _MOST_DOUBLINGS[settings.sampler], _MOST_WORK[settings.sampler] // work)
    doubles, usual, length = not MODELS[settings.model].extends_by_shortfall, runs[0].sweeps, 1.0

    def report(done: int, share: float) -> None:
        remark = f"not converged yet: running {length:.3g} times as long" * (length > 1)
        bar.show((done + share) / len(runs), remark)

    def sample(tune: int, draws: int, sweeps: int) -> Iterator[Draws]:
        parts = [
            run.sample(tune, draws, sweeps, partial(report, n), threads)
            for n, run in enumerate(runs)
        ]
        return (_join(kind) for kind in zip(*parts, strict=True))

    draws, statistics = sample(tune, kept, sweeps := usual)
    while True:
        mixing = measure_mixing(_free(draws, settings), len(runs), threads.map)
        factor = 2.0 if doubles else min(shortfall(mixing), longest / length)
        stuck = length >= _JUDGED_FROM and least_ess(mixing) < _STUCK_ESS
        ended = (
            settings.draws is not None
            or factor < LEAST_EXTENSION
            or factor * length > longest + 1e-9
        )
        if ended or stuck or has_converged(mixing):
            for name, value in settings.priors.fixed.items():
                draws[name][...] = value  # the kernel holds some only to within 10⁻⁴
            return Sample(draws, statistics, mixing, sweeps)
        sweeps, more = extension(kept, usual * length, factor)
        length *= factor
        for old, new in zip((draws, statistics), sample(0, more, sweeps), strict=True):
            for name, own in old.items():  # one at a time, to save memory
                old[name] = np.concatenate([thinned(own, kept - more), new.pop(name)], axis=1)


def shortfall(mixing: pd.DataFrame) -> float:
    """How many times as long a run should be. A large shortfall is too rough to trust."""
    return float(np.clip(np.nan_to_num(_MARGIN * times_short(mixing), nan=2), LEAST_EXTENSION, 2))


def extension(kept: int, spacing: float, factor: float) -> tuple[int, int]:
    """The sweeps between the new draws, and their number, that make a run so many times as long.

    `spacing` is the mean number of sweeps between the draws so far.
    """
    sweeps = math.ceil(spacing * factor)
    return sweeps, int(kept * spacing * (factor - 1) / sweeps)


def thinned(values: Floats, size: int) -> Floats:
    """So many of each chain's draws, evenly spaced and ending with the last."""
    return values[:, np.arange(1, size + 1) * values.shape[1] // size - 1]


def sample_prior(
    model: Model, members: Sequence[Inputs], settings: Settings, rng: np.random.Generator
) -> Sample:
    """Independent draws, laid out as chains."""
    assert model.prior_draws, "Settings allows only the options that a model serves"
    shape, people = (settings.chains, kept_draws(settings, len(members))), settings.population
    parts = [model.prior_draws(own, math.prod(shape), cast(float, people), rng) for own in members]
    draws = {
        name: np.concatenate([own[name].reshape(*shape, *own[name].shape[1:]) for own in parts])
        for name in model.variables
        if name in parts[0]
    }
    return Sample(draws, {}, measure_mixing(_free(draws, settings), len(members)), 0)


def _free(draws: Draws, settings: Settings) -> Draws:
    return {name: values for name, values in draws.items() if name not in settings.priors.fixed}


class KernelRun:
    """The compiled kernel by itself, with no PyMC graph to build or compile."""

    def __init__(
        self,
        model: Model,
        inputs: Inputs,
        sampler: str,
        starts: list[Point],
        rng: np.random.Generator,
    ) -> None:
        assert model.kernel, "Settings allows only the samplers that a model serves"
        self.model = model
        self.chains = [
            model.kernel.chain(inputs, sampler, start, stream)
            for start, stream in zip(starts, rng.spawn(len(starts)), strict=True)
        ]
        self.sweeps = self.chains[0].schedule.sweeps
        self.work = self.sweeps * len(inputs.ends) * self.chains[0].cost

    def sample(
        self, tune: int, draws: int, sweeps: int, report: Report, threads: Threads
    ) -> tuple[Draws, Draws]:
        first, size, done = self.chains[0], len(self.chains), 0
        work = sweeps * self.work // self.sweeps
        shapes = {k: first.variables[k].shape for k in self.model.variables if k in first.variables}
        variables = {name: np.empty((size, draws, *shape)) for name, shape in shapes.items()}
        statistics = {name: np.empty((size, draws)) for name in first.statistics}

        def advance(row: int) -> None:
            nonlocal done
            for batch in batches(self.chains[row], tune, range(draws), sweeps, work, threads):
                for kept, new in ((variables, batch.variables), (statistics, batch.statistics)):
                    for name in kept.keys() & new.keys():
                        kept[name][row, batch.draws] = new[name]
                with threads.lock:
                    done += batch.size
                    report(done / (size * (tune + draws)))

        threads.map(advance, range(size))
        return variables, statistics


class Drawn(NamedTuple):
    """Some of a chain's draws. While it is tuned, there are no variables or statistics."""

    draws: slice
    size: int
    variables: Draws
    statistics: Draws


def batches(
    chain: Chain, tune: int, draws: range, sweeps: int, work: int, threads: Threads
) -> Iterator[Drawn]:
    """Tune the chain and then make these draws, unless it is stopped. `work` is one draw's."""
    most = max(_WORK_A_CALL // work, 1)
    for wanted, tuning in ((range(tune), True), (draws, False)):
        for start in wanted[::most]:
            if threads.stopped.is_set():
                return
            size = min(most, wanted.stop - start)
            values, rows = chain.advance(size, sweeps, tuning)
            statistics = {name: rows[:, STATISTICS.index(name)] for name in chain.statistics}
            found = ({}, {}) if tuning else (chain.named(values), statistics)
            yield Drawn(slice(start, start + size), size, *found)


def _join(parts: Sequence[Draws]) -> Draws:
    """It empties the parts as it goes, so that the draws are never held twice."""
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
