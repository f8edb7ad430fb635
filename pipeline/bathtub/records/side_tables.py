"""The readers of everything that is not a failure record: curves, targets, scenarios, visits, repair logs."""

import json
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import Note, caution, warn_of
from bathtub.phrasing.text import choices, runs
from bathtub.records.builders.periods import numbered
from bathtub.records.builders.timed import unit_of
from bathtub.records.clock import YEARS, Clock
from bathtub.records.codes import RecordCode
from bathtub.records.earlier_calendars import OWN_UID, numbered_uid
from bathtub.records.options import ReadOptions
from bathtub.records.tables.decoding import decode, read_bytes
from bathtub.records.tables.files import Source
from bathtub.records.tables.opening import check_mappings, open_table
from bathtub.records.tables.schema import Column, header_key
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN
from bathtub.records.units import read_units

_OURS = ("period_start", "joins", "born")  # that models would take for their own


def _open(source: Source, kind: str, options: ReadOptions) -> tuple[RawTable, pd.DataFrame]:
    raw = open_table(source, [kind], options)
    if kind != "visits":  # its mappings may be meant for the asset list
        check_mappings(options, raw)
    table = raw.typed()
    warn_of(raw.notes)
    return raw, table


def read_curve_rates(source: Source, options: ReadOptions) -> np.ndarray:
    """Expected failures by draw and age, for ages 1, 2, …"""
    raw, table = _open(source, "curve", options)
    table = table.assign(age=numbered(raw, YEARS), draw=pd.factorize(table["draw"])[0] if "draw" in table else 0)
    raw.refuse(
        table.duplicated(["draw", "age"]),
        lambda row: f"age {table['age'][row]} is a duplicate. Give each age once, or add a draw column.",
    )
    rates = table.pivot(index="draw", columns="age", values="rate").reindex(columns=range(1, table["age"].max() + 1))
    if len(gaps := rates.columns[rates.isna().any()]):
        raise InputError(f"{raw.name} has no rate for ages {runs(gaps)}. Give every age from 1, in every draw.")
    return rates.to_numpy()


def read_targets(source: Source, options: ReadOptions, clock: Clock) -> pd.DataFrame:
    """`age` numbers the periods of the clock. For usage, the file gives any usage within the band."""
    raw, table = _open(source, "usage_targets" if clock.is_usage else "targets", options)
    if clock.is_usage:
        table["age"] = np.ceil((table.pop("time") / clock.period).round(9)).clip(lower=1)
        raw.refuse(table["age"] > limit("age"), f"that is over {limit('age')} bands of {clock.unit}. Check its unit.")
    else:
        table["age"] = numbered(raw, clock)
    return table.join(raw.covariates().drop(columns=[*table.columns, *_OURS], errors="ignore")).assign(
        type=table.get("type", ""),
        age=table["age"].astype(int),
        exposure=table["exposure"].fillna(1.0) if "exposure" in table else 1.0,
    )


def read_fleet_changes(source: Source, options: ReadOptions) -> tuple[pd.DataFrame, list[Note]]:
    """An asset list in which any cell may be blank, a usage may be 0, and none is passed over as something else."""
    raw = open_table(source, ["units"], options)
    check_mappings(options, raw)
    lenient = {"blank": True, "above": None}
    columns = {name: one.model_copy(update=lenient) for name, one in raw.schema.columns.items() if name != "unit"}
    columns["usage_per_year"] = columns["usage_per_year"].model_copy(update={"least": 0})
    return read_units(replace(raw, schema=replace(raw.schema, columns={**raw.schema.columns, **columns})))


def read_items(source: Source, options: ReadOptions) -> pd.DataFrame:
    raw, table = _open(source, "items", options)
    return pd.concat([table, raw.covariates()], axis=1)


def read_scenarios(source: Source, options: ReadOptions) -> pd.DataFrame:
    raw, table = _open(source, "scenarios", options)
    return pd.concat([table, raw.covariates()], axis=1)


def read_visits(source: Source, options: ReadOptions) -> pd.DataFrame:
    """Columns unit, start, end, due, kind, status, uid, sequence and uid_is_inferred. No status means fixed."""
    raw, table = _open(source, "visits", options)
    for name in ("start", "end", "due"):
        table[name] = table[name].dt.normalize() if name in table else pd.NaT
    for name, default in (("kind", "visit"), ("status", "fixed")):
        table[name] = table[name].replace("", default) if name in table else default
    raw.refuse(table["end"] < table["start"], "the visit ends before it starts. Correct its dates.")
    raw.refuse(table.duplicated(["unit", "start"]), "this visit is a duplicate. Keep one row for it.")
    blank = pd.Series("", table.index)
    uids = [uid if OWN_UID.fullmatch(uid) else "" for uid in table.get("uid", blank)]
    sequences = [int(text) if text.isdecimal() and len(text) < 10 else 0 for text in table.get("sequence", blank)]
    headings = [header_key(cell) for cell in raw.header]
    is_inferred = "uid" not in table and {"number", "due", "shift_days"} <= set(headings)
    if is_inferred:
        rows = zip(table["unit"], raw.texts(headings.index("number")), table["start"], strict=True)
        uids = [numbered_uid(unit, int(number), start) if number.isdecimal() else "" for unit, number, start in rows]
    return table.assign(uid=uids, sequence=sequences, uid_is_inferred=is_inferred)


def read_repair_log(
    source: Source, options: ReadOptions, stages: Sequence[str] | None = None
) -> tuple[np.ndarray, pd.DataFrame, str | None]:
    """Failure times (days from the first, if dated), a column of durations for each repair stage, and their unit."""
    raw, table = _open(source, "repairs", options)
    others = raw.other_columns()
    if stages is None:
        numeric = [name for name, column in raw.covariates().items() if column.dtype == float and column.notna().any()]
        stages = [name for name, position in others.items() if name in numeric or raw.has_durations(position)]
        spoilt = [name for name in others if name not in stages]
        warn_of(caution(RecordCode.NOT_A_STAGE, source=raw.name, heading=name) for name in spoilt)
    if not stages:
        raise InputError(f"{raw.name} has no repair stages. Add a column of durations for each stage.")
    by_key = {header_key(name): position for name, position in others.items()}
    duration = Column(
        kind="number", blank=True, least=0, duration=True, remedy="Durations are numbers, 0 or more, or empty."
    )
    columns, unit = {}, unit_of(raw, "time") if "time" in table else "days"
    for name in stages:
        if name not in others and header_key(name) not in by_key:
            raise InputError(f'{raw.name} has no stage column "{name}". {choices(name, others)}')
        position = others.get(name, by_key.get(header_key(name), 0))
        columns[name] = raw.column(position, name, duration)
        if raw.has_durations(position):
            if unit not in HOURS_IN:
                raise InputError(
                    f'{raw.name}: "{name}" is in hours, so the times need a unit. Put it in their heading.'
                )
            columns[name] /= HOURS_IN[unit]
    times = table["time"] if "time" in table else (table["date"] - table["date"].min()) / pd.Timedelta(days=1)
    return np.sort(times.to_numpy(float)), pd.DataFrame(columns), unit


def read_toml(path: Path) -> dict[str, Any]:
    text, notes = decode(read_bytes(path), path.name)
    warn_of(notes)
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}. Correct that line.") from None


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_bytes(path))
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path.name} is not valid JSON: {error}.") from None
