"""
What is known of a series, whichever method completes it.

`series` reads the data, and `totals` the low-frequency figures. `options` says which values are
wrong and which totals and bounds hold. `binding` turns all that into the observations that the
solver sees, with the `checks` on the way. Nothing here knows a regressor or an error model.
"""
