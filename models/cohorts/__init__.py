"""The catch-at-age model, and forecasts from it.

`separable` holds the model and its equations. Its parts are `fishing` (F), `abundance` (N), and
the two kinds of observation, `catches` and `surveys`.
"""
