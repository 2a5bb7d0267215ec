"""Gives every command that returns a result the same options for printing or saving it."""

import functools
import inspect
import json
import sys
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from repgames.engine.results.base import Result

_PANEL = "Output"


class Format(StrEnum):
    TEXT = "text"
    LATEX = "latex"
    MARKDOWN = "markdown"
    CSV = "csv"
    HTML = "html"


def emit(
    result: Result,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON.", rich_help_panel=_PANEL)
    ] = False,
    format: Annotated[
        Format, typer.Option("--format", help="How to print tables.", rich_help_panel=_PANEL)
    ] = Format.TEXT,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write here.", rich_help_panel=_PANEL),
    ] = None,
) -> None:
    """Print or save `result` as the options ask."""
    from repgames import exports

    if as_json:
        sys.stdout.write(json.dumps(result.to_json(), indent=2, ensure_ascii=False) + "\n")
    else:
        sys.stdout.write(exports.render(result, format.value))


def prints_result(command: Callable[..., Result]) -> Callable[..., None]:
    """Turn a function that returns a result into a command with the options of `emit`.

    If the function has a parameter of the same name as one of those, it handles that one itself.
    """
    own = inspect.signature(command, eval_str=True).parameters
    shared = [p for p in list(inspect.signature(emit).parameters.values())[1:] if p.name not in own]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        options = {parameter.name: arguments.pop(parameter.name) for parameter in shared}
        result = command(**arguments)
        emit(result, **options)
        sys.stdout.flush()
        raise typer.Exit(result.exit_status)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own.values(), *shared)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    del run.__wrapped__
    return run
