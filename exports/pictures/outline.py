"""Which nodes of a tree a picture shows: all, or all but repeated subtrees and deep levels."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import Enum, auto

from repgames.engine.tree import Tree

_SMALLEST_FOLD = 4  # Nodes; a smaller subtree is as quick to read as a reference to it.
_WIDEST, _KEPT = 8, 6  # A cut picture shows `_KEPT` branches of a node with over `_WIDEST`.


class Hidden(Enum):
    """What a vertex stands for besides itself."""

    NOTHING = auto()
    REPEAT = auto()  # Its subtree is that of the vertex with the same mark.
    SUBTREE = auto()
    SIBLINGS = auto()  # It is no node: it stands for `count` branches of its parent.


@dataclass(eq=False)
class Vertex:
    """A node as drawn. `node` is its index in the tree."""

    node: int
    parent: Vertex | None = None
    depth: int = 0
    children: list[Vertex] = field(default_factory=list)
    hidden: Hidden = Hidden.NOTHING
    count: int = 0
    mark: str = ""


def preorder(root: Vertex) -> list[Vertex]:
    order, stack = [], [root]
    while stack:
        order.append(stack.pop())
        stack.extend(reversed(order[-1].children))
    return order


def likeness(tree: Tree, looks: Callable[[int], Hashable]) -> list[int]:
    """A number for each node, equal for two nodes just if all below them `looks` the same."""
    numbers: dict[Hashable, int] = {}
    kinds = [0] * len(tree.nodes)
    for index in reversed(range(len(kinds))):
        key = looks(index), *(kinds[child] for child in tree.children(index))
        kinds[index] = numbers.setdefault(key, len(numbers))
    return kinds


def outline(
    tree: Tree, *, depth: int, most_tips: int, kinds: list[int] | None = None, thin: bool = False
) -> Vertex | None:
    """The vertices to draw, or None if more than `most_tips` of them would end a path.

    A subtree that repeats an earlier one, by `kinds`, is folded. `thin` drops most branches of a
    very wide node.
    """
    queue, tips, marks = [Vertex(0)], 1, 0
    originals: dict[int, Vertex] = {}
    for vertex in queue:
        node = tree.nodes[vertex.node]
        if vertex.hidden is Hidden.SIBLINGS or not node.children:
            continue
        if vertex.depth >= depth:
            vertex.hidden, vertex.count = Hidden.SUBTREE, node.size - 1
            continue
        if kinds and node.size >= _SMALLEST_FOLD:
            original = originals.setdefault(kinds[vertex.node], vertex)
            if original is not vertex:
                if not original.mark:
                    original.mark, marks = _letters(marks), marks + 1
                vertex.hidden, vertex.mark = Hidden.REPEAT, original.mark
                continue
        vertex.children = _children(vertex, tree.children(vertex.node), thin)
        tips += len(vertex.children) - 1
        if tips > most_tips:
            return None
        queue += vertex.children
    return queue[0]


def _children(parent: Vertex, nodes: list[int], thin: bool) -> list[Vertex]:
    omitted = len(nodes) - _KEPT if thin and len(nodes) > _WIDEST else 0
    shown = [*nodes[:_KEPT], nodes[-1]] if omitted else nodes
    children = [Vertex(node, parent, parent.depth + 1) for node in shown]
    if omitted:
        children[-2].hidden, children[-2].count = Hidden.SIBLINGS, omitted
    return children


def _letters(number: int) -> str:
    """A, ..., Z, A2, ..."""
    lap, letter = divmod(number, 26)
    return chr(ord("A") + letter) + (str(lap + 1) if lap else "")
