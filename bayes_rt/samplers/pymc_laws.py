"""Between a `Law` and a PyMC distribution.

A distribution is read through its log density alone, so any will do, under any version of PyMC.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size
from pymc.distributions.transforms import Interval
from pymc.printing import str_for_dist

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import InputError
from bayes_rt.samplers.graphs import Tensor, interpreted, parents
from bayes_rt.samplers.laws import Law, from_free, log_jacobian, to_free

_DRAWS = 400
_REACH = 30.0  # of a table: in a free value that is a logarithm or a logit, or else in widths
_DEEPEST = 1e5  # below its highest log density
_ERROR, _RELATIVE_ERROR = 1e-5, 3e-7  # of a table: under what the step's check of its density sees
_WIDER = 1.5  # than a table, is the normal that proposes from it
# By family: the two terms of its log density in the free value; its parameters from their slopes.
_FAMILIES: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "Normal": (lambda u: (u, -(u**2) / 2), lambda a, b: (a / b, b**-0.5)),
    "Gamma": (lambda u: (u, -np.exp(u)), lambda a, b: (a, b)),
    "InverseGamma": (lambda u: (-u, -np.exp(-u)), lambda a, b: (a, b)),
    "Beta": (lambda u: (-np.logaddexp(0, -u), -np.logaddexp(0, u)), lambda a, b: (a, b)),
}
_FAMILIES["LogNormal"] = _FAMILIES["Normal"]

Height = Callable[[Floats], Floats]


def read_laws(dist: Tensor, family: str) -> list[Law]:
    """One for each element of a number or a vector. An error's message ends a sentence."""
    op = getattr(getattr(dist, "owner", None), "op", None)
    if getattr(op, "ndim_supp", None) != 0 or dist.ndim > 1:
        raise InputError("is neither a number nor a distribution, such as pm.LogNormal.dist(0, 1)")
    if not dist.dtype.startswith("float"):
        raise InputError("gives whole numbers alone")
    value = pt.dvector()
    try:
        drawn = pm.draw(dist, _DRAWS, random_seed=0, mode=pytensor.Mode("py", None))
        logp = interpreted([value], pm.logp(dist, value[:, None]))
        log_density = np.errstate(all="ignore")(logp)
        outside = [] if family == "Normal" else [-1e-6, -0.5, -1.0, -100.0]
        outside += [1 + 1e-6, 1.5, 100.0] * (family == "Beta")
        allowed = np.isfinite(log_density(np.array(outside))).any()
    except Exception as error:
        raise InputError(
            f"cannot be drawn from or evaluated ({error})".partition("\n")[0]
        ) from error
    low, high = from_free(family, np.array([-np.inf, np.inf]))
    if allowed or ((drawn < low) | (drawn > high)).any():
        raise InputError(f"allows values {'outside 0 to 1' if family == 'Beta' else 'below 0'}")

    def height(element: int, free: Floats) -> Floats:
        values = from_free(family, free)
        with np.errstate(all="ignore"):
            found = log_density(values)[:, element] + log_jacobian(family, values)
        return np.nan_to_num(found, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)

    laws = []
    for element, own in enumerate(to_free(family, drawn.reshape(_DRAWS, -1)).T):
        free, at = own[np.isfinite(own)], partial(height, element)
        laws.append(_member(family, free, at) or _tabled(family, free, at, _label(dist)))
    return laws


def _member(family: str, drawn: Floats, height: Height) -> Law | None:
    """That of the family, if one has this log density at the draws and far beyond them."""
    terms, parameters = _FAMILIES[family]
    beyond = 5 * np.ptp(drawn) if family == "Normal" else 6.0
    points = np.r_[
        np.quantile(drawn, np.linspace(0.05, 0.95, 9)), drawn.min() - beyond, drawn.max() + beyond
    ]
    design, heights = np.column_stack([np.ones(len(points)), *terms(points)]), height(points)
    if not np.isfinite(heights).all():
        return None
    weights = 1 / (1 + abs(heights))
    slopes = np.linalg.lstsq(design * weights[:, None], heights * weights, rcond=1e-14)[0]
    if abs(weights * (design @ slopes - heights)).max() > 1e-7 or slopes[2] <= 1e-12:
        return None
    first, second = (float(f"{round(each, 11):.9g}") for each in parameters(*slopes[1:]))
    return Law(family, (first, second))


def _tabled(family: str, drawn: Floats, height: Height, label: str) -> Law:
    """Each gap is halved until a straight line across it is exact enough."""
    low, middle, high = np.quantile(drawn, [0.025, 0.5, 0.975])
    width = high - low
    far = middle + width * np.sinh(np.linspace(-10, 10, 201))
    points = np.union1d(drawn, far if family == "Normal" else np.linspace(-_REACH, _REACH, 241))
    heights = height(points)
    top = heights.max()
    for _ in range(40):
        middles = (points[1:] + points[:-1]) / 2
        kept, exact = heights > top - _DEEPEST, height(middles)
        with np.errstate(invalid="ignore"):
            error = abs(exact - (heights[1:] + heights[:-1]) / 2)
            close = error <= _ERROR + _RELATIVE_ERROR * np.minimum(top - exact, _DEEPEST)
        split = np.flatnonzero(~close & (kept[1:] | kept[:-1]) & (np.diff(points) > 1e-5 * width))
        if not split.size:
            break
        points, heights = np.insert([points, heights], split + 1, [middles[split], exact[split]], 1)
    first, last = np.flatnonzero(heights > top - _DEEPEST)[[0, -1]]
    points, heights = points[first : last + 1], heights[first : last + 1].clip(top - _DEEPEST)
    sd = width / 3.92 * (_WIDER if family == "Normal" else 1)
    return Law.near(family, middle, sd, label=label, points=points, heights=heights)


def _label(dist: Tensor) -> str:
    return str(str_for_dist(dist)).rpartition("~")[2].strip()


def term_of(law: Law, name: str, dims: str | None = None, **options: Any) -> Tensor:
    """In the present model, with one independent element for each of `dims`."""
    if law.is_fixed:
        shape = () if dims is None else (len(pm.modelcontext(None).coords[dims]),)
        return pm.Deterministic(name, pt.as_tensor(np.full(shape, law.value)), dims=dims)
    if law.is_usual:
        return getattr(pm, law.family)(name, *law.parameters, dims=dims, **options)
    likely = law.points[law.heights > law.heights.max() - _REACH]
    points, heights = pt.as_tensor(law.points), pt.as_tensor(law.heights)

    def logp(value: Tensor) -> Tensor:
        free = to_free(law.family, value)
        after = pt.searchsorted(points, free).clip(1, len(law.points) - 1)
        slope = (heights[after] - heights[after - 1]) / (points[after] - points[after - 1])
        found = heights[after] + slope * (free - points[after]) - log_jacobian(law.family, value)
        return pt.switch((free >= law.points[0]) & (free <= law.points[-1]), found, -np.inf)

    ends = from_free(law.family, likely[[0, -1]])
    return pm.CustomDist(
        name,
        logp=logp,
        random=lambda rng, size: law.quantiles(rng.random(size)),
        support_point=lambda rv, *_: pt.full_like(rv, law.quantiles(0.5)),
        dims=dims,
        **{"default_transform": Interval(*ends)} | options,
    )


def registered(given: Tensor, name: str, dims: str | None = None, **options: Any) -> Tensor:
    """A user's own distribution, or an expression in their variables, in the present model."""
    model = pm.modelcontext(None)
    shape = () if dims is None else (len(model.coords[dims]),)
    if is_expression(given, model):
        return pm.Deterministic(name, given * np.ones(shape), dims=dims)
    resized = change_dist_size(given, shape)
    return model.register_rv(resized, name, dims=dims and (dims,), **options)


def is_expression(given: Any, model: pm.Model | None) -> bool:
    """Whether it is made from the model's variables."""
    tensor = isinstance(given, pt.TensorVariable)
    return bool(model is not None and tensor and parents(model.root, [given]))
