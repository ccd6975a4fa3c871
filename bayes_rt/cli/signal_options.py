"""The options for further signals, and for the number of tests."""

import re
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Annotated, Any

from bayes_rt.cli.options import delay_from, option
from bayes_rt.cli.output import tell
from bayes_rt.cli.source import Source
from bayes_rt.errors import InputError, as_written

if TYPE_CHECKING:
    from bayes_rt.counts import Counts
    from bayes_rt.posterior.settings import Settings

_PANEL = "Signals"
_TESTS = "tests"
_OF_THE_MAIN_COUNTS: dict[str, Any] = dict.fromkeys(
    ("imported_column", "includes_imported", "cumulative")
)
_LISTS = ("region", "region_column", "where", "sum_over", "reporting_delay")
_CHOICES = {field.name for field in fields(Source)} | {"reporting_delay", "incomplete"}
_FLAG = re.compile(r"--(new|cumulative)\b|--([a-z-]+)( (?!or |and ))?")
_SWITCHES = {"true": True, "false": False}


@dataclass(frozen=True)
class Signals:
    signal: Annotated[
        list[str] | None,
        option(
            _PANEL,
            "Further counts of the same epidemic, with their delay after the main counts (or after "
            "infection, with --delay), as in "
            "deaths=gamma:18,8. Repeatable.",
            metavar="COLUMN=DELAY",
        ),
    ] = None
    tests_column: Annotated[
        str | None, option(_PANEL, "How many tests were done.", metavar="COLUMN")
    ] = None
    signal_option: Annotated[
        list[str] | None,
        option(
            _PANEL,
            "An input option for one signal alone, as in deaths.file=deaths.csv, "
            "deaths.incomplete=2 or tests.cumulative=true. Repeatable.",
            metavar="NAME.OPTION=VALUE",
        ),
    ] = None

    @property
    def files(self) -> list[str]:
        pairs = (text.partition("=") for text in self.signal_option or [])
        return [value for key, _, value in pairs if key.endswith(".file")]

    def options(
        self, source: Source, main: "Counts", disease: str | None, incomplete: int | None
    ) -> dict[str, Any]:
        """As the Python functions take them. `incomplete` holds for all of FILE's columns."""
        from bayes_rt.inference.signals import Signal

        delays, signals = self._delays(), {}
        own = self._own_options([*delays, *[_TESTS] * (self.tests_column is not None)])
        for name, text in delays.items():
            late = delay_from(own[name].pop("reporting_delay", []), None)
            left_out = own[name].pop("incomplete", None if "file" in own[name] else incomplete)
            delay = delay_from([text] * bool(text), disease)
            counts = _read(source, main, name, name, own[name])
            signals[name] = Signal(counts, delay, reporting_delay=late, incomplete=left_out)
        if self.tests_column is None:
            return {"signals": signals}
        if own[_TESTS].keys() & {"reporting_delay", "incomplete"}:
            raise InputError(
                "Tests are taken to be reported as the main counts are, "
                "so they take no delay of their own."
            )
        return {
            "signals": signals,
            "tests": _read(source, main, _TESTS, self.tests_column, own[_TESTS]),
        }

    def joined(
        self, source: Source, main: "Counts", settings: "Settings", disease: str | None
    ) -> tuple["Counts", "Settings"]:
        """The main counts and their settings, with the signals."""
        from bayes_rt.inference.signals import signal_settings, with_signals

        given = self.options(source, main, disease, settings.incomplete)
        settings = replace(
            settings, signals=signal_settings(given["signals"]), tests="tests" in given
        )
        return with_signals(main, given, settings, source.as_of), settings

    def _delays(self) -> dict[str, str]:
        delays: dict[str, str] = {}
        for text in self.signal or []:
            name, _, delay = (part.strip() for part in text.partition("="))
            if name in delays or (self.tests_column and name in (_TESTS, self.tests_column)):
                raise InputError(f"The signal {name!r} is given twice. Give each once.")
            delays[name] = delay
        return delays

    def _own_options(self, names: list[str]) -> dict[str, dict[str, Any]]:
        own: dict[str, dict[str, Any]] = {name: {} for name in names}
        for text in self.signal_option or []:
            path, equals, value = text.partition("=")
            name, _, key = path.rpartition(".")
            if not (equals and name in own and (key := key.replace("-", "_")) in _CHOICES):
                raise InputError(
                    f"Cannot read --signal-option {text!r}. Give the name of a --signal, a dot and "
                    "an input option, as in deaths.file=deaths.csv."
                )
            if key in _LISTS:
                own[name].setdefault(key, []).append(value)
            elif key in ("incomplete", "max_delay") and value.isdigit():
                own[name][key] = int(value)
            else:
                own[name][key] = (
                    _SWITCHES.get(value.lower(), value) if key == "cumulative" else value
                )
        return own


def _read(source: Source, main: "Counts", name: str, column: str, own: dict[str, Any]) -> "Counts":
    """From a column of FILE, from its other rows, or from another file."""
    if "file" in own:
        read = Source(**own)
    elif source.file == "-":
        raise InputError(
            "Signals are read from a file, and not from standard input. Save it first."
        )
    else:
        chosen: dict[str, Any] = {} if "where" in own else {"count_column": column}
        read = replace(source, **_OF_THE_MAIN_COUNTS | chosen | own)
    try:
        counts = read.read(quiet=True)
    except InputError as error:
        raise InputError(_about(name, as_written(error))) from error
    for note in counts.notes:
        if "file" in own or note not in main.notes:
            tell(_about(name, note))
    return counts


def _about(name: str, message: str) -> str:
    """Advice must name the option that reaches this series."""

    def own(found: re.Match[str]) -> str:
        option = {"new": "cumulative=false", "cumulative": "cumulative=true"}.get(found[1])
        return f"--signal-option {name}." + (option or found[2] + "=" * bool(found[3]))

    return f"{name}: " + _FLAG.sub(own, message)
