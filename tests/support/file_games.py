"""Awkward games for the file formats, and a way to read text as if it were a file."""

import random

import pytest
from hypothesis import strategies as st

from repgames.engine import About, Game, RepgamesError, automaton, chance, leaf, move, simultaneous
from repgames.games.files.reading import read_content

# Names that mean something to YAML or to Gambit, or that become alike in ASCII.
AWKWARD = [
    *("yes", "no", "null", "~", "1", "1.0", "<<", "- a", "a: b", "a #2", "#", "*a", "&a", "!a"),
    *("[a]", "{a}", "a, b", "'", '"', "\\", "a\\", '\\"', " a", "a ", "a  b", "a", "a\nb", "a\tb"),
    *(
        "θ",
        "theta",
        "é",
        "e",
        "e\u0301",
        "\xa0a",
        "買",
        "🙂",
        "\x00",
        "\u2028a",
        "Chance",
        "%",
        "?",
    ),
    *("max(a", "k" * 1100),
]
names = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6).filter(str.strip)
PAYOFFS = ["0", "-1", "1/3", "0.25", "p", "-p", "1 - p", "max(p, 1/3)", "-2*p^2/θ", "null", "10^30"]


def read(text, name="game.yaml", **settings):
    return read_content(text.encode() if isinstance(text, str) else text, name, settings)


def refusal(text, name="game.yaml", error=RepgamesError, **settings):
    """The message with which `text` is refused."""
    with pytest.raises(error) as caught:
        read(text, name, **settings)
    return str(caught.value)


def chain(depth, by_chance=False):
    """A tree `depth` moves deep."""
    node = leaf(0)
    for level in range(depth):
        if by_chance:
            node = chance({"stop": ("1/2", leaf(level)), "go": ("1/2", node)})
        else:
            node = move("Ann", {"stop": leaf(level), "go": node})
    return Game(players=["Ann"], root=node)


@st.composite
def awkward_games(draw):
    """A tree or a table, with every part that a game can have, and awkward names throughout."""
    pool = draw(st.lists(names, min_size=8, max_size=8, unique=True))
    rng = random.Random(draw(st.integers(0, 10**6)))
    players, signals = rng.sample(pool, rng.randint(1, 3)), rng.sample(pool, 2)
    infosets = {name: (rng.choice(players), rng.sample(pool, rng.randint(1, 3))) for name in pool}

    def ending(*_):
        payoffs = rng.choices(PAYOFFS, k=len(players))
        if rng.random() < 0.7:
            return leaf(*payoffs, signal=rng.choice(signals))
        odds = zip(signals, ("p", "1 - p"), strict=True)
        return chance({y: (p, leaf(*payoffs, signal=y)) for y, p in odds})

    def grow(depth):
        if not depth or rng.random() < 0.2:
            return ending()
        if rng.random() < 0.2:
            odds = zip(rng.sample(pool, 3), ("1/3", 0, "2/3"), strict=True)
            return chance({name: (p, grow(depth - 1)) for name, p in odds})
        name = rng.choice(pool)
        player, actions = infosets[name]
        below = {action: grow(depth - 1) for action in actions}
        return move(player, below, infoset=rng.choice([name, name, None]))

    table = {player: infosets[player][1] for player in players}
    game = Game(
        title=rng.choice(pool),
        players=players,
        short_run=players[1:2],
        parameters={"p": "0.3", "θ": "1 + p", "null": "-1/7"},
        require=["0 <= p <= min(1, θ)", "-p < 1"],
        discount=rng.choice([None, "p", "1/2", dict.fromkeys(players[::2], "p/2")]),
        root=grow(3) if rng.random() < 0.7 else simultaneous(table, ending),
        about=About(
            citation=pool[0],
            description=" ".join(pool * 5),
            meanings={"p": pool[1]},
            fixed={"N": pool[2]},
            notes=tuple(pool[:2]),
            refusals={pool[3]: pool[4]},
        ),
    )

    def lottery(choices):
        if len(choices) == 1 or rng.random() < 0.5:
            return rng.choice(choices)
        return dict(zip(rng.sample(choices, 2), ("max(p, 0)", "1 - p"), strict=True))

    def state():
        play = {each.name: lottery(each.actions) for each in game.tree.infosets}
        return {"play": play, "next": {y: lottery(pool[:3]) for y in game.tree.signals}}

    machine = automaton(lottery(pool[:3]), {name: state() for name in pool[:3]})
    return game.replace(automata={pool[5]: machine})


def skeleton(game):
    """All that a Gambit file keeps, labels aside: each node's mover, odds or payoffs."""
    tree, nodes = game.tree, []
    for index, node in enumerate(tree.nodes):
        if index in game.payoffs:
            nodes.append(("t", game.payoffs[index]))
        elif index in game.probabilities:
            nodes.append(("c", game.probabilities[index]))
        else:
            infoset = tree.infosets[tree.infoset_of[index]]
            nodes.append(("p", infoset.player, infoset.index, len(node.actions)))
    return nodes
