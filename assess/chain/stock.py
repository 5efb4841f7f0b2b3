"""Runs the chain for one stock, or for a batch of them."""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from ...core import InputError, Result
from ..outputs import write, write_files
from ..shell import command_text
from ..studies.batch import run_many
from ..tables import csv_bytes
from .advice import advise
from .settings import read_settings
from .stages import Stages


def run_stock(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    seed: int | None = None,
    bayes: bool = True,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Result:
    """Run every analysis that a stock's TOML file names, and write one report of the advice.

    Each stage has its own folder in `out`, and is not refitted while its inputs stay the same.
    """
    settings = read_settings(Path(file))
    if seed is not None:
        settings["seed"] = seed
    shown = sys.stderr.isatty() if progress is None else progress
    stages = Stages(settings, Path(out), bayes, shown, executor)
    stages.run()
    result = advise(stages)
    words = ["yearclass", "run", file, "--out", out, "--seed", settings["seed"]]
    result.command = command_text(words if bayes else [*words, "--no-bayes"])
    write(result, out, stages=list(stages.results.values()))
    return result


def run_batch(
    files: Sequence[Path],
    out: Path,
    *,
    seed: int | None,
    bayes: bool,
    executor: Executor | None,
    progress: bool | None,
) -> pd.DataFrame:
    """A row for each stock, also written as `stocks.csv`. One failure does not stop the others."""
    paths = [file.absolute() for file in files]
    names = [path.stem for path in paths]
    if len(set(names)) < len(names):
        names = [f"{path.parent.name}-{path.stem}" for path in paths]
    if len(set(names)) < len(names):
        raise InputError("Two of these stock files have the same name. Rename one.")
    tasks = {name: (path, out.absolute() / name) for name, path in zip(names, paths, strict=True)}
    outcomes = run_many(partial(_one, seed, bayes), tasks, executor=executor, progress=progress)
    table = pd.DataFrame(
        {"stock": name, **(value or {"status": "failed", "message": error})}
        for name, (value, error) in outcomes.items()
    )
    write_files(out, {"stocks.csv": csv_bytes(table)})
    return table


def _one(seed: int | None, bayes: bool, task: tuple[Path, Path]) -> dict[str, object]:
    with ThreadPoolExecutor(1) as in_turn:  # the stocks already fill the workers
        result = run_stock(*task, seed=seed, bayes=bayes, executor=in_turn, progress=False)
    above = result.extras.get("probability_above", xr.Dataset())
    return {
        "status": "done" if result.reliable else "unreliable",
        "message": result.findings[0],
        **{f"probability_above_{name}": float(above[name]) for name in above},
    }
