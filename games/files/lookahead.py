"""Counts the entries of a long YAML mapping in its text, ten times as fast as parsing them.

The count starts at a key that the parser found, and gives up at any text that could be read in
two ways. So it may miss a mapping that is too long, which the parser then finds, but never makes
one up.
"""

from __future__ import annotations

import re
from typing import Any

_LEVELS = 6  # Of brackets within an entry.
_BREAKS = r"\n\u2028\u2029"
_COMMENT = rf"(?<=\s)#[^{_BREAKS}]*+"
_QUOTED = rf"""(?:"(?:[^"\\{_BREAKS}]++|\\.)*+"|'(?:[^'{_BREAKS}]++|'')*+')"""
_SPECIAL = rf"""][{{}}"'#{_BREAKS}"""
# A quotation mark may be part of plain text. Here it makes no difference whether it is.
_HARMLESS = "|".join(
    rf"{mark}[^{_SPECIAL}]*+(?<![\s,:?\\]){mark}|(?<=\w){mark}" for mark in ('"', "'")
)
_MARKED = rf"(?<=: ){_QUOTED}|{_HARMLESS}|{_COMMENT}|(?<=\w)#"


def more_entries_than(most: int, text: str, key: Any, *, in_brackets: bool) -> bool:
    """True only if a mapping has over `most` entries from the one whose key is at this mark."""
    start = key.index
    if len(text) - start < 2 * most or start - text.rfind("\n", 0, start) - 1 != key.column:
        return False
    if in_brackets:
        rest = _content(r"\n", ",")
        entry = rf"{_QUOTED}?+{rest},(?:\s++|{_COMMENT})*+(?=[^}}])"
    else:
        indent = f" {{{key.column}}}"
        rest = _content(rf"\n(?:{indent}(?: ++|-\s|(?=[]}}]))| *+(?=[#\n]))", "")
        entry = rf"{_QUOTED}?+{rest}\n{indent}(?![-:?]\s|---|\.\.\.)(?=\S)"
    # Each match ends where a further entry starts.
    return re.compile(rf"(?:{entry}){{{most}}}+").match(text, start) is not None


def _content(new_line: str, ends: str) -> str:
    """A pattern for text with balanced brackets, up to any of `ends` that is outside them."""
    pattern = "(?!)"
    for stops in [*[""] * _LEVELS, ends]:
        plain = rf"[^{_SPECIAL}{stops}]*+"
        pattern = rf"{plain}(?:(?:[\[{{]{pattern}[]}}]|{new_line}|{_MARKED}){plain})*+"
    return pattern
