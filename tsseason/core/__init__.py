"""
The estimator on bare arrays; nothing here knows a date.

Time runs along the last axis, so a set of k regressors on n periods has shape (k, n). A
`Problem` joins `Observations` to an `ErrorModel`. `estimation` searches for its parameters and
completes the series, and `inference` gives the standard errors.

There is one solver, `solver.system.Solver`. It takes any observations and any error model, and
every corrected value comes from it. The shortcuts give some of the same figures sooner:

``shortcuts.aggregated``
    The likelihood, in a search over rho: for AR(1) errors of one size with rho of at least 0,
    and observations that follow one another without overlap. `Whitener` chooses it.
``shortcuts.variance``
    The variances that `rho` averages over values of rho: for binding totals that need no links,
    if the normal equations are a narrow band.
``shortcuts.batch``
    Many series whose totals have the same periods, solved at shared values of rho and read off
    between them. `disaggregation.batching` chooses it, for eight or more with no bounds or logs.
``innovations.complete_innovations``
    Residuals in order of time, for a series that has no unknown value.

``tests/core/shortcuts`` holds each of them to the solver. `balancing` is a different
problem: a table of series under accounting rules, which is sparse but not banded.
"""
