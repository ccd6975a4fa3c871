"""`Signal`, and how further signals and tests are joined to the main counts."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from bayes_rt.common.signatures import with_options_of
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import Day, as_day
from bayes_rt.counts.names import fold, listed, matches, quoted
from bayes_rt.counts.periods import Periods, SignalPeriods, last_period_end
from bayes_rt.counts.reports import TESTS
from bayes_rt.errors import InputError
from bayes_rt.intervals import Delay
from bayes_rt.models.latent.signals import MAIN
from bayes_rt.nowcasting.lateness import Lateness, reporting_of
from bayes_rt.posterior.settings import Settings, SignalSettings
from bayes_rt.reading import read_counts
from bayes_rt.reading.columns.places import WHOLE
from bayes_rt.reading.inputs import CountsSource, counts_from

_DAY = pd.Timedelta(days=1)


class Signal:
    """Further counts of the same epidemic, such as admissions or deaths, for `fit`'s `signals`.

    Parameters
    ----------
    counts : Counts, path, data frame or Series
        As for `fit`. They may be weekly beside daily ones, and may start or end at other dates.
    delay : Delay, optional
        From R's date to the event that is counted. R's date is that of infection if the fit has a
        `delay`, and otherwise that of the main counts. By default it is dated as they are.
    reporting_delay, incomplete : optional
        As for `fit`, for these counts' late reports.
    **reading
        Options of `read_counts`, such as `count_column`.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> cases = rt.synthetic.scenario(seed=1)["count"]
    >>> deaths = rt.Signal((cases.shift(2) / 20).round(), delay=rt.Delay.gamma(14, 5))
    >>> fit = rt.fit(cases, signals={"deaths": deaths}, seed=1)
    >>> print(f"{fit.summary(signal='deaths')['share_median'].iloc[-1]:.2f}")
    0.05
    """

    @with_options_of(read_counts, but=("max_delay",))
    def __init__(
        self,
        counts: CountsSource,
        delay: Delay | None = None,
        *,
        reporting_delay: Delay | None = None,
        incomplete: int | None = None,
        **reading: Any,
    ) -> None:
        if not isinstance(delay, Delay | None):
            raise InputError("A signal's delay must be a Delay, as in Delay.gamma(18, 8).")
        self._settings = SignalSettings(delay, Lateness(reporting_delay, incomplete))
        self._counts = counts_from(counts, reading)

    def __repr__(self) -> str:
        delay = self._settings.delay
        return f"Signal{f', with a delay of {delay}' if delay else ''}. {self._counts!r}"


def signal_settings(given: Any) -> dict[str, SignalSettings]:
    """From `fit`'s argument, checked."""
    if given is None:
        return {}
    if not (isinstance(given, Mapping) and all(isinstance(own, Signal) for own in given.values())):
        raise InputError(
            'signals goes from names to signals, as in {"deaths": rt.Signal(deaths, '
            "delay=rt.Delay.gamma(18, 8))}."
        )
    for name in given:
        if not (isinstance(name, str) and name.strip()) or name == MAIN:
            raise InputError(f"A signal cannot be named {name!r}. Give a word such as deaths.")
    return {name: own._settings for name, own in given.items()}


def with_signals(
    counts: Counts, options: Mapping[str, Any], settings: Settings, as_of: Day | None = None
) -> Counts:
    """With the `signals` and `tests` among `fit`'s options, under the same regions' names."""
    given = {name: own._counts for name, own in (options.get("signals") or {}).items()}
    if options.get("tests") is not None:
        given[TESTS] = counts_from(options["tests"], {})
    seen = {"the main counts": counts}
    for name, own in given.items():
        own = given[name] = _for_regions_of(counts, own, name)
        if twin := next((other for other, known in seen.items() if _same(own, known)), None):
            raise InputError(
                f"{_called(name, 'The')} has the same counts as {twin}, which would be "
                "counted twice. Give each series once."
            )
        seen[_called(name)] = own
        _check_overlap(counts, own, name, settings)
    if as_of is not None:
        given = {name: _as_of(own, as_day(as_of, "as-of")) for name, own in given.items()}
    return replace(counts, _signals=given)


def signals_earlier(counts: Counts, back: pd.Timedelta) -> Counts:
    """With each signal as it stood so long before its latest release."""
    signals = {
        name: _as_of(own, (own.revisions.as_of if own.revisions else own.last_day) - back)
        for name, own in counts._signals.items()
    }
    return replace(counts, _signals=signals)


def _as_of(own: Counts, day: pd.Timestamp) -> Counts:
    with suppress(InputError):  # it has no revisions, or none so early
        return own.as_of(day)
    last = last_period_end(own, own.period, day)
    reports = own.reports[(own.reports["end"] <= last) & (own.revisions is None)]
    return replace(own, reports=reports, last_day=last, revisions=None)


def with_signal_periods(periods: Periods, counts: Counts, settings: Settings) -> Periods:
    """One region's. The periods go on as far as the freshest signal does, in any region."""
    last, signals, tests = periods.ends[-1], [], None
    for name, own in counts._signals.items():
        weekly = periods.days == 7 and own.period == "week"
        early = (periods.ends[-1] - own.last_day).days % 7 * weekly
        week_ends = None if weekly else periods.ends[-1].day_name()
        if name != TESTS:
            # Only if it covers most of a further period.
            reach = last_period_end(own, settings.period, settings.end, week_ends) + early * _DAY
            too_late = early > 3 or (settings.end and reach > pd.Timestamp(settings.end))
            last = max(last, reach - 7 * _DAY if too_late else reach)
        if found := _own_periods(own, name, periods.region, settings, week_ends):
            found = replace(found, ends=found.ends + early * _DAY)
            if name == TESTS:
                tests = found
            else:
                signals.append(SignalPeriods(name, found, early))
        elif name == TESTS:
            tests = periods.over(periods.ends[:1] - periods.days * _DAY)  # none is known
    ends = pd.date_range(periods.ends[0], last, freq=f"{periods.days}D", unit="ns")
    return replace(periods, signals=tuple(signals), tests=tests).over(ends)


def _own_periods(
    own: Counts, name: str, region: str, settings: Settings, week_ends: str | None
) -> Periods | None:
    """None if it has no whole period. Tests are reported as the main counts are."""
    if not (mine := own.by_region().get(region)):
        return None
    lateness = settings.signals[name].lateness if name != TESTS else settings.lateness
    lateness = replace(lateness, max_delay=settings.max_delay if mine.revisions else None)
    last = last_period_end(mine, settings.period, settings.end, week_ends)
    if (last - mine.reports["start"].iloc[0]).days < 6 * (settings.period == "week"):
        return None
    return reporting_of(mine, lateness, settings.end).periods(
        settings.period, settings.end, week_ends
    )


def _called(name: str, the: str = "the") -> str:
    return f"{the} number of tests" if name == TESTS else f"{the} signal {quoted(name)}"


def _for_regions_of(counts: Counts, own: Counts, name: str) -> Counts:
    ours, theirs = counts.regions, own.regions
    # A Series is named after anything, and a file with no regions is of the one that is fitted.
    named = all(each._subject and each.regions != [WHOLE] for each in (counts, own))
    if len(ours) == len(theirs) == 1 and not named:
        renamed = {theirs[0]: ours[0]}
    else:
        alike = {fold(region): region for region in ours if len(matches(region, theirs)) == 1}
        renamed = {region: alike[fold(region)] for region in theirs if fold(region) in alike}
        renamed |= {region: region for region in set(ours) & set(theirs)}
    if not renamed:
        raise InputError(
            f"{_called(name, 'The')} is for {listed(theirs, 4)}, and the counts are for "
            f"{listed(ours, 4)}. Give them the same regions."
        )
    own = own.of(renamed)
    revisions = own.revisions and replace(
        own.revisions, changes=_renamed(own.revisions.changes, renamed)
    )
    return replace(own, reports=_renamed(own.reports, renamed), revisions=revisions)


def _renamed(table: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    return table.assign(region=table["region"].astype(str).map(names))


def _same(one: Counts, other: Counts) -> bool:
    """Wherever both have a report. A few small counts may agree by chance."""
    keys = ["region", "start", "end"]
    both = one.reports.merge(other.reports, on=keys).dropna(subset=["count_x", "count_y"])
    return bool((both["count_x"] == both["count_y"]).all() and (both["count_x"] > 0).sum() >= 3)


def _check_overlap(counts: Counts, own: Counts, name: str, settings: Settings) -> None:
    first, last = counts.reports["start"].min(), counts.last_day
    first = max(first, pd.Timestamp(settings.start or first))
    last = min(last, pd.Timestamp(settings.end or last))
    known = own.reports.dropna(subset="count")
    if first <= last and not ((known["end"] >= first) & (known["start"] <= last)).any():
        span = known["start"].min(), known["end"].max()
        has = f"runs from {span[0].date()} to {span[1].date()}" if len(known) else "is empty"
        raise InputError(
            f"{_called(name, 'The')} {has}, and does not overlap the counts that are fitted, "
            f"from {first.date()} to {last.date()}. Leave it out, or choose another window."
        )
