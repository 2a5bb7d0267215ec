"""One automaton of the repeated game: its values, and whether anyone would deviate."""
