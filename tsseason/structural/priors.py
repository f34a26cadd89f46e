"""
The priors of the structural model, each with its reason.

They keep a short series from setting a variance to zero, and shrink effects that it does not
have. Sizes are relative to a typical value, so that they hold in any units.
"""

import numpy as np

# The log variances of the noise, level, slope, seasonal, smooth seasonal and transient
# disturbances, relative to each other. The first five are near the average over the M3 series, and
# so is their spread. Only days and hours have the last.
LOG_VARIANCES = np.array([0, -0.3, -4.0, -2.0, -3.0, -0.3])
LOG_VARIANCES_SD = 2.4

# The log variance of the effects of single weekdays, working days, Easter and a month's length.
# An extra working day, worth a thirtieth of a month, then moves it by up to about a percent.
CALENDAR = np.array([-4.0, -4, -2, -2])
# That of a holiday: about one ordinary day's worth.
HOLIDAY = 0.0
# That by which one holiday differs from a country's others, in days or hours: a seventh of a day.
ONE_HOLIDAY = -4.0
# That of the first harmonic of a smooth cycle: a swing of about a tenth.
HARMONIC = -5.0
# How far the log variance of any such group of effects may lie from the above.
GROUP_SD = 2.5

# The time in which a transient falls to 1/e: in days, for daily data, and in hours within a day.
# The first is that of a spell of weather, and the second that of demand for electricity.
TRANSIENT_DAYS, TRANSIENT_HOURS = 2.0, 2.5

# Each season's noise is shrunk towards the common one as if by this many more years.
SEASON_POOLING = 6
# No series is taken to be more precise than this share of its level.
PRECISION = 1e-5
# A value counts for less beyond this many standard deviations from its interpolation.
DAMPED_BEYOND = 2.1
# No model is true, so the evidence for each scale is discounted.
EVIDENCE_DISCOUNT = 0.4
