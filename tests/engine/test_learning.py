from fractions import Fraction as F

import pytest

from repgames import games
from repgames.engine import LimitError, RepgamesError, automaton
from repgames.engine.learning import expected_posteriors, posteriors

STAGE = games.load("li", mu0="1/3")
POOLING = "rebate-pooling"


def test_every_history_gets_a_belief_whatever_its_order():
    found = posteriors(STAGE, POOLING, 3)
    assert len(found) == 1 + 2 + 4 + 8
    assert found["rebate GR", "rebate BR"] == found["rebate BR", "rebate GR"]
    assert found["rebate BR", "rebate BR"] == {"good": F(1, 51), "bad": F(50, 51)}


def test_beliefs_are_a_martingale_that_drifts_towards_the_truth():
    good, bad = (expected_posteriors(STAGE, POOLING, 8, truth=kind) for kind in ("good", "bad"))
    assert {g["good"] / 3 + b["good"] * 2 / 3 for g, b in zip(good, bad, strict=True)} == {F(1, 3)}
    assert good[8]["good"] > good[7]["good"] > F(1, 3) > bad[7]["good"] > bad[8]["good"]


def test_actions_inform_as_well_as_chance():
    profile = {
        "good": "rebate",
        "bad": {"rebate": 0.5, "none": 0.5},
        "price rebate": "P1",
        "price none": "beta",
    }
    stage = games.load("li-compact")
    assert posteriors(stage, profile, 1)["rebate",]["good"] == F(2, 3)
    assert posteriors(stage, profile, 1)["none",]["good"] == 0


def test_impossible_histories_have_no_belief():
    stage = games.load("li", alpha=1, beta=0)
    assert [h for h in posteriors(stage, POOLING, 2) if len(h) == 2] == [
        ("rebate GR",) * 2,
        ("rebate BR",) * 2,
    ]


def test_bad_input_is_named():
    with pytest.raises(RepgamesError, match="did you mean 'rebate-pooling'"):
        posteriors(STAGE, "rebate-poling", 1)
    with pytest.raises(RepgamesError, match="unknown type"):
        expected_posteriors(STAGE, POOLING, 1, truth="ugly")
    with pytest.raises(RepgamesError, match="probability 0"):
        expected_posteriors(games.load("li", mu0=0), POOLING, 1, truth="good")
    with pytest.raises(RepgamesError, match="whole number"):
        posteriors(STAGE, POOLING, -1)
    state = {"play": {name: dict(choice) for name, choice in STAGE.automata[POOLING].play(0)}}
    with pytest.raises(RepgamesError, match="one state"):
        posteriors(
            STAGE.replace(automata={"two": automaton("a", {"a": state, "b": state})}), "two", 1
        )


def test_too_many_beliefs_are_refused(monkeypatch):
    monkeypatch.setattr("repgames.engine.learning.MOST_BELIEFS", 100)
    with pytest.raises(LimitError, match="fewer periods"):
        posteriors(STAGE, POOLING, 40)
    with pytest.raises(LimitError, match="fewer periods"):
        expected_posteriors(STAGE, POOLING, 40, truth="good")
