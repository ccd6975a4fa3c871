"""A positive path as one PyMC variable, given its density and a way to draw it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_rt.common.arrays import Floats
from bayes_rt.distributions.direct import PathLogTransform


def positive_path(
    name: str,
    *parameters: Any,
    signature: str,
    logp: Callable[..., Any],
    draw: Callable[..., Floats],
    start: Floats,
    **options: Any,
) -> Any:
    """`draw` takes a generator and one value of each parameter, of which the first is by period."""

    def random(*values: Any, rng: np.random.Generator, size: tuple[int, ...] | None) -> Floats:
        first = np.broadcast_to(values[0], (*(size or np.shape(values[0])[:-1]), start.shape[-1]))
        each = np.vectorize(draw, excluded={0}, signature=signature, otypes="d")
        return each(rng, first, *values[1:])

    return pm.CustomDist(
        name,
        *parameters,
        signature=signature,
        logp=logp,
        random=random,
        support_point=lambda *_: pt.as_tensor(start),
        **{"default_transform": PathLogTransform()} | options,
    )
