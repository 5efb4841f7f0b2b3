"""Everything that differs between the PyMC 5 and PyMC 6 stacks, or reaches inside nutpie."""

import dataclasses
import importlib
import inspect
import logging
import sys
import warnings
from collections.abc import Callable, Mapping
from functools import cache, wraps
from types import SimpleNamespace
from typing import Any

import numpy as np
import xarray as xr

logging.getLogger("pytensor.tensor.blas").setLevel(logging.ERROR)
_BLAS_NOTICE = "PyTensor could not link to a BLAS"


def import_quietly(name: str) -> Any:
    """Import without two notices that mean nothing to our users."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing")
        module = importlib.import_module(name)
    warnings.filterwarnings("ignore", _BLAS_NOTICE)
    if "arviz" in sys.modules:
        _let_old_arviz_take_trees()
    return module


@cache
def _let_old_arviz_take_trees() -> None:
    """ArviZ 0.x refuses a DataTree. Convert it on the way in, and leave all else as it was."""
    az: Any = sys.modules["arviz"]
    if not az.__version__.startswith("0."):
        return
    target = "convert_to_inference_data"
    original = getattr(az, target)

    @wraps(original)
    def convert(obj: Any, **options: Any) -> Any:
        return original(az.from_datatree(obj) if isinstance(obj, xr.DataTree) else obj, **options)

    for name, module in list(sys.modules.items()):
        if name.split(".")[0] == "arviz" and vars(module).get(target) is original:
            setattr(module, target, convert)


def log_density_graph(model: Any, names: list[str]) -> tuple[Any, dict[str, Any], list[Any]]:
    """A `pm.Model`'s log-density, its unconstrained variables by name, and its data."""
    output = model.logp()
    inputs = import_quietly("pytensor.graph.traversal").graph_inputs([output])
    shared = [variable for variable in inputs if hasattr(variable, "get_value")]
    return output, {name: model.rvs_to_values[model[name]] for name in names}, shared


def nutpie_model(
    size: int, density: int, copy: int, table: np.ndarray, start: Callable[[int], np.ndarray]
) -> Any:
    """Wrap the addresses of two C functions as a model that nutpie samples without the GIL."""
    kind = import_quietly("nutpie.compile_pymc").CompiledPyMCModel
    fields: dict[str, Any] = dict.fromkeys(field.name for field in dataclasses.fields(kind))
    fields |= {
        "compiled_logp_func": SimpleNamespace(address=density),
        "compiled_expand_func": SimpleNamespace(address=copy),
        "initial_point_func": start,
        "user_data": table,
        "n_expanded": size,
        "shape_info": (["position"], [slice(0, size)], [(size,)]),
        "dims": {},
        "_n_dim": size,
        "_coords": {},
    }
    return kind(**fields)


def adaptation(low_rank: bool) -> dict[str, Any]:
    if "adaptation" in inspect.signature(import_quietly("nutpie").sample).parameters:
        return {"adaptation": "low_rank" if low_rank else "diag"}
    return {"low_rank_modified_mass_matrix": low_rank}


def leave_one_out(trees: Mapping[str, xr.DataTree], variable: str) -> xr.Dataset:
    """Each model's expected log predictive density, worst Pareto k and stacking weight."""
    az = import_quietly("arviz")
    old = az.__version__.startswith("0.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # high Pareto k is returned, and reported by the caller
        scores = {}
        for name, tree in trees.items():
            groups = {group: tree[group].to_dataset() for group in ("posterior", "log_likelihood")}
            data = az.InferenceData(**groups) if old else xr.DataTree.from_dict(groups)
            scores[name] = az.loo(data, var_name=variable, pointwise=True, reff=1.0)
        rounding = {} if old else {"round_to": "none"}
        weights = az.compare(scores, method="stacking", **rounding)["weight"]
    return xr.Dataset(
        {
            "elpd": ("curve", [s.elpd_loo if old else s.elpd for s in scores.values()]),
            "pareto_k": ("curve", [float(s.pareto_k.max()) for s in scores.values()]),
            "weight": ("curve", [float(weights[name]) for name in scores]),
        },
        coords={"curve": list(scores)},
    )
