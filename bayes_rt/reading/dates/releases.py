"""When each row was reported: by a column of dates or of delays, or by a triangle's header."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.names import counted, listed, quoted
from bayes_rt.errors import InputError, as_written
from bayes_rt.reading import words
from bayes_rt.reading.dates import timeline
from bayes_rt.reading.dates.parts import named_parts
from bayes_rt.reading.evidence import HINT, SIGN, Candidate, ask, decide, option
from bayes_rt.reading.options import Options
from bayes_rt.reading.table import Releases, Table
from bayes_rt.reading.values import days
from bayes_rt.reading.values.numbers import to_numbers

_DELAY_HEADER = re.compile(r"(?P<before>\D*?)(?P<over>>?)(?P<delay>\d{1,3})(?P<after>\D*)")
_DELAY_UNIT = words.DELAY | words.IN_DAYS | words.IN_WEEKS


def with_releases(table: Table, options: Options, notes: list[str]) -> Table:
    """The table with its rows' report dates, if it gives them, and as it stood on `as_of`."""
    if table.releases is None:
        table = _found(table, options, notes)
    elif options.report_column is not None:
        raise InputError("A folder's files are dated by their names. Leave out --report-column.")
    if table.releases is None:
        later = [] if options.report_column else _always_later(table, options)
        if options.needs_revisions:
            raise ask(
                "--as-of, --max-delay and --revisions need to know when each count was reported, "
                "and nothing here says so. Name the column that does with --report-column, or "
                "leave them out; --end closes the window.",
                [option("report-column", name) for name in later],
            )
        if later:
            notes.append(
                f"The dates in {listed(later, most=3)} follow those of the cases. If cases enter "
                "the file only then, the last counts are too low, and read as a decline: "
                f"give {option('report-column', later[0])}."
            )
        return table
    if options.as_of is None:
        return table
    reported, when = table.releases.day, days.to_date(options.as_of)
    if not (reported <= options.as_of).any():
        raise InputError(f"Nothing had been reported by {when}. Choose a later --as-of.")
    if undated := np.isnan(reported).sum():
        notes.append(f"Left out {counted(undated, 'row')} with no report date.")
    notes.append(f"Read only what had been reported by {when} (--as-of).")
    return table.take(reported <= options.as_of)


def _found(table: Table, options: Options, notes: list[str]) -> Table:
    if table.is_none(options.report_column):
        for name in set(map(table.find, options.sum_over)) & set(_candidates(table, options)):
            raise InputError(
                f"A sum over {quoted(name)} could add up the releases of one count. "
                f"Give {option('report-column', name)} in place of --sum-over."
            )
        return table
    if options.report_column is not None:
        return _by_column(table, table.find(options.report_column), options, notes)
    if triangle := _triangle(table, options):
        return _from_triangle(table, triangle, options, notes)
    if not (candidates := _candidates(table, options)):
        return table
    try:
        name = decide("Which column says when each row was reported?", candidates.values())
        return _by_column(table, name, options, notes)
    except InputError as error:
        if options.needs_revisions or set(map(table.find, options.sum_over)) & set(candidates):
            raise
        notes.append(f"Read no revisions. {as_written(error)}")
        return table


def _candidates(table: Table, options: Options) -> dict[str, Candidate[str]]:
    """Under `as_of` only names count, since the content includes what was reported later."""
    dated = timeline.date_columns(table, options)
    elsewhere = timeline.has_other_dates(table, options)
    if options.date_column is not None:
        event = list(named_parts(table, options.date_column))
    elif (options.needs_revisions or any(map(words.SNAPSHOT, dated))) and any(
        not (words.RELEASE | words.START)(name) for name in dated
    ):
        event = []
    else:
        event = [] if elsewhere else dated[:1]
    summed = set(map(table.find, options.sum_over))
    named = [
        Candidate(
            name,
            option("report-column", name),
            SIGN
            + HINT * (words.REPORT | words.SNAPSHOT)(name)
            + HINT * (not words.WEEK(name))
            + 2 * HINT * _same_event(name, (event or dated)[0]),
        )
        for name in dated
        if name not in event and not (words.START | words.END)(name)
        if not words.ONSET(name)
        or (name != (event or dated)[0] and words.ONSET((event or dated)[0]))
        if words.RELEASE(name) or (name in summed and _follows(table, name, options))
    ]
    if not named and (dated or elsewhere):
        delays = (name for name in table.names if _holds_delays(table, name))
        named = [Candidate(name, option("report-column", name), SIGN) for name in delays]
    return {candidate.value: candidate for candidate in named}


def _same_event(name: str, event: str) -> bool:
    """As onset_report_date is of onset_date."""
    common = words.DATE | words.LINKS
    return bool(set(common.others(name)) & set(common.others(event))) and name != event


def _always_later(table: Table, options: Options) -> list[str]:
    """Columns whose dates are there for nearly every case, and come a varying time after it."""
    sample, found = table.sample, []
    dated = timeline.date_columns(table, options)
    event = named_parts(table, options.date_column) or dated[:1]
    for name in (name for name in dated[:12] if name not in event):
        if (words.OUTCOME | words.START | words.END | words.WEEK)(name):
            continue
        with suppress(InputError):
            delay = timeline.read_dates(sample, name, options, []).day
            delay -= timeline.row_days(sample.without(name), options)
            varies = len(np.unique(delay[delay >= 0])) > 2 and np.ptp(delay[delay >= 0]) < 365
            if np.mean(delay >= 0) > 0.9 and varies:
                found.append(name)
    return found


def _follows(table: Table, name: str, options: Options) -> bool:
    """Whether a column's dates hardly ever come before those of the counts."""
    event = timeline.row_days(table.without(name), options)
    return bool(np.mean(timeline.read_dates(table, name, options, []).day < event) < 0.05)


def _holds_delays(table: Table, name: str) -> bool:
    named = words.DELAY(name) and (_DELAY_UNIT | words.REPORT | words.LINKS).is_all_of(name)
    return named and not np.isnan(to_numbers(table.sample[name]).values).all()


def _by_column(table: Table, name: str, options: Options, notes: list[str]) -> Table:
    rest = table.without(name)
    if name in named_parts(table, options.date_column):
        raise InputError("--report-column and --date-column must be different columns.")
    if name in timeline.date_columns(table, options):
        reported = timeline.read_dates(table, name, options, notes).day
    else:
        delays = to_numbers(table[name], table.separator)
        odd = delays.unreadable | (delays.values % 1 > 0) | (np.abs(delays.values) > 9999)
        if odd.any():
            raise InputError(
                f"Cannot read {table[name].cite(odd)} as a date or a delay. Correct it, or choose "
                "another --report-column."
            )
        reported = _after(timeline.row_days(rest, options), delays.values, name, notes)
    if np.isnan(reported).all():
        raise InputError(f"{quoted(name)} holds no dates. Choose another --report-column.")
    return replace(rest, releases=Releases(name, reported))


def _after(event: Floats, delay: Floats, name: str, notes: list[str]) -> Floats:
    """Weekly counts have their delays in weeks, unless the name or steps of 7 say days."""
    dates, delays = (days.distinct(v[~np.isnan(v)]) for v in (event, delay))
    weekly = len(dates) > 1 and not (np.diff(dates) % 7).any()
    in_weeks = words.IN_WEEKS(name) or (
        weekly and not words.IN_DAYS(name) and bool((np.diff(delays) % 7).any())
    )
    notes.append(f"Took the delays in {quoted(name)} as {'weeks' if in_weeks else 'days'}.")
    return event + delay * (7 if in_weeks else 1)


def _triangle(table: Table, options: Options) -> dict[str, int]:
    """Each column's delay, where the header counts them up, as in value_0d, value_1d."""
    families: dict[tuple[str, str], dict[str, int]] = {}
    for name in table.names:
        if found := _DELAY_HEADER.fullmatch(name):
            family = families.setdefault((found["before"], found["after"].rstrip("+")), {})
            family[name] = int(found["delay"]) + bool(found["over"])
    for (before, after), delays in families.items():
        named = _DELAY_UNIT(f"{before} {after}") and not words.CLASS(f"{before} {after}")
        steps = set(np.diff(list(delays.values())).tolist())
        counts_up = min(delays.values()) == 0 and steps in ({1}, {7}, {1, 7})
        if counts_up and (named or options.needs_revisions) and options.count_column is None:
            return delays
    return {}


def _from_triangle(
    table: Table, delays: dict[str, int], options: Options, notes: list[str]
) -> Table:
    names = list(delays)
    notes.append(f"Read {listed(names, most=3)} as a column for each delay (--report-column none).")
    event = np.repeat(timeline.row_days(table.without(*names), options), len(names))
    reported = _after(event, np.tile(list(delays.values()), len(table)) * 1.0, names[0], notes)
    return replace(table.melted(names, "count"), releases=Releases(names[0], reported))
