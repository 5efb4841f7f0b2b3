import errno
import signal
from pathlib import Path

import pytest

from yearclass.assess.report.outputs import write_files
from yearclass.core import InputError

OLD, NEW = (dict.fromkeys("abc", content) for content in (b"old", b"new"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".json"}


def on_call(monkeypatch, method, number, happen):
    original, calls = getattr(Path, method), []

    def patched(*arguments):
        calls.append(arguments)
        if len(calls) == number:
            happen()
        return original(*arguments)

    monkeypatch.setattr(Path, method, patched)


def full_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(("method", "call"), [("write_bytes", 3), ("replace", 3), ("replace", 6)])
def test_a_failed_write_leaves_the_earlier_results(tmp_path, monkeypatch, method, call):
    write_files(tmp_path, OLD)
    on_call(monkeypatch, method, call, full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path, NEW)
    assert contents(tmp_path) == OLD


@pytest.fixture
def keyboard():
    """A process started in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("keyboard")
@pytest.mark.parametrize(("method", "call"), [("write_bytes", 2), ("replace", 2), ("replace", 5)])
def test_ctrl_c_leaves_the_earlier_results(tmp_path, monkeypatch, method, call):
    write_files(tmp_path, OLD)
    on_call(monkeypatch, method, call, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def test_an_unwritable_folder_is_found_before_the_fit(command, file):
    status, printed = command("demo", "--out", file("x") / "results")
    assert (status, "Cannot write" in printed, "Sampling" in printed) == (2, True, False)
