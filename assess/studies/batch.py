"""Runs many tasks on any executor, keeping each result as it arrives."""

import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from loky import ProcessPoolExecutor, cpu_count
from rich.console import Console
from rich.progress import track

from ...core import InputError
from ...core.errors import quietly
from ...core.files import write_whole


class Outcome(NamedTuple):
    """A task's value, or else why it failed."""

    value: Any = None
    error: str = ""


def run_many(
    function: Callable[[Any], Any],
    tasks: Mapping[str, Any],
    *,
    executor: Executor | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> dict[str, Outcome]:
    """Call `function` on each named task, in local processes or on the `executor` given.

    A task that fails gives an `Outcome` with an `error`, and the others go on. With a `resume`
    folder, each value is kept there as JSON under its task's name, and is not computed again.
    """
    folder = None if resume is None else Path(resume)
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    done = {name: kept for name in tasks if folder and (kept := _recall(folder, name))}
    left = {name: task for name, task in tasks.items() if name not in done}
    shown = sys.stderr.isatty() if progress is None else progress
    arriving = _on(executor, function, left) if executor else _locally(function, left)
    console = Console(stderr=True)
    for name, outcome in track(arriving, "Fitting", len(left), console=console, disable=not shown):
        done[name] = outcome
        if folder and not outcome.error:
            write_whole(_entry(folder, name), json.dumps(outcome.value).encode())
    return {name: done[name] for name in tasks}


@contextmanager
def dask_executor(address: str | None) -> Iterator[Executor | None]:
    """The executor of the Dask scheduler at `address`, or None for local processes."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'.") from error
    try:
        client = Client(address, set_as_default=False, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False)


def _attempt(function: Callable[[Any], Any], task: Any) -> Outcome:
    with quietly():
        try:
            return Outcome(function(task))
        except InputError as error:
            return Outcome(error=str(error))
        except Exception as error:
            return Outcome(error=f"{type(error).__name__}: {error}")


def _on(
    executor: Executor,
    function: Callable[[Any], Any],
    tasks: Mapping[str, Any],
    retry: bool = False,
) -> Iterator[tuple[str, Outcome]]:
    """With `retry`, tasks that were lost with a dying worker are left for the caller."""
    futures = {}
    try:
        with suppress(*[BrokenExecutor] * retry):
            for name, task in tasks.items():
                futures[executor.submit(_attempt, function, task)] = name
        for future in as_completed(futures):
            if (error := future.exception()) is None:
                yield futures[future], future.result()
            elif not (retry and isinstance(error, BrokenExecutor)):
                yield futures[future], Outcome(error=f"The worker failed: {error}")
    finally:
        if not retry:
            for future in futures:
                future.cancel()


def _locally(
    function: Callable[[Any], Any], tasks: Mapping[str, Any]
) -> Iterator[tuple[str, Outcome]]:
    left = dict(tasks)
    while left:
        with _pool(min(cpu_count(), len(left))) as pool:
            for name, outcome in _on(pool, function, dict(left), retry=True):
                del left[name]
                yield name, outcome
        if left:  # a worker died: the oldest task runs alone, so that only the guilty one fails
            name = next(iter(left))
            with _pool(1) as pool:
                yield from _on(pool, function, {name: left.pop(name)})


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    # loky's workers do not import the user's script, so it needs no __main__ guard.
    pool = ProcessPoolExecutor(workers, env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _entry(folder: Path, name: str) -> Path:
    return folder / f"{hashlib.sha256(name.encode()).hexdigest()[:32]}.json"


def _recall(folder: Path, name: str) -> Outcome | None:
    try:
        return Outcome(json.loads(_entry(folder, name).read_bytes()))
    except (OSError, ValueError):
        return None
