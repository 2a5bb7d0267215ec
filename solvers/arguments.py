"""Refuses a solver's first argument if it is not a game, before it can fail somewhere deeper."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

from repgames.engine.errors import RepgamesError, quote
from repgames.engine.game import Game

_Solver = TypeVar("_Solver", bound=Callable[..., object])


def takes_game(solver: _Solver) -> _Solver:
    @functools.wraps(solver)
    def checked(game: object, *arguments: Any, **options: Any) -> object:
        if not isinstance(game, Game):
            named = isinstance(game, str | os.PathLike)
            hint = f"; use games.load({quote(game)})" if named else ""
            raise RepgamesError(f"{solver.__name__} takes a Game, not {type(game).__name__}{hint}")
        return solver(game, *arguments, **options)

    return cast(_Solver, checked)
