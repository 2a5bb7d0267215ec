"""A whole `solve --pure` process against merely importing pygambit."""

from __future__ import annotations

import sys
from pathlib import Path

from harness import Row, faster, process_seconds, show


def measure() -> list[Row]:
    program = str(Path(sys.executable).with_name("repgames"))
    ours = process_seconds(program, "solve", "jurca-faltings", "--pure", repeats=5)
    theirs = process_seconds(sys.executable, "-c", "import pygambit", repeats=5)
    task = "`solve jurca-faltings --pure`, whole process"
    return [faster(task, ours, "`import pygambit`", theirs, 1)]


if __name__ == "__main__":
    show(measure())
