"""The source papers' tables, computed again from the bundled data."""
