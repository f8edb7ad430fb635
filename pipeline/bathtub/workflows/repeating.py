"""What a job leaves beside its results: the file of settings that repeats it, and the rows that it skipped."""

from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from bathtub.disk.files import csv_bytes
from bathtub.records.settings_file import settings_files


def files_to_repeat(
    command: str, sections: Mapping[str, Mapping[str, Any]], skipped: pd.DataFrame, folder: Path
) -> dict[str, bytes]:
    name = f"{command}.toml"
    again = f"bathtub {command} [NEW_RECORDS] --config {name} --out DIR"
    lead = f"Written by bathtub {version('bathtub')}. To repeat it: {again}"
    files = settings_files(sections, folder / name, lead)
    return files if skipped.empty else files | {"skipped_rows.csv": csv_bytes(skipped)}
