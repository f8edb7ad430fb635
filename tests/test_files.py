import csv
import errno
import io
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import bathtub
from bathtub.disk.files import csv_bytes, publish, unguard_cell, xlsx_bytes

OLD, NEW = {"a": b"old a", "b": b"old b"}, {"a": b"new a", "b": b"new b", "c": b"new c"}
FORMULAS = ["=1+1", "+1", "-x", "@SUM(A1)", "'=quoted"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}


@pytest.mark.parametrize(("step", "failing_call"), [("fsync", 1), ("fsync", 3), *(("replace", n) for n in range(1, 5))])
@pytest.mark.parametrize(
    "fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()], ids=["full", "ctrl-c"]
)
def test_a_failure_at_any_step_leaves_the_earlier_set(tmp_path, monkeypatch, step, failing_call, fault):
    publish(tmp_path, OLD)
    real, calls = getattr(os, step), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == failing_call:
            raise fault
        return real(*arguments)

    monkeypatch.setattr(os, step, failing)
    with pytest.raises((bathtub.BathtubError, KeyboardInterrupt)):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def test_a_kill_midway_leaves_whole_files_and_is_undone_by_the_next_writer(tmp_path):
    publish(tmp_path, OLD)
    script = f"""
import os
from bathtub.disk.files import publish
real = os.replace
os.replace = lambda source, target: os._exit(9) if str(target).endswith("b") else real(source, target)
publish({str(tmp_path)!r}, {NEW!r})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert contents(tmp_path) == {"a": b"new a", "b": b"old b"}
    publish(tmp_path, {"d": b"d"})
    assert contents(tmp_path) == OLD | {"d": b"d"}


@pytest.fixture
def locked(monkeypatch):
    """Maps a path to how many more times it can be moved, replaced or removed before Windows would refuse."""
    allowed = {}

    def guarded(real):
        def call(*paths, **options):
            for path in allowed.keys() & set(map(Path, paths)):
                if allowed[path] == 0:
                    raise PermissionError(errno.EACCES, "Access is denied")
                allowed[path] -= 1
            return real(*paths, **options)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return allowed


@pytest.mark.parametrize("name", list(OLD))
def test_a_file_open_elsewhere_is_named_and_the_rest_are_restored(tmp_path, locked, name):
    publish(tmp_path, OLD)
    locked[tmp_path / name] = 0
    with pytest.raises(bathtub.BathtubError, match=r"unchanged\. Close the file") as caught:
        publish(tmp_path, {"c": b"new c"} | NEW)
    assert f"{tmp_path / name}:" in str(caught.value)
    assert contents(tmp_path) == OLD and not (tmp_path / ".bathtub-staging").exists()
    publish(tmp_path, {"d": b"d"})  # the lock is no obstacle to other files


def test_a_file_that_cannot_be_read_for_its_backup_is_named(tmp_path, monkeypatch):
    publish(tmp_path, OLD)
    copy = shutil.copy2

    def refusing(source, target):
        if source.name == "b":
            raise PermissionError(errno.EACCES, "Permission denied")
        return copy(source, target)

    monkeypatch.setattr(shutil, "copy2", refusing)
    with pytest.raises(bathtub.BathtubError, match=r"b: Permission denied.*unchanged\. Close the file"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD and not (tmp_path / ".bathtub-staging").exists()


@pytest.mark.parametrize("stuck", ["a", "c"], ids=["replaced", "added"])
def test_a_rollback_that_cannot_finish_says_what_is_new_and_the_next_writer_finishes_it(tmp_path, locked, stuck):
    earlier = OLD | {"z": b"old z"}
    publish(tmp_path, earlier)
    locked |= {tmp_path / stuck: 1, tmp_path / "z": 0}
    for attempt in (NEW | {"d": b"new d", "z": b"new z"}, {"e": b"e"}):
        with pytest.raises(bathtub.BathtubError, match=f'New from that write: "{stuck}"\\. ') as caught:
            publish(tmp_path, attempt)
        assert "unchanged" not in str(caught.value)
        assert contents(tmp_path) == earlier | {stuck: NEW[stuck]}
    (tmp_path / "d").write_bytes(b"the user's own")
    locked.clear()
    publish(tmp_path, {"e": b"e"})
    assert contents(tmp_path) == earlier | {"d": b"the user's own", "e": b"e"}
    assert not (tmp_path / ".bathtub-staging").exists()


def test_a_rollback_that_cannot_read_its_journal_does_not_claim_success(tmp_path, locked, monkeypatch):
    def unreadable(path):
        raise OSError(errno.EIO, "Input/output error")

    publish(tmp_path, OLD)
    locked[tmp_path / "b"] = 0
    with monkeypatch.context() as patch, pytest.raises(bathtub.BathtubError, match="may hold a mixed set"):
        patch.setattr(Path, "read_text", unreadable)
        publish(tmp_path, NEW)
    publish(tmp_path, {"d": b"d"})
    assert contents(tmp_path) == OLD | {"d": b"d"}


def test_writers_at_once_never_mix_their_sets(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: publish(tmp_path, dict.fromkeys("abcd", bytes([n]) * 1000)), range(16)))
    assert len(contents(tmp_path)) == 4 and len(set(contents(tmp_path).values())) == 1


def test_text_that_looks_like_a_formula_stays_text(write):
    table = pd.DataFrame({"unit": FORMULAS, "age": 1, "failures": 2, "shift": -3})
    assert csv_bytes(table).decode().splitlines()[1:] == [f"'{name},1,2,-3" for name in FORMULAS]
    assert bathtub.read(write(csv_bytes(table))).table["unit"].tolist() == FORMULAS
    sheet = openpyxl.load_workbook(write(xlsx_bytes({"x": table}), "book.xlsx")).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(name, "s") for name in FORMULAS]


@given(st.lists(st.text("a ;,\t\r\n'\"=+-@", min_size=1, max_size=8), min_size=1, max_size=3))
@example(["a;=1+1", "a\r=1+1", 'a;"=1+1"', "a\t@x", "a\r\n -x", "a\rb"])
def test_no_separator_within_a_cell_starts_a_formula(names):
    text = csv_bytes(pd.DataFrame({"first": names, "second": names})).decode()
    for separator in ",;\t":
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator):
            assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)
    rows = list(csv.reader(io.StringIO(text, newline="")))[1:]
    assert [list(map(unguard_cell, row)) for row in rows] == [[name, name] for name in names]
