"""Seeded random games, tie-heavy on purpose."""

import random
from fractions import Fraction

from repgames.engine import Game, chance, leaf, move, simultaneous

NAMES = ("Ann", "Bob", "Cy", "Di")


def random_table(seed, shape=(3, 3), payoffs=range(3), **arguments):
    """A simultaneous game of this shape."""
    rng = random.Random(seed)
    strategies = {NAMES[i]: [f"s{k}" for k in range(size)] for i, size in enumerate(shape)}
    root = simultaneous(strategies, lambda *_: leaf(*(rng.choice(payoffs) for _ in shape)))
    return Game(players=list(strategies), root=root, **arguments)


def random_tree(seed, players=2, depth=3, payoffs=range(3), signals=0, zeros=True, **arguments):
    """A tree with perfect recall, chance (with `zeros`, some of probability 0) and hidden moves."""
    rng = random.Random(seed)
    names = NAMES[:players]
    infosets = {}

    def grow(level, histories):
        if level == depth or (level and rng.random() < 0.2):
            signal = f"y{rng.randrange(signals)}" if signals else None
            return leaf(*(rng.choice(payoffs) for _ in names), signal=signal)
        if rng.random() < 0.2:
            first = Fraction(rng.randint(0, 4) if zeros else rng.randint(1, 3), 4)
            weights = {"up": first, "down": 1 - first}
            return chance({k: (p, grow(level + 1, histories)) for k, p in weights.items()})
        # Nodes may share an information set only if the player's own history is the same.
        player = rng.randrange(players)
        key = player, histories[player], rng.choice((0, 0, 1))
        name, width = infosets.setdefault(key, (f"h{len(infosets)}", rng.choice((2, 2, 2, 3))))
        actions = {}
        for action in "abc"[:width]:
            after = (*histories[:player], (name, action), *histories[player + 1 :])
            actions[action] = grow(level + 1, after)
        return move(names[player], actions, infoset=name)

    return Game(players=names, root=grow(0, (None,) * players), **arguments)
