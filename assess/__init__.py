"""Whole analyses, the comparison of their two answers, and what is written for the reader."""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported on first use, so that
# `yearclass --help` loads nothing heavy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
