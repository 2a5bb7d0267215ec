"""The picture of a game tree: as much of it as stays legible on a page, and a word on the rest."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from repgames.engine.errors import plural
from repgames.engine.game import Game
from repgames.engine.nodes import Leaf
from repgames.engine.tables import Cell
from repgames.exports.pictures.arrangement import Arrangement, arrange
from repgames.exports.pictures.outline import Hidden, Vertex, likeness, outline
from repgames.exports.pictures.scene import BLACK, COLOURS, GREY, Block, Scene
from repgames.exports.pictures.tree_labels import TreeLabels
from repgames.exports.pictures.tree_layout import Look, lay_out
from repgames.exports.pictures.typesetting import LEGIBLE, NORMAL, SMALL, Typesetter
from repgames.exports.style import Style

# What is worth trying on one page, and what is drawn at most when a depth is asked for.
_PAGE_TIPS, _PAGE_DEPTH = 100, 16
_MOST_TIPS, _MOST_DEPTH = 1500, 200
_COMFORTABLE = 0.85  # A tree that fits at this scale is drawn top-down, as is usual.


def tree_scene(game: Game, style: Style) -> Scene:
    """The first of the whole tree, the folded tree and ever shorter cuts that is legible."""
    drawer = _Drawer(game, style)
    for root in drawer.outlines():
        scene = drawer.scene(root)
        if style.depth is not None or scene.scale >= LEGIBLE:
            break
    return scene


def outlines(labels: TreeLabels, style: Style, paged: bool) -> Iterator[Vertex]:
    """What might be drawn, from most to least. Only a `paged` picture is folded unasked."""
    tree, kinds = labels.game.tree, None
    most_tips, deepest = (_PAGE_TIPS, _PAGE_DEPTH) if paged else (_MOST_TIPS, _MOST_DEPTH)
    asked = min(tree.root.depth, tree.root.depth if style.depth is None else style.depth)
    if not style.fold and asked <= deepest:
        if root := outline(tree, depth=asked, kinds=None, thin=False, most_tips=most_tips):
            yield root
    if style.fold is not False:
        kinds = likeness(tree, labels.looks)
    cuts = [(depth, True) for depth in range(min(asked, deepest), min(asked, 1) - 1, -1)]
    for depth, thin in [(asked, False)] * (asked <= deepest) + cuts:
        if root := outline(tree, depth=depth, kinds=kinds, thin=thin, most_tips=most_tips):
            yield root


class _Drawer:
    def __init__(self, game: Game, style: Style) -> None:
        self.game, self.style = game, style
        self.labels, self.type = TreeLabels(game, style), Typesetter(style)

    def outlines(self) -> Iterator[Vertex]:
        return outlines(self.labels, self.style, paged=self.style.depth is None)

    def scene(self, root: Vertex) -> Scene:
        arrangement = arrange(self.game.tree, root)
        if self.style.horizontal is not None:
            return self._scene(arrangement, self.style.horizontal)
        down = self._scene(arrangement, horizontal=False)
        if down.scale >= _COMFORTABLE:
            return down
        return max(down, self._scene(arrangement, horizontal=True), key=lambda scene: scene.scale)

    def _scene(self, arrangement: Arrangement, horizontal: bool) -> Scene:
        followers = {vertex for link in arrangement.links for vertex in link[1:]}
        looks = {
            vertex: self._look(vertex, horizontal, vertex in followers, vertex in arrangement.split)
            for vertex in arrangement.order
        }
        notes = self.labels.notes(arrangement.order)
        if arrangement.links:
            notes.insert(0, "Dashed lines join the nodes of an information set.")
        if arrangement.split:
            notes.insert(0, "Nodes with the same name in italics share an information set.")
        shapes = lay_out(arrangement, looks, horizontal)
        return self.type.framed(shapes, None, notes, self._description)

    @cached_property
    def _description(self) -> str:
        name = self.game.title or "a game"
        return f"The tree of {name}, with {plural(self.game.root.size, 'node')}"

    def _look(self, vertex: Vertex, horizontal: bool, follower: bool, split: bool) -> Look:
        labels, node = self.labels, vertex.node
        if vertex.hidden is Hidden.SIBLINGS:
            end = self._block(labels.stand_in(vertex), GREY, SMALL)
            return Look(Block(), Block(), end, Block(), None, False, GREY, 0.6)
        action, colour, width = Block(), BLACK, 0.5
        if vertex.parent:
            played, mover = labels.played(node), self._colour(vertex.parent.node)
            if played is not None:
                colour, width = (mover, 1.6) if played else ("8C8C8C", 0.4)
            action = self._block(labels.action(node), GREY if played is False else mover)
        if isinstance(self.game.tree.nodes[node], Leaf):
            signal = self._block(labels.signal(node), GREY, SMALL, italic=True)
            end = self._payoffs(node, horizontal)
            return Look(action, Block(), end, signal, None, False, colour, width)
        name, end = Block(), self._block(labels.stand_in(vertex), GREY, SMALL)
        if not follower:
            name += self._block(labels.mover(node), self._colour(node))
            name += self._block(labels.infoset(node, split), GREY, SMALL, italic=True)
        name += self._block(labels.belief(node), self._colour(node), SMALL)
        if vertex.mark and vertex.children:
            name += self._block(f"subtree {vertex.mark}", GREY, SMALL)
        hollow = self.game.tree.infoset_of[node] < 0
        return Look(action, name, end, Block(), self._colour(node), hollow, colour, width)

    def _payoffs(self, node: int, horizontal: bool) -> Block:
        payoffs = self.labels.payoffs(node)
        if not horizontal:
            return Block.of(line for payoff in payoffs for line in self.type.label(payoff))
        return Block.of(self.type.listed(payoffs))

    def _block(self, cell: Cell, colour: str, size: float = NORMAL, italic: bool = False) -> Block:
        if cell is None:
            return Block()
        return Block.of(self.type.label(cell, size, italic), colour)

    def _colour(self, node: int) -> str:
        tree = self.game.tree
        infoset = tree.infoset_of[node]
        return BLACK if infoset < 0 else COLOURS[tree.infosets[infoset].player % len(COLOURS)]
