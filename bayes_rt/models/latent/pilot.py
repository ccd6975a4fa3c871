"""Short runs of the whole model, which improve the guess before it fixes the variances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.intervals import SerialInterval
from bayes_rt.models.latent.assembly import assemble, chain, penalized_R, start_at
from bayes_rt.models.latent.epidemic import LEAST_GUESS, Epidemic, Guess, Layout
from bayes_rt.models.latent.inputs import LatentInputs
from bayes_rt.models.model import Draws
from bayes_rt.samplers.chain import Chain, Point

_ROUNDS, _DRAWS = 3, 40
_WIDEST_EFFECT = 5.0  # on ln R: a covariate may have had any value before the window
_SEED = 0  # fixed, so that the model depends on the counts alone

# From each region's inputs and start, to its draws and where it ended.
Sampler = Callable[[list[LatentInputs], list[Point], Generator], list[tuple[Draws, Point]]]


@dataclass(frozen=True, eq=False)
class Pilot:
    """What one region's runs are made from."""

    epidemic: Epidemic
    layout: Layout
    guess: Guess
    interval: SerialInterval
    smoothing: tuple[float, float]

    def inputs(self) -> LatentInputs:
        return assemble(self.epidemic, self.layout, self.guess, self.interval, self.smoothing)

    def revised(self, inputs: LatentInputs, draws: Draws) -> "Pilot":
        counts = draws["true_count"]
        infectiousness = list(map(inputs.renewal.infectiousness, counts, draws["earlier_scale"]))
        guess = _revised(
            self.guess,
            self.layout,
            count=np.maximum(_geometric_mean(counts), LEAST_GUESS),
            mean=_geometric_mean(draws["R"] * np.maximum(infectiousness, 1e-300)),
            sd=np.log(counts).std(axis=0) + 1e-3,
        )
        if "share" in draws:
            guess = replace(guess, found=_geometric_mean(inputs.signals.found(draws, 0))[-1])
        if inputs.effects.names:
            effect = _daily_effect(self.epidemic, inputs.effects.log_ratios(draws))
            guess = replace(guess, effect=effect)
        return replace(self, guess=self.epidemic.shaped(guess, self.interval))


def short_run(pilot: Chain) -> Draws:
    pilot.advance(_DRAWS // 2, 1, tune=True)
    return pilot.named(pilot.advance(_DRAWS, 1, tune=True).values)


def _apart(
    inputs: list[LatentInputs], starts: list[Point], rng: Generator
) -> list[tuple[Draws, Point]]:
    chains = [chain(own, "gibbs", start, rng) for own, start in zip(inputs, starts, strict=True)]
    return [(short_run(each), each.variables) for each in chains]


def improved_guesses(pilots: Sequence[Pilot], sample: Sampler = _apart) -> list[Guess]:
    """The runs start from the penalised MAP estimate."""
    rng, starts, current = np.random.default_rng(_SEED), [], []
    for pilot in pilots:
        R = penalized_R(first := pilot.inputs())
        starts.append(start_at(first, R, pilot.smoothing[0] / pilot.smoothing[1]))
        guess = _revised(pilot.guess, pilot.layout, mean=R * first.infectiousness)
        current.append(replace(pilot, guess=guess))
    for _ in range(_ROUNDS):
        inputs = [pilot.inputs() for pilot in current]
        runs = sample(inputs, starts, rng)
        starts = [end for _, end in runs]
        current = list(map(Pilot.revised, current, inputs, (draws for draws, _ in runs)))
    return [pilot.guess for pilot in current]


def _daily_effect(epidemic: Epidemic, log_ratios: Floats) -> Floats:
    logs = epidemic.predictors.by_day(epidemic.ends) @ log_ratios.mean(axis=0)
    return np.exp((logs - logs[-1].mean()).clip(-_WIDEST_EFFECT, _WIDEST_EFFECT))


def _revised(guess: Guess, layout: Layout, **new: Floats) -> Guess:
    """With new values for the modelled periods. Seeds keep theirs."""
    merged = {name: getattr(guess, name).copy() for name in new}
    for name, values in new.items():
        merged[name][layout.modelled & ~layout.seeds] = values[~layout.seeds[layout.modelled]]
    return replace(guess, **merged)


def _geometric_mean(draws: Floats) -> Floats:
    return np.exp(np.log(draws).mean(axis=0))
