"""Messages name the command line's flags. In Python, they are read as the arguments."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_AT_THE_COMMAND_LINE = ContextVar("at_the_command_line", default=False)
SWITCHES = {
    "cumulative": "cumulative=True",
    "new": "cumulative=False",
    "includes-imported": "includes_imported=True",
    "local-only": "includes_imported=False",
    "first-cases": "first_cases=True",
    "no-first-cases": "first_cases=False",
    "pool": "pool=True",
    "si-mean and --si-sd": "serial_interval=SerialInterval.gamma(mean, sd)",
    "si-first-lag 0": "first_lag=0",
    "delay lognormal:5.5,2.4": "delay=Delay.lognormal(5.5, 2.4)",
}
NAMES = """absent as-of calendar configuration date-format date-is delay disease earlier-cases
encoding end family far-dates first-date geojson-key geojson growth-rate incomplete jobs
lambda-outlier lambda-time level max-delay method model negative neighbours periods period pool-by
population project reference-date region reporting-delay revisions sampler samples scheduler sheet
solver start sum-over target-accept target total week-ends where"""
# After a flag, these go on with the sentence. Any other word is its value.
_PROSE = """above and another are closes conditions for go goes has if in is joins keeps lies must
names need needs only or right sums takes too"""
_SWITCH, _NAME = "|".join(map(re.escape, SWITCHES)), "|".join(NAMES.split())
_GOES_ON = "|".join(_PROSE.split())
_FLAG = re.compile(
    rf"""(?<![\w'"-])--(?:(?P<switch>{_SWITCH})(?![\w-])
    |(?P<name>[a-z]+-column|{_NAME})(?![\w-])
    (?:[ =](?!(?:{_GOES_ON})\b|--|[(|])
    (?P<value>(?:'[^']*'|"[^"]*")+|\S+?(?=[.,;:)?]*(?:\s|$))))?)""",
    re.VERBOSE,
)


def worded(message: str) -> str:
    """For whoever is reading."""
    return message if _AT_THE_COMMAND_LINE.get() else _FLAG.sub(_as_argument, message)


@contextmanager
def at_the_command_line() -> Iterator[None]:
    token = _AT_THE_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _AT_THE_COMMAND_LINE.reset(token)


def _as_argument(found: re.Match[str]) -> str:
    if found["switch"]:
        return SWITCHES[found["switch"]]
    name, value = found["name"].replace("-", "_"), found["value"]
    if value is None:
        return f"`{name}`"
    if name == "incomplete":
        return f"{name}={value}"
    quoted = len(value) > 1 and value[0] == value[-1] == "'"
    return f"{name}={(shlex.split(value)[0] if quoted else value)!r}"
