"""One entry to every concept of stage-game equilibrium."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from repgames.engine.errors import RepgamesError, unknown
from repgames.engine.game import Game
from repgames.engine.limits import SOLVE_SECONDS
from repgames.solvers.stage.correlated import correlated
from repgames.solvers.stage.nash import ENGINES, nash

if TYPE_CHECKING:
    from repgames.engine.results.correlated import CorrelatedEquilibria
    from repgames.engine.results.equilibria import Equilibria

CONCEPTS = ("nash", "subgame-perfect", "sequential", "correlated")


def solve(
    game: Game,
    concept: str = "nash",
    *,
    pure: bool = False,
    refine: str | None = None,
    engine: str = "repgames",
    time_limit: float | None = SOLVE_SECONDS,
    preview: Callable[[Equilibria], None] | None = None,
) -> Equilibria | CorrelatedEquilibria:
    """Equilibria under a concept: "nash", "subgame-perfect", "sequential" or "correlated".

    The options are those of the function that bears the concept's name.

    >>> from repgames import games
    >>> len(solve(games.load("jurca-faltings"), "subgame-perfect", pure=True).equilibria)
    4
    """
    if concept not in CONCEPTS:
        raise RepgamesError(unknown("concept", concept, CONCEPTS))
    if engine not in ENGINES:
        raise RepgamesError(unknown("engine", engine, ENGINES))
    if refine is not None and concept != "sequential":
        raise RepgamesError("--refine applies to sequential equilibria; use --concept sequential")
    if concept == "nash":
        return nash(game, pure=pure, engine=engine, time_limit=time_limit, preview=preview)
    if engine != "repgames":
        raise RepgamesError(f"Gambit has no solver for {concept} equilibria; drop --engine")
    if concept == "subgame-perfect":
        from repgames.solvers.refined.subgame_perfect import subgame_perfect

        return subgame_perfect(game, pure=pure, time_limit=time_limit)
    if concept == "sequential":
        from repgames.solvers.refined.sequential import sequential

        return sequential(game, pure=pure, refine=refine, time_limit=time_limit)
    if pure:
        raise RepgamesError("a correlated equilibrium is a lottery over profiles; drop --pure")
    return correlated(game, time_limit=time_limit)
