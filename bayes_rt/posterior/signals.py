"""What a fit says of each signal: its share of the true counts, and whether it agrees."""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.common.levels import equal_tailed
from bayes_rt.counts.names import find_name, matches, quoted
from bayes_rt.errors import InputError
from bayes_rt.models.latent import LatentInputs
from bayes_rt.models.latent.signals import MAIN, Signals
from bayes_rt.models.latent.stretches import first_of_stretch
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.settings import Settings

_COMPARED_DAYS = 28
_NOTABLE, _SURE = np.log(1.25), 0.99  # a change of one share against another; and its probability
_DRAWS = 1000
_ENDS = ("lower", "median", "upper")


class Disagreement(NamedTuple):
    """By signal and modelled period: the log of how far it has moved against the nearest other."""

    change: Floats
    holds: Bools
    reported: Bools


def signals_of(posterior: Posterior) -> Signals:
    inputs = posterior.ensemble.middle
    return inputs.signals if isinstance(inputs, LatentInputs) else Signals.none(inputs.restarts)


def checked_signal(settings: Settings, name: str | None) -> str | None:
    """A further signal's own name, or None for the main counts."""
    names = list(settings.signals)
    if name is None or (name in (MAIN, settings.count_name) and not matches(name, names)):
        return None
    if not names:
        raise InputError(f"There is no signal {name!r}: the fit was given no further signals.")
    return find_name(str(name), names, "signal")


def number_of(posterior: Posterior, name: str | None) -> int:
    """0 for the main counts."""
    if (name := checked_signal(posterior.settings, name)) is None:
        return 0
    if name not in (names := signals_of(posterior).names):
        raise InputError(f"There is no report of {quoted(name)} that could be used.")
    return names.index(name) + 1


def name_of(posterior: Posterior, number: int) -> str:
    return (posterior.settings.count_name, *signals_of(posterior).names)[number]


def days_early(posterior: Posterior, number: int) -> pd.Timedelta:
    """By which its periods end before the fit's."""
    return pd.Timedelta(days=(0, *signals_of(posterior).days_early)[number])


def shares(posterior: Posterior, number: int) -> Floats:
    """By draw and modelled period."""
    return signals_of(posterior).found(posterior.pooled(), number)


def share_change(posterior: Posterior, number: int, level: float) -> pd.DataFrame:
    """Its share over that in its first report: `end`, `lower`, `median` and `upper`."""
    inputs, share = cast(LatentInputs, posterior.ensemble.middle), shares(posterior, number)
    reported = np.flatnonzero((inputs.observation, *inputs.signals.further)[number].weight)
    span = slice(reported[0], reported[-1] + 1)
    ends = equal_tailed(share[:, span] / share[:, reported[:1]], level)
    return pd.DataFrame({"end": inputs.ends[span]} | dict(zip(_ENDS, ends, strict=True)))


def expected_counts(posterior: Posterior, number: int) -> Floats:
    """With no noise, by draw and modelled period."""
    members = cast(list[tuple[LatentInputs, dict]], posterior.by_member())
    return np.concatenate(
        [inputs.signals.expected(draws, number, inputs.observation) for inputs, draws in members]
    )


def disagreement(posterior: Posterior) -> Disagreement:
    """A signal disagrees if, in four weeks, its share has moved one way against all the others'."""
    signals, inputs = signals_of(posterior), cast(LatentInputs, posterior.ensemble.middle)
    size = len(signals.further) + 1, len(signals.restarts)
    found = Disagreement(np.zeros(size), *np.zeros((2, *size), bool))
    if not signals.further or posterior.settings.prior_only:
        return found
    share = posterior.pooled()["share"]
    logs = np.log(share[:: max(len(share) // _DRAWS, 1)])
    before = np.arange(size[1]) - _COMPARED_DAYS // inputs.days
    change = logs - logs[..., np.maximum(before, first_of_stretch(signals.restarts))]
    seen = np.array([own.weight > 0 for own in (inputs.observation, *signals.further)])
    for number, reported in enumerate(seen):
        others = np.delete(seen, number, axis=0)
        against = change[:, [number]] - np.delete(change, number, axis=1)
        median = np.median(against, axis=0)
        clear = (abs(median) > _NOTABLE) & ((against * median > 0).mean(axis=0) > _SURE)
        votes = (np.sign(median) * clear * others).sum(axis=0)
        found.holds[number] = reported & others.any(axis=0) & (abs(votes) == others.sum(axis=0))
        found.change[number] = np.sign(votes) * abs(median).min(0, where=others, initial=9.0)
    return found._replace(reported=seen)


def disagreement_notes(posterior: Posterior) -> Iterator[str]:
    """Each signal's largest disagreement, a recent one first. A pair's is told only once."""
    change, holds, reported = disagreement(posterior)
    pairs = reported.sum(axis=0) == 2
    holds = holds & ~(pairs & (reported.cumsum(axis=0) == 1))
    for number in np.flatnonzero(holds.any(axis=1)).tolist():
        periods = np.flatnonzero(holds[number])
        recent = periods[periods >= holds.shape[1] - _COMPARED_DAYS // posterior.ensemble.days]
        periods = recent if recent.size else periods
        peak = periods[np.argmax(abs(change[number, periods]))]
        moved = np.expm1(change[number, peak])
        pair, first = pairs[peak], int(np.argmax(reported[:, peak]))
        others = quoted(name_of(posterior, first)) if pair else "the other signals"
        yield (
            f"The signals disagree. In the four weeks to "
            f"{pd.Timestamp(posterior.ensemble.ends[peak]).date()}, "
            f"{quoted(name_of(posterior, number))} {'rose' if moved > 0 else 'fell'} by "
            f"{abs(moved):.0%} against {others}, after allowing for delays. "
            + ("Either may be right about R." if pair else "There, R rests mostly on the others.")
        )
