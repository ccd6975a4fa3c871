"""Calendar days as people write them. The order of day and month is decided by the column."""

import datetime as dt
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.names import quoted, unaccented
from bayes_rt.errors import InputError
from bayes_rt.reading.evidence import ask, option
from bayes_rt.reading.table import Column

# English, French, German, Spanish, Portuguese, Italian and Dutch.
_MONTH_NAMES = (
    "january janvier januar janner enero janeiro gennaio januari",
    "february fevrier februar febrero fevereiro febbraio februari",
    "march mars marz maerz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro dicembre",
)
_MONTHS = {
    name[:size]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for size in range(3, len(name) + 1)
    if name[:size] != "jui"
}
WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday lundi mardi mercredi jeudi vendredi "
    "samedi dimanche montag dienstag mittwoch donnerstag freitag samstag sonntag lunes martes "
    "miercoles jueves viernes sabado domingo segunda terca quarta quinta sexta lunedi martedi "
    "mercoledi giovedi venerdi sabato domenica"
)
_FILLERS = {name[:size] for name in WEEKDAY_NAMES.split() for size in range(2, 11)} | set(
    re.findall(r"\w+", "st nd rd th er o of the de del den le feira z 年 月 日 년 월 일")
)
_TIME = re.compile(
    r"(?:(?<=\d)[T_:]|,?\s+)\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[AaPp]\.?\s?[Mm]\.?)?"
    r"(?:\s?(?:Z|Uhr|[A-Z]{2,3}[TC]))?(?:\s?[+-]\d\d:?(?:\d\d)?)?"
    r"|(?<=\d{8})T\d{4,6}Z?|(?<=-\d\d)[+-]\d\d:\d\d$"
)
_RANGE = re.compile(
    r"(\d{4}-\d\d-\d\d)[-/_](\d{4}-\d\d-\d\d)|(.{6,}?) (?:-|–|to|au|bis|al?) (.{6,})"
)
WEEK_PREFIX = re.compile(r"(week (of|[a-z]+ing|ended)|w/?[ce]|semaine du|semana del?):? +")
_ORDERS = ("day first", "month first", "year first")
_EPOCH = dt.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = dt.date(1899, 12, 30).toordinal() - _EPOCH


class _Readings(NamedTuple):
    """A text's day under each order, counted from 1970; NaN if there is no such day."""

    day_first: float
    month_first: float
    year_first: float


def to_date(day: float) -> dt.date:
    """The date of a day counted from 1970."""
    return dt.date.fromordinal(int(day) + _EPOCH)


def month_name(month: int) -> str:
    return _MONTH_NAMES[month - 1][:3].title()


def to_stamps(day: NDArray[Any]) -> NDArray[np.datetime64]:
    """Days counted from 1970 as pandas holds them; NaN is NaT."""
    if day.dtype == np.int64:
        return (day * 86_400 * 10**9).view("M8[ns]")
    return day.astype("M8[D]").astype("M8[ns]")


def weekday(day: NDArray[Any]) -> NDArray[Any]:
    """Monday is 0."""
    return (day + 3) % 7


def distinct(day: NDArray[Any]) -> NDArray[Any]:
    """The different days, in order. They are few, so hashing beats sorting them all."""
    return np.sort(pd.unique(day))


def day_number(year: int, month: int, day: int) -> float:
    """Days since 1970, or NaN if there is no such date."""
    try:
        return dt.date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan


def from_iso(text: str) -> float:
    """The day of a text such as 2024-3-9, or NaN."""
    found = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", text)
    return day_number(*map(int, found.groups())) if found else np.nan


def without_time(text: str) -> str:
    """The calendar day as written, whatever the time zone."""
    if text[4:14:3] in ("--T:", "-- :"):  # ISO, which may come a million times over.
        return text[:10]
    return _TIME.sub("", text) if len(text) > 10 else text


def range_ends(text: str) -> tuple[str, str] | None:
    """The two dates of a range in one cell."""
    found = _RANGE.fullmatch(text) if len(text) < 80 else None
    if not found:
        return None
    first, last = filter(None, found.groups())
    return (first, last) if _readings(first) and _readings(last) else None


def looks_like_day(text: str) -> bool:
    """Whether a text has the shape of a day, or of a range of days."""
    return len(text) < 80 and bool(_readings(without_time(text)) or range_ends(text))


def has_year(date_format: str) -> bool:
    return bool(re.search("%[YyGFDcx]", date_format))


def parse_days(column: Column, date_format: str | None, notes: list[str]) -> Floats:
    """Each cell's day, counted from 1970, or NaN."""
    if date_format is not None:
        if not has_year(date_format):
            raise InputError(f"--date-format needs a year, as in %d/%m/%Y; got {date_format!r}.")
        return column.map(lambda text: _by_format(text, date_format), float)
    column = column.rewritten(without_time)
    unread = _Readings(np.nan, np.nan, np.nan)
    readings = np.array([_readings(text) or unread for text in column.texts], float).reshape(-1, 3)
    if re.fullmatch(r"\d{5}([.,]\d+)?", column.texts[0]) and not np.isnan(readings[0, 0]):
        notes.append(f"Read {column.texts[0]} as Excel's number for {to_date(readings[0, 0])}.")
    order = _order(column, readings, notes)
    _check_half_swapped(column, readings, order)
    return readings[column.codes, order]


def _by_format(text: str, date_format: str) -> float:
    for candidate in (text, without_time(text)):
        try:
            return dt.datetime.strptime(candidate, date_format).toordinal() - _EPOCH
        except (ValueError, re.error):
            continue
    return np.nan


def _readings(text: str) -> _Readings | None:
    """None if the text is not shaped like a day."""
    if len(text) > 60:
        return None
    text = WEEK_PREFIX.sub("", unaccented(text))
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        day = _from_number(text)
        return None if np.isnan(day) else _Readings(day, day, day)
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    # "mar" is a Tuesday too, so the month is the last word that can be one.
    months = [word for word in words if word in _MONTHS][-1:] if len(numbers) == 2 else []
    if len(numbers) + len(months) != 3 or not set(words) <= _FILLERS.union(months):
        return None
    a, b, c = (numbers[0], str(_MONTHS[months[0]]), numbers[1]) if months else numbers
    if len(b) > 2 or min(len(a), len(c)) > 2 or max(len(a), len(c)) > 5:
        return None
    year_first = day_number(_year(a), int(b), int(c))
    if len(a) > 2:
        return _Readings(year_first, year_first, year_first)
    if len(c) == 1:
        return None
    day_first = day_number(_year(c), int(b), int(a))
    month_first = day_first if months else day_number(_year(c), int(a), int(b))
    return _Readings(day_first, month_first, year_first if len(a) == len(c) == 2 else np.nan)


def _year(text: str) -> int:
    return int(text) + (0 if len(text) > 2 else 1900 if int(text) >= 69 else 2000)


def _from_number(text: str) -> float:
    """An Excel serial, 20240131, or seconds or milliseconds since 1970."""
    whole, *fraction = re.split("[.,]", text)
    if len(whole) == 5 and 10_000 <= int(whole) < 73_000:
        return int(whole) + _EXCEL_EPOCH
    if any(int(digits) for digits in fraction):
        return np.nan
    if len(whole) == 8:
        return day_number(int(whole[:4]), int(whole[4:6]), int(whole[6:]))
    if len(whole) in (10, 13):
        return int(whole[:10]) // 86_400
    return np.nan


def _order(column: Column, readings: Floats, notes: list[str]) -> int:
    """The order that reads most cells; of several, the one that gives by far the closest dates."""
    read = (~np.isnan(readings)).sum(axis=0)
    best = [int(order) for order in np.flatnonzero(read == read.max())]
    if not read.any() or np.array_equal(readings[:, 0], readings[:, 1], equal_nan=True):
        best = [order for order in best if order != 1]
        if not read.any() or np.array_equal(readings[:, 0], readings[:, 2], equal_nan=True):
            return 0
    span = {o: np.nanmax(readings[:, o]) - np.nanmin(readings[:, o]) for o in best}
    if len(best) > 1 and 2 in best and 3 * span[2] >= min(span[o] for o in best[:-1]):
        best.remove(2)
    best.sort(key=span.__getitem__)
    order = best[0]
    example = column.texts[int(np.argmax(~np.isnan(readings[:, order])))]
    if len(best) > 1:
        rival = readings[:, best[1]]
        monthly = all(to_date(day).day == 1 for day in rival[~np.isnan(rival)])
        if monthly or 3 * span[order] >= span[best[1]] or span[order] > 10 * read.max():
            raise ask(
                f"The dates in {quoted(column.name)}, such as {quoted(example)}, could have the "
                "day or the month first.",
                (option("date-format", _format_of(example, order)) for order in best),
            )
    against = np.isnan(readings[:, order]) & ~np.isnan(readings[:, :2]).all(axis=1)
    if against.any():
        raise InputError(
            f"Most dates have the {_ORDERS[order]}, but not {column.cite(against[column.codes])}. "
            "Write them all in one way."
        )
    notes.append(f"Read dates such as {quoted(example)} with the {_ORDERS[order]} (--date-format).")
    return order


def _format_of(example: str, order: int) -> str:
    """The format that reads dates such as this one in that order."""
    fields = iter(("dmy", "mdy", "ymd")[order])

    def field(found: re.Match[str]) -> str:
        letter = next(fields)
        if not found[0].isdecimal():
            return "%b" if len(found[0]) == 3 else "%B"
        return "%Y" if len(found[0]) == 4 else f"%{letter}"

    return re.sub(r"\d+|(?<=\d\W)[^\W\d]{3,}", field, example.replace("%", "%%"), count=3)


def _check_half_swapped(column: Column, readings: Floats, order: int) -> None:
    """A spreadsheet set to another country converts the dates it can, swapped, and no others."""
    days = readings[:, order]
    converted = readings[:, 0] == readings[:, 1]
    left = ~np.isnan(days) & ~converted
    if not converted.any() or not left.any() or not np.isnan(readings[left, :2]).any(axis=1).all():
        return
    swapped = [day_number(d.year, d.day, d.month) for d in map(to_date, days[converted])]
    if np.ptp([*swapped, *days[left]]) < np.ptp(days[converted | left]):
        raise InputError(
            f"A spreadsheet seems to have swapped day and month in some dates, such as "
            f"{column.cite(converted[column.codes])}, and left the others as text. "
            "Read the original file instead."
        )
