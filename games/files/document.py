"""Reads YAML into lists, mappings and text that remember their lines.

Only the parser's events are used. So nothing is constructed from a tag, nothing recurses, and an
alias shares its anchor's value instead of copying it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import yaml

from repgames.engine.errors import LimitError, quote
from repgames.engine.limits import AUTOMATON_STATES, EXPRESSION_CHARACTERS, TREE_NODES
from repgames.engine.nodes import check_depth
from repgames.games.files.lookahead import more_entries_than
from repgames.games.files.source import Faults
from repgames.games.files.yaml_events import as_yaml, events

# More than the largest tree needs.
MOST_VALUES = 25_000_000
TOO_MANY_VALUES = (
    f"with its aliases expanded, this is over the limit of {MOST_VALUES:,} values (a tree may have "
    f"{TREE_NODES:,} nodes); use fewer actions, periods or states"
)

_TOO_LONG = (
    f"this is over the limit of {AUTOMATON_STATES:,} (2^22) states or other entries; "
    "use a shorter memory or a smaller game"
)
_LONG_MAPPING = 1_000  # After so many entries, the rest are counted before they are parsed.
_MOST_MERGED = 5_000_000
_OUTER_LEVELS = 5  # Room for the mappings above a tree and within a leaf.
_HARMLESS_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "map", "seq")
}


@dataclass(slots=True)
class Item:
    """Text, a list of items, or a mapping from text to items. In a mapping, `line` is the key's.

    `size` counts the values within, aliases expanded. `bare` text was not quoted. `glued` text
    follows a comma with no space between, as the 5 does in [1,5].
    """

    value: Any
    line: int
    size: int = 1
    bare: bool = False
    glued: bool = False

    @property
    def is_null(self) -> bool:
        return self.bare and self.value in ("", "~", "null")

    def continued_by(self, rest: Item) -> Item | None:
        """The whole of an expression such as max(0, x), if YAML cut it at the comma."""
        readable = self.bare and rest.bare and len(self.value) <= EXPRESSION_CHARACTERS
        if readable and self.value.count("(") > self.value.count(")"):
            return Item(self.value + ("," if rest.glued else ", ") + rest.value, self.line, 1, True)
        return None

    def decimal_comma(self, rest: Item) -> str | None:
        """A complaint, if this and `rest` may be one number that YAML cut at a comma."""
        if self.bare and rest.glued and self.value[-1:].isdigit() and rest.value[:1].isdigit():
            return (
                f"a comma splits {quote(f'{self.value},{rest.value}')}; write decimals with a "
                "point and no thousands separators, and put a space after each comma of a list"
            )
        return None


@dataclass(slots=True)
class _Open:
    """A list or mapping that is being read. A mapping's keys and values alternate in `items`."""

    items: list[Item]
    line: int
    anchor: str | None = None
    in_brackets: bool = False
    is_mapping: bool = False
    column: int = 0


def parse(text: str, faults: Faults) -> Item:
    """The one document in `text`."""
    return _Composer(as_yaml(text), faults).read()


class _Composer:
    def __init__(self, text: str, faults: Faults) -> None:
        self.text, self.faults = text, faults
        self.anchors: dict[str, Item | None] = {}
        self.merged = 0

    def read(self) -> Item:
        stack = [_Open([], 1)]
        texts: dict[str, str] = {}  # One copy of each word: a large file has few distinct ones.
        previous: Any = None
        for count, event in enumerate(events(self.text, self.faults)):
            kind, line = type(event), event.start_mark.line + 1
            if kind is yaml.ScalarEvent:
                item = Item(texts.setdefault(event.value, event.value), line, 1, not event.style)
                item.glued = stack[-1].in_brackets and _glued(previous, event)
                if event.tag or event.anchor:
                    self._properties(event, item)
                if len(stack[-1].items) == 2 * _LONG_MAPPING:
                    self._look_ahead(stack[-1], event)
                stack[-1].items.append(item)
            elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
                self._properties(event, None)
                mapping, column = kind is yaml.MappingStartEvent, event.end_mark.column
                stack.append(_Open([], line, event.anchor, event.flow_style, mapping, column))
                self._check_nesting(len(stack), line)
            elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
                item = self._close(stack.pop())
                stack[-1].items.append(item)
            elif kind is yaml.AliasEvent:
                stack[-1].items.append(self._alias(event.anchor, line))
            if count > 2 * MOST_VALUES:
                self.faults.over_limit(line, TOO_MANY_VALUES)
            if len(stack[-1].items) > 2 * AUTOMATON_STATES:
                self.faults.over_limit(stack[-1].line, _TOO_LONG)
            previous = event
        return self._only(stack[0].items)

    def _look_ahead(self, opened: _Open, key: Any) -> None:
        """Refuse a mapping that is too long now, not after half a minute of parsing."""
        mark, most = key.start_mark, AUTOMATON_STATES - _LONG_MAPPING
        # A key that follows "? " does not show the mapping's indentation.
        readable = opened.is_mapping and (opened.in_brackets or mark.column == opened.column)
        if readable and more_entries_than(most, self.text, mark, in_brackets=opened.in_brackets):
            self.faults.over_limit(opened.line, _TOO_LONG)

    def _only(self, documents: list[Item]) -> Item:
        documents = [document for document in documents if not document.is_null]
        if not documents:
            self.faults.stop(0, "the file holds no game, only comments")
        if len(documents) > 1:
            self.faults.stop(
                documents[1].line, "a second document starts here; a file holds one game"
            )
        return documents[0]

    def _check_nesting(self, levels: int, line: int) -> None:
        try:
            check_depth(levels // 2 - _OUTER_LEVELS)  # A node and its actions are two mappings.
        except LimitError as error:
            self.faults.over_limit(line, error)

    def _properties(self, event: Any, item: Item | None) -> None:
        if event.tag not in _HARMLESS_TAGS:
            cause = f"the tag {quote(event.tag)} is not allowed; quote text that starts with !"
            self.faults.stop(event.start_mark.line + 1, cause)
        if event.anchor:
            self.anchors[event.anchor] = item

    def _alias(self, anchor: str, line: int) -> Item:
        if anchor not in self.anchors:
            self.faults.stop(line, f"the alias {quote('*' + anchor)} has no anchor above it")
        if (item := self.anchors[anchor]) is None:
            self.faults.stop(line, f"the alias {quote('*' + anchor)} is inside its own anchor")
        return Item(item.value, line, item.size, item.bare)

    def _close(self, opened: _Open) -> Item:
        size = min(1 + sum([item.size for item in opened.items]), 4 * MOST_VALUES)
        if opened.is_mapping:
            item = Item(self._mapping(opened), opened.line, size - len(opened.items) // 2)
        else:
            item = Item(opened.items, opened.line, size)
        if opened.anchor:
            self.anchors[opened.anchor] = item
        return item

    def _mapping(self, opened: _Open) -> dict[str, Item]:
        entries: dict[str, Item] = {}
        for key, item in zip(opened.items[::2], opened.items[1::2], strict=True):
            item.line = key.line
            if not isinstance(key.value, str):
                self.faults.stop(key.line, "a key must be text, not a list or a mapping")
            if opened.in_brackets and item.value == "" and self._stray(key, entries):
                continue
            if key.value in entries:
                first = entries[key.value].line
                cause = f"duplicate key {quote(key.value)}; it is also on line {first}"
                self.faults.add(key.line, cause)
            elif key.value == "<<" and key.bare:
                entries[key.value] = _Merge(item.value, key.line)
            else:
                entries[key.value] = item
        return self._merge(entries) if isinstance(entries.get("<<"), _Merge) else entries

    def _stray(self, key: Item, entries: dict[str, Item]) -> bool:
        """Deal with a key in braces that has no value, if it is really a piece of one."""
        last = next(reversed(entries), None)
        if last is not None and (whole := entries[last].continued_by(key)):
            entries[last] = whole
        elif last is not None and (cause := entries[last].decimal_comma(key)):
            self.faults.add(key.line, cause)
        elif key.bare and ":" in key.value:
            self.faults.stop(key.line, f"put a space after the colon in {quote(key.value)}")
        else:
            return False
        return True

    def _merge(self, entries: dict[str, Item]) -> dict[str, Item]:
        """Apply YAML's `<<` key: the mapping's own keys win, then those merged first."""
        merge = entries.pop("<<")
        merged: dict[str, Item] = {}
        for part in merge.value if isinstance(merge.value, list) else [merge]:
            if not isinstance(part.value, dict):
                self.faults.stop(merge.line, "'<<' merges mappings, as in '<<: *anchor'")
            self.merged += len(part.value)
            if self.merged > _MOST_MERGED:
                cause = f"'<<' copies over {_MOST_MERGED:,} keys, the limit; use plain aliases"
                self.faults.over_limit(merge.line, cause)
            merged.update({key: item for key, item in part.value.items() if key not in merged})
        return merged | entries


class _Merge(Item):
    """The value of a `<<` key that was not quoted."""


def _glued(previous: Any, event: Any) -> bool:
    end, start = previous.end_mark, event.start_mark
    adjacent = end.column + 1 == start.column and end.line == start.line
    return adjacent and type(previous) is yaml.ScalarEvent
