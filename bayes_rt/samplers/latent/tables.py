"""Priors of any family, as tables of their log densities; and hyperparameters that are held.

A hyperparameter's table is in its logarithm, or logit ρ, and its usual prior must then be flat. A
coefficient's table is what its prior adds to the normal one, which only proposes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers.latent.state import COUNTING
from bayes_rt.samplers.trend import DAMPING

HYPERPARAMETERS = COUNTING + 1


class Tables(NamedTuple):
    """For each hyperparameter, and then each coefficient. All may be empty."""

    edges: Ints  # where each one's points begin, and where the last one's end
    points: Floats
    heights: Floats
    held: Ints  # the places of the hyperparameters that must not move


NO_TABLES = Tables(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0, np.int64))


@inlined
def is_held(tables: Tables, place: int) -> bool:
    found = False
    for each in tables.held:
        found |= each == place
    return found


@compiled
def _height(tables: Tables, index: int, point: float) -> float:
    low, high = tables.edges[index], tables.edges[index + 1] - 1
    if high < low:
        return 0.0
    if not tables.points[low] <= point <= tables.points[high]:
        return -math.inf
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if tables.points[middle] <= point else (low, middle)
    share = (point - tables.points[low]) / (tables.points[high] - tables.points[low])
    return tables.heights[low] + share * (tables.heights[high] - tables.heights[low])


@compiled
def hyperparameters_height(tables: Tables, hyper: Floats) -> float:
    total = 0.0
    for place in range(HYPERPARAMETERS if len(tables.points) else 0):
        odds = hyper[place] / (1 - hyper[place]) if place == DAMPING else hyper[place]
        total += _height(tables, place, math.log(odds))
    return total


@compiled
def coefficients_height(tables: Tables, coefficients: Floats) -> float:
    total = 0.0
    for index in range(len(coefficients) if len(tables.points) else 0):
        total += _height(tables, HYPERPARAMETERS + index, coefficients[index])
    return total


@compiled
def confirm(tables: Tables, hyper: Floats, place: int, before: float, rng: Generator) -> None:
    """After a reversible move of one hyperparameter that ignored its table, perhaps undo it."""
    if len(tables.points):
        height, after = hyperparameters_height(tables, hyper), hyper[place]
        hyper[place] = before
        if height - hyperparameters_height(tables, hyper) > -rng.standard_exponential():
            hyper[place] = after
