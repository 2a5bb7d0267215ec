"""Finds a game by its catalogue name or its path."""

from __future__ import annotations

import os
from pathlib import Path

from repgames.engine.errors import RepgamesError, unknown
from repgames.engine.game import Game
from repgames.engine.parser import ValueLike
from repgames.games.catalogue import catalogue_entries


def load(game: str | os.PathLike[str], /, **settings: ValueLike) -> Game:
    """A catalogue game or a file (.yaml, .yml, .json, .efg, .nfg), at these parameter values.

    >>> load("jurca-faltings", alpha=0.95).values["alpha"]
    Fraction(19, 20)
    """
    entries = catalogue_entries()
    if isinstance(game, str):
        if game in entries:
            return entries[game].build(settings)
        if not Path(game).suffix and Path(game).name == game and not os.path.isfile(game):
            raise RepgamesError(unknown("game", game, entries))
    from repgames.games.files.reading import read_file

    return read_file(Path(game), settings)
