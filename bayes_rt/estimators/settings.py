"""What each method takes, and its defaults."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from bayes_rt.common.levels import checked_level
from bayes_rt.errors import InputError
from bayes_rt.estimators.solvers import SOLVERS

Penalty = float | Literal["auto"]

_SOLVER = {"solver": "interior-point"}
_JOINT = {"lambda_time": 3.5, "lambda_outlier": 0.05, **_SOLVER}
DEFAULTS: dict[str, dict[str, Any]] = {
    "ml": {},
    "two-step": {"lambda_time": 50.0, "alpha": 2.5, **_SOLVER},
    "penalized": {"lambda_time": 50.0, **_SOLVER},
    "joint": _JOINT,
    "spatial": {**_JOINT, "lambda_space": 0.005},
    "cori": {"level": 0.95},
    "nash": {"level": 0.95},
}
_LARGEST_PENALTY = 1e12


@dataclass(frozen=True)
class Estimator:
    """A method and its settings. Those that the method does not have keep these neutral values."""

    method: str
    raw: bool = False
    lambda_time: Penalty = 0.0
    lambda_outlier: Penalty | None = None
    lambda_space: float = 0.0
    alpha: float | None = None
    solver: str = "interior-point"
    level: float = 0.95

    @classmethod
    def of(cls, method: str, raw: bool, **given: Any) -> "Estimator":
        """Check what was given, and fill in the method's defaults for what is None."""
        if method not in DEFAULTS:
            raise InputError(f"--method must be one of {', '.join(DEFAULTS)}, not {method!r}.")
        chosen = {name: _checked(name, value) for name, value in given.items() if value is not None}
        used = {name: chosen.get(name, default) for name, default in DEFAULTS[method].items()}
        if method == "spatial" and "auto" in used.values():
            raise InputError(
                "spatial has no auto, which would solve the whole graph hundreds of times. "
                "Run --method joint with auto on a few regions, and give the numbers it chooses."
            )
        return cls(method, raw, **used)

    @property
    def tuned(self) -> bool:
        return "auto" in (self.lambda_time, self.lambda_outlier)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _checked(name: str, value: Any) -> Any:
    if name == "solver":
        if value not in SOLVERS:
            raise InputError(f"--solver must be {' or '.join(SOLVERS)}, not {value!r}.")
        return value
    if name == "level":
        return checked_level(value)
    tunable = name in ("lambda_time", "lambda_outlier")
    if tunable and value == "auto":
        return value
    number = float(value) if isinstance(value, Real) else math.nan
    if name == "lambda_outlier":
        # Free outliers would explain every count, and leave R undetermined.
        valid, wanted = 0 < number <= _LARGEST_PENALTY, "above 0 and at most 1e12"
    else:
        valid, wanted = 0 <= number <= _LARGEST_PENALTY, "from 0 to 1e12"
    if not valid:
        alternative = ", or auto" if tunable else ""
        raise InputError(f"{flag(name)} must be a number {wanted}{alternative}; got {value!r}.")
    return number
