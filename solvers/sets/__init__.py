"""The whole set of payoffs that perfect public equilibria attain."""
