"""`Settings`: what a fit was asked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

from bayes_rt.common.levels import checked_level
from bayes_rt.counts import Counts
from bayes_rt.counts.covariates import Covariates
from bayes_rt.counts.dates import Period
from bayes_rt.counts.holidays import Calendar, checked_calendar
from bayes_rt.counts.names import listed
from bayes_rt.errors import InputError
from bayes_rt.geography.population import Population, populations_of
from bayes_rt.intervals import COVID_19, Delay, SerialInterval
from bayes_rt.models import MODELS, Priors, Request
from bayes_rt.nowcasting.lateness import Lateness

_CHOICES = {"model": MODELS, "period": ("week", "day"), "sampler": ("gibbs", "pgdual", "nuts")}
_LEAST = {"chains": 1, "draws": 10, "tune": 0, "seed": 0}
_OF_SOME_MODELS = (
    "delay",
    "breakpoints",
    "covariates",
    "dispersion",
    "holidays",
    "pool",
    "prior_only",
    "signals",
    "tests",
)
_OBJECTS: dict[str, Any] = {
    "serial_interval": SerialInterval,
    "delay": Delay,
    "reporting_delay": Delay,
    "covariates": Covariates,
}


def checked_dispersion(k: float | None) -> None:
    if k is not None and not (isinstance(k, Real) and not isinstance(k, bool) and k >= 1e-3):
        raise InputError(f"dispersion must be 0.001 or more, or inf for Poisson, not {k!r}.")


@dataclass(frozen=True)
class SignalSettings:
    """What is said of a further signal. Its reports go with the main counts."""

    delay: Delay | None = None
    lateness: Lateness = field(default_factory=Lateness)

    def to_dict(self) -> dict[str, Any]:
        delays = {"delay": self.delay, "reporting_delay": self.lateness.reporting_delay}
        plain = {name: delay and delay.to_dict() for name, delay in delays.items()}
        return plain | {"incomplete": self.lateness.incomplete}

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> "SignalSettings":
        delay, late = (plain[k] and Delay.from_dict(plain[k]) for k in ("delay", "reporting_delay"))
        return cls(delay, Lateness(late, plain["incomplete"]))


@dataclass(frozen=True)
class Settings:
    """The arguments of `fit`, checked. Dates are ISO text."""

    model: str
    period: Period = "week"
    serial_interval: SerialInterval = COVID_19
    start: str | None = None
    end: str | None = None
    week_ends: str | None = None
    sampler: str = "gibbs"
    chains: int = 4
    draws: int | None = None
    tune: int | None = None
    seed: int | None = None
    level: float = 0.95
    priors: Priors = field(default_factory=Priors)
    delay: Delay | None = None
    reporting_delay: Delay | None = None
    incomplete: int | None = None
    max_delay: int | None = None
    breakpoints: tuple[str, ...] = ()
    covariates: Covariates | None = None
    dispersion: float | None = None
    holidays: Calendar = None
    count_name: str = "cases"
    pool: bool = False
    pool_by: str | None = None
    population: Population = None
    seasons: bool = True
    prior_only: bool = False
    target_accept: float | None = None
    signals: Mapping[str, SignalSettings] = field(default_factory=dict)
    tests: bool = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in tuple(choices):
                raise InputError(
                    f"The {name} must be {' or '.join(choices)}, not {getattr(self, name)!r}."
                )
        for name, least in _LEAST.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
        if not isinstance(self.serial_interval, SerialInterval):
            raise InputError("serial_interval must be one, as in SerialInterval.gamma(6.6, 3.5).")
        if not isinstance(self.delay, Delay | None):
            raise InputError("delay must be a Delay, as in Delay.gamma(8, 4).")
        checked_dispersion(self.dispersion)
        if not (isinstance(self.count_name, str) and self.count_name.strip()):
            raise InputError(
                f"count_name must be a word, such as admissions, not {self.count_name!r}."
            )
        if not isinstance(self.seasons, bool):
            raise InputError(f"seasons must be True or False, not {self.seasons!r}.")
        _ = self.lateness  # it checks itself
        by = "weekly" if self.period == "day" else "daily"
        self._check_served("periods", self.period, f"is {by}. --period {self.period} serves")
        self._check_served("samplers", self.sampler, f"has no such sampler. {self.sampler} serves")
        given = [name for name in _OF_SOME_MODELS if getattr(self, name)]
        for option in self.priors.given + given:
            shown = "priors" if option == "laws" else option
            self._check_served("options", option, f"has no such option. {shown} serves")
        self._check_priors()
        if self.pool and self.sampler != "gibbs":
            raise InputError(
                f"A pool is fitted by --sampler gibbs, not {self.sampler}. For NUTS, give the "
                "result's `model` to PyMC."
            )
        if self.start and self.end and self.start > self.end:
            raise InputError(f"The window starts on {self.start}, after its end, {self.end}.")
        checked_level(self.level)
        for index, name in enumerate(self.effects):
            if name in self.effects[:index]:
                raise InputError(f"The breakpoint {name} is given twice. Give each day once.")

    @property
    def effects(self) -> tuple[str, ...]:
        return self.breakpoints + (self.covariates.names if self.covariates else ())

    @property
    def request(self) -> Request:
        return Request(
            self.start,
            self.serial_interval,
            self.priors,
            self.delay,
            breakpoints=self.breakpoints,
            covariates=self.covariates,
            dispersion=self.dispersion,
            holidays=self.holidays,
            seasons=self.seasons,
            signal_delays={name: own.delay for name, own in self.signals.items()},
        )

    @property
    def lateness(self) -> Lateness:
        return Lateness(self.reporting_delay, self.incomplete, self.max_delay)

    @property
    def uncertain(self) -> bool:
        """Whether the fit pools several models."""
        return self.serial_interval.uncertain or bool(self.delay and self.delay.uncertain)

    @property
    def basis(self) -> str:
        """What R rests on, to follow the model's name."""
        by_infection = f"; dated by infection, with a delay of {self.delay}" * bool(self.delay)
        effects = f"; with effects of {listed(self.effects, 4, str)}" * bool(self.effects)
        k = f"; dispersion {self.dispersion:g}" if self.dispersion else ""
        pooled = "; regions pooled" + f" by {self.pool_by}" * bool(self.pool_by)
        own = f"; own priors on {listed(self.priors.laws, 4, str)}" if self.priors.laws else ""
        further = [*self.signals, *["the number of tests"] * self.tests]
        signals = f"; also from {listed(further, 5, str)}" * bool(further)
        rest = pooled * self.pool + by_infection + signals + effects + own
        rest += "; PRIOR ONLY" * self.prior_only
        return f"serial interval {self.serial_interval}{k}{rest}"

    def of(self, counts: Counts) -> "Settings":
        """For the counts' one region."""
        population = populations_of(self.population, counts).get(counts.regions[0])
        covariates = self.covariates and self.covariates.of(counts)
        return replace(self, covariates=covariates, population=population)

    def alone(self) -> "Settings":
        """For a region that is in no pool."""
        return replace(self, pool=False, pool_by=None)

    def without_effect(self, name: str) -> "Settings":
        breakpoints = tuple(day for day in self.breakpoints if day != name)
        covariates = self.covariates and self.covariates.without(name)
        return replace(self, breakpoints=breakpoints, covariates=covariates)

    def _check_priors(self) -> None:
        laws, accept = self.priors.laws or {}, self.target_accept
        if accept is not None and not (self.sampler == "nuts" and 0 < accept < 1):
            raise InputError("--target-accept lies between 0 and 1, and goes with --sampler nuts.")
        if "clustering" in laws and self.dispersion:
            raise InputError("dispersion sets the prior of clustering. Give one or the other.")
        unusual = [name for name, law in laws.items() if not law.is_usual or law.family == "Normal"]
        if self.pool and (unusual or self.prior_only):
            raise InputError(
                "A pool takes neither prior_only, nor priors of coefficients, nor any outside "
                "their built-in families. Fit one region alone."
            )

    def _check_served(self, kind: str, asked: str, wording: str) -> None:
        serving = [name for name, model in MODELS.items() if asked in getattr(model, kind)]
        if self.model not in serving:
            others = " or ".join(serving)
            raise InputError(f"The {self.model} model {wording} --model {others} only.")

    def to_dict(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in _OBJECTS}
        plain = vars(self) | {
            "breakpoints": list(self.breakpoints),
            "priors": self.priors.to_dict(),
            "signals": {name: own.to_dict() for name, own in self.signals.items()},
        }
        return plain | {name: value.to_dict() for name, value in given.items() if value}

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> "Settings":
        """The inverse of `to_dict`, also after JSON has made its tuples lists."""
        given = {k: kind.from_dict(plain[k]) for k, kind in _OBJECTS.items() if plain.get(k)}
        given["priors"] = Priors.from_dict(plain["priors"])
        signals = plain.get("signals", {}).items()
        given["signals"] = {name: SignalSettings.from_dict(own) for name, own in signals}
        given["breakpoints"] = tuple(plain.get("breakpoints", ()))
        given["holidays"] = checked_calendar(plain.get("holidays"))
        return cls(**plain | given)
