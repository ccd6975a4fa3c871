"""The arrays of one chain."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.samplers import banded
from bayes_rt.samplers.chain import STATISTICS, Chain, Point, Record, Schedule
from bayes_rt.samplers.gaussian import Factor, Terms
from bayes_rt.samplers.latent import bends, renewals, reports, sweeps
from bayes_rt.samplers.latent.hyperparameters import DIRECTIONS
from bayes_rt.samplers.latent.state import (
    CLUSTERING,
    COUNTING,
    Conditional,
    Path,
    State,
    Tuning,
    Workspace,
)
from bayes_rt.samplers.latent.target import Target
from bayes_rt.samplers.metropolis import MOVES, Tally
from bayes_rt.samplers.trend import DAMPING, NOISE, PAD, SMOOTHING

_WEEKLY = dict.fromkeys(sweeps.PARTS, 1) | {"jump": 2, "carry_noise_split": 2}
# Over days a pass costs more, and k and s mix soonest, unless a delay hides the daily chance.
_DAILY = _WEEKLY | {"carry_chance": 4, "carry_chance_split": 4}
PLACES = {
    "smoothing": SMOOTHING,
    "damping": DAMPING,
    "noise": NOISE,
    "clustering": CLUSTERING,
    "counting": COUNTING,
}
_WINDOW, _RELEASED_NAME = map(STATISTICS.index, ("accept_window", "accept_hamiltonian"))


def schedule_for(days: int, delayed: bool) -> Schedule:
    return Schedule(_WEEKLY if days == 7 or delayed else _DAILY, 2)


def sizes_in_memory(target: Target) -> list[int]:
    arrays = *[target.periods] * 3, target.earlier, target.coefficient_sd, target.reports.period
    return [*map(len, arrays), len(PLACES)]


class LatentChain(Chain):
    """`coefficients` divides the target's among named variables, by their sizes.

    They start at their means and the rest at 1, but for those in `start`. A pool lends each of its
    regions some `memory`.
    """

    entry_point, parts = sweeps.entry_point, sweeps.PARTS

    def __init__(
        self,
        target: Target,
        start: Point,
        schedule: Schedule,
        rng: np.random.Generator,
        coefficients: Mapping[str, int],
        memory: Floats | None = None,
    ) -> None:
        target = _padded(target)
        size, edges = len(target.bends.order), np.cumsum(sizes_in_memory(target))
        memory = np.ones(edges[-1]) if memory is None else memory
        *views, outlier, hyper = np.split(memory, edges[:-1])
        paths, state = (
            sweeps.Variables(*views),
            State(_path(target), np.zeros(size), outlier, hyper),
        )
        paths.coefficient[:] = target.coefficient_mean
        self.variables = paths._asdict() | {"outlier_scale": outlier}
        groups = np.split(
            self.variables.pop("coefficient"), np.cumsum([*coefficients.values()], dtype=int)
        )
        self.variables |= zip(coefficients, groups, strict=False)
        self.variables |= {name: hyper[place, ...] for name, place in PLACES.items()}
        self.move_to(start)

        centre = np.zeros(size)
        centre[target.periods] = np.log(paths.true_count)
        centre[target.earlier] = np.log(paths.earlier_scale)
        step = 3 / np.sqrt(size)
        tuning = Tuning(
            centre=centre,
            reach=np.full(size, 20.0),
            walk_step=np.full(len(hyper), step),
            carry_step=np.full(len(DIRECTIONS), step),
            gain=np.zeros(1),
        )
        work = _workspace(target)
        self._slots = len(work.band.matrix)
        arguments = {"target": target, "variables": paths, "state": state, "work": work}
        super().__init__(memory, self.variables, tuning, arguments, schedule, rng)

    @property
    def statistics(self) -> list[str]:
        """With `robust`'s too, for programs that read them; NaN for a move that is not made."""
        return [name for name in STATISTICS if name != "accept_shift"]

    @property
    def cost(self) -> int:
        return 3 + self._slots**2 // 200

    def set_offsets(self, on_R: Floats, on_reports: Floats) -> None:
        """What other steps' variables add to ln R and to the reports' log factors."""
        target = self.arguments["target"]
        target.renewals.offset[target.periods], target.reports.offset[:] = on_R, on_reports

    def advance(self, draws: int, sweeps_each: int, tune: bool = False) -> Record:
        record = super().advance(draws, sweeps_each, tune)
        record.statistics[:, _RELEASED_NAME] = record.statistics[:, _WINDOW]
        return record


def with_padding(terms: Any) -> Any:
    """Of terms whose arrays are by period."""
    arrays = {k: v for k, v in terms._asdict().items() if isinstance(v, np.ndarray)}
    ends = {name: np.zeros((PAD, *v.shape[1:]), v.dtype) for name, v in arrays.items()}
    return terms._replace(**{k: np.concatenate([ends[k], v, ends[k]]) for k, v in arrays.items()})


def _padded(target: Target) -> Target:
    own = target.reports
    return target._replace(
        periods=target.periods + PAD,
        earlier=target.earlier + PAD,
        bends=with_padding(target.bends),
        renewals=with_padding(target.renewals),
        reports=own._replace(period=own.period + PAD, dump_weight=reports.dump_weight(own)),
    )


def _path(target: Target) -> Path:
    size = len(target.bends.order)
    values = np.zeros(2 * size + len(target.coefficient_sd))
    return Path(values, *np.split(values, [size, 2 * size]))


def conditional_for(prior: bends.Bends) -> Conditional:
    size = len(prior.order)
    terms = Terms(*np.zeros((4, size)))._replace(retention=prior.retention)
    return Conditional(terms, Factor(*np.zeros((3, size))), np.ones(size), *np.zeros((2, size)))


def _workspace(target: Target) -> Workspace:
    size, own, coefficients = len(target.bends.order), target.reports, len(target.coefficient_sd)
    depth = max(target.renewals.lags.shape[1], own.shares.shape[1])
    # Each stiff renewal that a window's x reaches needs its own trend free, to follow it.
    tracks = banded.Track(depth), banded.Track(3, overhang=depth - 1)
    no_lags = np.zeros((coefficients, len(tracks)), np.int64)
    patterns = (
        bends.pattern(target.bends, coefficients),
        renewals.pattern(target.renewals),
        reports.pattern(own),
        banded.Pattern(np.full(coefficients, PAD), no_lags, np.eye(coefficients)),
    )
    band, rows = banded.allocate(tracks, patterns, (PAD, size - PAD), size)
    bend_rows, renewal_rows, report_rows, priors = rows
    priors.precision[:] = target.coefficient_sd**-2.0

    alone = np.flatnonzero((own.reach == 1) & (own.cases > own.least))[::-1]
    own_report = np.full(size, -1)
    own_report[own.period[alone]] = alone
    return Workspace(
        tally=Tally(*np.zeros((2, len(MOVES)))),
        path=_path(target),
        band=band,
        bends=bend_rows,
        renewals=renewal_rows,
        reports=report_rows,
        priors=priors,
        conditional=conditional_for(target.bends),
        first_report=np.array(np.searchsorted(own.period, np.arange(size))),
        own_report=own_report,
        kept=np.zeros((4, max(size, len(own.period)))),
        hyper=np.zeros((2, len(PLACES))),
        moved=np.zeros(len(DIRECTIONS)),
        counts=np.zeros(size),
        mixing=np.zeros(size),
        log_infectiousness=np.zeros(size),
        drift=np.zeros(size),
        implied=np.zeros(size),
        log_expected=np.zeros(len(own.period)),
        seen=np.log(np.maximum(own.cases, own.least)),
        outliers=np.zeros(len(own.period)),
    )
