"""The `repgames` command: gathers the subcommands and turns errors into exit statuses."""

from __future__ import annotations

import importlib
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from repgames.cli.progress import say
from repgames.cli.repeats import refuse_repeats
from repgames.engine.errors import RepgamesError, TimeLimitError

BAD_INPUT, CUT_SHORT = 2, 3
# In the order of --help.
_COMMANDS = (
    *("catalogue", "tables", "export"),
    *("solve", "dominance", "conditions"),
    *("check", "replies", "payoff_set"),
    *("reports", "audit", "design", "sweep"),
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"repgames {version('repgames')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact game theory for reputation mechanisms."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for module in _COMMANDS:
        importlib.import_module(f"repgames.cli.commands.{module}").register(app)
    refuse_repeats(app)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    sys.set_int_max_str_digits(0)  # Exact values can be long; our own limits guard the input.
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        build_app()(arguments, prog_name="repgames")
    except SystemExit as stop:
        return int(stop.code or 0)
    except RepgamesError as error:
        say(f"error: {error}")
        return CUT_SHORT if isinstance(error, TimeLimitError) else BAD_INPUT
    except MemoryError:
        say("error: out of memory; use a smaller game or automaton")
        return BAD_INPUT
    return 0
