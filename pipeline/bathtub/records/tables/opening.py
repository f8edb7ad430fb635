"""Opens a source as one table: the files and sheets that hold it, and what else they have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.phrasing.text import choices, listing
from bathtub.records.books.workbooks import is_pattern
from bathtub.records.codes import RecordCode
from bathtub.records.options import ReadOptions
from bathtub.records.tables.files import File, Sources, files_of
from bathtub.records.tables.grids import Grid, open_grids
from bathtub.records.tables.headers import Header, bare_list, best_of, find_header
from bathtub.records.tables.rows import check_has_rows, table_under
from bathtub.records.tables.schema import header_key
from bathtub.records.tables.stacking import stacked
from bathtub.records.tables.table import RawTable


@dataclass(frozen=True)
class Parts:
    """Files and sheets, each by its header."""

    chosen: list[Header]  # they make up the table
    others: list[Header]  # they were given too, but hold something else


def open_table(source: Sources, kinds: Sequence[str], options: ReadOptions) -> RawTable:
    """The table in `source`, as the first of `kinds` (names in data_schema/) that its header fits best."""
    parts = choose_parts(files_of(source), kinds, options)
    return table_of(parts, options)


def table_of(parts: Parts, options: ReadOptions) -> RawTable:
    for header in parts.chosen:
        header.check()
    for header in parts.others:
        if header.grid.file.archive is None and not is_pattern(header.grid.file.sheet or options.sheet):
            message = f"{header.grid.title} is not the same kind of table as {parts.chosen[0].grid.title}."
            raise InputError(f"{message} If it lists the units, give it with --assets.", setting="units")
    table = stacked([table_under(header, options) for header in parts.chosen])
    check_has_rows(table)
    if parts.others:
        table.notes.append(caution(RecordCode.PARTS_SKIPPED, parts=[header.grid.title for header in parts.others]))
    return table


def choose_parts(files: list[File], kinds: Sequence[str], options: ReadOptions) -> Parts:
    if options.sheet is not None and not any(file.is_workbook for file in files):
        raise InputError(f"--sheet was given, but {files[0].name} is not a workbook. Leave it out.", setting="sheet")
    headers = [header for file in files for header in _headers_in(file, kinds, options)]
    if not headers:
        raise InputError(f"{files[0].name} is empty. It needs a header row and records.")
    lead = best_of(headers)
    chosen = []
    others = []
    for header in headers:
        alike: Header | None = header
        if header.schema is not lead.schema:
            alike = find_header(header.grid, [lead.schema.name], options.columns)
        if alike is not None and _belongs(alike, lead):
            chosen.append(alike)
        else:
            others.append(header)
    return Parts(chosen, others)


def _belongs(header: Header, lead: Header) -> bool:
    """One that has most of the headings is of the table, and is refused if it lacks one that is needed."""
    if header is lead or (header.missing == lead.missing and header.is_wide == lead.is_wide and not lead.needed):
        return True
    headings = set(map(header_key, filter(None, lead.cells)))
    return len(headings & set(map(header_key, header.cells))) > max(len(headings) / 2, 2)


def _headers_in(file: File, kinds: Sequence[str], options: ReadOptions) -> list[Header]:
    """Of the file's table, or of each sheet that a pattern names."""
    headers = [header for grid in open_grids(file, options) if (header := find_header(grid, kinds, options.columns))]
    if not headers:
        return []
    best = best_of(headers)
    if file.is_workbook and is_pattern(file.sheet or options.sheet):
        return [_or_bare_list(header, kinds) for header in headers]
    rivals = [header.grid.sheet for header in headers if header.rank[:-1] == best.rank[:-1]]
    if file.is_workbook and len(rivals) > 1 and not best.needed:
        remedy = f'Name one, as in "{file.name}#{rivals[0]}".'
        if len(kinds) > 1 or kinds[0] not in ("units", "usage"):
            remedy = 'Pass --sheet NAME, or --sheet "*" for all of them.'
        raise InputError(f"{file.name}: sheets {listing(rivals)} could each be the table. {remedy}", setting="sheet")
    return [_or_bare_list(best, kinds)]


def _or_bare_list(header: Header, kinds: Sequence[str]) -> Header:
    return (bare_list(header) if "lifetimes" in kinds and header.missing else None) or header


def read_as(table: RawTable, kinds: Sequence[str], **columns: str) -> RawTable:
    """The same cells as the first of `kinds` that fits best, with further `columns` named."""
    options = table.options.model_copy(update={"columns": table.options.columns | columns})
    header = best_of([Header.of(table.grids[0], 0, table.header, kind, options.columns) for kind in kinds])
    header.check()
    return replace(
        table.rows(), schema=header.schema, found=header.found, options=options, is_wide=header.is_wide, whole=None
    )


def other_sheets(grids: Sequence[Grid], options: ReadOptions) -> list[Grid]:
    """Those of the same workbooks that are not yet in use."""
    found = []
    for file in dict.fromkeys(grid.file for grid in grids if grid.sheet is not None):
        taken = [grid.sheet for grid in grids if grid.file is file and grid.sheet]
        found += open_grids(replace(file, sheet=None, taken=(*file.taken, *taken)), options.for_table("units"))
    return found


def check_mappings(options: ReadOptions, *tables: RawTable) -> None:
    """A mapping may serve any one of the tables that are read together, but must serve one."""
    for name, heading in options.columns.items():
        takers = [table for table in tables if name in table.schema.columns]
        if heading and takers and not any(table.is_mapped(name) for table in takers):
            known = filter(None, takers[0].header)
            message = f'{takers[0].name} has no column "{heading}" to read as {name}. {choices(heading, known)}'
            raise InputError(message, setting="columns")
