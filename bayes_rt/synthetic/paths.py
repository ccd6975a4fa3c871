"""Random courses of the daily R."""

from collections.abc import Callable

import numpy as np

from bayes_rt.common.arrays import Floats, Ints

_TENFOLD = np.log(10)
_ATTEMPTS = 500


def _wave(days: Ints, rng: np.random.Generator) -> Floats:
    amplitude, period, phase = rng.uniform([0.15, 70, 0], [0.35, 130, 1])
    return 1 + amplitude * np.sin(2 * np.pi * (days / period + phase))


def _flat(days: Ints, rng: np.random.Generator) -> Floats:
    return np.full(len(days), rng.uniform(0.97, 1.06))


def _turns(days: Ints, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Days 3 to 7 weeks apart, and for each an R on the other side of 1 from the last."""
    turns = len(days) // 21 + 2
    when = np.r_[0, np.cumsum(rng.integers(21, 50, turns - 1))]
    side = (-1) ** (np.arange(turns) + rng.integers(2))
    return when, 1 + side * rng.uniform(0.05, 0.3, turns)


def _steps(days: Ints, rng: np.random.Generator) -> Floats:
    when, values = _turns(days, rng)
    return values[np.searchsorted(when, days, side="right") - 1]


def _kinks(days: Ints, rng: np.random.Generator) -> Floats:
    return np.interp(days, *_turns(days, rng))


def _walk(days: Ints, rng: np.random.Generator) -> Floats:
    """Steps of sd 0.03 a day from 1, reflected at 0.5 and 1.5."""
    free = np.cumsum(rng.normal(0, 0.03, len(days)))
    return 1.5 - np.abs((free + 0.5) % 2 - 1)


PATHS: dict[str, Callable[[Ints, np.random.Generator], Floats]] = {
    "wave": _wave,
    "flat": _flat,
    "steps": _steps,
    "kinks": _kinks,
    "walk": _walk,
}


def draw_path(path: str, days: int, generation_days: float, rng: np.random.Generator) -> Floats:
    """A course of R that keeps the expected cases within about tenfold of where they start.

    Left alone, a random walk mostly ends in extinction or in millions of cases, and the series is
    no longer of the level asked for. If no attempt stays so close, the closest is taken.
    """
    closest, least = np.ones(days), np.inf
    for _ in range(_ATTEMPTS):
        reproduction = PATHS[path](np.arange(days), rng)
        strays = np.abs(np.cumsum(np.log(reproduction))).max() / generation_days
        if strays < least:
            closest, least = reproduction, strays
        if least <= _TENFOLD:
            break
    return closest
