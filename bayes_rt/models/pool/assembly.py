"""A pool's regions and what they share, joined: as a PyMC model, and as the kernel's chain."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.errors import InputError
from bayes_rt.models import verdicts as alone
from bayes_rt.models.latent import LatentInputs, assembly
from bayes_rt.models.latent.priors import laws_of as own_laws
from bayes_rt.models.model import Draws, Laws
from bayes_rt.models.own_priors import OwnPriors
from bayes_rt.models.pool.shared import VARIABLES, Shared, Terms
from bayes_rt.samplers.chain import Point
from bayes_rt.samplers.laws import Law
from bayes_rt.samplers.pool import Member, PoolChain
from bayes_rt.samplers.pool.chain import SEPARATOR


@dataclass(frozen=True, eq=False)
class PooledInputs(LatentInputs):
    """One region's. Its `trend` is its deviation, and its holidays' effects are the shared ones."""

    shared: Shared
    number: int  # among the pool's regions, which gives it its own stream of chance

    @classmethod
    def of(cls, inputs: LatentInputs, shared: Shared, number: int) -> "PooledInputs":
        changed: dict[str, Any] = {
            "own_priors": OwnPriors.of({}),  # they are all of the families that the parts hold
            "trend": shared.deviation(inputs.trend, inputs.days),
            "renewal": replace(inputs.renewal, gain=shared.gain[shared.steps_of(inputs.ends)]),
        }
        return cls(**vars(inputs) | changed, shared=shared, number=number)

    @property
    def own_coords(self) -> dict[str, Any]:
        return {dim: values for dim, values in super().coords.items() if dim != "holiday"}

    @property
    def coords(self) -> dict[str, Any]:
        return self.own_coords | self.shared.coords

    @property
    def steps(self) -> Ints:
        """The pool's period for each of the region's."""
        return self.shared.steps_of(self.ends)

    def log_factor(self, draws: Draws) -> Floats:
        return self._by_report(draws["shock"]) + self.signals.log_factor(draws, self.observation)

    def _by_report(self, shock: Any) -> Any:
        """The log factor on the report that ends in each period, in NumPy or PyTensor."""
        own = self.observation
        return np.log(own.mean_by_report(np.exp(shock[..., self.steps])) + (own.covers == 0))

    def term(self, terms: Terms, **free: Any) -> None:
        offset = self.effects.term() + terms.trend[self.steps]
        R = self.trend.term(offset, terms.deviation_smoothing, **free)
        counts = self.renewal.term(R, **free)
        found = self.signals.term(*counts, self.observation, **free)
        self.observation.term(*counts, self._by_report(terms.shock) + found, **free)

    def for_kernel(self) -> Member:
        on_R, sd = self.effects.for_kernel()
        target = assembly.target_with(self, on_R, 0 * on_R, 0 * sd, sd)
        covers = np.zeros(len(target.reports.signal), np.int64)
        covers[target.reports.signal == 0] = self.observation.covers
        return Member(target, self.effects.sizes, self.steps, covers)


Pool = Mapping[str, PooledInputs]  # by the regions' labels, which lead their variables' names


def graph(pool: Pool, transformed: bool = True) -> Any:
    import pymc as pm

    from bayes_rt.samplers.form import offer_kernel

    free: dict[str, Any] = {} if transformed else {"default_transform": None}
    with pm.Model(coords=_shared(pool).coords) as model:
        terms = _shared(pool).term(**free)
        for label, inputs in pool.items():
            model.add_coords(labelled(label, inputs.own_coords))
            with pm.Model(name=label):
                inputs.term(terms, **free)
    offer_kernel(model, partial(chain, pool))
    return model


def region_graph(inputs: PooledInputs, transformed: bool) -> Any:
    """What is shared and one region, under the names of that region's draws."""
    import pymc as pm

    free: dict[str, Any] = {} if transformed else {"default_transform": None}
    with pm.Model(coords=inputs.coords) as model:
        inputs.term(inputs.shared.term(**free), **free)
    return model


def chain(pool: Pool, sampler: str, start: Point, rng: Generator) -> PoolChain:
    if sampler != "gibbs":
        raise InputError("PGdual serves models that learn the smoothing alone. Use BlockGibbs.")
    members = {label: inputs.for_kernel() for label, inputs in pool.items()}
    schedule = next(iter(pool.values())).schedule
    return PoolChain(_shared(pool).for_kernel(), members, start, schedule, rng)


def starts(pool: Pool, chains: int, rng: Generator) -> list[Point]:
    """Each region's as it would start alone, and the shared trend amid them."""
    shared, own = _shared(pool), [assembly.starts(inputs, chains, rng) for inputs in pool.values()]
    usual = shared.usual_start(list(pool.values()), [each[0]["R"] for each in own])
    points = [dict(shared.scattered(usual, rng)) for _ in range(chains)]
    for label, region in zip(pool, own, strict=True):
        for point, start in zip(points, region, strict=True):
            unshared = {name: value for name, value in start.items() if name not in VARIABLES}
            point |= labelled(label, unshared)
    return list(points)


def labelled(label: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{label}{SEPARATOR}{name}": value for name, value in values.items()}


def by_region(values: Mapping[str, Any]) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    """Each region's own, by its label and without it; and the shared ones."""
    regions: dict[str, dict[str, Any]] = {}
    for name, value in values.items():
        label, _, own = name.rpartition(SEPARATOR)
        regions.setdefault(label, {})[own] = value
    return regions, regions.pop("", {})


def laws_of(inputs: PooledInputs) -> Laws:
    """A region's `smoothing` is relative to the pool's `deviation_smoothing`."""
    shared, laws = inputs.shared, own_laws(inputs)
    mean, sd = shared.holidays.for_kernel()[1:]
    laws["holiday_effect"] = [Law("Normal", own) for own in zip(mean, sd, strict=True)]
    usual = Law("LogNormal", shared.deviation_prior)
    points = np.linspace(
        usual.parameters[0] - 9 * usual.parameters[1], np.log(shared.smoothest), 999
    )
    heights = (
        usual.log_density(np.exp(points)) + points - np.log(usual.share_below(np.exp(points[-1])))
    )
    label = f"{usual}, under {shared.smoothest:.0f}"
    return {name: own for name, own in laws.items() if own} | {
        "shared_smoothing": [Law("Gamma", shared.trend.smoothing_prior)],
        "shared_damping": [Law("Beta", shared.trend.damping_prior)],
        "shared_turn_scale": [Law("Gamma", shared.trend.turn_prior)],
        "shared_noise": [Law("LogNormal", shared.noise_prior)],
        "deviation_smoothing": [replace(usual, label=label, points=points, heights=heights)],
    }


def verdicts(inputs: PooledInputs, draws: Draws) -> Ints:
    """A bad report and a sharp turn may be the region's own, or the pool's."""
    steps = inputs.steps
    # A shock counts as far as it would have stood out in this region alone.
    shock = draws["shock"][:, steps] - inputs.shared.holidays.log_factors(draws)[:, steps]
    as_own = shock**2 / np.exp(inputs.observation.noise_prior[0]) * (inputs.holidays.variance == 0)
    either = {
        "outlier_scale": np.maximum(draws["outlier_scale"], as_own),
        "turn_scale": np.minimum(draws["turn_scale"], draws["shared_turn_scale"][:, steps]),
    }
    return alone.verdicts(inputs, either)


def _shared(pool: Pool) -> Shared:
    return next(iter(pool.values())).shared
