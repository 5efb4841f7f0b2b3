"""Figures from the literature that several parts of the package use."""

# The SD of log M about its prediction from longevity, from Hamel and Cope (2022).
M_LOG_SD = 0.31

# The share of unfished spawning per recruit that is a common target for fishing.
TARGET_SPR = 0.3
