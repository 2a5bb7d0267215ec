"""The exact algebra behind `discount_range`: every number is a function of the discount factor."""
