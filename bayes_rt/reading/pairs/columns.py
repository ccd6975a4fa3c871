"""Which columns of a table hold the two events of a pair."""

from collections.abc import Iterator
from dataclasses import dataclass

from bayes_rt.counts.names import listed, matches, quoted
from bayes_rt.errors import InputError
from bayes_rt.reading import words
from bayes_rt.reading.table import Table
from bayes_rt.reading.values.days import looks_like_day
from bayes_rt.reading.values.kinds import kind_of
from bayes_rt.reading.values.numbers import to_numbers
from bayes_rt.reading.words import _meaning

Event = tuple[str, ...]  # one column for a day, or two for a window

_INFECTOR = _meaning(
    "infector* infecter infecteur* infected_by primary index source parent donor ancestor from "
    "transmitter infectante infettore"
)
_INFECTEE = _meaning("infectee* infecte secondary secondaire recipient to infectado infettato")
_EARLIEST = _meaning("start begin from first earliest left lower lwr min l debut inicio")
_LATEST = _meaning("end to until last latest right upper upr max r fin")
_TIME = words.DATE | words.ONSET | _meaning("expos* infection report* t")
_DURATION = _meaning("*interval* si delay* lag days incubation duration delai jours tage dias")
_CASE = words.IDENTIFIER | words.CASE_NUMBER | _INFECTEE | _meaning("name code person")
_FREQUENCY = _meaning("count counts n freq frequency num* nb total cases pairs anzahl nombre")
_NOT_IN_DAYS = words.WEEK | words.MONTH | words.YEAR | _meaning("hours? hrs? months years")
_EPIESTIM = ("EL", "ER", "SL", "SR")


@dataclass(frozen=True)
class Layout:
    """With no `first`, `second` counts days. With an `infector`, both are the cases' own event."""

    first: Event
    second: Event
    infector: str | None = None
    either_way: bool = False  # The names do not say which event comes first.

    @property
    def is_epiestims(self) -> bool:
        return tuple(name.upper() for name in self.first + self.second) == _EPIESTIM

    def __str__(self) -> str:
        first, second = (" – ".join(map(quoted, event)) for event in (self.first, self.second))
        if self.infector:
            return f"from the {first} of each case's {quoted(self.infector)} to its own"
        return f"from {first} to {second}" if first else f"as days in {second}"


def given_layout(
    table: Table, first: Event, second: Event, days: Event, infector: str | None
) -> Layout | None:
    """The layout that the options describe, if they name any column."""
    first, second, days = (tuple(map(table.find, event)) for event in (first, second, days))
    if max(map(len, (first, second, days))) > 2:
        raise InputError("Give an event one column for its day, or two for a window's ends.")
    if days:
        if first or second or infector:
            raise InputError("--days-column goes with no other column of events. Give it alone.")
        return Layout((), days)
    if infector is not None:
        infector = table.find(infector)
        events = _events(table, without=infector)
        own = first or second or _own_event(events)
        if not own:
            raise _question(table, "Say which column dates a case, with --from-column")
        return Layout(own, second or own, infector)
    if bool(first) != bool(second):
        raise InputError(
            "--from-column and --to-column go together. For a column that counts the days "
            "between the events, give --days-column."
        )
    if first and first == second:
        raise InputError("--from-column and --to-column are the same. Give each event its own.")
    return Layout(first, second) if first else None


def find_layout(table: Table, dated: bool) -> Layout:
    """The first layout that the table clearly has; one with dates, if the user gave a date."""
    layouts = list(_layouts(table))
    if not layouts:
        raise _question(
            table,
            "Say which columns hold the pairs: --from-column and --to-column for two events, "
            "--days-column for the days between them, or --infector-column for a line list",
        )
    with_dates = (one for one in layouts if dated and holds_dates(table, one.second[0]))
    return next(with_dates, layouts[0])


def id_columns(table: Table, layout: Layout) -> list[str]:
    """The columns whose names could stand for a case's own id."""
    others = [n for n in table.names if n not in (*layout.first, *layout.second, layout.infector)]
    return [name for name in others if _CASE(name)]


def count_column_of(table: Table, layout: Layout) -> str | None:
    """The column that says how many pairs a row stands for, if the table seems to have one."""
    others = [name for name in table.names if name not in layout.first + layout.second]
    named = [n for n in others if (_FREQUENCY | words.LINKS).is_all_of(n) and _numeric(table, n)]
    if layout.infector or not named:
        return None
    values = to_numbers(table[named[0]], table.separator).values
    numbers_the_rows = len(values) > 2 and (values[1:] > values[:-1]).all()
    if len(named) > 1 or numbers_the_rows:
        raise InputError(
            f"Does {listed(named, mark=' or ')} count the pairs in each row? If so, give it as "
            "--count-column; if each row is one pair, give --count-column none."
        )
    return named[0]


def holds_dates(table: Table, name: str) -> bool:
    """Whether most of a column's cells are dates, which may be written as numbers."""
    texts = _texts(table, name)
    return 2 * sum(map(looks_like_day, texts)) > len(texts)


def _layouts(table: Table) -> Iterator[Layout]:
    """From the surest to the least sure."""
    bounds = [found[0] for name in _EPIESTIM if (found := matches(name, table.names))]
    if len(bounds) == len(_EPIESTIM):
        yield Layout(tuple(bounds[:2]), tuple(bounds[2:]))
    events = _events(table)
    infectors = [event for event in events if _INFECTOR(event[0])]
    first = _own_event(infectors)
    others = [event for event in events if event not in infectors]
    second = _own_event([event for event in others if _INFECTEE(event[0])] or others)
    links = [n for n in table.names if _INFECTOR(n) and (_INFECTOR | _CASE).is_all_of(n)]
    # A bare "index" numbers the rows.
    links = [n for n in links if words.plain(n) != "index" and not any(n in e for e in events)]
    if first and second:
        yield Layout(first, second)
    elif links and events:
        if len(links) == 1 and (own := _own_event(events)):
            yield Layout(own, own, links[0])
    elif len(events) == 2:
        yield Layout(events[0], events[1], either_way=True)
    elif len(events) == 1 and len(events[0]) == 2:
        if (words.DATE | _EARLIEST).is_all_of(events[0][0]):  # Such as from and to: not a window.
            yield Layout(events[0][:1], events[0][1:])
    elif len(events) < 2:
        numeric = [name for name in table.names if _numeric(table, name) and not _NOT_IN_DAYS(name)]
        named = numeric if len(table.names) == 1 else list(filter(_DURATION, numeric))
        if len(durations := _windows(named)) == 1 and not holds_dates(table, durations[0][0]):
            yield Layout((), durations[0])


def _events(table: Table, without: str | None = None) -> list[Event]:
    """The columns of dates, or failing any, those of day numbers."""
    names = [name for name in table.names if name != without]
    numeric = [name for name in names if _numeric(table, name)]
    dates = [n for n in names if holds_dates(table, n) and (n not in numeric or _TIME(n))]
    days = [name for name in numeric if _TIME(name) and not (_DURATION | _NOT_IN_DAYS)(name)]
    return _windows(dates or days)


def _windows(names: list[str]) -> list[Event]:
    """Join columns whose names differ only as `exposure_start` and `exposure_end` do."""
    ends = {tuple(_LATEST.others(name)): name for name in names if _LATEST(name)}
    windows = {
        name: (name, end)
        for name in filter(_EARLIEST, names)
        if (end := ends.get(tuple(_EARLIEST.others(name))))
    }
    joined = {end for _, end in windows.values()}
    return [windows.get(name, (name,)) for name in names if name not in joined]


def _own_event(events: list[Event]) -> Event:
    """The only event, or else the only onset; empty if there is none."""
    found = events if len(events) == 1 else [e for e in events if words.ONSET(e[0])]
    return found[0] if len(found) == 1 else ()


def _texts(table: Table, name: str) -> list[str]:
    return [text for text in table.sample[name].texts if kind_of(text) != "missing"]


def _numeric(table: Table, name: str) -> bool:
    texts = _texts(table, name)
    return 2 * sum(kind_of(text) == "number" for text in texts) > len(texts)


def _question(table: Table, advice: str) -> InputError:
    return InputError(f"{advice}. The columns are {listed(table.names, most=20)}.")
