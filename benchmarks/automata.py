"""`check dellarocas --automaton window --set N=20`, against one BiCGSTAB solve."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from harness import Row, peak_megabytes, process_seconds, seconds, show, under, within
from scipy import sparse
from scipy.sparse import linalg

from repgames import games, solvers
from repgames.engine import Game

LENGTH = 20
COMMAND = ["check", "dellarocas", "--automaton", "window", "--set", f"N={LENGTH}", "--json"]
PROGRAM = f"from repgames.cli.main import main\nassert main({COMMAND}) == 0"
# About what a verdict to within 1e-9 needs. `check` goes further.
PEER_TOLERANCE = 1e-10


def value_equations(game: Game) -> tuple[Any, Any]:
    """The seller's, written from the model with none of our solvers. The top bit is the newest."""
    given = {name: float(value) for name, value in game.values.items()}
    states = np.arange(2**LENGTH)
    level = np.maximum(0, 1 - np.bitwise_count(states) * given["theta"])
    bad = level * given["alpha"] + (1 - level) * given["beta"]
    after = np.concatenate([states // 2, states // 2 + len(states) // 2])
    moves = sparse.csr_matrix((np.concatenate([1 - bad, bad]), (np.tile(states, 2), after)))
    matrix = sparse.identity(len(states), format="csr") - given["delta"] * moves
    return matrix, (1 - given["delta"]) * level * (given["w2"] - given["c"])


def measure() -> list[Row]:
    game = games.load("dellarocas", N=LENGTH)
    matrix, flow = value_equations(game)
    values, failed = linalg.bicgstab(matrix, flow, rtol=PEER_TOLERANCE)
    found = solvers.check(game, "window")
    assert not failed and found.equilibrium and abs(found.value[0] - values[0]) < 1e-8
    peer = seconds(lambda: linalg.bicgstab(matrix, flow, rtol=PEER_TOLERANCE))
    call = seconds(lambda: solvers.check(games.load("dellarocas", N=LENGTH), "window"))
    whole = process_seconds(sys.executable, "-c", PROGRAM)
    task, name = f"check, {2**LENGTH:,} states", "one SciPy BiCGSTAB solve"
    return [
        within(f"{task}: load, build and check", call, name, peer, 5),
        within(f"{task}: the whole process", whole, name, peer, 5),
        under(f"{task}: peak memory", peak_megabytes(PROGRAM), 2000),
    ]


if __name__ == "__main__":
    show(measure())
