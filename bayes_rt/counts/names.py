"""Matching a name that a user typed to a name in a file."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import SupportsInt

from bayes_rt.errors import InputError

_ACCENTS = re.compile("[\u0300-\u036f]")
_STROKED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


def unaccented(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold()).translate(_STROKED)


def fold(name: str) -> str:
    """A key that ignores case, accents and punctuation, but keeps `<5`, `5` and `5+` apart."""
    plain = unaccented(name)
    if not any(map(str.isalpha, plain)):
        return "".join(plain.split())
    # Outside Latin scripts, a combining mark is often a vowel.
    return "".join(sign for sign in plain if unicodedata.category(sign)[0] in "LMN")


def matches(name: str, names: Sequence[str]) -> list[str]:
    """The name itself if it is there, or else those that are spelled like it."""
    if name in names:
        return [name]
    key = fold(name)
    return [other for other in names if fold(other) == key]


def find_name(name: str, names: Sequence[str], what: str) -> str:
    """The one of `names` that `name` means. `what` says what they are, such as "region"."""
    found = matches(name, names)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"The {what} {name!r} could be any of {listed(found)}. Spell it exactly.")
    key, by_key = fold(name), {fold(other): other for other in names}
    near = difflib.get_close_matches(key, by_key) + [k for k in by_key if key and key in k]
    if near:
        nearest = listed((by_key[k] for k in dict.fromkeys(near)), most=5)
        raise InputError(f"There is no {what} {name!r}. The nearest: {nearest}.")
    raise InputError(f"There is no {what} {name!r}. Choose from {listed(names, most=20)}.")


def quoted(text: str) -> str:
    """A file's text for a message: escaped, and cut short."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(
    names: Iterable[str], most: int = 8, show: Callable[[str], str] = quoted, mark: str = ", "
) -> str:
    """Some names for a message, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return mark.join(map(show, names[:most])) + more


def counted(number: SupportsInt, noun: str) -> str:
    """Such as "1 row" or "2,304 rows"."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"
