"""The `repgames` command: gathers the subcommands and turns errors into exit statuses."""

from __future__ import annotations

import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence

import typer

from repgames.cli import commands
from repgames.cli.progress import say
from repgames.engine.errors import RepgamesError, TimeLimitError

BAD_INPUT, CUT_SHORT = 2, 3


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Exact game theory for reputation mechanisms.",
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        try:
            importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
        except Exception as error:
            say(f"commands.{module.name} does not load: {error!r}")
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
