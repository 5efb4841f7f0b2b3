"""The quick route: the log-density as a tape, sampled by nutpie.

`lowering` copies the PyTensor graph onto a tape with the data filled in, and the compiled
`evaluator` runs that tape. nutpie calls it as a C function, with no Python in between.
"""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...core.errors import InputError
from . import compat
from .density import Chains, Density, RouteError
from .lowering import lower
from .progress import Progress
from .sampler import CHAINS, Settings, start_of_chain
from .tape import Operand, Recording, Slots, Tape

if TYPE_CHECKING:
    from pyarrow import RecordBatch
    from pytensor.graph.basic import Variable

    from .preconditioner import Preconditioner
    from .tensor_graph import LogDensity

# `evaluator.density` as Python calls it.
_C_FUNCTION = ctypes.CFUNCTYPE(
    ctypes.c_int64,  # the status that it returns
    ctypes.c_uint64,  # size
    ctypes.c_void_p,  # position
    ctypes.c_void_p,  # gradient
    ctypes.c_void_p,  # result
    ctypes.c_void_p,  # table
)

# nutpie's own work in a step, in nanoseconds on the benchmark machine.
_STEP_WORK = 2000
_COORDINATE_WORK = 15

# ArviZ's name for each statistic that is kept, and nutpie's.
_NUTPIE_NAMES = {"diverging": "diverging", "lp": "logp", "energy": "energy", "n_steps": "n_steps"}

_SECONDS_BETWEEN_LOOKS = 1
_STEPS_TAKEN = -1  # the entry of the table in which the evaluator counts them

_compiling = threading.Lock()


class TapedDensity(Density):
    """With a `preconditioner`, its positions are that preconditioner's coordinates."""

    sampler = "nuts"

    def __init__(
        self, log_density: LogDensity, preconditioner: Preconditioner | None = None
    ) -> None:
        super().__init__(log_density)
        with _inside("The tape"):
            # Held here for as long as the table points at its arrays.
            self.recording = _record(log_density, preconditioner)
        self._table = _address_table(self.recording)
        self.step_work = self.recording.work() + _STEP_WORK + _COORDINATE_WORK * len(self.start)

        with _compiling, _inside("Numba"):
            from . import cache, evaluator

            self._code = cache.compiled(evaluator.density, evaluator.DENSITY_SIGNATURE)
            self._copy = cache.compiled(evaluator.copy, evaluator.COPY_SIGNATURE)
        self.origin = self._code.origin
        self._evaluate = _C_FUNCTION(self._code.address)

        if preconditioner is None:
            self._check_start(self(self.start)[0])

    def preconditioned(self, preconditioner: Preconditioner) -> TapedDensity:
        """The same log-density, as a function of the preconditioner's coordinates."""
        return TapedDensity(self._log_density, preconditioner)

    def __call__(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        values, gradients = self.with_gradients(np.asarray(position)[None])
        return float(values[0]), gradients[0]

    def at_each(self, positions: np.ndarray) -> np.ndarray:
        return self.with_gradients(positions)[0]

    def with_gradients(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log-density of each row, and its gradient."""
        positions = np.ascontiguousarray(positions, float)
        count, size = positions.shape
        gradients = np.zeros_like(positions)
        values = np.empty(count)

        # Asking NumPy for an address takes longer than a small model's density, so ask once.
        first_position = positions.ctypes.data
        first_gradient = gradients.ctypes.data
        first_value = values.ctypes.data
        table = self._table.ctypes.data
        item_bytes = values.itemsize

        for row in range(count):
            offset = row * size * item_bytes
            value = first_value + row * item_bytes
            if self._evaluate(size, first_position + offset, first_gradient + offset, value, table):
                values[row] = -np.inf
        return values, gradients

    def run(self, centre: np.ndarray, settings: Settings, seed: int, progress: Progress) -> Chains:
        size = len(self.start)
        self._table[_STEPS_TAKEN] = 0

        def start(chain_seed: int) -> np.ndarray:
            return start_of_chain(centre, settings, np.random.default_rng(chain_seed))

        # The chains already fill the cores.
        with threadpool_limits(1), _inside("nutpie"):
            model = compat.nutpie_model(
                size, self._code.address, self._copy.address, self._table, start
            )
            running = compat.import_quietly("nutpie").sample(
                model,
                chains=CHAINS,
                cores=min(CHAINS, os.cpu_count() or 1),
                draws=settings.draws * settings.thin,
                tune=settings.tune,
                target_accept=settings.target_accept,
                maxdepth=settings.depth,
                seed=seed,
                progress_bar=progress.shows_bars,
                return_raw_trace=True,
                blocking=False,  # a blocking call would answer Ctrl-C with half a sample
                **compat.adaptation(settings.low_rank),
            )
            try:
                draw_tables, stat_tables = self._wait(running, progress).get_arrow_trace()
            except KeyboardInterrupt:
                running.cancel()
                raise

            stats = {}
            for name, nutpie_name in _NUTPIE_NAMES.items():
                stats[name] = _column(stat_tables, nutpie_name)[..., 0]
            positions = _column(draw_tables, "position")

        after_tuning = {name: values[:, settings.tune :] for name, values in stats.items()}
        return Chains(positions[:, settings.tune :], after_tuning, int(stats["n_steps"].sum()))

    def _wait(self, running: Any, progress: Progress) -> Any:
        """nutpie's result, with a look at the number of steps taken every so often."""
        while True:
            try:
                return running.wait(timeout=_SECONDS_BETWEEN_LOOKS)
            except TimeoutError:
                if not progress.shows_bars:
                    progress.advance(int(self._table[_STEPS_TAKEN]))


@contextmanager
def _inside(part: str) -> Iterator[None]:
    """Whatever fails in this part of the quick route, the other route may still work."""
    try:
        yield
    except (MemoryError, InputError):
        raise
    except NotImplementedError as error:
        raise RouteError(str(error)) from error
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0]
        message = f"{part} did not work as expected ({type(error).__name__}: {first_line})."
        raise RouteError(message) from error


def _column(tables: Sequence[RecordBatch], name: str) -> np.ndarray:
    """A column of the chains' tables, as (chain, step, element)."""
    pyarrow = compat.import_quietly("pyarrow")
    columns = []
    for table in tables:
        column = pyarrow.array(table.column(name))
        steps = len(column)
        if name == "position":  # each entry is a list
            column = column.flatten()
        columns.append(column.to_numpy(zero_copy_only=False).reshape(steps, -1))
    return np.stack(columns)


def _record(log_density: LogDensity, preconditioner: Preconditioner | None) -> Recording:
    """The graph as a tape, with the data filled in."""
    size = sum(start.size for start in log_density.starts.values())
    tape = Tape(size)
    position = Slots(np.arange(size))
    if preconditioner is not None:
        position = preconditioner.record(tape, position)

    known: dict[Variable, Operand] = dict(log_density.data)
    first = 0
    for name, start in log_density.starts.items():
        numbers = position.numbers[first : first + start.size]
        known[log_density.parameters[name]] = Slots(numbers.reshape(start.shape))
        first += start.size

    total = lower(tape, log_density.output, known)
    return tape.finish(Slots(tape.slots(total)))


def _address_table(recording: Recording) -> np.ndarray:
    """Where the recording's arrays lie and how long they are, in the evaluator's order."""
    entries = []
    for array in (recording.rows, recording.indices, recording.constants):
        entries += [array.ctypes.data, len(array)]
    return np.array([*entries, recording.slot_count, 0], np.int64)
