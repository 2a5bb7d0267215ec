"""Readers for game files and Gambit files."""
