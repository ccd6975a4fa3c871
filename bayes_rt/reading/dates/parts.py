"""Dates that are spread over columns: year and week, or year, month and day."""

import re
from itertools import permutations
from typing import TypeAlias

import numpy as np

from bayes_rt.counts.names import listed, matches
from bayes_rt.errors import InputError
from bayes_rt.reading import words
from bayes_rt.reading.evidence import HINT, SIGN, Candidate, option
from bayes_rt.reading.table import Column, Table
from bayes_rt.reading.values import days, weeks
from bayes_rt.reading.values.numbers import is_missing

# The columns that together give a date.
Parts: TypeAlias = tuple[str, ...]

_ZEROS = r"([.,]0+)?"
_YEAR = rf"(1[,.\s]?[789]|2[,.\s]?[01])\d\d{_ZEROS}"
_WEEK = rf"\D{{0,10}}\d\d?{_ZEROS}"
_SMALL = rf"([0-4]?\d|5[0-3]){_ZEROS}"


def part_candidates(table: Table, free: list[str]) -> list[Candidate[Parts]]:
    """By their names; or failing that, by making a run of days or of weeks."""
    columns = [table.sample[name] for name in free[:60] if not words.CASES(name)]

    def shaped(shape: str) -> list[str]:
        return [column.name for column in columns if _mostly(column, shape)]

    years = shaped(_YEAR)
    years = list(filter(words.YEAR, years)) or [n for n in years if not words.MEASURE(n)]
    if not years:
        return []
    year, small = years[0], shaped(rf"\d\d?{_ZEROS}")
    month = next(filter(words.MONTH, small + shaped(r"\D{3,}")), None)
    day = next(filter(words.DAY, small), None)
    week = next(filter(words.WEEK, shaped(_WEEK)), None)
    if month and day:
        return [_candidate((year, month, day), HINT, 3 * SIGN - 3 * HINT)]
    if week:
        return [_candidate((year, week), HINT, 2 * SIGN)]
    small = [name for name in shaped(_SMALL) if not words.MEASURE(name)][:6]
    guesses = [(year, *others) for size in (1, 2) for others in permutations(small, size)]
    return [_candidate(parts, 0, SIGN) for parts in guesses if _is_run(table.sample, parts)]


def with_years_in_rows(table: Table, notes: list[str]) -> Table:
    """A table with a row for each week and a column for each year, as one of a row for each."""
    years = [name for name in table.names if re.fullmatch(_YEAR, name)]
    week = next(filter(words.WEEK, table.names), None)
    if not years or week is None or any(map(words.YEAR, table.names)):
        return table
    if not _mostly(table.sample[week], _WEEK):
        return table
    notes.append(f"Read {listed(years, most=3)} as a column for each year.")
    year = np.tile(np.arange(len(years)), len(table))
    long = table.melted(years, "count").with_column("year", years, year)
    # Blanks stand for the weeks that are still to come, and for a week 53 that a year lacks.
    return long.take(~long["count"].map(is_missing))


def month_and_day(table: Table) -> list[Candidate[Parts]]:
    """The parts of a date that lacks its year, if the table has them."""
    month, day = (
        next(filter(part.is_all_of, table.names), None) for part in (words.MONTH, words.DAY)
    )
    if month and day and _mostly(table.sample[day], rf"([0-2]?\d|3[01]){_ZEROS}"):
        return [_candidate((month, day), SIGN, SIGN)]
    return []


def named_parts(table: Table, asked: str | None) -> Parts:
    """The columns that a user means by --date-column."""
    if asked is None:
        return ()
    if "+" not in asked or matches(asked.strip(), table.names):
        return (table.find(asked),)
    if asked.count("+") > 2:
        raise InputError("--date-column joins year+week, or year+month+day.")
    return tuple(map(table.find, asked.split("+")))


def joined(table: Table, parts: Parts) -> Column:
    """The parts as one column of dates, or of weeks' labels."""
    if len(parts) == 2 and words.MONTH(parts[0]):
        return table[parts[0]].joined(table[parts[1]], _day_and_month)
    if len(parts) == 2:
        return table[parts[0]].joined(table[parts[1]], weeks.week_label)
    year, month, day = (table[p].rewritten(lambda t: re.sub(r"[.,]0+$", "", t)) for p in parts)
    return year.joined(month, "{}-{}".format).joined(day, "{}-{}".format)


def _day_and_month(month: str, day: str) -> str:
    """With the month's name, so that the two cannot be swapped."""
    number = re.fullmatch(rf"(0?[1-9]|1[0-2]){_ZEROS}", month)
    return f"{day} {days.month_name(int(number[1])) if number else month}"


def _candidate(parts: Parts, names: float, content: float) -> Candidate[Parts]:
    return Candidate(parts, option("date-column", "+".join(parts)), names, content)


def _mostly(column: Column, shape: str) -> bool:
    texts = [text for text in column.texts[:100] if text]
    return 2 * sum(bool(re.fullmatch(shape, text)) for text in texts) >= max(len(texts), 1)


def _is_run(sample: Table, parts: Parts) -> bool:
    """Whether they make consecutive days, or consecutive weeks that cannot be months."""
    column = joined(sample, parts)
    if len(parts) == 2:
        day = weeks.last_days(column, "iso")
        if max((weeks.year_and_week(text) or (0, 0))[1] for text in column.texts) <= 12:
            return False
    else:
        day = column.map(days.from_iso, float)
    steps = np.diff(days.distinct(day[~np.isnan(day)]))
    if len(steps) < 4 or np.isnan(day).mean() > 0.05:
        return False
    step = 7 if len(parts) == 2 else 1
    # Small counts fill a range too, but in no order, and some of them more often than others.
    rows = np.unique(day[~np.isnan(day)], return_counts=True)[1]
    return bool(np.mean(steps == step) > 0.9 and rows.std() < 0.4 * rows.mean())
