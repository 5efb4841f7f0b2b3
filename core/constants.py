"""Figures from the literature that several parts of the package use."""

# Hamel and Cope (2022): the median of M times the greatest age, and the SD of log M about that.
M_TIMES_MAX_AGE = 5.4
M_LOG_SD = 0.31

# The last years whose F, selectivity and biology are taken to carry on, as is usual in advice.
RECENT_YEARS = 3

# The share of unfished spawning per recruit that is a common target for fishing.
TARGET_SPR = 0.3
