"""site.toml: all that was settled about an export, so that the next one is read in the same way."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from bathtub.disk.files import PathLike, publish
from bathtub.errors import InputError
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Records
from bathtub.records.options import SourceOptions
from bathtub.records.settings_file import open_config, settings_files
from bathtub.records.tables.table import RawTable


def settled_options(raw: RawTable, units: RawTable | None) -> dict[str, Any]:
    """What was stated, and what this export showed that a shorter one might not."""
    options = raw.options.model_dump(mode="json", exclude_defaults=True, exclude={"observed_to"})
    columns = {name: "+".join(raw.headings(name)) for name in raw.found if name in raw.schema.columns}
    if raw.is_wide or raw.schema.name in ("inspections", "shipments") or not raw.header[raw.found.get("time", [0])[0]]:
        columns = {}  # their headings change from one export to the next, or are all that tells their layout
    options["columns"] = {name: heading for name, heading in columns.items() if heading} | raw.options.columns
    tables = [table for table in (raw, units) if table]
    if len(orders := set.intersection(*(table.date_orders for table in tables))) == 1:
        options["date_order"] = orders.pop()
    if raw.may_have_decimal_commas and len(marks := set.union(*(table.decimal_marks for table in tables))) == 1:
        options.setdefault("decimal", marks.pop())
    if units is not None and any(units.grids[0].file.is_same_as(grid.file) and grid.sheet for grid in raw.grids):
        options["units"] = f"#{units.grids[0].sheet}"
    for note in raw.notes:
        if note.code == RecordCode.ENCODING_INFERRED and units is None:
            options.setdefault("encoding", note.values["codec"])
    return options


def save_settings(records: Records, path: PathLike) -> Path:
    """Write how these records were read, for `read(..., config=path)` to read the next export alike.

    The last day of the records is not written, since the next export will go on from it. The file's other tables of
    settings, if it has any, are kept.
    """
    path = Path(path)
    if not records.site_options:
        raise InputError("Only records that were just read from their files have settings to save.")
    earlier = open_config(path) if path.is_file() else None
    beside = {name: records.origin.get(name) for name in SourceOptions.model_fields}
    columns = records.site_options["columns"] | records.origin.get("columns", {})
    sections = {
        **(earlier.sections if earlier else {}),
        "records": beside | records.site_options | {"columns": columns},
    }
    lead = f"Written by bathtub {version('bathtub')}. To read the next export: bathtub check FILE --config {path.name}"
    return publish(path.parent, settings_files(sections, path, lead))[-1]
