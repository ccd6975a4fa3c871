"""The arrays of one chain."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.samplers import banded
from bayes_rt.samplers.chain import STATISTICS, Chain, Point, Record, Schedule
from bayes_rt.samplers.gaussian import Factor, Terms
from bayes_rt.samplers.latent import bends, renewals, reports, shares, sweeps
from bayes_rt.samplers.latent.hyperparameters import DIRECTIONS
from bayes_rt.samplers.latent.splits import summed_with_next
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

_DELAYED = dict.fromkeys(sweeps.PARTS, 1) | {
    "jump": 2,
    "carry_noise_split": 2,
    "carry_signals": 3,
    "carry_again": 0,
}
# Unless a delay hides the chance in the true counts, s mixes soonest; over days, λ and ρ mix last.
_WEEKLY = _DELAYED | {"carry_chance_split": 2}
_DAILY = _WEEKLY | {"carry_again": 2}
# Further signals widen the band, so each pass costs several times as much.
_WITH_SIGNALS = _WEEKLY | dict.fromkeys(("carry_smoothing", "carry_noise", "carry_chance"), 2)
_WITH_SIGNALS |= {"carry_noise_split": 3}
PLACES = {
    "smoothing": SMOOTHING,
    "damping": DAMPING,
    "noise": NOISE,
    "clustering": CLUSTERING,
    "counting": COUNTING,
}
_WINDOW, _RELEASED_NAME = map(STATISTICS.index, ("accept_window", "accept_hamiltonian"))


def schedule_for(days: int, delayed: bool, signals: bool = False) -> Schedule:
    if signals:
        return Schedule(_WITH_SIGNALS, 2)
    return Schedule(_DELAYED if delayed else _WEEKLY if days == 7 else _DAILY, 2)


def sizes_in_memory(target: Target) -> list[int]:
    """Of each of `sweeps.Variables`, and then of the hyperparameters."""
    arrays = *[target.periods] * 3, target.earlier, target.coefficient_sd, target.reports.period
    signals = target.shares.level.shape[1]
    hyper = len(PLACES) + max(2 * signals - 1, 0) + target.reports.testing.shape[1]
    return [*map(len, arrays), signals * len(target.periods), hyper]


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
        *views, share, hyper = np.split(memory, edges[:-1])
        paths = sweeps.Variables._make([*views, share.reshape(-1, len(target.periods))])
        outlier = np.ones(len(target.reports.period))
        state = State(_path(target, hyper), np.zeros(size), outlier, hyper)
        paths.coefficient[:], state.path.elasticity[:] = target.coefficient_mean, 0.5
        self.variables = _named(target, paths, hyper, coefficients)
        self.move_to(start)

        centre = np.zeros(size)
        centre[target.periods] = np.log(paths.true_count)
        centre[target.earlier] = np.log(paths.earlier_scale)
        step = 3 / np.sqrt(size)
        tuning = Tuning(
            centre=centre,
            reach=np.full(size, 20.0),
            walk_step=np.full(len(hyper), step),
            carry_step=np.full(len(DIRECTIONS) + len(hyper) - len(PLACES), step),
            gain=np.zeros(1),
        )
        work = _workspace(target, hyper)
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
        """What other steps' variables add to ln R and to the main reports' log factors."""
        target = self.arguments["target"]
        target.renewals.offset[target.periods] = on_R
        target.reports.offset[target.reports.signal == 0] = on_reports

    def advance(self, draws: int, sweeps_each: int, tune: bool = False) -> Record:
        record = super().advance(draws, sweeps_each, tune)
        record.statistics[:, _RELEASED_NAME] = record.statistics[:, _WINDOW]
        return record


def _named(
    target: Target, paths: sweeps.Variables, hyper: Floats, coefficients: Mapping[str, int]
) -> dict[str, Floats]:
    """Views of the memory, for each variable that this target has."""
    named, signals = paths._asdict(), len(paths.share)
    groups = np.split(named.pop("coefficient"), np.cumsum([*coefficients.values()], dtype=int))
    main = np.count_nonzero(target.reports.signal == 0)
    named["outlier_scale"], further = np.split(paths.outlier_scale, [main])
    noise, drift, elasticity = np.split(hyper[len(PLACES) :], [signals - 1, 2 * signals - 1])
    optional = {
        "share": named.pop("share"),
        "signal_outlier_scale": further.reshape(-1, main),
        "signal_noise": noise,
        "share_drift": drift,
        "elasticity": hyper[-1, ...] if elasticity.size else elasticity,
    }
    named |= zip(coefficients, groups, strict=False)
    named |= {name: hyper[place, ...] for name, place in PLACES.items()}
    return named | {name: view for name, view in optional.items() if view.size}


def with_padding(terms: Any) -> Any:
    """Of terms whose arrays are by period."""
    arrays = {k: v for k, v in terms._asdict().items() if isinstance(v, np.ndarray)}
    ends = {name: np.zeros((PAD, *v.shape[1:]), v.dtype) for name, v in arrays.items()}
    return terms._replace(**{k: np.concatenate([ends[k], v, ends[k]]) for k, v in arrays.items()})


def _padded(target: Target) -> Target:
    own, drifting = target.reports, target.shares
    if not drifting.level.size:
        none = np.zeros((len(target.bends.order), 0))
        drifting = shares.Shares(target.bends.order > 0, none, none, none, *drifting[4:])
    return target._replace(
        periods=target.periods + PAD,
        earlier=target.earlier + PAD,
        bends=with_padding(target.bends),
        renewals=with_padding(target.renewals),
        shares=with_padding(drifting),
        reports=own._replace(
            period=own.period + PAD,
            dump_weight=reports.dump_weight(own),
            hides_chance=reports.hides_chance(own),
        ),
    )


def _path(target: Target, hyper: Floats) -> Path:
    size, signals = target.shares.level.shape
    values = np.zeros((2 + signals) * size + len(target.coefficient_sd))
    log_count, trend, log_share, coefficients = np.split(
        values, np.multiply([1, 2, 2 + signals], size)
    )
    elasticity = hyper[len(hyper) - target.reports.testing.shape[1] :]
    return Path(values, log_count, trend, log_share.reshape(-1, size), coefficients, elasticity)


def conditional_for(prior: bends.Bends) -> Conditional:
    size = len(prior.order)
    terms = Terms(*np.zeros((4, size)))._replace(retention=prior.retention)
    return Conditional(terms, Factor(*np.zeros((3, size))), np.ones(size), *np.zeros((2, size)))


def _workspace(target: Target, hyper: Floats) -> Workspace:
    size, own, coefficients = len(target.bends.order), target.reports, len(target.coefficient_sd)
    depth = max(target.renewals.lags.shape[1], own.shares.shape[1])
    # Each stiff renewal that a window's x reaches needs its own trend free, to follow it.
    signals = target.shares.level.shape[1]
    tracks = banded.Track(depth), banded.Track(3, overhang=depth - 1), *[banded.Track(2)] * signals
    no_lags = np.zeros((coefficients, len(tracks)), np.int64)
    patterns = (
        bends.pattern(target.bends, coefficients),
        renewals.pattern(target.renewals),
        reports.pattern(own, signals),
        shares.pattern(target.shares, coefficients),
        banded.Pattern(np.full(coefficients, PAD), no_lags, np.eye(coefficients)),
    )
    band, rows = banded.allocate(tracks, patterns, (PAD, size - PAD), size)
    bend_rows, renewal_rows, report_rows, steps, priors = rows
    priors.precision[:] = target.coefficient_sd**-2.0
    banded.set_slopes_at(report_rows, (own.reach > 0) & bool(signals), own.reach, 1.0)
    for lag, slope in enumerate((1.0, -1.0)):
        banded.set_slopes_at(steps, steps.terms > lag, np.full(len(steps.terms), lag), slope)

    alone = np.flatnonzero((own.reach == 1) & (own.cases > own.least))[::-1]
    own_report = np.full(size, -1)
    own_report[own.period[alone]] = alone
    return Workspace(
        tally=Tally(*np.zeros((2, len(MOVES)))),
        path=_path(target, hyper),
        band=band,
        bends=bend_rows,
        renewals=renewal_rows,
        reports=report_rows,
        steps=steps,
        priors=priors,
        conditional=conditional_for(target.bends),
        first_report=np.array(np.searchsorted(own.period, np.arange(size))),
        own_report=own_report,
        summed=summed_with_next(target),
        by_signal=np.argsort(own.signal, kind="stable"),
        kept=np.zeros((4, max(size, len(own.period)))),
        hyper=np.zeros((3, len(hyper))),
        step_scale=np.ones((size, signals)),
        kept_scale=np.ones((size, signals)),
        moved=np.zeros(len(DIRECTIONS) + len(hyper) - len(PLACES)),
        counts=np.zeros(size),
        mixing=np.zeros(size),
        log_infectiousness=np.zeros(size),
        chance=np.zeros(size),
        drift=np.zeros(size),
        renewal_curvature=np.zeros(size),
        implied=np.zeros(size),
        log_expected=np.zeros(len(own.period)),
        report_curvature=np.zeros(len(own.period)),
        seen=np.log(np.maximum(own.cases, own.least)),
        outliers=np.zeros(len(own.period)),
    )
