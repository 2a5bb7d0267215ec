"""What every command refuses before it starts: a repeated flag, or a file lost or unwritable."""

from __future__ import annotations

import os
from collections import Counter
from typing import Any

import typer
from typer.core import TyperCommand, TyperOption

from repgames.engine.errors import RepgamesError, quote
from repgames.exports.atomic import check_writable

_WRITING_FLAGS = ("-o", "--plot", "--table")


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Typer would keep the last of several values."""
        if not ctx.resilient_parsing:
            *_, given = self.make_parser(ctx).parse_args(args=list(args))
            for option, count in Counter(given).items():
                valued = isinstance(option, TyperOption) and not option.is_flag
                if count > 1 and valued and not option.multiple:
                    raise RepgamesError(f"{option.opts[-1]} takes one value; give it once")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        written = {
            flag: ctx.params[option.name]
            for option in self.params
            for flag in option.opts
            if flag in _WRITING_FLAGS and ctx.params[option.name]
        }
        _refuse_losses(ctx.params.get("game"), written)
        for path in written.values():
            check_writable(path)
        return super().invoke(ctx)


def _refuse_losses(game: str | None, written: dict[str, str]) -> None:
    earlier: dict[str, str] = {}
    for flag, path in written.items():
        if game and os.path.isfile(game) and _same_file(game, path):
            raise RepgamesError(
                f"{flag} would overwrite the game's own file, {quote(path)}; choose another name"
            )
        for other, taken in earlier.items():
            if _same_file(taken, path):
                raise RepgamesError(f"{other} and {flag} must name different files")
        earlier[flag] = path


def _same_file(first: str, second: str) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def guard(app: typer.Typer) -> None:
    """Apply to every command of `app` and of its groups."""
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance:
            guard(group.typer_instance)
