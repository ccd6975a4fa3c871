"""The serial interval: the days from one case to a case that it causes."""

import math
import warnings
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayes_rt.common.arrays import Floats
from bayes_rt.counts import Counts
from bayes_rt.counts.limits import LONGEST_LAG
from bayes_rt.errors import InputError
from bayes_rt.intervals.diseases import diseases_in, find_disease
from bayes_rt.intervals.families import FAMILIES
from bayes_rt.intervals.lags import (
    TAIL_CUT,
    Moments,
    Provenance,
    check_reach,
    checked_weights,
    in_words,
    lags_as_html,
    moments,
    restored,
    stratified,
)

_MEAN_TOLERANCE = 0.02
_LEAST_MEAN = 1.01


@dataclass(frozen=True)
class SerialInterval:
    """Daily weights φ(s) for lags s = 1, 2, ...

    Build one with `gamma`, `from_weights`, `of_disease` or `fit_delay`.

    Attributes
    ----------
    weights : tuple of float
        One for each day from lag 1. They sum to 1.
    mean, sd : float
        In days.
    mean_se, sd_se : float
        Standard errors of the two; 0 when the interval is taken as known.
    name : str
        Where it comes from, for outputs to quote.
    is_gamma : bool
        Whether the weights derive from `mean` and `sd`, not the reverse.
    provenance : Provenance or None
        If it was fitted to pairs: their `file`, the number of `pairs`, the `family`, `as_of` and
        `growth_rate`.
    draws : tuple of (float, float)
        Means and sds that stand for that fit's posterior, in order of mean.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> print(rt.SerialInterval.of_disease("influenza"))
    mean 2.6 days, sd 1.5 (influenza)
    """

    weights: tuple[float, ...]
    mean: float
    sd: float
    mean_se: float = 0.0
    sd_se: float = 0.0
    name: str = ""
    is_gamma: bool = False
    provenance: Provenance | None = None
    draws: Moments = ()

    @classmethod
    def gamma(
        cls, mean: float, sd: float, *, mean_se: float = 0.0, sd_se: float = 0.0
    ) -> "SerialInterval":
        """A Gamma distribution.

        Parameters
        ----------
        mean, sd : float
            In days, even for weekly counts.
        mean_se, sd_se : float, optional
            Standard errors of its mean and sd. They make the interval uncertain, which widens R's.

        Returns
        -------
        SerialInterval

        References
        ----------
        A short or narrow interval is discretised as in Cori and others (2013),
        doi:10.1093/aje/kwt133.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> rt.SerialInterval.gamma(6.6, 3.5).daily[:2].round(3).tolist()
        [0.018, 0.063]
        """
        if not (1 < mean < math.inf and 0 < sd < math.inf):
            raise InputError(
                "A serial interval needs a mean above 1 day and a standard deviation above 0; "
                f"got mean {mean:g} and sd {sd:g}."
            )
        if not (0 <= mean_se < mean and 0 <= sd_se < math.inf):
            raise InputError(
                "The serial interval's standard errors must be 0 or more, and the mean's must be "
                f"under the mean; got {mean_se:g} and {sd_se:g}."
            )
        weights = _sampled_density(mean, sd)
        if not abs(moments(weights, first_lag=1)[0] / mean - 1) <= _MEAN_TOLERANCE:
            weights = cori_weights(mean, sd)
        settings = (float(mean), float(sd), float(mean_se), float(sd_se))
        return cls(tuple(weights.tolist()), *settings, name="", is_gamma=True)

    @classmethod
    def from_weights(cls, weights: ArrayLike, *, first_lag: int | None = None) -> "SerialInterval":
        """An interval given day by day.

        Parameters
        ----------
        weights : array_like
            One for each day. They are scaled to sum to 1.
        first_lag : {0, 1}, optional
            The lag of the first weight: 0 for EpiEstim's ``si_distr``. By default it is 1, with a
            warning if that weight is 0.

        Returns
        -------
        SerialInterval

        Examples
        --------
        >>> import bayes_rt as rt
        >>> rt.SerialInterval.from_weights([0, 1, 2, 1], first_lag=0).mean
        2.0
        """
        if first_lag not in (None, 0, 1):
            raise InputError(f"Serial interval weights start at lag 0 or 1, not {first_lag!r}.")
        given = checked_weights(weights, "Serial interval", 1 if first_lag is None else first_lag)
        if first_lag == 0:
            if given[0]:
                raise InputError(
                    "The serial interval's weight at lag 0 must be 0, as no case causes another on "
                    "its own day here. Add that weight to lag 1, or check where the weights start."
                )
            given = given[1:]
        check_reach(len(given))
        interval = cls(tuple(given.tolist()), *moments(given, first_lag=1))
        if first_lag is None and not given[0]:
            warnings.warn(
                f"The serial interval's weights start with 0, and were read from lag 1: a mean of "
                f"{interval.mean:.3g} days. If they start at lag 0, as EpiEstim's do, the mean is "
                f"{interval.mean - 1:.3g}, and R here is too far from 1. Say which, with "
                "--si-first-lag 0 or 1 (first_lag in Python).",
                stacklevel=2,
            )
        return interval

    @classmethod
    def of_disease(
        cls, disease: str, *, mean_se: float = 0.0, sd_se: float = 0.0
    ) -> "SerialInterval":
        """A published estimate.

        Parameters
        ----------
        disease : str
            covid-19, influenza, measles, ebola, sars, mpox or rsv.
        mean_se, sd_se : float, optional
            Standard errors of its mean and sd. They make the interval uncertain, which widens R's.

        Returns
        -------
        SerialInterval

        Examples
        --------
        >>> import bayes_rt as rt
        >>> rt.SerialInterval.of_disease("measles").mean
        14.9
        """
        known = find_disease(disease)
        interval = cls.gamma(known.mean, known.sd, mean_se=mean_se, sd_se=sd_se)
        return replace(interval, name=known.name)

    @property
    def daily(self) -> Floats:
        """The weights as an array."""
        return np.array(self.weights)

    @property
    def weekly(self) -> Floats:
        """The weights of days 1–7, 8–14, ..., summed."""
        return np.add.reduceat(self.daily, np.arange(0, len(self.weights), 7))

    @property
    def uncertain(self) -> bool:
        """Whether the mean or the sd has a standard error."""
        return self.mean_se > 0 or self.sd_se > 0

    def to_dict(self) -> dict[str, Any]:
        """Plain values, fit for JSON."""
        plain = asdict(self)
        if not self.draws:  # Earlier releases know no such fields, and fingerprints must not move.
            del plain["provenance"], plain["draws"]
        return plain

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> "SerialInterval":
        """The inverse of `to_dict`, also after JSON has made its tuples lists."""
        return cls(**restored(plain))

    def __str__(self) -> str:
        return in_words(self.mean, self.sd, self.mean_se, self.sd_se, self.name)

    def __repr__(self) -> str:
        return f"<SerialInterval: {self}>"

    def _repr_html_(self) -> str:
        return lags_as_html(f"Serial interval: {self}.", self.daily, first_lag=1)


def draw_intervals(interval: SerialInterval, rng: np.random.Generator) -> list[SerialInterval]:
    """The interval itself if it is known; else stratified draws of it, in order of their means.

    Without a posterior's draws, they are a Latin hypercube in which the mean less one day, and the
    sd, are log-normal with the given standard errors.
    """
    if not interval.uncertain:
        return [interval]
    if interval.provenance:
        return [interval_of(interval.provenance.family, mean, sd) for mean, sd in interval.draws]
    means = 1 + stratified(interval.mean - 1, interval.mean_se)
    sds = rng.permutation(stratified(interval.sd, interval.sd_se))
    return [SerialInterval.gamma(mean, sd) for mean, sd in zip(means, sds, strict=True)]


def interval_of(family: str, mean: float, sd: float) -> SerialInterval:
    """A fitted distribution by day, with lag 0 moved to lag 1.

    Where it can be negative, or that move would spoil its mean, a Gamma interval stands in.
    """
    mean, law = max(mean, _LEAST_MEAN), FAMILIES[family]
    if law.positive:
        days = math.ceil(min(float(law.quantile(TAIL_CUT, mean, sd)), LONGEST_LAG - 1)) + 1
        same_day, *later = law.binned(mean, sd, days)
        later[0] += same_day
        weights = np.array(later) / sum(later)
        if same_day <= _MEAN_TOLERANCE * mean:
            return SerialInterval(tuple(weights.tolist()), mean, sd)
    return SerialInterval.gamma(mean, sd)


def cori_weights(mean: float, sd: float) -> Floats:
    """Cori's discretisation of a Gamma interval, as in EpiEstim, from lag 1."""
    shape, scale = ((mean - 1) / sd) ** 2, sd**2 / (mean - 1)
    check_reach(special.gammaincinv(shape, TAIL_CUT) * scale)
    longest = math.ceil(special.gammainccinv(shape, 1e-10) * scale) + 2
    days = np.maximum(np.arange(-1.0, longest + 1), 0)
    integrated_cdf = days * special.gammainc(shape, days / scale) - (
        shape * scale * special.gammainc(shape + 1, days / scale)
    )
    weights = np.maximum(np.diff(integrated_cdf, 2), 0)
    return weights / weights.sum()


def _sampled_density(mean: float, sd: float) -> Floats:
    check_reach(max(mean, sd))
    shape, scale = (mean / max(sd, 1e-6)) ** 2, max(sd, 1e-6) ** 2 / mean
    longest = special.gammaincinv(shape, TAIL_CUT) * scale
    check_reach(longest)
    lags = np.arange(1, max(math.ceil(longest), 1) + 1)
    log_density = (shape - 1) * np.log(lags) - lags / scale
    density = np.exp(log_density - log_density.max())
    return density / density.sum()


COVID_19 = replace(SerialInterval.gamma(6.6, 3.5), name="COVID-19, the default")


def chosen_interval(interval: SerialInterval | None, disease: str | None) -> SerialInterval:
    """The one that is given, or that of the disease, or the default."""
    if disease is None:
        return COVID_19 if interval is None else interval
    if interval is not None:
        raise InputError("Give serial_interval or disease, not both.")
    return SerialInterval.of_disease(disease)


def doubts_about(interval: SerialInterval, counts: Counts) -> tuple[str, ...]:
    """A warning, if the default stands in for the interval of a disease that a file names."""
    named = diseases_in(counts._subject)
    if interval != COVID_19 or not named or find_disease("COVID-19") in named:
        return ()
    return (
        f"Warning: the file speaks of {named[0].name}, but R rests on COVID-19's serial interval, "
        f"the default. Give --disease {named[0].name.lower()}.",
    )
