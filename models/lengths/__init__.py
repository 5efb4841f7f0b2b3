"""The length-mixture model."""
