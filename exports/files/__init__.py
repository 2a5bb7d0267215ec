"""Writers for game files and Gambit files."""
