import itertools
import random
from fractions import Fraction as F

import pytest

from repgames import games
from repgames.engine import Game, leaf, simultaneous
from repgames.solvers.repeated.feasible import best_lottery, pure_outcomes


def test_outcomes_agree_with_the_normal_form():
    game = games.load("jurca-faltings")
    form, outcomes = game.normal_form(), pure_outcomes(game)
    assert [each.payoffs for each in outcomes] == [form.payoffs(p) for p in form.profiles()]
    assert all(sum(each.signals.values()) == 1 for each in outcomes)
    signals = {each.strategies: each.signals for each in outcomes}
    assert signals["in, 0, 1", "e1, d, d"] == {"low 0": F(1, 100), "high 1": F(99, 100)}


@pytest.mark.parametrize("seed", range(20))
def test_the_best_lottery_against_every_pair_of_profiles(seed):
    rng = random.Random(seed)
    root = simultaneous(
        {"A": "ab", "B": "xyz"}, lambda *_: leaf(rng.randint(-2, 2), rng.randint(-2, 2))
    )
    outcomes, floor = pure_outcomes(Game(players=["A", "B"], root=root)), F(rng.randint(-4, 5), 2)
    pays = [each.payoffs for each in outcomes]
    options = [b for a, b in pays if a >= floor]
    for (a, b), (c, d) in itertools.permutations(pays, 2):
        if a < floor < c:
            options.append(b + (d - b) * (floor - a) / (c - a))
    found = best_lottery(outcomes, lambda each: each.payoffs[1], {0: floor})
    assert (found and found.value) == max(options, default=None)
    if found:
        assert sum(weight * each.payoffs[1] for each, weight in found.lottery) == found.value
