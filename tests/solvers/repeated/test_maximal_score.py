import itertools
import random
from fractions import Fraction as F

import pytest

from repgames import games, solvers
from repgames.engine.automata import automaton
from repgames.engine.errors import RepgamesError
from repgames.engine.game import Game
from repgames.engine.nodes import chance, leaf, move
from repgames.solvers.repeated.maximal_score import maximal_score

WORK = {"contract": "hire", "effort": "a"}


def employment(payoffs, odds, delta):
    """An indifferent employer hires or not; each effort has a payoff and a lottery of signals."""
    efforts = {
        name: chance({str(y): (p, leaf(payoff, 0, signal=str(y))) for y, p in enumerate(row)})
        for name, payoff, row in zip("abc", payoffs, odds, strict=False)
    }
    contract = {"hire": move("Worker", efforts, infoset="effort"), "fire": leaf(0, 0, signal="0")}
    root = move("Boss", contract, infoset="contract")
    return Game(players=["Worker", "Boss"], short_run=["Boss"], root=root, discount=delta)


def firing(game, chances):
    moves = {str(y): {"in": 1 - p, "out": p} for y, p in enumerate(chances)}
    states = {"in": {"play": WORK, "next": moves}, "out": {"play": {**WORK, "contract": "fire"}}}
    return solvers.check(game, automaton("in", states), within_stage="nash")


def test_the_product_choice_game_with_noise():
    # The textbook answer: the best value is 2 - (1 - p)/(p - q).
    p, q = F(9, 10), F(3, 10)
    game = employment([2, 3], [[p, 1 - p], [q, 1 - q]], F(9, 10))
    assert maximal_score(game, WORK).value == 2 - (1 - p) / (p - q)


def test_the_score_is_attained_and_no_rule_on_a_grid_beats_it():
    rng, found = random.Random(3), set()
    for _ in range(16):
        rows = [[rng.randint(0, 3) + (y == k) * 4 for y in range(3)] for k in range(3)]
        odds = [[F(weight, sum(row)) for weight in row] for row in rows]
        game = employment([4, rng.randint(4, 6), rng.randint(3, 6)], odds, F(rng.randint(5, 9), 10))
        score = maximal_score(game, WORK)
        found.add(score is None)
        grid = (firing(game, each) for each in itertools.product([0, F(1, 3), 1], repeat=3))
        assert all(score and each.value[0] <= score.value for each in grid if each.equilibrium)
        if score:
            best = firing(game, [1 - w / score.value for w in score.continuation.values()])
            assert (best.equilibrium, best.value[0]) == (True, score.value)
    assert found == {True, False}


def test_a_costless_signal_is_punished_no_more_than_needed():
    game = employment([2, 3], [[1, 0], [0, 1]], F(9, 10))
    assert maximal_score(game, WORK).continuation == {"0": 2, "1": 2 - F(1, 9)}


def test_the_floor_groups_and_the_worst_continuation():
    odds = [[F(4, 5), F(1, 5), 0], [F(1, 5), F(7, 10), F(1, 10)]]
    game = employment([2, 3], odds, F(9, 10))
    free = maximal_score(game, WORK)
    assert (free.value, free.worst) == (2, F(8, 9))
    alike = maximal_score(game, WORK, alike=[["1", "2"]])
    assert (alike.value, alike.worst) == (F(5, 3), F(5, 3) - F(5, 27))
    assert maximal_score(game, WORK, raise_worst=True) == alike
    assert maximal_score(game, WORK, floor=alike.worst) == alike
    assert maximal_score(game, WORK, floor=alike.worst + F(1, 100)) is None


def test_a_mixed_profile_needs_indifference():
    game = employment([2, 1], [[1, 0], [0, 1]], F(9, 10))
    assert maximal_score(game, WORK).value == 2
    assert maximal_score(game, {**WORK, "effort": {"a": 0.5, "b": 0.5}}).value == 1


def test_two_long_run_players_are_refused():
    with pytest.raises(RepgamesError, match="exactly one long-run player"):
        maximal_score(games.load("jurca-faltings"), {})
