"""A command that takes `--settings`, and does not drop the first of an option's two values."""

import copy
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

from typer.core import TyperCommand, TyperOption

from bayes_rt.cli.settings_file import Parameters, defaults_from
from bayes_rt.errors import InputError


class StrictCommand(TyperCommand):
    all_commands: ClassVar[Callable[[], Mapping[str, Parameters]]]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        single = [p for p in self.params if isinstance(p, TyperOption) and not p.multiple]
        # Parse once with every option repeatable, to see all that was given.
        lenient = copy.copy(self)
        lenient.params = [_repeatable(p) if p in single else p for p in self.params]
        given = lenient.make_parser(ctx).parse_args(list(args))[0]
        for option in single:
            values = given.get(option.name or "")
            if isinstance(values, list) and len(set(values)) > 1:
                if option.secondary_opts:
                    raise InputError(
                        f"Give {option.opts[0]} or {option.secondary_opts[0]}, not both."
                    )
                raise InputError(f"{option.opts[0]} is given twice, and takes one value.")
        if paths := given.get("settings"):
            others = type(self).all_commands
            ctx.default_map = defaults_from(
                Path(paths[0]), str(self.name), self.params, given, others
            )
        return super().parse_args(ctx, args)


def _repeatable(option: Any) -> Any:
    option = copy.copy(option)
    option.multiple = True
    return option
