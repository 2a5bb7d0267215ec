"""Reading large files: against pygambit, and at ten times the size."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import pygambit
from harness import Row, duration, peak_megabytes, seconds, show, within

from repgames import games
from repgames.engine import Game, leaf, move
from repgames.engine.nodes import Node
from repgames.exports.files.efg import efg_text
from repgames.exports.files.game_file import yaml_text

PLAYERS = ("Ann", "Bob")
MOST_GROWTH = 13  # "About ten times", with room for caches and the allocator.


def tree(nodes: int) -> Game:
    """A balanced binary tree, with an information set for each move and varied payoffs."""

    def grow(first: int, leaves: int, depth: int) -> Node:
        if leaves == 1:
            return leaf(first % 997, first % 89)
        half = leaves // 2
        left, right = grow(first, half, depth + 1), grow(first + half, leaves - half, depth + 1)
        return move(PLAYERS[depth % 2], {"l": left, "r": right})

    return Game(players=PLAYERS, root=grow(0, nodes // 2 + 1, 0))


def written(folder: Path, nodes: int, suffix: str, writer: Callable[[Game], str]) -> Path:
    path = folder / f"{nodes}{suffix}"
    path.write_text(writer(tree(nodes)), encoding="utf-8")
    return path


def growth(task: str, small: Path, large: Path) -> Iterator[Row]:
    """Time and memory for ten times the nodes. Memory is counted above that for a tiny file."""
    tiny = small.with_stem("10")
    start, low, high = (
        peak_megabytes(f"from repgames import games; games.load({str(path)!r})")
        for path in (tiny, small, large)
    )
    quick, slow = seconds(lambda: games.load(small)), seconds(lambda: games.load(large), 2)
    figures = {
        "time": (duration(slow), duration(quick), slow / quick),
        "memory": (
            f"{high - start:.0f} MB",
            f"{low - start:.0f} MB",
            (high - start) / (low - start),
        ),
    }
    for what, (ours, tenth, ratio) in figures.items():
        peer, target = f"a tenth of the nodes: {tenth}", f"about 10× (at most {MOST_GROWTH}×)"
        yield Row(f"{task}: {what}", ours, peer, f"{ratio:.1f}×", target, ratio <= MOST_GROWTH)


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        efg = [written(folder, nodes, ".efg", efg_text) for nodes in (10, 100_000, 1_000_000)]
        yaml = [written(folder, nodes, ".yaml", yaml_text) for nodes in (10, 20_000, 200_000)]
        ours, theirs = (
            seconds(lambda: games.load(efg[1])),
            seconds(lambda: pygambit.read_efg(efg[1])),
        )
        return [
            within("Read a 100,000-node .efg", ours, "pygambit", theirs, 2),
            *growth("Read a 1,000,000-node .efg", *efg[1:]),
            *growth("Read a 200,000-node game file", *yaml[1:]),
        ]


if __name__ == "__main__":
    show(measure())
