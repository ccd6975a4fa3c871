"""The priors that a user gives, by the posterior's names, and how a fit's inputs hold them."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.names import listed
from bayes_rt.errors import InputError
from bayes_rt.samplers.laws import Law

# Each variable's built-in family.
FAMILIES = {
    "smoothing": "Gamma",
    "damping": "Beta",
    "turn_scale": "Gamma",
    "clustering": "LogNormal",
    "counting": "LogNormal",
    "noise": "LogNormal",
    "outlier_scale": "InverseGamma",
    "share_drift": "LogNormal",
    "signal_noise": "LogNormal",
    **dict.fromkeys(("coefficient", "confounding", "holiday_effect"), "Normal"),
}
_LARGEST_OUTLIER_SHAPE = 30.0  # beyond it, the kernel's density of ω underflows


def read_priors(given: Any) -> dict[str, Law]:
    if not isinstance(given, Mapping):
        raise InputError('priors goes from names to priors, as in priors={"damping": 0.5}.')
    check_names(given)
    return {name: _law(name, given[name]) for name in FAMILIES if name in given}


def check_names(given: Mapping[str, Any]) -> None:
    if unknown := [str(name) for name in given if name not in FAMILIES]:
        raise InputError(
            f"No prior can be given for {listed(unknown)}. Choose from {listed(FAMILIES, 20)}."
        )


def needs_nuts(laws: Mapping[str, Law]) -> list[str]:
    """The kernel draws each period's two scales from their built-in families.

    It has no others for the signals' own variables.
    """
    turn, outlier = laws.get("turn_scale"), laws.get("outlier_scale")
    names = ["turn_scale"] if turn and turn.points.size else []
    if outlier and not (outlier.is_usual and outlier.parameters[0] <= _LARGEST_OUTLIER_SHAPE):
        names.append("outlier_scale")
    return names + [
        k for k in ("share_drift", "signal_noise") if k in laws and not laws[k].is_usual
    ]


def _law(name: str, prior: Any) -> Law:
    family = FAMILIES[name]
    if isinstance(prior, Real) and not isinstance(prior, bool):
        value, ranges = float(prior), {"Normal": "a finite number", "Beta": "from 0 to under 1"}
        inside = 0 <= value < 1 if family == "Beta" else value > 0 or family == "Normal"
        if not (inside and np.isfinite(value)):
            raise InputError(
                f"{name} cannot be fixed at {prior}: it is {ranges.get(family, 'above 0')}."
            )
        return Law.fixed(family, value)
    from bayes_rt.samplers.pymc_laws import read_laws

    try:
        law, *others = read_laws(prior, family)
    except InputError as error:
        raise InputError(f"The prior of {name} {error}. Give another.") from error
    if others:
        raise InputError(f"The prior of {name} must be that of one number. Each element gets it.")
    return law


@dataclass(frozen=True, eq=False)
class OwnPriors:
    """Laws end to end, as a file can hold them."""

    names: tuple[str, ...]
    labels: tuple[str, ...]
    figures: (
        Floats  # by law: its two parameters, its fixed value or 0, whether it is fixed, its size
    )
    points: Floats
    heights: Floats

    @classmethod
    def of(cls, laws: Mapping[str, Law]) -> Self:
        own = laws.values()
        figures = [
            (*law.parameters, np.nan_to_num(law.value), law.is_fixed, law.points.size)
            for law in own
        ]
        return cls(
            names=tuple(laws),
            labels=tuple(law.label for law in own),
            figures=np.reshape(figures, (-1, 5)),
            points=np.concatenate([np.zeros(0), *(law.points for law in own)]),
            heights=np.concatenate([np.zeros(0), *(law.heights for law in own)]),
        )

    @property
    def laws(self) -> dict[str, Law]:
        found, stop = {}, 0
        for name, label, figures in zip(
            self.names, self.labels, self.figures.tolist(), strict=True
        ):
            first, second, value, fixed, size = figures
            span = slice(stop, stop := stop + int(size))
            table = self.points[span], self.heights[span]
            found[name] = Law(
                FAMILIES[name], (first, second), label, value if fixed else np.nan, *table
            )
        return found
