import random
from fractions import Fraction as F

import pytest

from repgames.engine import Game, RepgamesError, automaton, leaf, move
from repgames.solvers.repeated.threshold import threshold


def stay_or(*temptations):
    actions = {"stay": leaf(0), **{f"a{i}": leaf(each) for i, each in enumerate(temptations)}}
    return Game(
        players=["Ann"],
        short_run=["Ann"],
        parameters={"x": 0},
        root=move("Ann", actions),
        automata={"stay": automaton("s", {"s": {"play": {"Ann": "stay"}}})},
    )


def edge(game, start, stop):
    return threshold(game, "stay", "x", start=F(start), stop=F(stop))


@pytest.mark.parametrize("seed", range(20))
def test_it_lands_on_the_last_root_of_the_gains(seed):
    rng = random.Random(seed)
    lines = [(rng.randint(1, 30), rng.randint(1, 9)) for _ in range(5)]
    game = stay_or(*(f"{level} - {slope}*x" for level, slope in lines))
    assert edge(game, 0, 100) == max(F(level, slope) for level, slope in lines)


def test_either_edge_is_found_from_its_side():
    game = stay_or("1 - 3*x", "x - 2")
    assert (edge(game, 0, 9), edge(game, 9, 0), edge(game, 1, 9)) == (F(1, 3), 2, 1)


def test_none_where_the_automaton_never_passes():
    assert edge(stay_or("1 - x", "x - 1/2"), 0, 9) is None
    assert edge(stay_or("5 - x"), 0, 4) is None
    assert edge(stay_or(1), 0, 4) is None


def test_an_edge_that_cannot_be_found_exactly_is_refused():
    with pytest.raises(RepgamesError, match="no exact threshold"):
        edge(stay_or("10^-40 - x"), 0, 1)
    with pytest.raises(RepgamesError, match="no exact threshold"):
        edge(stay_or("1 - x^2"), F(1, 2), 9)
