"""`ConstrainedLS`: its formulas and lag terms, its results, and the format they are saved in."""
