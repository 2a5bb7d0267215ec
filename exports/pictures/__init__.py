"""Trees, state diagrams and charts."""
