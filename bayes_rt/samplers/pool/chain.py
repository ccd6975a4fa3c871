"""The arrays of one chain of a pool."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bayes_rt.common.arrays import Ints
from bayes_rt.compiling import Bundle
from bayes_rt.compiling.simd import zero_rows
from bayes_rt.samplers import banded
from bayes_rt.samplers.chain import STATISTICS, Chain, Point, Schedule
from bayes_rt.samplers.latent import LatentChain, Target, bends
from bayes_rt.samplers.latent.chain import conditional_for, sizes_in_memory, with_padding
from bayes_rt.samplers.latent.reports import dump_weight
from bayes_rt.samplers.latent.state import COUNTING
from bayes_rt.samplers.metropolis import MOVES, Tally
from bayes_rt.samplers.pool import sweeps
from bayes_rt.samplers.pool.state import (
    DEVIATION_STEP,
    STEPS,
    Link,
    Path,
    Shared,
    State,
    Tuning,
    Workspace,
)
from bayes_rt.samplers.trend import DAMPING, NOISE, PAD, SMOOTHING

SEPARATOR = "::"  # between a region's label and its variable, as in PyMC's nested models
_EVERY = {"shift": 1, "carry_deviations": 2}
_HYPERPARAMETERS = {"shared_smoothing": SMOOTHING, "shared_damping": DAMPING, "shared_noise": NOISE}
_HALF_WEIGHT = 100  # the expected count at which a region has half the most weight


class Member(NamedTuple):
    """A region, as `LatentChain` takes it, and where it lies in the pool.

    Its coefficients are effects on R, the same in every region.
    """

    target: Target
    coefficients: Mapping[str, int]
    steps: Ints  # the pool's period, for each of the target's `periods`
    covers: Ints  # how many periods' shocks each report has


class PoolChain(Chain):
    """A region's variables are named after its label. `schedule` is the regions' own."""

    entry_point, parts = sweeps.pool_entry_point, sweeps.PARTS

    def __init__(
        self,
        shared: Shared,
        members: Mapping[str, Member],
        start: Point,
        schedule: Schedule,
        rng: np.random.Generator,
    ) -> None:
        periods, kinds = len(shared.bends.order), len(shared.holiday_sd)
        sizes = [periods] * 4 + [kinds, COUNTING + 1, 1]
        sizes += [sum(sizes_in_memory(member.target)) for member in members.values()]
        memory = np.ones(sum(sizes))
        views = np.split(memory, np.cumsum(sizes)[:-1])
        paths, (outlier, holiday, hyper, usual) = sweeps.Variables(*views[:3]), views[3:7]
        paths.shock[:], holiday[:] = 0, shared.holiday_mean
        self.variables = paths._asdict() | {"shared_outlier_scale": outlier}
        self.variables |= {name: hyper[place, ...] for name, place in _HYPERPARAMETERS.items()}
        self.variables["deviation_smoothing"] = usual[0, ...]
        self.variables |= {"holiday_effect": holiday} if kinds else {}

        chains = {}
        for (label, member), own in zip(members.items(), views[7:], strict=True):
            first = {"true_count": start[f"{label}{SEPARATOR}true_count"]}  # its first centre
            chain = LatentChain(member.target, first, schedule, rng, member.coefficients, own)
            self.variables |= {f"{label}{SEPARATOR}{k}": v for k, v in chain.variables.items()}
            chains[label] = chain
        self.move_to(start)

        reports = shared.reports._replace(period=shared.reports.period + PAD)
        reports = reports._replace(dump_weight=dump_weight(reports))
        shared = shared._replace(bends=with_padding(shared.bends), reports=reports)
        links = list(map(_link, members.values()))
        work = _workspace(shared, list(members.values()), links)
        regions = [
            Bundle(**own | {"work": own["work"]._replace(tally=work.tally), "link": link})
            for own, link in zip((c.arguments for c in chains.values()), links, strict=True)
        ]
        trend, shock, turn = np.zeros((3, periods + 2 * PAD))
        steps = np.where(np.array(STEPS) < DEVIATION_STEP, 1, 1 / np.sqrt(len(members)))
        tuning = Tuning(
            np.full(len(hyper), 3 / np.sqrt(periods)), steps, np.zeros(1), work.shock_centre
        )
        work.shock_centre[PAD:-PAD] = paths.shock
        self.repeats = np.ones(len(members), np.int64)
        self._costs = np.array([c.cost * len(c.variables["R"]) for c in chains.values()])
        arguments = {
            "target": shared,
            "variables": paths,
            "state": State(trend, shock, holiday, turn, outlier, hyper, usual),
            "work": work,
            "regions": regions,
            "repeats": self.repeats,
        }
        own_schedule = Schedule(_EVERY, schedule.sweeps)
        super().__init__(memory, self.variables, tuning, arguments, own_schedule, rng)
        # A snapshot must hold the regions' tuning too.
        self.tuning = (*tuning, *(array for chain in chains.values() for array in chain.tuning))

    @property
    def statistics(self) -> list[str]:
        return [name for name in STATISTICS if name not in ("accept_pgdual", "accept_hamiltonian")]

    @property
    def cost(self) -> int:
        """For each period of the pool."""
        return int(self._costs @ (self.repeats + 0.5)) // len(self.variables["shared_R"]) + 1


def _link(member: Member) -> Link:
    target = member.target
    step = np.zeros(len(target.bends.order) + 2 * PAD, np.int64)
    step[target.periods + PAD] = member.steps + PAD
    expected = np.pad(target.renewals.expected * (target.renewals.reach > 0), PAD)
    weight = expected / (expected + _HALF_WEIGHT)
    return Link(step, member.covers, weight, *np.zeros((3, len(step))))


def _workspace(shared: Shared, members: list[Member], links: list[Link]) -> Workspace:
    size, periods, kinds = len(shared.bends.order), shared.reports.period, len(shared.holiday_sd)
    effects = len(members[0].target.coefficient_sd)
    lags = max(member.target.renewals.lags.shape[1] for member in members)
    depth = max(lags + 2, *(member.target.reports.shares.shape[1] for member in members))
    longest = max(int(member.covers.max()) for member in members)
    weight = np.sum([np.bincount(link.step, link.weight, size) for link in links], axis=0)
    idle = periods[weight[periods] == 0]  # no region follows their shift, so any law will do

    def pattern(steps: Ints, lags: tuple[int, int, int], design: np.ndarray) -> banded.Pattern:
        return banded.Pattern(
            steps, np.tile(lags, (len(steps), 1)), np.pad(design, [(0, 0), (0, effects)])
        )

    patterns = (
        bends.pattern(shared.bends, kinds + effects),
        pattern(periods, (0, 0, 1), -shared.reports.design),
        pattern(np.full(kinds, PAD), (0, 0, 0), np.eye(kinds)),
        pattern(idle, (1, 0, 0), np.zeros((len(idle), kinds))),
    )
    tracks = [banded.Track(each) for each in (depth, 3, longest)]
    band, rows = banded.allocate(tracks, patterns, (PAD, size - PAD), size, with_sums=True)
    bend_rows, shocks, priors, idle_rows = rows
    for unit in (shocks, idle_rows):
        banded.set_slopes_at(unit, unit.terms > 0, 0 * unit.terms, 1.0)
    priors.precision[:], idle_rows.precision[:] = shared.holiday_sd**-2.0, 1
    values = np.zeros(3 * size + kinds + effects)
    return Workspace(
        tally=Tally(*np.zeros((2, len(MOVES)))),
        path=Path(values, *np.split(values, np.cumsum([size, size, size, kinds]))),
        move=np.zeros(len(values)),
        band=band,
        bends=bend_rows,
        reports=shocks,
        priors=priors,
        conditional=conditional_for(shared.bends),
        first_report=np.array(np.searchsorted(periods, np.arange(size))),
        kept=np.zeros((4, size)),
        hyper=np.zeros((2, COUNTING + 1)),
        slopes=zero_rows(4, len(band.matrix)),
        mixing=np.zeros(size),
        seen=np.zeros(len(periods)),
        weight=np.where(weight > 0, weight, 1),
        shock_centre=np.zeros(size),
        common=np.zeros(size),
        growth=np.zeros(size),
        lags=np.zeros((size, lags)),
        gain=np.zeros(size),
        curvature=np.zeros(size),
        trend=np.zeros(size),
    )
