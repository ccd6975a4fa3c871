"""What a model is asked and given, and what all models prepare alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.counts.covariates import Covariates
from bayes_rt.counts.dates import Day
from bayes_rt.counts.flags import Flag, has
from bayes_rt.counts.holidays import Calendar
from bayes_rt.counts.mending import LIMITS, filled_imports
from bayes_rt.counts.periods import Periods
from bayes_rt.errors import InputError
from bayes_rt.intervals import Delay, SerialInterval
from bayes_rt.intervals.lags import restored
from bayes_rt.samplers.laws import Law

FEWEST_PERIODS = 3
_HISTORY_SHARE = 0.95
# What is said of a count that is not there, or that would quote another figure.
_OUTRANKED = Flag.MISSING | Flag.MISSING_NO_TERM | Flag.IMPORTS_FILLED | Flag.WEEKDAY


@dataclass(frozen=True)
class Priors:
    """What a user may set; None leaves it to the model.

    `scale` is γ, `smoothing_shape` and `smoothing_rate` are α and β, and `anchors` are R₋₁, R₀.
    `first_cases` says whether the outbreak starts with the counts. `laws` are by variable.
    """

    scale: float | None = None
    smoothing_shape: float | None = None
    smoothing_rate: float | None = None
    anchors: tuple[float, float] | None = None
    first_cases: bool | None = None
    laws: Mapping[str, Law] | None = None

    def __post_init__(self) -> None:
        for name in ("scale", "smoothing_shape", "smoothing_rate"):
            value = getattr(self, name)
            if value is not None and not 0 < value < np.inf:
                raise InputError(f"{name} must be above 0, not {value}.")
        if "smoothing" in (self.laws or {}) and (self.smoothing_shape or self.smoothing_rate):
            raise InputError(
                "Give the smoothing's prior once: in priors, or as its shape and rate."
            )
        anchors = self.anchors
        if anchors is not None and not (
            len(anchors) == 2 and all(0 <= R < np.inf for R in anchors)
        ):
            raise InputError(f"anchors must be two values of R, not {anchors}.")
        if self.first_cases not in (None, True, False):
            raise InputError(f"first_cases must be True or False, not {self.first_cases!r}.")

    @property
    def given(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is not None]

    @property
    def fixed(self) -> dict[str, float]:
        return {name: law.value for name, law in (self.laws or {}).items() if law.is_fixed}

    def to_dict(self) -> dict[str, Any]:
        """A law's table is left to the inputs: its label says what it was made from."""
        plain = {name: value for name, value in vars(self).items() if name != "laws"}
        for name, law in (self.laws or {}).items():
            value = law.value if law.is_fixed else None
            own = {"family": law.family, "parameters": law.parameters, "label": law.label}
            plain.setdefault("laws", {})[name] = own | {"value": value}
        return plain

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> "Priors":
        fields, laws = restored(plain), {}
        for name, own in plain.get("laws", {}).items():
            value = np.nan if own["value"] is None else own["value"]
            laws[name] = Law(own["family"], tuple(own["parameters"]), own["label"], value)
        fields["laws"] = laws or None
        return cls(**fields)

    def smoothing(self, shape: float, mean: float) -> tuple[float, float]:
        """α and β, given a model's own shape and mean."""
        shape = self.smoothing_shape or shape
        return float(shape), float(self.smoothing_rate or shape / mean)


@dataclass(frozen=True)
class Request:
    """`interval` and `delay` decide which periods are fitted; draws only change their inputs.

    `delays` has the delay's draws, one for each of the interval's.
    """

    start: Day | None
    interval: SerialInterval
    priors: Priors
    delay: Delay | None = None
    delays: Sequence[Delay] = ()
    breakpoints: tuple[str, ...] = ()
    covariates: Covariates | None = None
    dispersion: float | None = None
    holidays: Calendar = None
    seasons: bool = True
    signal_delays: Mapping[str, Delay | None] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Inputs:
    """The numbers that one posterior rests on. Each field is a number, a tuple, an array, or
    a dataclass of such fields, or a tuple of those.
    All are saved with the fit.

    Attributes
    ----------
    days : int
        The length of a period.
    ends : array of datetime64
        The last day of each period that has an R. The next six arrays have an entry for each.
    count, infectiousness, weekday_factor, noise_factor, weight : array
        Z as mended, Φ, f, g, and the weight of the likelihood's term.
    restarts : array of bool
        Where R's prior starts afresh, with no tie to what came before.
    anchors : array
        R₋₁ and R₀; unused if the first period restarts.
    scale : float
        γ, or its part that is not learned.
    lags, infectors : array
        The serial interval's weights and the counts that it is applied to, up to the last modelled
        period, in steps of the model's `lag_days`.
    """

    days: int
    ends: NDArray[np.datetime64]
    count: Floats
    infectiousness: Floats
    weekday_factor: Floats
    noise_factor: Floats
    weight: Floats
    restarts: Bools
    anchors: Floats
    scale: float
    smoothing_prior: tuple[float, float]
    lags: Floats
    infectors: Floats

    @property
    def exposure(self) -> Floats:
        """The expected count when R is 1."""
        return self.weekday_factor * self.infectiousness

    @property
    def observed(self) -> Ints:
        """The modelled periods that have a likelihood term."""
        return np.flatnonzero(self.weight > 0)

    @property
    def coords(self) -> dict[str, Any]:
        """For PyMC, which would take pandas' Timestamps for other dates than a trace's."""
        return {"time": self.ends, "report": self.ends[self.observed]}

    def factors_ahead(self, periods: int) -> Floats:
        """The last week's weekday factors, repeated."""
        return np.resize(np.r_[np.ones(7), self.weekday_factor][-7:], periods)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """One region's window, and the inputs whose posteriors are pooled for it.

    Attributes
    ----------
    rows : pandas.DataFrame
        Every period of the window: `start`, `end`, `count` as reported, `flags`, the `figure` that
        its note quotes, and whether it is `estimated`. With late reports, its `completeness`;
        with a delay, the `share_counted` of its infections. Each further signal adds its own
        columns, such as `signal_1_count`.
    members : tuple of Inputs
        They model the same periods, and may differ in anything else.
    notes : tuple of str
        Where the model had to depart from its usual rules.
    """

    rows: pd.DataFrame
    members: tuple[Inputs, ...]
    notes: tuple[str, ...] = ()

    @property
    def middle(self) -> Inputs:
        """The member that stands for all, where one must."""
        return self.members[len(self.members) // 2]

    @property
    def days(self) -> int:
        return self.middle.days

    @property
    def ends(self) -> NDArray[np.datetime64]:
        return self.middle.ends

    @property
    def modelled(self) -> Ints:
        """The rows that have an R in the model."""
        return np.flatnonzero(self.rows["end"].isin(self.ends))

    @property
    def estimated(self) -> Bools:
        """Of the modelled periods, those whose R is given."""
        return self.rows["estimated"].to_numpy(bool)[self.modelled]

    @property
    def observed(self) -> Ints:
        """The modelled periods that have a likelihood term in any member."""
        return np.flatnonzero(self.mean("weight") > 0)

    def mean(self, name: str) -> Any:
        """An input's mean over the members."""
        values = np.array([getattr(member, name) for member in self.members])
        return values[0] if (values == values[0]).all() else values.mean(axis=0)


def history_needed(weights: Floats) -> int:
    """The number of lags that cover most of a serial interval."""
    return int(np.searchsorted(np.cumsum(weights), _HISTORY_SHARE)) + 1


def imported_cases(periods: Periods, flags: Ints) -> Floats:
    """Imported cases with their gaps filled in, which is flagged."""
    flags[~(periods.imported >= 0) & (flags == 0)] = Flag.IMPORTS_FILLED
    return filled_imports(periods)


def window_rows(
    periods: Periods, flags: Ints, figures: Floats, estimated: Bools, window: Bools
) -> pd.DataFrame:
    columns = {"start": periods.starts, "end": periods.ends, "count": periods.count}
    if pending := periods.pending:
        held_back = has(pending.flags, Flag.INCOMPLETE | Flag.PROVISIONAL)
        flags = np.where(held_back, flags & ~int(_OUTRANKED), flags) | pending.flags
        figures = np.where(held_back, np.nan_to_num(pending.completeness), figures)
        columns["count"] = pending.reported
        if (pending.completeness != 1).any():
            columns["completeness"] = pending.completeness
    table = pd.DataFrame({**columns, "flags": flags, "figure": figures, "estimated": estimated})
    return table[window].reset_index(drop=True)


def check_cases(periods: Periods, window: Bools, count: Floats | None = None) -> None:
    """Refuse a window that has no counts, or in which nobody fell ill.

    `count` has those that the model can use, if they are more than the periods' own.
    """
    span = f"from {periods.starts[window][0].date()} to {periods.ends[-1].date()}"
    count = (periods.count if count is None else count)[window]
    if np.isnan(count).all():
        if periods.pending and periods.pending.flags[window].any():
            raise InputError(
                f"No count {span} is complete enough: latent needs a tenth of a count to be "
                "reported, and the other models 95%. Widen the window."
            )
        raise InputError(f"Every count {span} is missing. Choose another window.")
    if not (count > 0).any() and not (periods.imported[window] > 0).any():
        raise InputError(f"There are no cases {span}, so there is no R to estimate.")


def check_length(periods: Periods, usable: Bools, history: int) -> None:
    if usable.sum() < FEWEST_PERIODS:
        unit = LIMITS[periods.days].unit
        way_out = "Widen the window or give more counts"
        way_out += ", or try --period day." if periods.days == 7 else "."
        raise InputError(
            f"Too few {unit}s: a fit needs at least {FEWEST_PERIODS} in the window, after "
            f"{history} that serve as history, and there are {usable.sum()}. {way_out}"
        )
