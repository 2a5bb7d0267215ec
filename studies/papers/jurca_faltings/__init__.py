"""The claims of Jurca and Faltings."""
