"""The claims of Aperjis and Johari."""
