"""Collects Nash equilibria from any search: each is verified on the tree, and kept once."""

from __future__ import annotations

import functools
from fractions import Fraction
from typing import Any

import numpy as np

from repgames.engine.behavior import pure_behavior, sure
from repgames.engine.errors import LimitError
from repgames.engine.game import Game
from repgames.engine.limits import Deadline
from repgames.engine.normal_form import NormalForm
from repgames.engine.results.equilibria import Equilibrium
from repgames.solvers.stage.profiles import regret

MOST_EQUILIBRIA, _MOST_PROBABILITIES = 100_000, 50_000_000


class Findings:
    """The equilibria found so far, and the notes that go with them."""

    def __init__(self, game: Game, deadline: Deadline) -> None:
        self.game, self.deadline = game, deadline
        self.notes: list[str] = []
        self.pure: list[Equilibrium] = []
        self.mixed: dict[tuple[Any, ...], Equilibrium] = {}
        self._actions = sum(len(infoset.actions) for infoset in game.tree.infosets)

    def add_pure(self, form: NormalForm) -> None:
        """Add every profile in which all strategies are best replies."""
        stable = functools.reduce(np.logical_and, form.best_replies)
        places, unit = np.flatnonzero(stable)[: MOST_EQUILIBRIA + 1], functools.cache(sure)
        for profile in np.transpose(np.unravel_index(places, form.shape)).tolist():
            chosen = [own[index] for own, index in zip(form.strategies, profile, strict=True)]
            behavior = pure_behavior(self.game.tree, chosen)
            mixed = tuple(map(unit, profile, form.shape))
            self.pure.append(self._admitted(Equilibrium(self.game, behavior, mixed)))

    def add(self, equilibrium: Equilibrium) -> None:
        """Add one that a search found, unless it is a repeat or a pure one."""
        key = _supports(equilibrium)
        if key not in self.mixed and not (key and all(len(support) == 1 for support in key)):
            self.mixed[key] = self._admitted(equilibrium)

    def listed(self) -> list[Equilibrium]:
        """Those that mix fewer strategies first, whatever the order of discovery."""
        keys = sorted(self.mixed, key=lambda supports: (sum(map(len, supports)), supports))
        return [*self.pure, *(self.mixed[key] for key in keys)]

    def _admitted(self, equilibrium: Equilibrium) -> Equilibrium:
        self.deadline.check()
        count = len(self.pure) + len(self.mixed)
        size = 1 + self._actions + sum(map(len, equilibrium.mixed or ()))
        if count >= min(MOST_EQUILIBRIA, _MOST_PROBABILITIES // size):
            raise LimitError(
                f"stopped at {count:,} equilibria, the limit for a game of this size; "
                "merge equivalent strategies, or use a stricter concept"
            )
        if regret(self.game, equilibrium.profile) != equilibrium.regret:
            raise AssertionError("a Nash equilibrium failed its check; please report this game")
        return equilibrium


def _supports(equilibrium: Equilibrium) -> tuple[tuple[tuple[int, Fraction | float], ...], ...]:
    mixed = equilibrium.mixed or ()
    return tuple(tuple((k, p) for k, p in enumerate(own) if p) for own in mixed)
