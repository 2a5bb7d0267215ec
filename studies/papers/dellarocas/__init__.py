"""The claims of Dellarocas."""
