"""Applies `--set` to a file's parameters before the game is built and judged."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from repgames.engine.errors import RepgamesError, quote, unknown
from repgames.engine.expressions import Expr, Value
from repgames.engine.parser import ValueLike, expression, normalise

Discount = Value | Mapping[str, Value] | None


def apply_settings(
    parameters: Mapping[str, Value], discount: Discount, settings: Mapping[str, ValueLike]
) -> tuple[dict[str, Value], Discount]:
    """The parameters and the discount that `Game.with_parameters(**settings)` would give."""
    changed = dict(parameters)
    plain_discount = isinstance(discount, Fraction) and "delta" not in parameters
    for written, value in settings.items():
        name = normalise(written)
        if name == "delta" and (discount is None or plain_discount):
            discount = Expr((name,))
        elif name not in parameters:
            raise RepgamesError(unknown("parameter", name, parameters))
        try:
            changed[name] = expression(value)
        except RepgamesError as error:
            raise type(error)(f"parameter {quote(name)}: {error}") from None
    return changed, discount
