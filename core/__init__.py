"""Validated data, the readers that make them, bundled data sets, and the result format."""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported on first use, so that
# `yearclass --help` does not wait for pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
