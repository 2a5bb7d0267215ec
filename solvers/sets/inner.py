"""The inner bound: moves a list of points, each with its plan, until they generate themselves.

Given the points, each one's plan picks lotteries over them as continuations, so as to go as far as
it can in its direction. Newton's method finds points that this step leaves in place. A small
penalty on moving sideways keeps points from sliding along a curved boundary, where the step would
have no fixed point, yet lets them follow a corner. A point whose plan cannot be enforced is dropped.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgames.engine.limits import Deadline
from repgames.solvers.sets.plans import Arrays
from repgames.solvers.sets.simplex import Floats, Indices, Programs, Solutions, minimise
from repgames.solvers.sets.sparse import fixed_point

_SLACK = 1e-11  # Constraints are met with this to spare where they can be, to survive rounding.
_VIOLATION = 1e4  # The cost of a unit over a constraint.
_SIDEWAYS = 0.05
_STEPS = 40


@dataclass(frozen=True)
class Seeds:
    """Points near the boundary, with the plan that generates each and an outward direction."""

    points: Floats
    plans: Indices
    directions: Floats

    def take(self, chosen: Indices) -> Seeds:
        return Seeds(self.points[chosen], self.plans[chosen], self.directions[chosen])


@dataclass(frozen=True)
class Policy:
    """After block `blocks[s, j]`, state `s` goes to `targets[s, j]` with chance `chances[s, j]`."""

    plans: Indices
    blocks: Indices
    targets: Indices
    chances: Floats


def self_generate(arrays: Arrays, seeds: Seeds, deadline: Deadline) -> Policy | None:
    """A policy that nearly keeps its promises, if one is found. It has yet to be verified."""
    points, basis = seeds.points, None
    best, least, reach, stalled = None, 1e-9, 1.0, 0
    previous, slack = np.inf, np.full(len(points), _SLACK)
    for _ in range(_STEPS):
        programs, cold = _programs(arrays, seeds, points, slack)
        found = minimise(programs, cold if basis is None else basis, cold, deadline)
        blocks, targets = programs.locate(found.basis)
        chances = found.weights.clip(0) * (targets >= 0)
        policy = Policy(seeds.plans, blocks, targets.clip(0), chances)
        later = arrays.later[seeds.plans[:, None], blocks] * (targets >= 0)[..., None]
        carried = later * points[policy.targets]
        miss = arrays.now[seeds.plans] + (found.weights[..., None] * carried).sum(1) - points
        excess = (found.weights * (found.columns[..., -1] == _VIOLATION)).max(1)
        broken, cramped = excess > 3 * _SLACK, (excess > _SLACK / 10) & (slack > 0)
        if broken.all():
            break
        if broken.any():
            kept = np.flatnonzero(~broken)
            seeds, points, slack, basis = seeds.take(kept), points[kept], slack[kept], None
            continue
        if cramped.any():
            slack, basis = slack * ~cramped, found.basis
            continue
        size = abs(miss).max()
        stalled = 0 if size < least / 2 or best is None else stalled + 1
        if size < least:
            best, least = policy, size
        if size < 1e-14 or stalled > 2:
            break
        # Full steps can cycle among the pieces of a piecewise smooth map.
        reach = reach / 2 if size > 0.9 * previous else min(1.0, 2 * reach)
        step = _newton(programs, found, policy, later, carried, miss)
        points = points + reach * step + (1 - reach) * miss
        basis, previous = found.basis, size
    return best


def _programs(arrays: Arrays, seeds: Seeds, points: Floats, slack: Floats) -> tuple[Programs, Indices]:
    """Each point's program, and a feasible basis for it.

    The rows are the constraints, then the sideways positions, then a total of 1 for each block.
    Each of the first two kinds has an extra column for falling short and one for going over.
    """
    count, axes = points.shape
    later, weights = arrays.later[seeds.plans], arrays.weights[seeds.plans]
    blocks, constraints = later.shape[1], weights.shape[1]
    soft = constraints + axes - 1
    sideways = np.linalg.svd(seeds.directions[:, None])[2][:, 1:]
    matrix = np.zeros((count, blocks, soft + blocks + 1, axes + 1))
    matrix[:, :, :constraints, :axes] = weights.swapaxes(1, 2)
    matrix[:, :, constraints:soft, :axes] = later[:, :, None] * sideways[:, None]
    matrix[:, :, soft:-1, axes] = np.eye(blocks)
    matrix[:, :, -1, :axes] = -later * seeds.directions[:, None]
    extra = np.zeros((2 * soft, soft + blocks + 1))
    extra[:, :soft] = np.concatenate([np.eye(soft), -np.eye(soft)])
    extra[:, -1] = np.repeat([0, _SIDEWAYS, _VIOLATION, _SIDEWAYS], [constraints, axes - 1] * 2)
    anchors = np.einsum("nsd,nd->ns", sideways, seeds.points - arrays.now[seeds.plans])
    bounds = np.column_stack(
        [arrays.bounds[seeds.plans] - slack[:, None], anchors, np.ones((count, blocks))]
    )
    atoms = np.column_stack([points, np.ones(count)])
    programs = Programs(matrix, np.broadcast_to(extra, (count, *extra.shape)), bounds, atoms)
    over = np.einsum("nyrd,nd->nr", matrix[:, :, :soft], atoms) > bounds[:, :soft]
    staying = programs.number(np.arange(blocks), np.arange(count)[:, None])
    return programs, np.column_stack([np.arange(soft) + soft * over, staying])


def _newton(
    programs: Programs,
    found: Solutions,
    policy: Policy,
    later: Floats,
    carried: Floats,
    miss: Floats,
) -> Floats:
    """The move that keeps every promise, to first order, if the bases stay as they are.

    A target that moves carries its share of the value along, and shifts the basis's weights.
    """
    count, axes = miss.shape
    each = np.arange(count)
    shadow = np.einsum("ncd,ncr->ndr", carried, found.inverse)
    shifts = np.einsum("ndr,nyre->nyde", shadow, programs.blocks[:, :, :-1, :axes])
    slopes = later[..., None] * np.eye(axes) - shifts[each[:, None], policy.blocks]
    step = fixed_point(
        each[:, None, None, None] * axes + np.arange(axes)[:, None],
        policy.targets[..., None, None] * axes + np.arange(axes),
        policy.chances[..., None, None] * slopes,
        miss.ravel(),
    )
    if step is None or abs(step).max() > 1:
        return miss
    return step.reshape(miss.shape)
