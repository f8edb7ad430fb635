"""Orders that were cancelled, and planned work that was never done."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bathtub.disk.assets import declared
from bathtub.notes import Note, finding
from bathtub.records.cells import read_flag
from bathtub.records.codes import RecordCode
from bathtub.records.tables.schema import header_key
from bathtub.records.tables.table import RawTable
from bathtub.records.words import status_is

Marked = Iterator[tuple[pd.Series, Note]]  # some rows, and why
_DOCUMENT_STATUS = ("docstatus", "doc_status")  # ERPNext's
_CANCELLED_DOCUMENT = ("2", "cancelled")


def without_cancelled(raw: RawTable) -> RawTable:
    kept = pd.Series(True, range(len(raw.lines)))
    for rows, why in list(cancelled(raw)):
        raw = raw.without(rows[kept], why)
        kept &= ~rows
    return raw


def cancelled(raw: RawTable) -> Marked:
    """An export may have several status columns, and a flag besides."""
    if "status" not in raw.schema.columns:
        return
    markers = [raw.found[name][0] for name in ("event", "kind") if name in raw.found]
    for position, heading in enumerate(raw.header):
        if position not in markers and (void := _cancelling_values(raw, position)):
            code = RecordCode.TASK_OF_ANOTHER_ORDER if "task" in header_key(heading) else RecordCode.CANCELLED
            yield raw.texts(position).isin(void), finding(code, heading=heading, held=void)


def _cancelling_values(raw: RawTable, position: int) -> list[str]:
    key = header_key(raw.header[position])
    stated = raw.options.columns
    is_status = [position] == raw.found.get("status") or key in ("status", *raw.schema.columns["status"].fallbacks)
    is_flag = [position] == raw.found.get("cancelled")
    if "cancelled" not in stated and stated.get("status") != "":
        is_flag |= key in declared("words")["headings"]["void"]
        if key in _DOCUMENT_STATUS:
            return [text for text in raw.texts(position).unique() if text.casefold() in _CANCELLED_DOCUMENT]
    if is_flag:
        return [text for text in raw.texts(position).unique() if read_flag(text, set(), yes_is_failure=True) == 1]
    if is_status and stated.get("status") != "" and (key != "state" or [position] == raw.found.get("status")):
        return [text for text in raw.texts(position).unique() if status_is(text, "cancelled")]
    return []


def not_done(raw: RawTable, is_planned: pd.Series) -> Marked:
    """A failure has happened even while its order is open, so only planned work is asked about."""
    is_done = pd.Series(False, is_planned.index)
    if "status" in raw.found:
        statuses = raw.texts(raw.found["status"][0])
        distinct = list(statuses.unique())
        undone = [status for status in distinct if status_is(status, "undone")]
        done = [status for status in distinct if status_is(status, "done") and status not in undone]
        waiting = undone + [status for status in distinct if status_is(status, "not_done") and status not in done]
        is_done = statuses.isin(done)
        is_waiting = is_planned & statuses.isin(waiting)
        held = list(statuses[is_waiting].unique())
        yield is_waiting, finding(RecordCode.NOT_YET_DONE, heading=raw.heading("status"), held=held)
    for position, heading in enumerate(raw.header):
        if header_key(heading) in _DOCUMENT_STATUS and "cancelled" not in raw.options.columns:
            is_draft = is_planned & raw.texts(position).str.casefold().isin(["0", "draft"])
            yield is_draft, finding(RecordCode.NOT_YET_DONE, heading=heading, held=["0"])
    if "completed" in raw.found:
        is_open = _lack_a_completion(raw)
        if not is_open[is_planned].all():  # or else the site does not record it
            why = finding(RecordCode.NEVER_COMPLETED, heading=raw.heading("completed"))
            yield is_planned & is_open & ~is_done, why


def _lack_a_completion(raw: RawTable) -> pd.Series:
    """A mistyped date is one that somebody entered, so the work was done. Words such as TBC are none."""
    conversion, codes = raw.convert(raw.found["completed"][0], raw.schema.columns["completed"])
    is_empty = pd.isna(conversion.values())
    for cell in np.flatnonzero(conversion.bad):
        is_empty[cell] = not re.search("[1-9]", str(conversion.distinct[cell]))
    return pd.Series(is_empty[codes])


def has_happened(raw: RawTable) -> pd.Series:
    """The rows that are neither cancelled nor waiting, whatever their kind."""
    happened = pd.Series(True, range(len(raw.lines)))
    for rows, _ in [*cancelled(raw), *not_done(raw, happened.copy())]:
        happened &= ~rows
    return happened
