"""
The priors of the search, each with its reason.

Counts are those expected in a whole series, so a long series raises no more false alarms than a
short one. Sizes are shares of the level, so nothing depends on units. The values were chosen on
the M3 series and on records of births, vaccinations, infections and water use;
``benchmarks/repair.py`` scores them.
"""

# How many faults of each kind a series is expected to hold.
LATE_BOOKINGS = 1.6
# Amounts are booked late far more often than early, and seldom so early as to leave nothing.
EARLY_BOOKINGS, EARLY_OF_EVERYTHING = 0.04, 0.3
# A period with nothing in a series that always has something is certain to be an event. Only the
# ratio of these two matters, and in the records it is nearly always a report that came late.
STOPPAGES, CLOSURES = 2.0, 0.04
# That holds once the catch-up is so many standard deviations high, plus so many times the log of
# its length, since a longer one has more chances to be high by luck.
CATCH_UP_SHOWS, PER_FURTHER_PERIOD = 0.0, 1.0
# Both are halved once a series has so many zeros by chance, since it then needs neither.
ZEROS_THAT_HALVE = 4.0
# A gap in the data is more often a lost value than one that is added to the next.
UNREPORTED_GAPS = 0.25
RESHUFFLES, EVEN_SPREADS, STALE_VALUES = 0.03, 0.05, 0.01

# How many real events of each kind it is expected to hold.
DIPS = PEAKS = 0.8
REBOUNDS, STOCKPILINGS, DISTURBANCES = 0.05, 0.05, 0.05
DISTURBED_CYCLES, STUCK_VALUES, LEVEL_SHIFTS = 0.05, 0.03, 0.4
# Demand that is put off comes back slowly, while a backlog is cleared in bulk. A catch-up below
# this share of the level makes a real event so many times likelier for each further period.
SLOW_CATCH_UP, SLOW_ODDS = 0.22, 8.0

# Each event that is found makes another of its kind likelier, by this many. Closures count for
# less, since on their own they are hard to tell from reports that are made up only in part.
LEARNED, LEARNED_OF_CLOSURES = 1.0, 0.05

# Lengths follow power laws, so that none is ruled out. A run of zeros counts as one period.
HELD_POWER, BOOKED_POWER, EARLY_POWER = 2.0, 2.5, 4.0
REAL_POWER, RECOVERY_POWER = 1.7, 1.3
# Each period costs this much more, in logs, or a noisy series would be one long event.
LENGTH_DECAY = 0.1
# The chance that a disturbance, which may go either way, lasts another period.
DISTURBANCE_GOES_ON = 0.75

# A value that is cut keeps any share of itself, or with this chance turns negative.
NEGATIVE = 0.03
# The median of what is added to a value. The tail is that of 1/x², so any size is possible.
EXCESS = 0.5
# Half of real events are mild, with this mean size.
MILD = 0.12
# The chance that an event skips one of its periods, and that it stops the series a second time.
SKIPPED, STOPS_AGAIN = 0.02, 0.03
# The chance that an event gives two periods the same value, and then the next one too.
TIES, TIES_GO_ON = 0.02, 0.8
# A typical level shift.
SHIFT_SIZE = 0.3
# Amounts far below this are not worth calling faults.
LEAST_MOVE = 0.05

# The degrees of freedom of ordinary noise. Events account for the far tails.
NOISE_DF = 10.0
# The most that the movements of the level are given, however long the series.
LEVEL_DF = 100.0
# Those of the sum of a fault, the factor on its variance, and the share of the gross departure
# that it may be off by: real backlogs are seldom cleared to the last item.
SUM_DF, SUM_INFLATION, SUM_SLACK = 4.0, 1.3, 0.03
# A catch-up falls short more often than it overshoots: the two sides differ by this share.
SUM_SKEW = 0.2
# After a real event the net departure is of the order of the gross one, D. Its density near zero
# is this over D.
REAL_SUM_DENSITY = 0.4

# A value below this share of the usual one is as good as no report.
NEXT_TO_NOTHING = 0.08
# The odds that a series makes a habit of reporting its zeros late; the slope of the log of a value
# on the log of the periods that it then covers, with its spread; and the share of runs concerned.
# The slope would be 1 if no zero were ever real.
HABIT_ODDS, HABIT_SLOPE, HABIT_SLOPE_SD, HABIT_SHARE = 0.25, 0.6, 0.3, 0.88
# The share of what noise could bring down to zero that is expected to be zero, before any is seen.
UNSEEN_ZEROS = 0.005

# The log odds that other years must give a holiday that nobody named, and the error of any
# holiday's effect, as a share of it.
HOLIDAY_EVIDENCE, HOLIDAY_MISFIT = 9.0, 0.3

# A date is a holiday if most years are this many standard deviations off on it, and the chance of
# that in the other years is below this.
RECURS_BEYOND, RECURS_BY_CHANCE = 2.5, 0.04

# A shock of this depth tends to have an onset and a recovery, which may be off by this share of it.
DEEP, UNSETTLED = 0.15, 0.35

# A fault is repaired at these odds, when alpha is USUAL_ALPHA. Anything closer changes nothing.
REPAIR_ODDS, USUAL_ALPHA = 2.0, 0.01
# A real event is reported, and kept out of the fit, at this probability.
EVENT_PROBABILITY = 0.75
