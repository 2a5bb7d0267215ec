"""Games as networkx graphs. Importing this module imports networkx."""

from __future__ import annotations

from typing import TYPE_CHECKING

import networkx

from repgames.engine.nodes import Leaf, Move

if TYPE_CHECKING:
    from repgames.engine.game import Game


def tree_graph(game: Game) -> networkx.DiGraph[int]:
    """Nodes have a `kind` and its details; edges an `action` and, for chance, a `probability`."""
    tree = game.tree
    graph: networkx.DiGraph[int] = networkx.DiGraph(title=game.title, players=game.players)
    for index, node in enumerate(tree.nodes):
        if isinstance(node, Leaf):
            graph.add_node(index, kind="leaf", payoffs=game.payoffs[index], signal=node.signal)
        elif isinstance(node, Move):
            name = tree.infosets[tree.infoset_of[index]].name
            graph.add_node(index, kind="move", player=node.player, infoset=name)
        else:
            graph.add_node(index, kind="chance")
        if index:
            parent, branch = tree.parent[index], tree.branch[index]
            graph.add_edge(parent, index, action=tree.nodes[parent].actions[branch])
            if parent in game.probabilities:
                graph.edges[parent, index]["probability"] = game.probabilities[parent][branch]
    return graph
