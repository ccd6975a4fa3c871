"""The prior that all kernels share, a path with Laplace bends, and the updates of λ, ψ and ρ.

    u_w = (slope_w − ρ slope_{w−1})/4 is Laplace with rate λ ψ_w rate_w
    slope_w = path_w − φ path_{w−1}

The retention φ is 1, unless the path returns towards 0.

Arrays by period have `PAD` extra entries at each end, so that no loop has a special case.
"""

import math
from typing import Protocol

from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers.metropolis import WALK, WALK_ACCEPTANCE, Tally, accept, adaptation

PAD = 2
SMOOTHING, DAMPING, NOISE = range(3)  # places among a state's hyperparameters


class Prior(Protocol):
    """What a kernel's target says of the path.

    `order` is how many earlier values a period's prior looks back on: with 0 it has no bend, and
    with 1 it is a first slope, whose rate carries the factor √(1 − ρ²).
    """

    @property
    def rate(self) -> Floats: ...
    @property
    def order(self) -> Ints: ...
    @property
    def retention(self) -> float: ...
    @property
    def learns_smoothing(self) -> bool: ...
    @property
    def learns_turns(self) -> bool: ...
    @property
    def learns_damping(self) -> bool: ...
    @property
    def smoothing_prior(self) -> tuple[float, float]: ...
    @property
    def turn_prior(self) -> tuple[float, float]: ...
    @property
    def damping_prior(self) -> tuple[float, float]: ...


@inlined
def bend(path: Floats, damping: float, w: int, retention: float) -> float:
    """u_w."""
    slope, before = path[w] - retention * path[w - 1], path[w - 1] - retention * path[w - 2]
    return (slope - damping * before) / 4


@inlined
def row_damping(prior: Prior, damping: float, w: int) -> float:
    return damping if prior.order[w] == 2 else 0.0


@inlined
def _bend_size(prior: Prior, path: Floats, damping: float, w: int) -> float:
    return abs(bend(path, row_damping(prior, damping, w), w, prior.retention))


@inlined
def row_rate(prior: Prior, smoothing: float, damping: float, w: int) -> float:
    """The Laplace rate of u_w, before ψ_w; 0 where there is no bend."""
    if prior.order[w] == 2:
        return smoothing * prior.rate[w]
    return smoothing * prior.rate[w] * prior.order[w] * math.sqrt(1 - damping * damping)


@inlined
def log_gamma_prior(value: float, prior: tuple[float, float]) -> float:
    """Up to a constant, as a density in the value's logarithm."""
    return prior[0] * math.log(value) - prior[1] * value


@inlined
def log_lognormal_prior(value: float, prior: tuple[float, float]) -> float:
    """Up to a constant, as a density in the value's logarithm."""
    return -0.5 * ((math.log(value) - prior[0]) / prior[1]) ** 2


@inlined
def log_damping_prior(prior: Prior, damping: float) -> float:
    """A Beta density in ρ itself, up to a constant."""
    first, second = prior.damping_prior
    return math.log(damping ** (first - 1) * (1 - damping) ** (second - 1))


@compiled
def log_hyperprior(prior: Prior, smoothing: float, damping: float) -> float:
    """The priors of ln λ and logit ρ, with the factors that they put before each bend's density."""
    total, bends, slopes = 0.0, 0, 0
    for w in range(PAD, len(prior.order) - PAD):
        bends += row_rate(prior, smoothing, damping, w) > 0
        slopes += prior.order[w] == 1
    if prior.learns_smoothing:
        total += bends * math.log(smoothing) + log_gamma_prior(smoothing, prior.smoothing_prior)
    if prior.learns_damping:
        total += slopes * math.log(1 - damping * damping) / 2 + math.log(damping * (1 - damping))
        total += log_damping_prior(prior, damping)
    return total


@compiled
def log_trend_density(prior: Prior, path: Floats, turn: Floats, hyper: Floats) -> float:
    """Of the bends, ψ, λ and ρ, up to a constant."""
    smoothing, damping, total = hyper[SMOOTHING], hyper[DAMPING], 0.0
    for w in range(PAD, len(path) - PAD):
        rate = turn[w] * row_rate(prior, smoothing, damping, w)
        if rate > 0:
            total += math.log(rate) - rate * _bend_size(prior, path, damping, w)
        if prior.learns_turns:
            total += log_gamma_prior(turn[w], prior.turn_prior) - math.log(turn[w])
    if prior.learns_smoothing:
        total += log_gamma_prior(smoothing, prior.smoothing_prior) - math.log(smoothing)
    return total + log_damping_prior(prior, damping)


@compiled
def draw_smoothing(prior: Prior, path: Floats, turn: Floats, hyper: Floats, rng: Generator) -> None:
    """The conjugate update of λ."""
    shape, rate = prior.smoothing_prior
    damping = hyper[DAMPING]
    for w in range(PAD, len(path) - PAD):
        unit_rate = turn[w] * row_rate(prior, 1.0, damping, w)
        shape += unit_rate > 0
        rate += unit_rate * _bend_size(prior, path, damping, w)
    hyper[SMOOTHING] = rng.standard_gamma(shape) / rate


@compiled
def draw_turns(prior: Prior, path: Floats, turn: Floats, hyper: Floats, rng: Generator) -> None:
    """The conjugate update of each ψ. It must follow any move that integrates ψ out."""
    shape, rate = prior.turn_prior
    smoothing, damping = hyper[SMOOTHING], hyper[DAMPING]
    for w in range(PAD, len(path) - PAD):
        row = row_rate(prior, smoothing, damping, w)
        size = row * _bend_size(prior, path, damping, w)
        turn[w] = rng.standard_gamma(shape + (row > 0)) / (rate + size)


@inlined
def draw_mixing_weight(size: float, rng: Generator) -> float:
    """t, given rate × |u|: a Laplace bend is normal with precision t rate².

    It is inverse Gaussian, drawn in a form that stays exact as u nears 0.
    """
    half_square = rng.standard_normal() ** 2 / 2
    root = size + half_square + math.sqrt(half_square * (2 * size + half_square))
    return 1 / root if rng.random() * (root + size) <= root else root / (size * size)


@compiled
def walk_prior(
    prior: Prior,
    path: Floats,
    hyper: Floats,
    steps: Floats,
    gain: Floats,
    tally: Tally,
    rng: Generator,
) -> None:
    """Random walks of ln λ and logit ρ, with ψ integrated out."""
    height = walk_density(prior, path, hyper[SMOOTHING], hyper[DAMPING])
    for which, learned in ((SMOOTHING, prior.learns_smoothing), (DAMPING, prior.learns_damping)):
        if learned:
            height = walk_one(prior, path, hyper, which, height, steps, gain, tally, rng)


@inlined
def walk_one(
    prior: Prior,
    path: Floats,
    hyper: Floats,
    which: int,
    height: float,
    steps: Floats,
    gain: Floats,
    tally: Tally,
    rng: Generator,
) -> float:
    """One step from a place of this `walk_density`. Return that of where it ends."""
    step = steps[which] * rng.standard_normal()
    smoothing = hyper[SMOOTHING] * math.exp(step) if which == SMOOTHING else hyper[SMOOTHING]
    damping = shifted_damping(hyper[DAMPING], step) if which == DAMPING else hyper[DAMPING]
    proposed_height = walk_density(prior, path, smoothing, damping)
    accepted = accept(proposed_height - height, WALK, tally, rng)
    steps[which] *= adaptation(gain, accepted, WALK_ACCEPTANCE)
    if accepted:
        hyper[SMOOTHING], hyper[DAMPING], height = smoothing, damping, proposed_height
    return height


@inlined
def shifted_damping(damping: float, step: float) -> float:
    """ρ after a step in its logit."""
    return damping / (damping + (1 - damping) * math.exp(-step))


@inlined
def roughness(
    prior: Prior, path: Floats, smoothing: float, damping: float, first: int, stop: int
) -> float:
    """The part of −ln(prior) that depends on the path, over these rows, with ψ integrated out."""
    shape, rate = prior.turn_prior
    linear, logarithm, product = 0.0, 0.0, 1.0
    for w in range(first, stop):
        size = _bend_size(prior, path, damping, w)
        size *= row_rate(prior, smoothing, damping, w)
        linear += size
        product *= 1 + size / rate
        if product > 1e100:
            logarithm, product = logarithm + math.log(product), 1.0
    return (shape + 1) * (logarithm + math.log(product)) if prior.learns_turns else linear


@compiled
def walk_density(prior: Prior, path: Floats, smoothing: float, damping: float) -> float:
    """As a density in ln λ and logit ρ."""
    rough = roughness(prior, path, smoothing, damping, PAD, len(path) - PAD)
    return log_hyperprior(prior, smoothing, damping) - rough


@inlined
def copy_window(source: Floats, destination: Floats, first: int, stop: int) -> None:
    for w in range(first, stop):
        destination[w] = source[w]
