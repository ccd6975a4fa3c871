"""A progress bar on standard error, and an early word of how long a long run will take."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic

_WATCHED_SECONDS, _LONG_SECONDS = 3.0, 30.0
_REDRAW_SECONDS = 0.2


@dataclass(frozen=True)
class Bar:
    """`show` takes the share that is done, and a remark."""

    show: Callable[[float, str], None]


SILENT = Bar(lambda share, remark: None)


class _Forecast:
    """Speaks once, and again whenever the work starts over.

    Tasks that start together also finish together, which says nothing of their pace. So they are
    watched for at least half as long as the first of them took.
    """

    def __init__(self, label: str, of_tasks: bool) -> None:
        self._label, self._share, self._of_tasks = label, 2.0, of_tasks
        self._opened = monotonic()

    def note(self, share: float, remark: str) -> None:
        if share < self._share:
            self._began, self._first, self._said = monotonic(), share, False
        self._share, seconds = share, monotonic() - self._began
        watched = max(_WATCHED_SECONDS, self._of_tasks * (self._began - self._opened) / 2)
        if not self._said and seconds >= watched and share > self._first:
            left = seconds * (1 - share) / (share - self._first)
            if left >= _LONG_SECONDS:
                self._said, aside = True, f" ({remark})" * bool(remark)
                print(f"{self._label}: about {_in_words(left)} to go{aside}.", file=sys.stderr)


def _in_notebook() -> bool:
    return "ipykernel" in sys.modules and type(sys.stderr).__module__.startswith("ipykernel")


def _in_words(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{round(seconds, -1):.0f} seconds"


@contextmanager
def progress_bar(
    label: str, shown: bool | None, bar: bool = True, of_tasks: bool = False
) -> Iterator[Bar]:
    """With `shown` None, a bar appears on a terminal or in a notebook. With False, nothing does."""
    forecast = _Forecast(label, of_tasks)
    if shown is False:
        yield SILENT
    elif bar and _in_notebook():
        with _notebook_bar(label, forecast) as shown_there:
            yield shown_there
    elif not (bar and (shown or sys.stderr.isatty())):
        yield Bar(forecast.note)
    else:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

        def show(share: float, remark: str) -> None:
            forecast.note(share, remark)
            progress.update(task, completed=share, description=remark)

        columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), "{task.description}"
        console = Console(stderr=True)
        with Progress(
            label, *columns, console=console, transient=True, redirect_stdout=False
        ) as progress:
            task = progress.add_task("", total=1)
            yield Bar(show)


@contextmanager
def _notebook_bar(label: str, forecast: _Forecast) -> Iterator[Bar]:
    """Plain HTML, as widgets need a further package. It leaves nothing behind."""
    from IPython.display import HTML, display

    handle, drawn = display(HTML(""), display_id=True), 0.0

    def show(share: float, remark: str) -> None:
        nonlocal drawn
        forecast.note(share, remark)
        if monotonic() - drawn > _REDRAW_SECONDS:
            drawn = monotonic()
            handle.update(HTML(f'{label} <progress value="{share:.3f}"></progress> {remark}'))

    try:
        yield Bar(show)
    finally:
        handle.update(HTML(""))
