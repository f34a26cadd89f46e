"""
Make the parts of a table add up to their totals in every period.

`function` has the steps of `reconcile`. They are `inputs` and `kept` (the totals over time), then
`core.balancing`, and then `results` with its `reporting`, or else `contradictions`.
"""

from tsseason.disaggregation.reconciliation.function import reconcile
from tsseason.disaggregation.reconciliation.results import Reconciliation

__all__ = ["Reconciliation", "reconcile"]
