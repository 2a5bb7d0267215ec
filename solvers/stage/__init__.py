"""Nash and correlated equilibria, dominance and minmax values of the stage game."""
