"""Keeping users' text as text in a terminal, a spreadsheet and a path."""

import hashlib
import re
import unicodedata

# Control characters, line separators, and the marks that reorder text on a screen.
_STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_FORMULA_STARTS = ("=", "+", "-", "@")


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal."""
    return _STEERING.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def inert_cell(text: str) -> str:
    """Make text safe for a CSV cell: an apostrophe stops a spreadsheet from running it."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def file_stem(name: str) -> str:
    """A readable file name that is this name's alone, even where the disk ignores case."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^a-z0-9]+", "-", letters.lower()).strip("-")[:60] or "region"
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()
    return f"{slug}-{digest[:10]}"
