"""
The estimator on bare arrays; nothing here knows a date.

Time runs along the last axis, so a set of k regressors on n periods has shape (k, n).
"""
