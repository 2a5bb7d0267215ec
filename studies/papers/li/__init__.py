"""The claims of Li."""
