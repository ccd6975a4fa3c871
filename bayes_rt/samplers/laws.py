"""`Law`: the prior of one number, in a form that a kernel can use and a file can hold."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Floats

_NARROW = 1e8  # the precision of a law that stands for a fixed value


@dataclass(frozen=True, eq=False)
class Law:
    """Of a family that the kernel knows; or fixed; or else a table, near such a family's member.

    The table has the log density of the *free* value: a Normal's own value, a Beta's logit, and
    otherwise the logarithm.
    """

    family: str  # Normal, LogNormal, Gamma, InverseGamma or Beta
    parameters: tuple[float, float]  # as PyMC takes them
    label: str = ""  # of a table
    value: float = math.nan  # if it is fixed
    points: Floats = field(default_factory=lambda: np.zeros(0))
    heights: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def near(cls, family: str, middle: float, sd: float, **rest: Any) -> Self:
        """The member whose free value has about this median and sd."""
        shape = max(sd**-2, 0.5)
        parameters = {
            "Gamma": lambda: (shape, shape * math.exp(-middle)),
            "InverseGamma": lambda: (shape, shape * math.exp(middle)),
            "Beta": lambda: (shape * (1 + math.exp(middle)), shape * (1 + math.exp(-middle))),
        }
        return cls(family, parameters.get(family, lambda: (middle, sd))(), **rest)

    @classmethod
    def fixed(cls, family: str, value: float) -> Self:
        middle = (
            np.clip(to_free(family, value), -30, 30) if family == "Beta" else to_free(family, value)
        )
        return cls.near(family, float(middle), _NARROW**-0.5, value=float(value))

    @property
    def is_fixed(self) -> bool:
        return not math.isnan(self.value)

    @property
    def is_usual(self) -> bool:
        """Whether it is a member of its family."""
        return not (self.is_fixed or self.points.size)

    @property
    def is_proper(self) -> bool:
        return self.parameters[1] > 0 and (self.family.endswith("Normal") or self.parameters[0] > 0)

    def __str__(self) -> str:
        if self.is_fixed:
            return f"fixed at {self.value:g}"
        return self.label or "{}({:.3g}, {:.3g})".format(self.family, *self.parameters)

    def quantiles(self, q: ArrayLike) -> Floats:
        if self.is_fixed:
            return np.full(np.shape(q), self.value)
        if self.is_usual:
            return self._member().ppf(q)
        return from_free(self.family, np.interp(np.asarray(q), self._below(), self.points))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        if self.is_usual:
            return self._member().rvs(shape, random_state=rng)
        return self.quantiles(rng.random(shape))

    def share_below(self, values: Floats) -> Floats:
        if self.is_usual:
            return self._member().cdf(values)
        return np.interp(to_free(self.family, values), self.points, self._below())

    def log_density(self, values: Floats) -> Floats:
        if self.is_usual:
            return self._member().logpdf(values)
        heights = np.interp(
            to_free(self.family, values), self.points, self.heights, -np.inf, -np.inf
        )
        return heights - log_jacobian(self.family, values)

    def _below(self) -> Floats:
        sums = scipy.integrate.cumulative_trapezoid(np.exp(self.heights), self.points, initial=0)
        return sums / sums[-1]

    def _member(self) -> Any:
        first, second = self.parameters
        members = {
            "Normal": lambda: scipy.stats.norm(first, second),
            "LogNormal": lambda: scipy.stats.lognorm(second, scale=np.exp(first)),
            "Gamma": lambda: scipy.stats.gamma(first, scale=1 / second),
            "InverseGamma": lambda: scipy.stats.invgamma(first, scale=second),
            "Beta": lambda: scipy.stats.beta(first, second),
        }
        return members[self.family]()


def to_free(family: str, values: Any) -> Any:
    """In NumPy or PyTensor, as is `log_jacobian`."""
    if family == "Normal":
        return values
    with np.errstate(divide="ignore"):
        return np.log(values) - np.log1p(-values) if family == "Beta" else np.log(values)


def from_free(family: str, free: Floats) -> Floats:
    if family == "Normal":
        return free
    return scipy.special.expit(free) if family == "Beta" else np.exp(free)


def log_jacobian(family: str, values: Any) -> Any:
    """What a log density gains, on passing to the free value."""
    if family == "Normal":
        return 0 * values
    return np.log(values) + np.log1p(-values) if family == "Beta" else np.log(values)
