"""Any analysis, over a grid of parameter values."""
