"""What an analysis keeps beside its estimates, such as a forecast, for figures and later stages."""

from dataclasses import dataclass

import xarray as xr

from ...core import Result


@dataclass(frozen=True)
class Extra:
    """One entry of `Result.extras`. The code that writes it and that reads it share this object.

    Its name is a path in `result.nc`, and so must never change.
    """

    name: str

    def store(self, result: Result, data: xr.Dataset) -> None:
        """Keep `data` in the result."""
        result.extras[self.name] = data

    def of(self, result: Result) -> xr.Dataset | None:
        """The entry, or None if this result has none."""
        return result.extras.get(self.name)
