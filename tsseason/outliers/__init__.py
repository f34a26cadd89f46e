"""
The search for faults and real events in one series.

`screening.screen` is the way in, and `findings` is what comes out. From a robust `start`, `search`
goes through rounds. In each, `statistics` measures how the values depart from the structural model,
`hypotheses` weighs each explanation of each stretch (a run of consecutive periods), and `partition`
turns those odds into probabilities. `verdicts` reads the faults from them, and `shifts` and
`holidays` add to the model what the round has shown. Every prior is in `priors`.
"""
