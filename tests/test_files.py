import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pandas as pd
import pytest

import bathtub
from bathtub.files import csv_bytes, publish, xlsx_bytes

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
from bathtub.files import publish
real = os.replace
os.replace = lambda source, target: os._exit(9) if str(target).endswith("b") else real(source, target)
publish({str(tmp_path)!r}, {NEW!r})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert contents(tmp_path) == {"a": b"new a", "b": b"old b"}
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
