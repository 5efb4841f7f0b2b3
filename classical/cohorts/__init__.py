"""Catch-at-age estimators."""
