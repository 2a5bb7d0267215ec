"""A market designer's questions, each answered with a verified automaton."""
