"""The catch-at-age model, and forecasts from it."""
