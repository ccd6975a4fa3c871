"""Dates that lack their year, and numbered days or weeks. The user gives the first date."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.names import quoted, unaccented
from bayes_rt.errors import InputError
from bayes_rt.reading import words
from bayes_rt.reading.evidence import HINT, SIGN
from bayes_rt.reading.options import Options
from bayes_rt.reading.table import Column
from bayes_rt.reading.values import days

_NUMBERED = re.compile(r"(?P<unit>[a-z]*)[ ._]*(?P<number>-?\d{1,4})([.,]0+)?")
_LEAP_YEAR = 2000


def is_label(text: str) -> bool:
    """Such as 04-Mar, "week 12" or 12."""
    return _is_day(text) or not np.isnan(_number(text))


def evidence(column: Column, timely: bool) -> float:
    """That a column holds such dates. Bare numbers need a `timely` name, or to make a run."""
    texts = [text for text in column.texts[:400] if text]
    if 2 * sum(map(_is_day, texts)) > len(texts):
        return SIGN * (timely or not all("." in text for text in texts))
    numbers = np.array(list(map(_number, texts)))
    numbers = np.unique(numbers[~np.isnan(numbers)])
    if 2 * len(numbers) <= len(texts) or words.YEAR(column.name):
        return 0
    run = len(numbers) > 4 and np.mean(np.diff(numbers) == 1) > 0.9
    if timely:
        return HINT + HINT * bool(run)
    return SIGN * bool(run and not (words.MEASURE | words.IDENTIFIER | words.CLASS)(column.name))


def parse(column: Column, options: Options, notes: list[str]) -> tuple[Floats, Floats | None]:
    """Each cell's last day, or NaN; and for weeks its first day."""
    by_day = 2 * sum(map(_is_day, column.texts)) > len(column.texts)
    example = next(filter(is_label, column.texts))
    weekly = words.WEEK(column.name) or example[0] in "wW" or words.WEEK(example)
    unit = "week" if weekly else "day"
    if options.first_date is None:
        held = "dates without a year" if by_day else f"{unit} numbers"
        raise InputError(
            f"{quoted(column.name)} holds {held}, such as {quoted(example)}. Give the earliest "
            f"{'date' if by_day else unit} with its year, as in --first-date 2024-03-04"
            f"{'' if by_day or not weekly else ' for the week that starts on that day'}."
        )
    first = options.first_date
    if by_day:
        after = _days_after(column, first, options.date_format)
    else:
        after = _numbers_after(column.map(_number, float), weekly) * (7 if weekly else 1)
    steps = np.diff(after[~np.isnan(after)])
    if (by_day or weekly) and np.nanmax(after) < 372 and np.any(np.abs(steps) > 345):
        raise InputError(f"{quoted(column.name)} spans over a year. Add the years to the file.")
    notes.append(f"Counted the dates in {quoted(column.name)} from {days.to_date(first)}.")
    if by_day or not weekly:
        return first + after, None
    start = first + after - 6 * (options.date_is == "end")
    return start + 6, start


def _number(text: str) -> float:
    found = _NUMBERED.fullmatch(unaccented(text))
    unit = found and (found["unit"] in ("", "d", "w") or (words.DAY | words.WEEK)(found["unit"]))
    return float(found["number"]) if found and unit else np.nan


def _is_day(text: str) -> bool:
    return len(text) > 2 and not text.isdecimal() and days.looks_like_day(f"{text} {_LEAP_YEAR}")


def _numbers_after(number: Floats, weekly: bool) -> Floats:
    """Periods since the first. The numbers may start again, as a season's weeks do after 52."""
    seen = pd.unique(number[~np.isnan(number)])
    known = np.sort(seen)
    for order in (seen, seen[::-1]):
        steps = np.diff(order)
        if known[0] == 1 and known[-1] >= 28 and steps[steps != 1].tolist() == [1 - known[-1]]:
            return (number - order[0]) % known[-1]
    if weekly and known[0] == 1 and known[-1] in (52, 53) and len(known) < known[-1]:
        return (number - known[np.argmax(np.diff(known)) + 1]) % known[-1]
    return number - known[0]


def _days_after(column: Column, first: int, date_format: str | None) -> Floats:
    """Each date is the next of its kind from the first date on, which must be among them."""
    dated = column.rewritten(lambda text: f"{text} {_LEAP_YEAR}")
    year = days.to_date(first).year

    def after(day: float) -> float:
        date = days.to_date(day)
        tries = (days.day_number(year + more, date.month, date.day) - first for more in (0, 1))
        return next((count for count in tries if 0 <= count <= 366), np.nan)

    numeric = re.search(r"\d(\W)\d", column.texts[0])
    both = [f"%d{numeric[1]}%m", f"%m{numeric[1]}%d"] if numeric else [None]
    found = []
    for form in [date_format] if date_format else both:
        tidy = dated.rewritten(lambda text: text.replace(". ", " ")) if not date_format else dated
        with suppress(InputError):
            day = days.parse_days(tidy, form and f"{form} %Y", [])
            known = days.distinct(day[~np.isnan(day)])
            counts = np.array([*map(after, known), np.nan])[np.searchsorted(known, day)]
            found += [counts] if (counts == 0).any() else []
    if not found:
        raise InputError(
            f"{days.to_date(first)} is not among the dates in {quoted(column.name)}. Give the "
            "earliest of them as --first-date."
        )
    return min(found, key=lambda counts: (np.isnan(counts).sum(), np.nanmax(counts)))
