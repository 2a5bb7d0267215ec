"""Each paper's claims, tables and figures, recomputed by the general solvers."""
