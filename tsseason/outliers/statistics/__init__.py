"""
What the data say, before any hypothesis is weighed.

Each file builds on those before it: `recorded` marks gaps, zeros and repeats; `zeros` gives the
chance of a zero; `departures` compares each value with its interpolation, which `deletions` takes
from the structural model; `stretches` adds that up over runs of periods; and `candidates` chooses
the runs that are worth weighing.
"""
