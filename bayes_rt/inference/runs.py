"""Running chains, and running them on until they converge."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol, cast

import numpy as np
import pandas as pd

from bayes_rt.inference.progress import Bar
from bayes_rt.models import Draws, Inputs, Model
from bayes_rt.posterior.diagnostics import has_converged, least_ess, measure_mixing
from bayes_rt.posterior.settings import Settings
from bayes_rt.samplers.chain import STATISTICS, Point, Record

_DRAWS, _POOLED_DRAWS = 1000, 2000  # a chain: for one model, and shared among an ensemble's
TUNE = {"gibbs": 150, "pgdual": 1000, "nuts": 1000}
_MOST_DOUBLINGS = {"gibbs": 6, "pgdual": 4, "nuts": 2}
_MOST_WORK = {"gibbs": 150_000_000, "pgdual": 4_000_000_000, "nuts": 4_000_000}
_JUDGED_FROM, _STUCK_ESS = 8, 50  # so few after so many times as long: the chains are stuck apart
WORK_A_CALL = 200_000  # compiled code cannot be interrupted, so it returns often

Report = Callable[[float], None]


class Run(Protocol):
    """Chains that can be sampled, and then sampled further."""

    sweeps: int  # in one draw
    work: int  # in one draw: sweeps × periods × the kernel's cost

    def sample(self, tune: int, draws: int, stride: int, report: Report) -> tuple[Draws, Draws]:
        """The variables and the statistics, keeping one draw in `stride`."""


@dataclass(frozen=True)
class Sample:
    draws: Draws
    statistics: Draws
    mixing: pd.DataFrame
    sweeps: int


def kept_draws(settings: Settings, members: int) -> int:
    return settings.draws or (_DRAWS if members == 1 else _POOLED_DRAWS // members)


def sample_until_converged(runs: Sequence[Run], settings: Settings, bar: Bar) -> Sample:
    """Pool the runs, one for each member of an ensemble.

    Each extension doubles the runs and thins them by two, so that memory stays the same.
    """
    kept = kept_draws(settings, len(runs))
    tune = TUNE[settings.sampler] if settings.tune is None else settings.tune
    work = settings.chains * kept * sum(run.work for run in runs)
    longest = min(2 ** _MOST_DOUBLINGS[settings.sampler], _MOST_WORK[settings.sampler] // work)
    stride = 1

    def report(done: int, share: float) -> None:
        remark = f"not converged yet: running {stride} times as long" * (stride > 1)
        bar.show((done + share) / len(runs), remark)

    def sample(tune: int, draws: int) -> Iterator[Draws]:
        parts = [run.sample(tune, draws, stride, partial(report, n)) for n, run in enumerate(runs)]
        return (_join(kind, axis=0) for kind in zip(*parts, strict=True))

    draws, statistics = sample(tune, kept)
    while True:
        last = settings.draws is not None or 2 * stride > longest
        judged = stride >= _JUDGED_FROM
        mixing = measure_mixing(
            _free(draws, settings), len(runs), give_up_early=not (last or judged)
        )
        if last or has_converged(mixing) or (judged and least_ess(mixing) < _STUCK_ESS):
            for name, value in settings.priors.fixed.items():
                draws[name][...] = value  # the kernel holds some only to within 10⁻⁴
            return Sample(draws, statistics, mixing, runs[0].sweeps * stride)
        stride *= 2
        more_draws, more_statistics = sample(0, kept // 2)
        draws = _join([_every_other(draws), more_draws], axis=1)
        statistics = _join([_every_other(statistics), more_statistics], axis=1)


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

    def sample(self, tune: int, draws: int, stride: int, report: Report) -> tuple[Draws, Draws]:
        kept = list(self._records(tune, draws, stride, report))
        values, rows = (
            np.concatenate(batches).reshape(len(self.chains), draws, -1)
            for batches in zip(*kept, strict=True)
        )
        variables, statistics = self.chains[0].named(values), self.chains[0].statistics
        return (
            {name: variables[name].copy() for name in self.model.variables if name in variables},
            {name: rows[..., STATISTICS.index(name)].copy() for name in statistics},
        )

    def _records(self, tune: int, draws: int, stride: int, report: Report) -> Iterator[Record]:
        """Each chain's kept draws in turn, a batch at a time."""
        batch, done = max(WORK_A_CALL // (stride * self.work), 1), 0
        for chain in self.chains:
            for total, tuning in ((tune, True), (draws, False)):
                for first in range(0, total, batch):
                    size = min(batch, total - first)
                    record = chain.advance(size, self.sweeps * stride, tuning)
                    done += size
                    report(done / (len(self.chains) * (tune + draws)))
                    if not tuning:
                        yield record


def _every_other(draws: Draws) -> Draws:
    return {name: values[:, 1::2] for name, values in draws.items()}


def _join(parts: Sequence[Draws], axis: int) -> Draws:
    return {name: np.concatenate([part[name] for part in parts], axis) for name in parts[0]}
