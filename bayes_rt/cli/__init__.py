"""The `bayes-rt` command. Each module of `commands` is one subcommand; none holds statistics."""

import errno
import os
import pkgutil
import sys
import warnings
from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer

from bayes_rt import __version__
from bayes_rt.cli import commands
from bayes_rt.cli.groups import with_option_groups
from bayes_rt.cli.output import allow_any_text, notice_short_writes, tell
from bayes_rt.cli.parsing import StrictCommand
from bayes_rt.common.process import collect_seldom
from bayes_rt.errors import ConvergenceWarning, InputError
from bayes_rt.wording import at_the_command_line

_INTERRUPTED = 130


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bayes-rt {__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Estimate an epidemic's reproduction number R from reported case counts."""


@cache
def _all_commands() -> dict[str, Any]:
    group: Any = typer.main.get_command(build_app([]))
    return {name: command.params for name, command in group.commands.items()}


class _Command(StrictCommand):
    all_commands = _all_commands


def build_app(arguments: list[str]) -> typer.Typer:
    """With only the command that is named first, if one is: each takes time to build."""
    app = typer.Typer(
        no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="markdown"
    )
    app.callback()(_overview)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in set(names) & set(arguments[:1]) or names:
        command = import_module(f"{commands.__name__}.{name}").command
        app.command(name, cls=_Command)(with_option_groups(command))
    return app


@at_the_command_line()
def main(arguments: list[str] | None = None) -> None:
    """Run the command, and exit: 0 done, 1 some regions failed, 2 bad input, 130 interrupted."""
    os.environ.setdefault("MPLBACKEND", "agg")
    if arguments is None:
        collect_seldom()
        notice_short_writes()
    allow_any_text()
    app = build_app(sys.argv[1:] if arguments is None else arguments)
    try:
        with warnings.catch_warnings():
            # Commands report convergence themselves, region by region.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.simplefilter("ignore", FutureWarning)
            warnings.showwarning = lambda message, *_: tell(f"Warning: {message}")
            try:
                app(arguments, prog_name="bayes-rt")
            finally:
                sys.stdout.flush()
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
    except OSError as error:
        _leave_unwritten(error)
    except KeyboardInterrupt:
        _leave_interrupted()
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            _leave_interrupted()
        raise


def _leave_unwritten(error: OSError) -> None:
    """Standard output is full or closed. Python would try it again at exit."""
    if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE):
        raise error
    sys.stdout = None
    if error.errno != errno.EPIPE:  # as after `| head`, which has what it wants
        tell(f"Error: Cannot write the output: {error.strerror}.")
    sys.exit(1 if error.errno == errno.EPIPE else 2)


def _leave_interrupted() -> None:
    tell("Interrupted.")
    sys.exit(_INTERRUPTED)
