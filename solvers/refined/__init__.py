"""Refinements of Nash equilibrium in the stage game, and the beliefs that they rest on."""
