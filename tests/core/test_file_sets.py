"""A set of files is replaced all together, whatever stops the writer."""

import subprocess
import sys
from pathlib import Path

import pytest

from yearclass.core import Result
from yearclass.core.file_sets import record_of, replace_set, undo_unfinished

OLD = dict.fromkeys(["a", "tables/old", "z"], b"old")
NEW = dict.fromkeys(["a", "tables/new", "z"], b"new")
RENAMES = 7  # three out, three in, and the record

DYING_WRITER = f"""
import itertools, os, pathlib, sys
from yearclass.core.file_sets import replace_set

calls, replace = itertools.count(1), os.replace

def dying(*paths):
    if next(calls) == int(sys.argv[2]):
        os._exit(9)
    replace(*paths)

os.replace = dying
replace_set(pathlib.Path(sys.argv[1]), "set", {NEW})
"""


def kill_a_writer(folder, before_rename):
    ran = subprocess.run([sys.executable, "-c", DYING_WRITER, folder, str(before_rename)])
    assert ran.returncode == 9


def seen_in(folder):
    names = [name for name in OLD | NEW if (folder / name).exists()]
    return {name: (folder / name).read_bytes() for name in names}


def test_no_file_of_the_earlier_set_is_left(tmp_path):
    replace_set(tmp_path, "set", OLD)
    replace_set(tmp_path, "other", {"design": b"kept"})
    replace_set(tmp_path, "set", NEW)
    assert seen_in(tmp_path) == NEW
    assert (tmp_path / "design").read_bytes() == b"kept"


@pytest.mark.parametrize("rename", range(1, RENAMES + 1))
def test_a_kill_leaves_no_mixture_and_is_undone(tmp_path, rename):
    replace_set(tmp_path, "set", OLD)
    record = record_of(tmp_path, "set")
    kill_a_writer(tmp_path, rename)

    left = seen_in(tmp_path)
    assert len(set(left.values())) <= 1
    assert "z" not in left or left in (OLD, NEW)

    undo_unfinished(tmp_path)
    assert (seen_in(tmp_path), record_of(tmp_path, "set")) == (OLD, record)
    assert not list(tmp_path.glob(".partial*"))


def test_a_file_that_was_edited_after_a_kill_is_spared(tmp_path):
    replace_set(tmp_path, "set", OLD)
    kill_a_writer(tmp_path, 5)
    (tmp_path / "a").write_bytes(b"mine")
    undo_unfinished(tmp_path)
    assert seen_in(tmp_path) == OLD | {"a": b"mine"}


def test_loading_a_result_undoes_a_kill(tmp_path):
    replace_set(tmp_path, "set", {"result.nc": Result("growth", "Old").to_bytes()})
    kill_a_writer(tmp_path, 3)
    assert not (tmp_path / "result.nc").exists()
    assert Result.load(tmp_path / "result.nc").title == "Old"


def test_a_writer_at_work_is_left_alone(tmp_path, monkeypatch):
    replace = Path.replace

    def with_a_reader_coming_by(source, target):
        undo_unfinished(tmp_path)
        return replace(source, target)

    replace_set(tmp_path, "set", OLD)
    monkeypatch.setattr(Path, "replace", with_a_reader_coming_by)
    replace_set(tmp_path, "set", NEW)
    assert seen_in(tmp_path) == NEW
