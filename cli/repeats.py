"""Refuses a flag that takes one value and was given several. Typer would keep the last."""

from __future__ import annotations

from collections import Counter
from typing import Any

import typer
from typer.core import TyperCommand, TyperOption

from repgames.engine.errors import RepgamesError


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            *_, given = self.make_parser(ctx).parse_args(args=list(args))
            for option, count in Counter(given).items():
                valued = isinstance(option, TyperOption) and not option.is_flag
                if count > 1 and valued and not option.multiple:
                    raise RepgamesError(f"{option.opts[-1]} takes one value; give it once")
        return super().parse_args(ctx, args)


def refuse_repeats(app: typer.Typer) -> None:
    """Apply to every command of `app` and of its groups."""
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance:
            refuse_repeats(group.typer_instance)
