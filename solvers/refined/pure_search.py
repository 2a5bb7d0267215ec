"""A search for the pure profiles that may be sequential, for any number of players.

Payoffs flow backward and beliefs forward. An information set is *open* once all play after it is
chosen. We then keep the actions that are best under some belief which the choices so far allow.
When none is forced, we branch on the choice that says most about open beliefs for its width.
Every test is a necessary one, so nothing is lost; the caller judges each profile in full.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from repgames.engine.behavior import Behavior, sure
from repgames.engine.game import Game
from repgames.engine.limits import Deadline
from repgames.engine.tree import Infoset
from repgames.solvers.refined.levels import Demand, Monomial, Row, Tremble, linked, meet, mixture

# For each group of nodes, each action's gain over the first, weighted by chance.
_Columns: TypeAlias = tuple[tuple[int, ...], ...]
# A move on the way to a node: its name as a tremble, its information set and its action.
_Move: TypeAlias = tuple[Tremble, int, int]
# A column for each group of nodes, by its trembles and by the moves that are not chosen yet.
_Groups: TypeAlias = dict[tuple[Monomial, frozenset[_Move]], tuple[int, ...]]


class _View(NamedTuple):
    """An open information set; its beliefs wait for the choices at `doubts`."""

    monomials: tuple[Monomial, ...]
    columns: _Columns
    allowed: tuple[int, ...]
    doubts: frozenset[int]


@dataclass
class _State:
    choice: list[int]  # -1 until chosen.
    waiting: list[int]  # Information sets just after each, still to be valued; -1 once it is.
    open: dict[int, _View | None]
    demands: dict[tuple[object, ...], Demand]

    def choosing(self, infoset: int, action: int) -> _State:
        choice = self.choice.copy()
        choice[infoset] = action
        return _State(choice, self.waiting.copy(), self.open.copy(), self.demands.copy())


def pure_candidates(game: Game, deadline: Deadline) -> Iterator[Behavior]:
    """Every pure sequential profile, and rarely another. Chance has no move of probability 0."""
    search = _Search(game, deadline)
    stack = [iter([search.start()])]
    while stack:
        if (state := next(stack[-1], None)) is None:
            stack.pop()
        elif not search.propagate(state):
            continue
        elif -1 in state.choice:
            stack.append(search.branches(state))
        else:
            pairs = zip(state.choice, game.tree.infosets, strict=True)
            yield tuple(sure(action, len(infoset.actions)) for action, infoset in pairs)


class _Search:
    def __init__(self, game: Game, deadline: Deadline) -> None:
        self.tree, self.deadline = game.tree, deadline
        tree, reach = game.tree, game.chance_reach
        weighted = {leaf: [reach[leaf] * u for u in game.payoffs[leaf]] for leaf in tree.leaves}
        scale = math.lcm(*{u.denominator for each in weighted.values() for u in each})
        # Shared by all branches: a branch reads only what it or its ancestors wrote.
        self.worth = {leaf: [int(u * scale) for u in each] for leaf, each in weighted.items()}
        self.after: dict[int, list[list[int]]] = {}  # By node and action: what chance leads to.
        self.before: list[set[int]] = [set() for _ in tree.infosets]
        for infoset in tree.infosets:
            for node in infoset.nodes:
                self.after[node] = [self._past_chance(child) for child in tree.children(node)]
                for later in {tree.infoset_of[n] for each in self.after[node] for n in each} - {-1}:
                    self.before[later].add(infoset.index)
        self.ways = [self._ways(infoset) for infoset in tree.infosets]

    def _past_chance(self, start: int) -> list[int]:
        found, stack = [], [start]
        while stack:
            node = stack.pop()
            if node in self.worth or self.tree.infoset_of[node] >= 0:
                found.append(node)
            else:
                stack += self.tree.children(node)
        return found

    def _ways(self, infoset: Infoset) -> dict[frozenset[_Move], list[int]]:
        """The nodes, by the moves that lead to them and not to all of them."""
        at, paths = self.tree.sequences_at, {node: set[_Move]() for node in infoset.nodes}
        for player, steps in enumerate(self.tree.sequences):
            if len({at[node][player] for node in infoset.nodes}) == 1:
                continue
            for node, path in paths.items():
                sequence = at[node][player]
                while sequence:
                    path.add(((player, sequence), steps[sequence].infoset, steps[sequence].action))
                    sequence = steps[sequence].parent
        common, ways = set.intersection(*paths.values()), dict[frozenset[_Move], list[int]]()
        for node, path in paths.items():
            ways.setdefault(frozenset(path - common), []).append(node)
        return ways

    def start(self) -> _State:
        counts = Counter(earlier for each in self.before for earlier in each)
        waiting = [counts[infoset] for infoset in range(len(self.before))]
        ready = dict.fromkeys(infoset for infoset, count in enumerate(waiting) if not count)
        return _State([-1] * len(waiting), waiting, ready, {})

    def propagate(self, state: _State) -> bool:
        """Make the forced choices. False if the choices so far belong to no equilibrium."""
        known, changed = len(state.demands), True
        while changed:
            changed = False
            for infoset, view in list(state.open.items()):
                self.deadline.check()
                if view is None or any(state.choice[doubt] >= 0 for doubt in view.doubts):
                    view = state.open[infoset] = self._view(infoset, state.choice)
                if state.choice[infoset] < 0 and len(view.allowed) > 1:
                    continue
                if state.choice[infoset] < 0 and view.allowed:
                    state.choice[infoset] = view.allowed[0]
                if state.choice[infoset] not in view.allowed:
                    return False
                if not state.waiting[infoset]:
                    self._value(infoset, state)
                    changed = True
                rows = _rows(view.columns, state.choice[infoset])
                if rows and not view.doubts:
                    demand = Demand(infoset, view.monomials, rows)
                    state.demands.setdefault(demand[1:], demand)
                if not (rows and view.doubts):
                    del state.open[infoset]
        demands = list(state.demands.values())
        fresh = {demand.infoset for demand in demands[known:]}
        return not fresh or all(
            meet(group) is not None
            for group in linked(demands)
            if len(group) > 1 and any(demand.infoset in fresh for demand in group)
        )

    def _value(self, infoset: int, state: _State) -> None:
        for node in self.tree.infosets[infoset].nodes:
            below = (self.worth[later] for later in self.after[node][state.choice[infoset]])
            self.worth[node] = [sum(column) for column in zip(*below, strict=True)]
        state.waiting[infoset] = -1
        for earlier in self.before[infoset]:
            state.waiting[earlier] -= 1
            if not state.waiting[earlier]:
                state.open[earlier] = None

    def _view(self, infoset: int, choice: list[int]) -> _View:
        groups: dict[tuple[Monomial, frozenset[_Move]], list[int]] = {}
        for way, nodes in self.ways[infoset].items():
            trembles = frozenset(name for name, h, action in way if choice[h] not in (-1, action))
            unknown = frozenset(move for move in way if choice[move[1]] < 0)
            groups.setdefault((trembles, unknown), []).extend(nodes)
        player, columns = self.tree.infosets[infoset].player, {}
        for key, nodes in groups.items():
            if not any(other[0] < key[0] and other[1] <= key[1] for other in groups):
                payoffs = [
                    sum(self.worth[later][player] for each in after for later in each)
                    for after in zip(*(self.after[node] for node in nodes), strict=True)
                ]
                columns[key] = tuple(payoff - payoffs[0] for payoff in payoffs)
        for doubt in sorted(_doubts(columns), reverse=True):
            actions = range(len(self.tree.infosets[doubt].actions))
            first, *others = (_given(columns, doubt, action) for action in actions)
            if all(other == first for other in others):
                columns = first
        gains = tuple(columns.values())
        return _View(tuple(each for each, _ in columns), gains, _allowed(gains), _doubts(columns))

    def branches(self, state: _State) -> Iterator[_State]:
        views = {infoset: view for infoset, view in state.open.items() if view}
        uses = Counter(doubt for view in views.values() for doubt in view.doubts)
        uses.update(infoset for infoset in views if state.choice[infoset] < 0)

        def options(infoset: int) -> tuple[int, ...] | range:
            every = range(len(self.tree.infosets[infoset].actions))
            return views[infoset].allowed if infoset in views else every

        # Nothing opens where information sets follow one another in a cycle.
        uses = uses or Counter([state.choice.index(-1)])
        infoset = min(uses, key=lambda h: (math.log(len(options(h))) / uses[h], h))
        return (state.choosing(infoset, action) for action in options(infoset))


def _doubts(columns: _Groups) -> frozenset[int]:
    unknowns = [unknown for _, unknown in columns]
    return frozenset(m[1] for m in frozenset.union(*unknowns) - frozenset.intersection(*unknowns))


def _given(columns: _Groups, infoset: int, action: int) -> _Groups:
    """The groups that need no tremble at `infoset` if `action` is chosen there.

    If these are alike for every action, the others vanish beside them, and the choice is moot.
    """
    given: _Groups = {}
    for (trembles, unknown), column in columns.items():
        if all(a == action for _, h, a in unknown if h == infoset):
            key = trembles, frozenset(move for move in unknown if move[1] != infoset)
            before = given.get(key, (0,) * len(column))
            given[key] = tuple(a + b for a, b in zip(before, column, strict=True))
    return given


@lru_cache(maxsize=4096)
def _rows(columns: _Columns, action: int) -> tuple[Row, ...]:
    gains = ([payoff - column[action] for payoff in column] for column in columns)
    return tuple(dict.fromkeys(row for row in zip(*gains, strict=True) if max(row) > 0))


@lru_cache(maxsize=4096)
def _allowed(columns: _Columns) -> tuple[int, ...]:
    if len(columns) == 1:
        best = max(columns[0])
        return tuple(action for action, payoff in enumerate(columns[0]) if payoff == best)
    return tuple(a for a in range(len(columns[0])) if mixture(_rows(columns, a), len(columns)))
