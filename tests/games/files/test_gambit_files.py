from fractions import Fraction

import pytest

from repgames import solvers
from repgames.engine import RepgamesError
from repgames.exports.files.efg import efg_text
from support.file_games import chain, read, refusal, skeleton

TREE = """EFG 2 R "Title" { "Ann" "Bob" }
c "" 1 "" { "up" 1/3 "down" 2/3 } 1 "fee" { -1, 0 }
p "" 2 1 "guess" { "l" "r" } 0
t "" 2 "win" { 3, 4.5 }
t "" 0
p "" 2 1 "guess" { "l" "r" } 1 "fee" { -1, 0 }
t "" 3 "" { 1e1, -.5 }
t "" 2 "win" { 3, 4.5 }
"""
PAYOFFS = 'NFG 1 R "" { "Ann" "Bob" } { 2 3 }\n1 2 3 4 5 6\n7 8 0 0 1 2\n'
OUTCOMES = """NFG 1 D "" { "Ann" "Bob" } { { "1" "2" } { "1" "2" "3" } } "A comment"
{ { "" 1, 2 } { "a" 3 4 } { "a" 5,6 } { "" 7, 8 } }
1 2 3 4 0 1
"""


def test_outcomes_on_inner_nodes_add_along_the_path():
    game = read(TREE, "game.efg")
    assert list(game.payoffs.values()) == [(2, 4.5), (-1, 0), (8, -0.5), (1, 4.5)]
    assert game.probabilities[0] == (Fraction(1, 3), Fraction(2, 3))
    assert [(each.name, each.nodes) for each in game.tree.infosets] == [("guess", (1, 4))]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",", ""),
        (", ", ","),
        ("\n", " "),
        (" ", "\t\n"),
        ("-1", "−1"),
        ("EFG 2 R", "EFG 2 D"),
        ('"Bob" }', '"Bob" } "Two\nlines, t \\"\\" 1 {"'),
        ('"guess" { "l" "r" } 1 "fee" { -1, 0 }', "1"),
        ('{ "l" "r" } 1 "fee" { -1, 0 }', '1 "fee"'),
        ('{ "l" "r" }', '{"l""r"}'),
    ],
)
def test_other_spellings_give_the_same_tree(old, new):
    assert old in TREE
    assert read(TREE.replace(old, new), "game.efg") == read(TREE, "game.efg")


def test_both_variants_of_a_table_put_the_first_player_fastest():
    game = read(PAYOFFS, "game.nfg")
    assert game == read(OUTCOMES, "game.nfg")
    assert game.normal_form().to_numpy()[0].tolist() == [[1, 5, 0], [3, 7, 1]]


def test_empty_and_repeated_labels_become_distinct_names():
    game = read(
        """EFG 2 R "" { "" "A" "A" }
        p "x" 1 1 "" { "" "1" "1" } 0
        p "x" 2 1 "h" { "say \\"no\\"" } 0 t "" 0
        p "x" 3 1 "h" { "a" } 0 t "" 0
        p "x" 1 2 "" { "a" } 0 t "" 0""",
        "game.efg",
    )
    assert game.players == ("Player 1", "A", "A #2")
    assert game.root.actions == ("1 #3", "1", "1 #2")
    assert game.root.children[0].actions == ('say "no"',)
    names = [each.name for each in game.tree.infosets]
    assert names == ["Player 1:1", "A:h", "A #2:h", "Player 1:2"]


def test_a_game_with_imperfect_recall_loads_and_exports():
    text = """EFG 2 R "" { "Driver" } p "" 1 1 "exit" { "off" "on" } 0 t "" 0
        p "" 1 1 0 t "" 1 "" { 4 } t "" 2 "" { 1 }"""
    game = read(text, "game.efg")
    assert read(efg_text(game), "game.efg") == game
    with pytest.raises(RepgamesError, match=r"perfect recall.*'exit'.*'Driver'"):
        solvers.sequential(game)


def test_the_deepest_tree_allowed_loads():
    game = chain(5000)
    assert skeleton(read(efg_text(game), "game.efg")) == skeleton(game)


def test_delta_gives_a_discount_factor():
    assert read(PAYOFFS, "game.nfg", delta="1/2").discount_factors == (0.5, 0.5)
    assert "unknown parameter 'p'" in refusal(TREE, "game.efg", p=1)


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (TREE, "EFG 2", "EFG 3", 1, "expected 'EFG 2 R'"),
        (TREE, '"Title"', "“Title”", 1, "straight double quotes"),
        (TREE, '"Ann" "Bob"', "", 1, "at least one player"),
        (TREE, "1/3", "0.33", 2, "sum to 299/300"),
        (TREE, "1/3", "0,5", 2, "write decimals with a point"),
        (TREE, "1/3", "1/0", 2, "division by zero"),
        (TREE, "4.5", "4,5", 4, "write decimals with a point"),
        (TREE, "4.5", "four", 4, "'four' is not a number"),
        (TREE, ", 4.5", "", 4, "expected 2 numbers as the players' payoffs, but found 1"),
        (TREE, 'p "" 2', 'p "" 3', 3, "there is no player 3"),
        (TREE, '{ "l" "r" } 0', "0", 3, "the actions of information set 1"),
        (TREE, '{ "l" "r" } 0', "{ } 0", 3, "at least one action"),
        (TREE, '"r" } 1', '"m" } 1', 6, "described differently on line 3"),
        (TREE, 't "" 0', 't "" 9', 5, "outcome 9 needs its payoffs"),
        (TREE, 't "" 0', 't "" 0 "" { 1 1 }', 5, "outcome 0 means no payoffs"),
        (TREE, 't "" 3', 't "" 2', 7, "outcome 2 has other payoffs"),
        (TREE, 't "" 0', 't "" 0\nt "" 0', 7, "expected the end of the file"),
        (TREE, 't "" 3 "" { 1e1, -.5 }\n', "", 7, "the file ends where a node"),
        (PAYOFFS, "{ 2 3 }", "{ 2 }", 1, "strategies for 1"),
        (PAYOFFS, "{ 2 3 }", "{ 2 0 }", 1, "at least one strategy"),
        (PAYOFFS, "7 8", "7", 3, "expected 12 numbers"),
        (PAYOFFS, "3 4", "3,5 4", 2, "write decimals with a point"),
        (PAYOFFS, "3 4", "3 nan", 2, "'nan' is not a number"),
        (OUTCOMES, "4 0 1", "4 0 5", 3, "there is no outcome '5'"),
        (OUTCOMES, "4 0 1", "4 0 -1", 3, "there is no outcome '-1'"),
        (OUTCOMES, "4 0 1", "4 0 1 1", 3, "but found more"),
        (OUTCOMES, '"A comment"', "A comment", 1, "'A' is not a number"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_fault_is_named_with_its_file_and_line(text, old, new, line, cause):
    name = f"game.{text[:3].lower()}"
    assert old in text
    message = refusal(text.replace(old, new, 1), name)
    assert message.startswith(f"{name}:{line}: ") and cause in message, message
