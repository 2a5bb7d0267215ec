"""The frozen results that solvers return."""
