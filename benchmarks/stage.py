"""Stage equilibria against pygambit and lrsnash. Our times include verifying every equilibrium."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import pygambit
from harness import Row, faster, peak_megabytes, seconds, show, under, within
from lrsnash import GAMES, Matrices, disagreements, lrsnash, random_game

from repgames import solvers
from repgames.engine import Game, chance, leaf, move, simultaneous

PLAYERS = ["Ann", "Bob"]


def table(matrices: Matrices) -> Game:
    names = [list(map(str, range(count))) for count in (len(matrices[0]), len(matrices[0][0]))]
    root = simultaneous(
        dict(zip(PLAYERS, names, strict=True)),
        lambda row, column: leaf(*(matrix[int(row)][int(column)] for matrix in matrices)),
    )
    return Game(players=PLAYERS, root=root)


def private_types(types: int) -> Game:
    """Each player learns her own type, near the other's, and moves unseen: 2^types strategies."""
    rng, branches = random.Random(1), {}
    for i, step in itertools.product(range(types), range(2)):
        j = (i + step) % types
        replies = {}
        for action in "ud":
            ends = {reply: leaf(rng.randrange(100), rng.randrange(100)) for reply in "lr"}
            replies[action] = move("Bob", ends, infoset=f"Bob {j}")
        branches[f"{i} {j}"] = Fraction(1, 2 * types), move("Ann", replies, infoset=f"Ann {i}")
    return Game(players=PLAYERS, root=chance(branches))


def signalling() -> Game:
    """Two types, two messages and twelve replies: a degenerate 4 x 144 normal form."""
    rng, branches = random.Random(1), {}
    for kind in ("high", "low"):
        messages = {}
        for message in "ab":
            ends = {str(reply): leaf(rng.randrange(10), rng.randrange(10)) for reply in range(12)}
            messages[message] = move("Bob", ends, infoset=message)
        branches[kind] = Fraction(1, 2), move("Ann", messages, infoset=kind)
    return Game(players=PLAYERS, root=chance(branches))


def against_lrsnash(task: str, game: Game) -> Row:
    matrices = [payoffs.tolist() for payoffs in game.normal_form().numerators]
    assert {each.mixed for each in solvers.nash(game)} == lrsnash(matrices)
    ours, theirs = seconds(lambda: solvers.nash(game)), seconds(lambda: lrsnash(matrices))
    return within(f"All extreme equilibria, {task}", ours, "lrsnash", theirs, 3)


def enumeration_against_pygambit() -> Row:
    game = table(random_game(1, 10, 10, 1000))
    peer, found = solvers.to_pygambit(game, normal_form=True), []
    theirs = seconds(lambda: found.extend(pygambit.nash.enummixed_solve(peer).equilibria), 1)
    assert len(found) == len(solvers.nash(game))
    ours = seconds(lambda: solvers.nash(game))
    return faster("All extreme equilibria, random 10×10", ours, "pygambit", theirs, 50)


def pure_against_pygambit() -> Row:
    # A fresh tree for each run, since a tree caches its sequences.
    trees = [private_types(8) for _ in range(4)]
    peer, found = solvers.to_pygambit(trees[0]), []
    theirs = seconds(lambda: found.extend(pygambit.nash.enumpure_solve(peer).equilibria), 1)
    ours = seconds(lambda: solvers.nash(trees.pop(), pure=True))
    assert len(found) == len(solvers.nash(trees[0], pure=True))
    return faster("Tree to 256×256 normal form and pure equilibria", ours, "pygambit", theirs, 200)


def memory() -> Row:
    code = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
        "from stage import private_types, solvers\n"
        "assert solvers.nash(private_types(12), pure=True).complete"
    )
    return under("4096×4096 normal form and pure equilibria", peak_megabytes(code), 2000)


def rows() -> Iterator[Row]:
    agreed = GAMES - len(disagreements())
    task = "Same extreme equilibria on random games, half degenerate"
    yield Row(task, "", "lrsnash", f"{agreed:,} agree", f"all {GAMES:,}", agreed == GAMES)
    yield enumeration_against_pygambit()
    for size in (12, 14):
        yield against_lrsnash(f"random {size}×{size}", table(random_game(1, size, size, 1000)))
    yield against_lrsnash("4×144 signalling game", signalling())
    yield pure_against_pygambit()
    yield memory()


def measure() -> list[Row]:
    return list(rows())


if __name__ == "__main__":
    show(rows())
