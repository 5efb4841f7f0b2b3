"""Builds the Dataset that every classical estimator returns."""

import json
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .errors import warn
from .quantities import describe


class Estimates:
    """Collects estimates as `name`, `name_se`, `name_lower`, `name_upper` and `name_flag`.

    Nothing is rounded or clipped. A value outside its quantity's range is kept and flagged;
    one that is not finite becomes NaN, with the reason as its flag.
    """

    def __init__(self, method: str, **coords: Any) -> None:
        self.method = method
        self.coords = coords
        self.variables: dict[str, Any] = {}
        self.warnings: list[str] = []

    def add(
        self,
        name: str,
        value: ArrayLike,
        dims: tuple[str, ...] = (),
        *,
        se: ArrayLike | None = None,
        interval: tuple[ArrayLike, ArrayLike] | None = None,
        undefined: ArrayLike = "the method gives no value here",
        doubt: ArrayLike = "",
    ) -> None:
        """`undefined` explains missing values, and `doubt` flags values that exist."""
        values = np.asarray(value, dtype=float)
        known = np.isfinite(values)
        label, lower, upper = describe(name)
        flag = np.where(values < lower, f"impossible: below {lower:g}", np.asarray(doubt, str))
        flag = np.where(values > upper, f"impossible: above {upper:g}", flag)
        flag = np.where(known, flag, np.char.add("undefined: ", np.asarray(undefined, str)))
        self.variables[name] = (dims, np.where(known, values, np.nan), {"long_name": label})
        self.variables[f"{name}_flag"] = (dims, flag)
        low, high = interval or (None, None)
        for suffix, part in (("se", se), ("lower", low), ("upper", high)):
            if part is not None:
                self.detail(f"{name}_{suffix}", np.where(known, part, np.nan), dims)

    def detail(self, name: str, value: ArrayLike, dims: tuple[str, ...] = ()) -> None:
        """Keep working figures that belong with the result but are not compared."""
        values = np.asarray(value)
        if values.dtype.kind == "f":
            values = np.where(np.isfinite(values), values, np.nan)
        self.variables[name] = (dims, values)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        warn(message)

    def dataset(self, **attrs: Any) -> xr.Dataset:
        attrs = {"method": self.method, "warnings": json.dumps(self.warnings), **attrs}
        return xr.Dataset(self.variables, coords=self.coords, attrs=attrs)


def estimated_names(dataset: xr.Dataset) -> list[str]:
    return [str(name) for name in dataset.data_vars if f"{name}_flag" in dataset]


def stored_warnings(result: xr.Dataset | xr.DataTree) -> list[str]:
    return list(json.loads(result.attrs.get("warnings", "[]")))
