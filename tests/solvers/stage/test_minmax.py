from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from repgames import solvers
from support.random_games import random_table
from support.stage_games import table_game


def zero_sum_value(matrix):
    rows, count = [[*row, -1] for row in matrix], matrix.shape[1]
    bounds = [(0, None)] * count + [(None, None)]
    return linprog([0] * count + [1], rows, [0] * len(rows), [[1] * count + [0]], [1], bounds).fun


@pytest.mark.parametrize("shape", [(3, 4), (1, 3), (2, 3, 2), (2, 2, 2, 2), (30, 30)])
def test_values_match_a_floating_point_program(shape):
    for seed in range(3):
        game = random_table(seed, shape, payoffs=[Fraction(k, 2) for k in range(-5, 5)])
        mixed, pure = solvers.minmax(game), solvers.minmax(game, pure=True)
        for player, table in enumerate(game.normal_form().to_numpy()):
            matrix = np.moveaxis(table, player, 0).reshape(shape[player], -1)
            assert mixed.values[player] == pytest.approx(zero_sum_value(matrix))
            assert pure.values[player] == matrix.max(axis=0).min()
            assert mixed.values[player] <= mixed.upper[player] <= pure.values[player]
        assert len(shape) > 2 or mixed.values == mixed.upper


def test_matching_pennies():
    game = table_game([[1, -1], [-1, 1]], [[-1, 1], [1, -1]])
    found = solvers.minmax(game)
    assert (found.values, solvers.minmax(game, pure=True).values) == ((0, 0), (1, 1))
    assert found.punishments[0].strategies == {"Bob": {"0": Fraction(1, 2), "1": Fraction(1, 2)}}


def test_punishers_who_correlate_do_more_harm():
    # Ann loses 1 if both others name her strategy: half the time at most, a quarter if independent.
    loss = np.zeros((2, 2, 2), int)
    loss[0, 0, 0] = loss[1, 1, 1] = -1
    found = solvers.minmax(table_game(loss, 0 * loss, 0 * loss))
    assert (found.values[0], found.upper[0]) == (Fraction(-1, 2), Fraction(-1, 4))
    assert "correlate" in str(found)
