"""
What is known of a series, whichever method completes it.

`series` reads the data, `totals` the low-frequency figures, and `reach` carries the one on to the
other. `options` says which values are wrong and which totals and bounds hold. `binding` turns all
that into the observations that the solver sees. On the way, `agreement` tells rounding from
contradiction, and `checks` refuses what the bounds forbid. Nothing here knows an error model.
"""
