"""`check` at unreached information sets, against Kreps and Wilson's definition itself.

Two hidden moves lead to a grid of nodes. Play stays in one corner, and an observer sees only which
part of the rest was reached. Nothing here uses the solvers' belief code to judge an answer.
"""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from repgames import solvers
from repgames.engine import Game, automaton, leaf, move

ROWS, COLUMNS, REPLIES = ("r0", "r1", "r2"), ("c0", "c1", "c2"), ("stay", "left", "right")
CELLS = list(itertools.product(ROWS, COLUMNS))[1:]
SLIPS = (*ROWS[1:], *COLUMNS[1:])
TREMBLES = [(order, weight) for order in (1, 2, 3) for weight in (1, 2)]


def limit(cells, trembles):
    """The limit of Bayes' rule if each slip has probability weight * epsilon ** order."""
    slips = {cell: [trembles[a] for a in cell if a in SLIPS] for cell in cells}
    orders = {cell: sum(order for order, _ in slips[cell]) for cell in cells}
    likeliest = [cell for cell in cells if orders[cell] == min(orders.values())]
    weights = {cell: math.prod(weight for _, weight in slips[cell]) for cell in likeliest}
    return {cell: Fraction(weights.get(cell, 0), sum(weights.values())) for cell in cells}


def random_observer(rng, same_trembles):
    """Her information sets, and the gains from leaving. Each set alone can be supported."""
    cells = rng.sample(CELLS, len(CELLS))
    cuts = rng.choice([(0, 2, 4, 6, 8), (0, 2, 4, 6, 8), (0, 3, 6, 8)])
    parts = {f"h{start}": cells[start:end] for start, end in itertools.pairwise(cuts)}
    trembles, gains = None, {}
    for part in parts.values():
        if trembles is None or not same_trembles:
            trembles = {slip: rng.choice(TREMBLES) for slip in SLIPS}
        belief = limit(part, trembles)
        drawn = dict(zip(part, rng.sample(range(9), len(part)), strict=True))
        mean = sum(belief[cell] * drawn[cell] for cell in part)
        slack = rng.choice((0, 0, Fraction(1, 4)))
        for cell in part:  # Opposite bets, so that she stays only near this belief.
            gains[cell, "left"] = drawn[cell] - mean
            gains[cell, "right"] = mean - drawn[cell] - slack
    return parts, gains


def stage(parts, gains, second_mover):
    """The game and its profile. Ann may make both hidden moves, and then recalls the first."""
    seen = {cell: name for name, part in parts.items() for cell in part}
    column_set = {row: f"after {row}" if second_mover == "Ann" else "column" for row in ROWS}

    def after(cell):
        if cell not in seen:
            return leaf(0, 0, 0)
        replies = {reply: leaf(0, 0, gains.get((cell, reply), 0)) for reply in REPLIES}
        return move("Cy", replies, infoset=seen[cell])

    rows = {
        row: move(second_mover, {c: after((row, c)) for c in COLUMNS}, infoset=column_set[row])
        for row in ROWS
    }
    game = Game(players=["Ann", "Bob", "Cy"], root=move("Ann", rows, infoset="row"), discount=0.5)
    play = {"row": "r0"} | dict.fromkeys(column_set.values(), "c0") | dict.fromkeys(parts, "stay")
    return game, play


def supports(belief, gains):
    return all(sum(p * gains[cell, a] for cell, p in belief.items()) <= 0 for a in REPLIES[1:])


def consistent(beliefs, second_mover):
    """Orders must give the supports, and the logarithms of weights the odds within them."""

    def slips(cell):
        column = cell if second_mover == "Ann" else cell[1]
        made = [cell[0]] * (cell[0] in SLIPS) + [column] * (cell[1] in SLIPS)
        return np.array([each in made for each in (*SLIPS, *CELLS)], dtype=float)

    level, odds, rarer = [], [], []
    for belief in beliefs:
        base = max(belief, key=belief.get)
        for cell, probability in belief.items():
            if probability:
                level.append(slips(cell) - slips(base))
                odds.append(math.log(probability / belief[base]))
            else:
                rarer.append(slips(base) - slips(cell))
    nothing = np.zeros(len(SLIPS) + len(CELLS))
    margins = {"A_ub": rarer, "b_ub": [-1] * len(rarer)} if rarer else {}
    orders = linprog(nothing, A_eq=level, b_eq=[0] * len(level), bounds=(1, None), **margins)
    return orders.success and linprog(nothing, A_eq=level, b_eq=odds, bounds=(None, None)).success


@pytest.mark.parametrize("second_mover", ["Ann", "Bob"])
def test_a_yes_has_consistent_beliefs_and_a_no_has_no_trembles(second_mover):
    systems = [dict(zip(SLIPS, t, strict=True)) for t in itertools.product(TREMBLES, repeat=4)]
    verdicts = Counter()
    for seed in range(60):
        planted = seed % 4 == 0
        parts, gains = random_observer(random.Random(seed), planted)
        game, play = stage(parts, gains, second_mover)
        found = solvers.check(game, automaton("only", {"only": {"play": play}}))
        verdicts[found.equilibrium] += 1
        if found.equilibrium:
            shown = solvers.verify_assessment(game, play).beliefs
            beliefs = [{c: shown[h][" > ".join(c)] for c in part} for h, part in parts.items()]
            assert consistent(beliefs, second_mover), seed
            assert all(sum(each.values()) == 1 and supports(each, gains) for each in beliefs), seed
        elif found.equilibrium is False:
            assert found.conflicts and not planted, seed
            for trembles in systems:
                assert not all(supports(limit(p, trembles), gains) for p in parts.values()), seed
    assert verdicts[True] >= 15 and verdicts[None] <= 3, verdicts
    assert verdicts[False] >= 3 or second_mover == "Ann"  # Alone, she seldom draws a conflict.


@pytest.mark.parametrize("second_mover", ["Ann", "Bob"])
def test_two_slips_are_rarer_than_the_first_of_them(second_mover):
    parts = {"h0": [("r1", "c1"), ("r2", "c0")], "h1": [("r2", "c1"), ("r1", "c0")]}
    gains = {(c, "left"): -1 if c[1] == "c1" else 1 for part in parts.values() for c in part}
    game, play = stage(parts, gains, second_mover)
    found = solvers.check(game, automaton("only", {"only": {"play": play}}))
    assert found.equilibrium is False and found.conflicts


def test_the_oracle_knows_that_two_players_tremble_independently():
    half = Fraction(1, 2)
    even = {("r1", "c0"): half, ("r2", "c0"): half}
    assert consistent([even, {("r1", "c1"): half, ("r2", "c1"): half}], "Bob")
    for first in (Fraction(1, 3), Fraction(1)):
        uneven = {("r1", "c1"): first, ("r2", "c1"): 1 - first}
        assert not consistent([even, uneven], "Bob")
        assert consistent([even, uneven], "Ann")
