"""Reading a command's records, and keeping the rows that were skipped."""

import sys
from pathlib import Path
from typing import Any


def one_or_all(data: list[Path] | None) -> Any:
    """So that a run.toml names one file plainly."""
    return data[0] if data and len(data) == 1 else data or None


def read_records(
    data: list[Path], reading: dict[str, Any], config: Any, out: Path | None, drop_partial: object = False
) -> Any:
    from bathtub.records.readers import read_to_fit
    from bathtub.records.settings_file import reading_from

    records = read_to_fit(*reading_from(config, one_or_all(data), reading), drop_partial)
    write_skipped(records, data, out)
    return records


def skipped_file(records: Any, data: list[Path], out: Path | None) -> Path | None:
    """Beside the file `out`, or else in the working folder: that of the records may be somebody else's."""
    if records.skipped.empty:
        return None
    return (out.parent if out else Path.cwd()) / f"{data[0].name.partition('.')[0]}_skipped.csv"


def write_skipped(records: Any, data: list[Path], out: Path | None) -> None:
    from bathtub.disk.files import csv_bytes, write_file
    from bathtub.phrasing.text import counted

    if path := skipped_file(records, data, out):
        write_file(path, csv_bytes(records.skipped))
        print(f"Wrote {counted(len(records.skipped), 'skipped row')} to {path}", file=sys.stderr)
