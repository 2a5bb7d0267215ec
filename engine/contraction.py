"""Turns weights on tuples of sequences into an array over pure profiles.

A pure profile collects the weight of every tuple whose sequences its strategies all realise.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Floats hold integers up to here exactly, whatever the order of addition.
EXACT_IN_FLOATS = 2**53
_CHUNK = 2**22


def contract_integers(
    plans: Sequence[NDArray[np.bool_]], keys: NDArray[np.intp], weights: Sequence[int]
) -> NDArray[Any]:
    """Exact sums: int64 below 2^53, else Python integers. `keys` has a distinct row a weight."""
    if sum(map(abs, weights)) >= EXACT_IN_FLOATS:
        return contract_blocks(plans, keys, weights, object)
    used = [np.unique(column, return_inverse=True) for column in keys.T]
    shape = [len(sequences) for sequences, _ in used]
    largest = math.prod(max(size, plan.shape[1]) for size, plan in zip(shape, plans, strict=True))
    if largest > 2 * math.prod(plan.shape[1] for plan in plans) + _CHUNK:
        return contract_blocks(plans, keys, weights, np.int64)
    table = np.zeros(shape)
    table[tuple(position for _, position in used)] = weights
    for plan, (sequences, _) in zip(plans, used, strict=True):
        # Each product consumes the first axis and appends the player's strategies as the last.
        flat = table.reshape(len(sequences), -1).T
        product = np.empty((len(flat), plan.shape[1]))
        step = max(1, _CHUNK // len(sequences))
        for first in range(0, plan.shape[1], step):
            part = slice(first, first + step)
            np.matmul(flat, plan[sequences, part].astype(float), out=product[:, part])
        table = product.reshape(*table.shape[1:], -1)
    return table.astype(np.int64)


def contract_blocks(
    plans: Sequence[NDArray[np.bool_]], keys: NDArray[np.intp], weights: Sequence[Any], dtype: Any
) -> NDArray[Any]:
    """Add each weight to the block of profiles that realise it. Any kind of number will do."""
    table = np.zeros([plan.shape[1] for plan in plans], dtype=dtype)
    members = [[np.flatnonzero(row) for row in plan] for plan in plans]
    for key, weight in zip(keys.tolist(), weights, strict=True):
        if weight != 0:
            block = np.ix_(*(rows[sequence] for rows, sequence in zip(members, key, strict=True)))
            table[block] += np.array(weight, dtype=dtype)
    return table
