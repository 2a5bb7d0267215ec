"""The plain method for payoff sets, written from the definition, and games to try it on.

It shares no code with the solver. One warm-started HiGHS program is solved for each profile,
direction and round, so it is also the peer in the benchmark.
"""

import itertools
import random
from fractions import Fraction

import highspy
import numpy as np

from repgames.engine import Game, chance, leaf, simultaneous
from repgames.engine.behavior import pure_behavior, reach
from repgames.engine.strategies import Strategies


def table_game(rows, delta, **arguments):
    """A two-player game with observed actions, from its rows of payoff pairs."""
    names = {
        "Row": [f"r{i}" for i in range(len(rows))],
        "Column": [f"c{j}" for j in range(len(rows[0]))],
    }
    root = simultaneous(names, lambda r, c: leaf(*rows[int(r[1:])][int(c[1:])]))
    return Game(players=list(names), root=root, discount=delta, **arguments)


def cournot(size, delta):
    quantities = [Fraction(6 * k, size - 1) for k in range(size)]

    def profit(own, other):
        return own * max(6 - own - other, 0) - Fraction(3, 5) * own

    return table_game(
        [[(profit(a, b), profit(b, a)) for b in quantities] for a in quantities], delta
    )


def noisy_table(seed, **arguments):
    """A 2 x 2 game with two or three signals, some of them impossible after some profiles."""
    rng = random.Random(seed)
    count = rng.choice((2, 3))

    def cell(*_):
        payoffs, weights = (
            (rng.randrange(6), rng.randrange(6)),
            [rng.randrange(4) for _ in range(count)],
        )
        weights[rng.randrange(count)] += 1
        odds = {f"y{y}": Fraction(weight, sum(weights)) for y, weight in enumerate(weights)}
        return chance({y: (p, leaf(*payoffs, signal=y)) for y, p in odds.items()})

    root = simultaneous({"Ann": ["a", "b"], "Bob": ["a", "b"]}, cell)
    return Game(players=["Ann", "Bob"], root=root, **arguments)


def _play(game, behavior, nodes):
    """Payoffs, then signal odds, from these weighted nodes on."""
    tree = game.tree
    total, stack = np.zeros(len(game.players) + len(tree.signals)), list(nodes)
    signal = dict(zip(tree.leaves, tree.leaf_signals, strict=True))
    while stack:
        node, weight = stack.pop()
        if node in signal:
            total[: len(game.players)] += weight * np.array(game.payoffs[node], dtype=float)
            total[len(game.players) + tree.signals.index(signal[node])] += weight
        else:
            odds = game.probabilities.get(node) or behavior[tree.infoset_of[node]]
            stack += [
                (n, weight * float(p)) for n, p in zip(tree.children(node), odds, strict=True) if p
            ]
    return total


def _deviations(game, profile, within_stage):
    """Each deviator with what she changes. Off the path, every move trembles equally."""
    tree, behavior = game.tree, pure_behavior(game.tree, profile)
    if within_stage == "nash":
        for i in range(len(profile)):
            for other in Strategies(tree, i):
                changed = pure_behavior(tree, (*profile[:i], other, *profile[i + 1 :]))
                yield i, _play(game, changed, [(0, 1)]) - _play(game, behavior, [(0, 1)])
        return
    reached = reach(game, [[p or Fraction(1, 10**30) for p in odds] for odds in behavior])
    for infoset in tree.infosets:
        if total := sum(reached[node] for node in infoset.nodes):
            belief = [(node, float(reached[node] / total)) for node in infoset.nodes]
            for action in range(len(infoset.actions)):
                after = [(tree.children(node)[action], weight) for node, weight in belief]
                yield infoset.player, _play(game, behavior, after) - _play(game, behavior, belief)


class _Program:
    """One profile's program. The variables are each signal's continuation payoffs."""

    def __init__(self, game, profile, within_stage, directions):
        players, long_run = len(game.players), list(game.long_run)
        deltas = np.array(game.discount_factors, dtype=float)
        outcome = _play(game, pure_behavior(game.tree, profile), [(0, 1)])
        self.now = ((1 - deltas) * outcome[:players])[long_run]
        self.later = np.outer(outcome[players:], deltas[long_run])
        rows = list(np.kron(np.eye(len(self.later)), directions))
        bounds = [0.0] * len(rows)
        for i, change in _deviations(game, profile, within_stage):
            rows.append(np.outer(deltas[i] * change[players:], np.equal(long_run, i)).ravel())
            bounds.append(1e-12 - (1 - deltas[i]) * change[i])
        self.highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        free = np.full(self.later.size, highspy.kHighsInf)
        highs.addVars(self.later.size, -free, free)
        for row, bound in zip(rows, bounds, strict=True):
            used = np.flatnonzero(abs(row) > 1e-12).astype(np.int32)
            highs.addRow(-highspy.kHighsInf, bound, len(used), used, row[used])

    def reach(self, directions, levels):
        """How far the profile goes in each direction, or None if it cannot be enforced."""
        highs, found = self.highs, []
        for row, level in enumerate(np.tile(levels, len(self.later))):
            highs.changeRowBounds(row, -highspy.kHighsInf, level)
        columns = np.arange(self.later.size, dtype=np.int32)
        for direction in directions:
            highs.changeColsCost(len(columns), columns, -(self.later * direction).ravel())
            highs.run()
            status = highs.getModelStatus()
            # The sides bound every variable, so "unbounded or infeasible" means infeasible.
            if status.name in ("kInfeasible", "kUnboundedOrInfeasible"):
                return None
            assert status == highspy.HighsModelStatus.kOptimal, status
            found.append(self.now @ direction - highs.getObjectiveValue())
        return found


def plain_outer(game, within_stage="sequential", count=16, change=1e-6):
    """Directions and levels that hold every PPE payoff; the levels are None if there is none."""
    angles = 2 * np.pi * np.arange(count) / count
    directions = np.column_stack([np.cos(angles), np.sin(angles)]).round(15)
    if len(game.long_run) == 1:
        directions = np.array([[1.0], [-1.0]])
    leaves = np.array(list(game.payoffs.values()), dtype=float)[:, game.long_run]
    if len(set(np.array(game.discount_factors)[list(game.long_run)])) > 1:
        leaves = np.array(list(itertools.product(*zip(leaves.min(0), leaves.max(0), strict=True))))
    levels = (directions @ leaves.T).max(1)
    profiles = itertools.product(*game.strategies(full=within_stage == "sequential"))
    programs = [_Program(game, each, within_stage, directions) for each in profiles]
    while True:
        found = {each: each.reach(directions, levels) for each in programs}
        programs = [each for each in programs if found[each] is not None]
        if not programs:
            return directions, None
        before, levels = levels, np.max([found[each] for each in programs], axis=0)
        if abs(before - levels).max() < change:
            return directions, levels
