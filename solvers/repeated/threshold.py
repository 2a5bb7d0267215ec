"""The value of one parameter at which an automaton becomes an equilibrium.

Where the parameter enters payoffs linearly and no belief has to be chosen, the largest gain from
a deviation is convex and piecewise linear in it. The secant method, started where the automaton
fails, then never overshoots, and lands exactly on the edge of the equilibrium range.
"""

from __future__ import annotations

from fractions import Fraction

from repgames.engine.errors import RepgamesError, quote
from repgames.engine.game import Game
from repgames.engine.numbers import ZERO
from repgames.solvers.repeated.check import check

_NUDGE = Fraction(1, 10**30)
_MOST_STEPS = 40


def threshold(
    game: Game, automaton: str, parameter: str, *, start: Fraction, stop: Fraction
) -> Fraction | None:
    """The first value from `start` to `stop` at which the automaton passes `check`, if any does."""

    def gain(share: Fraction) -> Fraction:
        verdict = check(game.with_parameters(**{parameter: start + share * span}), automaton)
        if verdict.equilibrium:
            return ZERO
        if verdict.deviation is None or not verdict.exact:
            raise RepgamesError(f"{quote(automaton)} has no exact gain to follow to its threshold")
        return Fraction(verdict.deviation.gain)

    span = stop - start
    behind, gain_behind = ZERO, gain(ZERO)
    if not gain_behind:
        return start
    here = _NUDGE
    for _ in range(_MOST_STEPS):
        if not (gain_here := gain(here)):
            # A gain that is not convex can carry the secant past the edge.
            if behind and gain(here - _NUDGE):
                return start + here * span
            break
        if gain_here >= gain_behind:
            return None
        ahead = here + gain_here * (here - behind) / (gain_behind - gain_here)
        if ahead > 1:
            return None
        behind, gain_behind, here = here, gain_here, ahead
    raise RepgamesError(f"no exact threshold for {quote(parameter)}; are payoffs linear in it?")
