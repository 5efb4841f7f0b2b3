"""Runs the chain for one stock, or for a batch of them."""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...core import InputError, Result
from ...core.files import files_among
from ...core.spelling import option
from ..advising import TABLES
from ..batch import run_many
from ..csv_files import csv_bytes
from ..options import ranges
from ..report.outputs import files_for, require_free, write, write_files
from ..report.shell import command_text
from ..subjects.whole_stock.summary import PROBABILITY_ABOVE
from .advice import advise
from .feeds import sections_to_run
from .settings import STAGES, read_settings
from .stages import Stages


class _Task(NamedTuple):
    file: Path
    out: Path


def run_stock(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    seed: int | None = None,
    bayes: bool = True,
    executor: Executor | None = None,
    progress: bool | None = None,
    tolerance: float | None = None,
) -> Result:
    """Run every analysis that a stock's TOML file names, and write one report of the advice.

    Each stage has its own folder in `out`, and is not refitted while its inputs stay the same. The
    stages are fitted in sequence, and not jointly.

    Parameters
    ----------
    file : str or Path
        The TOML file. It has a section for each analysis, named as its command is, with the `file`
        of its data and any of its options; and the sections [biology] and [yield]. Or a folder,
        which holds either a stock.toml or the files of a catch-at-age assessment.
    out : str or Path
        The folder for the results.
    seed : int, optional
        The seed to use in place of the file's, which is 1 by default.
    bayes : bool, default True
        Whether to fit the Bayesian models as well as the classical methods.
    executor : concurrent.futures.Executor, optional
        Where to run a stage's many fits. By default, in local processes.
    progress : bool, optional
        Whether to say what is being fitted. By default, only on a terminal.
    tolerance : float, optional
        How near a point estimate must be, as a share of itself, in place of the file's. That is
        0.2 by default.

    Returns
    -------
    Result
        The reference points `fmax`, `f01` and `f_spr`, with `current_f` (all per year) and
        `f_over_f01`. The extra "probability_above" has the chance that F is above each point, and
        "uncertainty" what widens the advice. After catch at age with SSB, or surplus production,
        there are also `fmsy`, `msy`, `b_over_bmsy` and `f_over_fmsy`, and the extras "kobe",
        "catch_options" and "harvest_rule".

    Examples
    --------
    >>> from pathlib import Path
    >>> import pandas as pd
    >>> from yearclass import assess
    >>> made_up = {"age": [1, 2, 3, 4, 8], "length": [16, 27, 35, 42, 55]}
    >>> pd.DataFrame(made_up).to_csv("ages.csv", index=False)
    >>> lines = ["[biology]", "m = 0.3", "[growth]", 'file = "ages.csv"']
    >>> _ = Path("stock.toml").write_text("\\n".join(lines))
    >>> advice = assess.run_stock("stock.toml", "advice", bayes=False)
    >>> round(float(advice.classical[0]["f01"]), 2)
    0.14
    """
    _require_possible(seed, tolerance)
    stock = read_settings(Path(file))
    require_free_for_stocks([Path(file)], Path(out))
    if seed is not None:
        stock = replace(stock, seed=seed)
    if tolerance is not None:
        stock = replace(stock, tolerance=float(tolerance))
    if progress is None:
        progress = sys.stderr.isatty()

    stages = Stages(stock, Path(out), bayes, progress, executor)
    stages.run()
    result = advise(stages)

    words = ["yearclass", "run", file, "--out", out, "--seed", str(stock.seed)]
    if not bayes:
        words.append("--no-bayes")
    if tolerance is not None:
        words += ["--tolerance", str(tolerance)]
    result.command = command_text(words)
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
    tolerance: float | None = None,
) -> pd.DataFrame:
    """A row for each stock, also written as `stocks.csv`. One failure does not stop the others."""
    _require_possible(seed, tolerance)
    paths = [file.absolute() for file in files]
    tasks = {
        name: _Task(path, out.absolute() / name)
        for name, path in zip(_stock_names(paths), paths, strict=True)
    }
    run_one = partial(_run_one, seed=seed, bayes=bayes, tolerance=tolerance)
    outcomes = run_many(run_one, tasks, executor=executor, progress=progress)

    rows = []
    for name, outcome in outcomes.items():
        if outcome.error:
            rows.append({"stock": name, "status": "failed", "message": outcome.error})
        else:
            rows.append({"stock": name, **outcome.value})
    table = pd.DataFrame(rows)
    write_files(out, {"stocks.csv": csv_bytes(table)})
    return table


def require_free_for_stocks(files: Sequence[Path], out: Path) -> None:
    """Check every folder that the stock or the batch will write to, against all its inputs."""
    if len(files) == 1:
        folders = [out]
    else:
        folders = [out / name for name in _stock_names([file.absolute() for file in files])]

    inputs = list(files)
    names_in = dict.fromkeys(folders, files_for(TABLES, {}))
    for file, folder in zip(files, folders, strict=True):
        with suppress(InputError):  # it is reported when that stock is run
            sections = sections_to_run(read_settings(file))
            inputs += files_among(sections)
            for name, section in sections.items():
                names_in[folder / name] = files_for(STAGES[name].tables, section)
                if section.get("group"):
                    names_in[folder] = files_for(TABLES, section)

    if len(files) > 1:
        require_free(out, ["stocks.csv"], inputs)
    for folder, names in names_in.items():
        require_free(folder, names, inputs)


def _require_possible(seed: int | None, tolerance: float | None) -> None:
    if seed is not None:
        ranges.SEED.require(option("seed"), seed)
    if tolerance is not None:
        ranges.POSITIVE_SHARE.require(option("tolerance"), tolerance)


def _stock_names(paths: Sequence[Path]) -> list[str]:
    """A different name for each: its file's, or else its folder's and its file's."""
    names = [path.stem for path in paths]
    if len(set(names)) < len(names):
        names = [f"{path.parent.name}-{path.stem}" for path in paths]
    if len(set(names)) < len(names):
        raise InputError("Two of these stock files have the same name. Rename one.")
    return names


def _run_one(
    task: _Task, seed: int | None, bayes: bool, tolerance: float | None
) -> dict[str, object]:
    """One stock's row of `stocks.csv`."""
    with ThreadPoolExecutor(1) as in_turn:  # the stocks already fill the workers
        result = run_stock(
            *task, seed=seed, bayes=bayes, executor=in_turn, progress=False, tolerance=tolerance
        )

    row: dict[str, object] = {
        "status": "done" if result.reliable else "unreliable",
        "message": result.findings[0],
    }
    above = PROBABILITY_ABOVE.of(result)
    if above is not None:
        row |= {f"probability_above_{point}": float(above[point]) for point in above}
    return row
