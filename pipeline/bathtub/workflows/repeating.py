"""What a run leaves beside its results: run.toml, which repeats it, and the rows that it skipped."""

from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from bathtub.disk.files import csv_bytes
from bathtub.records.settings_file import settings_files

_NAME = "run.toml"


def files_to_repeat(sections: Mapping[str, Mapping[str, Any]], skipped: pd.DataFrame, folder: Path) -> dict[str, bytes]:
    lead = (
        f"Written by bathtub {version('bathtub')}. To repeat it: bathtub run [NEW_RECORDS] --config {_NAME} --out DIR"
    )
    files = settings_files(sections, folder / _NAME, lead)
    return files if skipped.empty else files | {"skipped_rows.csv": csv_bytes(skipped)}
