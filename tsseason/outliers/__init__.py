"""The search for faults and real events: statistics, hypotheses and their priors."""
