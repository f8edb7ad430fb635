"""Opens all that one reading is given: the records, and their tables of units, usage and replacements."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.records.codes import RecordCode
from bathtub.records.meaning.names import bare_number
from bathtub.records.meaning.roles import HISTORIES, MARKERS
from bathtub.records.options import ReadOptions, SourceOptions
from bathtub.records.tables.bad_rows import BadRows, RowsAtFault, SkippedRow
from bathtub.records.tables.corrections import apply_corrections
from bathtub.records.tables.files import File, Sources, files_of, side_files
from bathtub.records.tables.headers import Header, find_header
from bathtub.records.tables.opening import Parts, choose_parts, other_sheets, table_of
from bathtub.records.tables.rows import table_under
from bathtub.records.tables.table import RawTable
from bathtub.records.work import FAILURE, SERVICE

NO_UNITS = "none"  # as --assets: not even from another sheet
_SIDE_TABLES = ("units", "usage", "replacements")
# The first that fits, so that "corrective maintenance" is of failures.
_NAMED_FOR = {
    FAILURE: re.compile(r"fail|breakdown|corrective", re.IGNORECASE),
    SERVICE: re.compile(r"replac|maint|servic|prevent", re.IGNORECASE),
}


@dataclass(frozen=True)
class Tables:
    records: RawTable
    units: RawTable | None = None
    usage: RawTable | None = None

    def copy(self) -> "Tables":
        """To settle afresh."""
        return Tables(*(table and replace(table.rows(), whole=None) for table in vars(self).values()))

    def without(self, bad: BadRows) -> "Tables":
        """The records' table keeps the account of every table's skipped rows."""
        assert bad.rows is not None
        name, table = next((name, one) for name, one in vars(self).items() if one and one.grids is bad.rows.grids)
        is_bad = np.isin(table.keys, bad.rows.keys)
        if is_bad.all() or not is_bad.any():
            raise RowsAtFault(str(bad), bad.rows)
        rows = np.flatnonzero(is_bad)
        grids = [table.grids[origin] for origin in table.origins[rows]]
        skipped = [
            SkippedRow(grid, int(table.lines[row]), bad.why, table.header, table.cells[row])
            for grid, row in zip(grids, rows, strict=True)
        ]
        tables = replace(self, **{name: table.rows(~is_bad)})
        return replace(tables, records=replace(tables.records, skipped=[*tables.records.skipped, *skipped]))


def open_tables(source: Sources, beside: SourceOptions, kinds: Sequence[str], options: ReadOptions) -> Tables:
    files = files_of(source)
    sides = _side_files(beside, files)
    own = options.for_table()
    parts = choose_parts(_not_taken(files, sides), kinds, own)
    tables = {name: _side_table(name, sides[name], parts, options) for name in sides if name != "replacements"}
    _refuse_readings(parts)
    if beside.units is None and (found := _units_among(parts, options)):
        parts = Parts(parts.chosen, [header for header in parts.others if header.grid is not found.grids[0]])
        tables["units"] = found
    if "replacements" in sides:
        records = _with_replacements(parts, sides["replacements"], options)
    else:
        records = _by_their_names(parts, own)
    for table in tables.values():
        records.skipped += table.skipped
    apply_corrections(records, *tables.values())
    return Tables(records, **tables)


def open_headers(
    source: Sources, beside: SourceOptions, kinds: Sequence[str], options: ReadOptions
) -> dict[str, Header]:
    """Of the records, units and usage, even where they lack a column."""
    files = files_of(source)
    sides = _side_files(beside, files)
    parts = choose_parts(_not_taken(files, sides), kinds, options.for_table())
    headers = {"records": next((one for one in parts.chosen if one.needed), parts.chosen[0])}
    for name in filter(sides.__contains__, ("units", "usage")):
        headers[name] = _side_parts(name, sides[name], parts, [name], options).chosen[0]
    return headers


def _side_files(beside: SourceOptions, files: list[File]) -> dict[str, list[File]]:
    given = {name: getattr(beside, name) for name in _SIDE_TABLES}
    if isinstance(beside.units, str) and beside.units == NO_UNITS:
        del given["units"]
    return {name: side_files(one, files) for name, one in given.items() if one is not None}


def _not_taken(files: list[File], sides: dict[str, list[File]]) -> list[File]:
    """Without the members and sheets that were named as other tables."""
    named = [file for some in sides.values() for file in some]
    kept = [file for file in files if not (file.archive and file in named)]
    if not kept:
        raise InputError(f"{files[0].archive} holds no table of records besides those named.")
    return [
        replace(file, taken=tuple(one.sheet for one in named if one.sheet and one.is_same_as(file))) for file in kept
    ]


def _side_parts(name: str, files: list[File], main: Parts, kinds: Sequence[str], options: ReadOptions) -> Parts:
    """If it is in the records' own workbook or zip, it is some other part of that."""
    used = [header.grid for header in main.chosen]
    others = []
    for file in files:
        own = [grid for grid in used if grid.file.is_same_as(file)]
        if file.sheet is None and file.is_workbook and other_sheets(own, options):
            others.append(replace(file, taken=tuple(str(grid.sheet) for grid in own)))
        elif not (own and file.archive):
            others.append(file)
    return choose_parts(others or files, kinds, options.for_table(name))


def _side_table(name: str, files: list[File], main: Parts, options: ReadOptions) -> RawTable:
    return table_of(_side_parts(name, files, main, [name], options), options.for_table(name))


def _units_among(parts: Parts, options: ReadOptions) -> RawTable | None:
    """Another file of those given, or another sheet of the orders' workbook, that lists their units."""
    lead = parts.chosen[0]
    if "unit" not in lead.found or lead.schema.name not in ("counts", *HISTORIES):
        return None
    given = [header.grid for header in parts.others]
    grids = given
    if not given and "date" in lead.found:
        try:
            grids = other_sheets([header.grid for header in parts.chosen], options)
        except InputError:
            return None  # a sheet that nobody asked for must not stop the reading
    own = options.for_table("units")
    headers = [header for grid in grids if (header := find_header(grid, ["units"], own.columns)) and not header.missing]
    for header in headers:
        if header.found.keys() & {"type", "commissioned", "observed_to"} or (given and len(header.cells) == 1):
            units = table_of(Parts([header], []), own)
            share = _share_listed(table_under(lead, options), units)
            if share == 1 or (given and share > 0.5):
                units.notes.append(caution(RecordCode.UNITS_FROM_A_PART, setting="units", part=header.grid.title))
                return units
    return None


def _share_listed(records: RawTable, units: RawTable) -> float:
    named, listed = ({*map(bare_number, one.texts(one.found["unit"][0]).unique())} - {""} for one in (records, units))
    return len(named & listed) / max(len(named), 1)


def _refuse_readings(parts: Parts) -> None:
    """A meter's readings have a unit and a date too, and would each be taken for a failure."""

    def is_bare(header: Header) -> bool:
        return sum(map(bool, header.cells)) <= 4 and not header.found.keys() & {*MARKERS, "cost", "component", "order"}

    metered = [header for header in parts.chosen if header.found.keys() & {"meter", "time"} and "date" in header.found]
    bare = [header for header in metered if is_bare(header)]
    if bare and len(bare) < len(parts.chosen):
        grid = bare[0].grid
        raise InputError(
            f"{grid.title} may hold a meter's readings, and no failures. "
            f'If so, pass --usage "{grid.sheet or grid.name}".',
            setting="usage",
        )


def _with_replacements(parts: Parts, files: list[File], options: ReadOptions) -> RawTable:
    kind = parts.chosen[0].schema.name
    if kind not in HISTORIES:
        title = parts.chosen[0].schema.title
        raise InputError(
            f"--replacements does not apply to {parts.chosen[0].grid.name}, which is {title}.", setting="replacements"
        )
    theirs = _side_parts("replacements", files, parts, HISTORIES, options).chosen
    kinds = dict.fromkeys(parts.chosen, FAILURE) | dict.fromkeys(theirs, SERVICE)
    return _of_kinds(kinds, parts.others, options.for_table())


def _by_their_names(parts: Parts, options: ReadOptions) -> RawTable:
    """Where no column tells failures from replacements, files or sheets that are named for them do."""
    kinds = {}
    for header in parts.chosen:
        named = [kind for kind, words in _NAMED_FOR.items() if words.search(header.grid.sheet or header.grid.name)]
        if named and header.schema.name in HISTORIES and not header.found.keys() & set(MARKERS):
            kinds[header] = named[0]
    if len(kinds) < len(parts.chosen) or len(set(kinds.values())) < 2:
        return table_of(parts, options)
    table = _of_kinds(kinds, parts.others, options)
    titles = {kind: [header.grid.title for header in kinds if kinds[header] == kind] for kind in _NAMED_FOR}
    table.notes.append(caution(RecordCode.KINDS_FROM_NAMES, failures=titles[FAILURE], replacements=titles[SERVICE]))
    return table


def _of_kinds(kinds: dict[Header, str], others: list[Header], options: ReadOptions) -> RawTable:
    """Dated tables are matched as work orders, whatever else their headings fit."""
    layout = "work_orders" if all("date" in header.found for header in kinds) else "events"
    headers = [
        Header.of(replace(header.grid, kind=kind), header.line, header.written, layout, header.mapped)
        for header, kind in kinds.items()
    ]
    return table_of(Parts(headers, others), options)
