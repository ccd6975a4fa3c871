"""What kind of thing one cell holds."""

from functools import lru_cache
from typing import Literal

from bayes_rt.reading.values.days import looks_like_day
from bayes_rt.reading.values.numbers import is_missing, is_suppressed, looks_like_number
from bayes_rt.reading.values.weeks import year_and_week

Kind = Literal["missing", "number", "date", "text"]


@lru_cache(maxsize=4096)
def kind_of(text: str) -> Kind:
    """A bare number is a number here, although its column may turn out to hold dates."""
    if text.isdecimal():
        return "number"
    if is_missing(text):
        return "missing"
    if looks_like_number(text):
        return "number"
    if looks_like_day(text) or year_and_week(text):
        return "date"
    return "missing" if is_suppressed(text) and text[0] not in "0123456789" else "text"
