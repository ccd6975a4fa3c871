"""`--settings FILE.toml`: options by name, for one command or for several."""

import difflib
import tomllib
from collections.abc import Callable, Container, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from bayes_rt.errors import InputError

SettingsFile = Annotated[
    Path | None,
    typer.Option(
        help="Options by name, in a TOML file. Those given here overrule it.", metavar="FILE"
    ),
]
# Ways to give one thing. If the command line takes one, the file's others give way.
_RIVALS = (
    (
        {"disease"},
        {"si_mean", "si_sd"},
        {"si_file", "si_first_lag"},
        {"si_pairs", "si_as_of", "si_family"},
    ),
    ({"pool"}, {"pool_by"}),
)

Parameters = Sequence[Any]  # Click's


def defaults_from(
    path: Path,
    command: str,
    parameters: Parameters,
    given: Container[str],
    commands: Callable[[], Mapping[str, Parameters]],
) -> dict[str, Any]:
    """By parameter. `commands` is slow, and is asked only about names that this command lacks.

    A name at the top serves every command that has it. Under `[fit]`, it serves that one alone.
    """
    own, found = _by_key(parameters), dict[str, Any]()
    top = _read(path)
    is_section = {
        key: isinstance(value, dict) and not _takes_pairs(own, key) for key, value in top.items()
    }
    for key, value in top.items():
        if not is_section[key] and _plain(key) in own:
            found |= _default(path, key, value, own)
        elif not (is_section[key] and key == command):
            _check_elsewhere(path, key, value, commands())
    for key, value in top[command].items() if is_section.get(command) else ():
        _check_name(path, key, own, f"of {command}")
        found |= _default(path, key, value, own)
    for rivals in _RIVALS:
        if taken := [names for names in rivals if any(name in given for name in names)]:
            overruled = set[str]().union(*(names for names in rivals if names not in taken))
            found = {name: value for name, value in found.items() if name not in overruled}
    return found


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise InputError(
            f'{path} is not a TOML file in UTF-8 ({error}). Write lines such as disease = "rsv".'
        ) from error


def _plain(key: str) -> str:
    return key.lstrip("-").replace("_", "-")


def _by_key(parameters: Parameters) -> dict[str, tuple[Any, bool]]:
    """Each name's parameter, and whether the name is a switch's opposite."""
    return {
        _plain(name): (parameter, name in parameter.secondary_opts)
        for parameter in parameters
        if parameter.name != "settings"
        for name in (*parameter.opts, *parameter.secondary_opts)
    }


def _takes_pairs(own: Mapping[str, tuple[Any, bool]], key: str) -> bool:
    """As in `where = {indicator = "cases"}`."""
    return _plain(key) in own and "=" in (own[_plain(key)][0].metavar or "")


def _check_elsewhere(path: Path, key: str, value: Any, commands: Mapping[str, Parameters]) -> None:
    """A mistake is refused by whichever command meets the file first."""
    if isinstance(value, dict) and key in commands:
        for name in value:
            _check_name(path, name, _by_key(commands[key]), f"of {key}")
        return
    known = [name for parameters in commands.values() for name in _by_key(parameters)]
    _check_name(path, key, known + list(commands) * isinstance(value, dict), "of any command")


def _check_name(path: Path, key: str, known: Any, where: str) -> None:
    if _plain(key) not in known:
        from bayes_rt.counts.names import quoted

        near = difflib.get_close_matches(_plain(key), known, 1)
        advice = f"Did you mean {near[0]}?" if near else "Use the names that --help lists."
        raise InputError(f"{path} has {quoted(key)}, which is no option {where}. {advice}")


def _default(
    path: Path, key: str, value: Any, own: Mapping[str, tuple[Any, bool]]
) -> dict[str, Any]:
    """As text, so that it is checked as the command line's would be."""
    parameter, opposite = own[_plain(key)]
    if isinstance(value, dict) and _takes_pairs(own, key):
        value = [f"{name}={each}" for name, each in value.items()]
    switch, values = (
        getattr(parameter, "is_flag", False),
        value if isinstance(value, list) else [value],
    )
    if (
        any(isinstance(each, dict | list) or isinstance(each, bool) != switch for each in values)
        or isinstance(value, list) > parameter.multiple
    ):
        kind = "a value or a list of them" if parameter.multiple else "one value"
        raise InputError(f"In {path}, {key} takes {'true or false' if switch else kind}.")
    if switch:
        return {parameter.name: value != opposite}
    return {parameter.name: list(map(str, values)) if parameter.multiple else str(value)}
