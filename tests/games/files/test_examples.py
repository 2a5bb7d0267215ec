"""The answer that each example's comment gives comes out of the general solvers."""

from fractions import Fraction

import pytest

from repgames import games, solvers


def payoffs(result):
    assert result.complete
    return {tuple(map(str, each.payoffs)) for each in result.equilibria}


@pytest.mark.parametrize(
    ("name", "automaton", "low", "high", "value"),
    [
        ("trust", "ban", "5/7", 1, "20/29"),
        ("partnership", "trigger", "10/17", 1, "20/19"),
        ("partnership", "forgiving", "20/29", "20/23", None),
        ("product-choice", "trigger", "1/2", 1, 2),
        ("entry-deterrence", "tough", "2/3", 1, 2),
    ],
)
def test_automata(examples, name, automaton, low, high, value):
    game = games.load(examples / f"{name}.yaml")
    (interval,) = solvers.discount_range(game, automaton).intervals
    assert (interval.low, interval.high) == (Fraction(low), Fraction(high))
    assert (interval.low_closed, interval.high_closed) == (True, high != 1)
    result = solvers.check(game, automaton)
    if value is None:
        assert result.deviation.gain == Fraction(7, 830)
    else:
        assert result.equilibrium and result.value[game.long_run[0]] == Fraction(value)


def test_product_choice(examples):
    assert payoffs(solvers.nash(games.load(examples / "product-choice.yaml"))) == {("1", "1")}


def test_entry_deterrence(examples):
    game = games.load(examples / "entry-deterrence.yaml")
    assert payoffs(solvers.nash(game)) == {("0", "2"), ("1", "1")}
    assert payoffs(solvers.subgame_perfect(game)) == {("1", "1")}


def test_beer_quiche(examples):
    game = games.load(examples / "beer-quiche.yaml")
    assert payoffs(solvers.sequential(game)) == {("29/10", "9/10"), ("21/10", "9/10")}
    assert payoffs(solvers.sequential(game, refine="intuitive")) == {("29/10", "9/10")}


def test_warranty(examples):
    result = solvers.sequential(games.load(examples / "warranty.efg"), refine="intuitive")
    assert payoffs(result) == {("3/5", "2/5")}


def test_inspection(examples):
    (only,) = solvers.nash(games.load(examples / "inspection.nfg")).equilibria
    assert only.behavior["Seller"]["cheat"] == Fraction(1, 5)
    assert only.behavior["Platform"]["audit"] == Fraction(1, 4)
