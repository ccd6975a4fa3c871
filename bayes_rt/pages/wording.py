"""Dates and numbers as the pages print them, in English whatever the locale."""

import math
import re
from collections.abc import Iterable

import pandas as pd

NO_DATA = "no data"


def long_date(day: pd.Timestamp) -> str:
    return f"{day.day} {day.month_name()} {day.year}"


def short_date(day: pd.Timestamp) -> str:
    return f"{day.day}\xa0{day.month_name()[:3]}"


def whole(value: float) -> str:
    return NO_DATA if math.isnan(value) else f"{value:z,.0f}".replace("-", "−")


def figure(value: float) -> str:
    """A rate, with fewer decimals as it grows. One above 0 never reads as 0."""
    if math.isnan(value) or value == 0 or value >= 100:
        return whole(value)
    return "<0.01" if value < 0.005 else f"{value:.{1 if value >= 10 else 2}f}"


def joined(names: Iterable[str]) -> str:
    """Such as "A, B and C". Semicolons part names that hold commas."""
    *others, last = names
    mark = "; " if any("," in name for name in (*others, last)) else ", "
    return f"{mark.join(others)} and {last}" if others else last


def first_sentence(failure: str) -> str:
    """Its cause; the rest is advice for whoever runs the command."""
    return re.split(r"(?<=\.) ", failure)[0]


def sentence_case(text: str) -> str:
    """Unlike `str.capitalize`, this leaves "ICU admissions" alone."""
    return text[:1].upper() + text[1:]
