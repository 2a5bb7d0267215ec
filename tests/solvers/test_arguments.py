import inspect
from fractions import Fraction

import pytest

from repgames import games, solvers
from repgames.engine import RepgamesError, chance, leaf, move


@pytest.mark.parametrize("name", sorted(set(solvers.__all__) - {"attain"}))
def test_a_name_in_place_of_a_game_gets_the_way_to_load_it(name):
    solver = getattr(solvers, name)
    assert next(iter(inspect.signature(solver).parameters)) == "game"
    with pytest.raises(RepgamesError, match=r"games\.load\('li'\)"):
        solver("li")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda game: solvers.nash(game.normal_form()), "takes a Game, not NormalForm"),
        (lambda game: solvers.nash(game, time_limit="5"), "number of seconds: '5'"),
        (lambda game: solvers.check(game, {"start": "s"}), "name or an engine.automaton"),
        (lambda game: game.normal_form().payoffs(("a", "b")), "by its number"),
        (lambda game: game.normal_form().payoffs((0,)), "no profile"),
        (lambda game: game.symbolic_normal_form().payoffs((99, 0)), "no profile"),
        (lambda game: move("Ann", [leaf(1)]), "action -> node"),
        (lambda game: chance([(1, leaf(1))]), "dictionary"),
    ],
)
def test_a_wrong_type_is_bad_input(call, message):
    with pytest.raises(RepgamesError, match=message):
        call(games.load("jurca-faltings"))


def test_a_game_may_be_named_and_a_time_limit_may_be_a_fraction():
    found = solvers.conditions(game=games.load("li-compact"), time_limit=Fraction(1, 10**9))
    assert "1e-09 s" in found.stopped


@pytest.mark.parametrize(
    ("value", "shown"),
    [("1e400", "1e+400"), ("-1e-400", "-1e-400"), ("1 + 1e-400", "1 + about 1e-400")],
)
def test_a_long_number_is_refused_briefly_and_never_as_if_it_were_in_range(value, shown):
    with pytest.raises(RepgamesError) as refusal:
        games.load("jurca-faltings", alpha=value)
    assert f"alpha = {shown} is outside" in str(refusal.value)
