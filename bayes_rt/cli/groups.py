"""Groups of options, declared once as a dataclass and shared by commands."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

from bayes_rt.cli.settings_file import SettingsFile

_SETTINGS = inspect.Parameter(
    "settings", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=SettingsFile
)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a dataclass parameter as an option, and rebuild it on a call."""
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            flat += inspect.signature(groups[parameter.name]).parameters.values()
        else:
            flat.append(parameter)
    if flat:
        flat.append(_SETTINGS)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        values.pop(_SETTINGS.name, None)  # it has done its work in parsing
        built = {
            name: group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )
            for name, group in groups.items()
        }
        command(**built, **values)

    by_keyword = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat]
    run.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
