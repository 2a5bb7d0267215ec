"""Names an information set after the moves that lead to it, where a file gives it no name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import TypeAlias

# The last moves to a node, latest first. None stands for one that says nothing.
Trail: TypeAlias = tuple[str | None, ...]
LOOK_BACK = 3
_NUMBERED = re.compile(r"[0-9]+( #[0-9]+)?")


def extended(trail: Trail, action: str) -> Trail:
    """The trail one move further. Gambit numbers actions until they are given labels."""
    return (None if _NUMBERED.fullmatch(action) else action, *trail[: LOOK_BACK - 1])


def shared(one: Trail, other: Trail) -> Trail:
    """The moves that lead to both of two nodes."""
    return tuple(a if a == b else None for a, b in zip_longest(one, other))


def cues(trails: Sequence[Trail]) -> list[str] | None:
    """The fewest last moves that tell all these sets apart, as "after High"; None if none do."""
    for length in range(1, LOOK_BACK + 1):
        moves = [" > ".join(filter(None, reversed(trail[:length]))) for trail in trails]
        if len(set(moves)) == len(moves) and all(
            text or not trail for text, trail in zip(moves, trails, strict=True)
        ):
            return [f"after {text}" if text else "at the start" for text in moves]
    return None
