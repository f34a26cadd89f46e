"""
Make a table of series meet linear rules: the arrays behind `reconcile`.

`table` states the problem, `adjustment` solves it, and `variance` gives the errors that remain.
"""
