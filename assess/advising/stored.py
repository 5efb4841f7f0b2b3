"""What the advice keeps in a result.

Its attributes are the fields of `stock.Names`, and the medians of `fmsy`, `limit` and `trigger`.
"""

from ...core.result import Extra

# `b_over_bmsy` and `f_over_fmsy` in the last year, `msy`, `fmsy`, and `bmsy` or `ssb_msy`.
MSY_DRAWS = Extra("msy_draws")  # each has the attribute `prior_driven`
MSY_POINT = Extra("msy_point")  # as a classical result
KOBE = Extra("kobe")  # the median ratios by `year`, and the `probability` of each `quadrant`
CATCH_OPTIONS = Extra("catch_options")  # by `option`; and `risk_of_catch`, by `trial_catch`
HARVEST_RULE = Extra("harvest_rule")  # by `quantile` and `year`
RECRUIT_CURVES = Extra("recruit_curves")  # for catch at age: the pairs, and the curves on a grid
WHY_NONE = Extra("no_advice")  # it has only the attribute `reason`

ALL_OF_THE_ADVICE = (MSY_DRAWS, MSY_POINT, KOBE, CATCH_OPTIONS, HARVEST_RULE, RECRUIT_CURVES)

# The labels on `option`. Any other is labelled by its F or its catch.
BY_THE_RULE = "the harvest rule"
AT_FMSY = "Fmsy"
NO_FISHING = "no fishing"
PRESENT_F = "the present F"
AT_F01 = "F0.1"
AT_TRIGGER = "ending at the trigger"
AT_LIMIT = "ending at the limit"
LARGEST_SAFE = "the largest within the risk"
BY_POINT_ESTIMATES = "Fmsy, by point estimates alone"

# The labels on `quadrant`.
SAFE = "neither"
OVERFISHING = "overfishing"  # F is above Fmsy
OVERFISHED = "overfished"  # the stock is below Bmsy
BOTH = "both"
