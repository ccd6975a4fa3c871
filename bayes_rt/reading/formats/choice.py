"""Which of a file's several tables holds the counts: a sheet, a member of a zip, an object."""

from collections.abc import Callable, Sequence

from bayes_rt.counts.names import find_name, listed, quoted
from bayes_rt.errors import InputError
from bayes_rt.reading import words
from bayes_rt.reading.evidence import HINT, PROOF, SIGN, Candidate, decide, option, ranked
from bayes_rt.reading.values.kinds import kind_of

HEAD_ROWS = 60


def choose_table(
    names: Sequence[str],
    head: Callable[[str], list[list[str]]],
    sheet: str | int | None,
    notes: list[str],
    hidden: Sequence[str] = (),
) -> str:
    """The name that the user gave, or else the clear winner. `head` gives a table's first rows."""
    if not names:
        raise InputError("The file holds no table. Check that it is the right one, and whole.")
    if sheet is not None:
        numbered = str(sheet) not in names and str(sheet) in map(str, range(1, len(names) + 1))
        return names[int(sheet) - 1] if numbered else find_name(str(sheet), names, "sheet")
    if len(names) == 1:
        return names[0]
    shown = [name for name in names if name not in hidden] or names
    candidates = [_candidate(name, head(name)) for name in shown[:200]]
    if not ranked(candidates):
        raise InputError(f"None of {listed(names)} is a table of numbers. Is it the right file?")
    name = decide(f"The file holds {listed(names)}. Which has the counts?", candidates)
    others = listed(other for other in names if other != name)
    notes.append(f"Read the table {quoted(name)}, not {others} (--sheet).")
    return name


def _candidate(name: str, rows: list[list[str]]) -> Candidate[str]:
    """A table of counts is rich in dates, unlike a cover, a list of contents or one of codes."""
    cells = [cell.strip() for row in rows[:HEAD_ROWS] for cell in row[:60]]
    kinds = list(map(kind_of, cells))
    titles = [cell for row in rows[:10] for cell in row[:60] if kind_of(cell) == "text"]
    titles = [title for title in titles if len(title) < 40]
    dates, numbers = kinds.count("date"), kinds.count("number")
    if not dates and any(map(words.CALENDAR, titles)):
        dates = numbers // 2  # Years and weeks, or dates as numbers.
    content = SIGN * (dates >= 2) + SIGN * (dates >= 15) + HINT * (numbers >= 2)
    if not dates + numbers:
        content = -PROOF

    def says(text: str) -> int:
        return -1 if (words.OUTCOME | words.RATE)(text) else words.CASES(text)

    names = HINT * (2 * says(name) + any(says(title) > 0 for title in titles))
    return Candidate(name, option("sheet", name), names * (dates >= 2), content)
