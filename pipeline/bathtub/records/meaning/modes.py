"""Failure modes. Whatever fails in another mode had survived this one so far."""

import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.phrasing.text import choices, spelt_as
from bathtub.records.cells import is_missing
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import OTHER_MODE
from bathtub.records.tables.table import RawTable
from bathtub.records.words import kind_of_word


def is_no_mode(name: str) -> bool:
    return is_missing(name) or name in ("-", "0") or kind_of_word(name) == "end"


def named_modes(modes: pd.Series) -> pd.Series:
    return modes.mask(modes.isin([name for name in modes.unique() if is_no_mode(name)]), "")


def for_mode(raw: RawTable, table: pd.DataFrame) -> pd.Series:
    """The kinds of the rows, with failures of modes other than --mode set apart."""
    kinds, wanted = table["kind"], raw.options.mode
    if "mode" not in table:
        if wanted is not None:
            raise InputError(f"--mode was given, but {raw.name} has no column of modes. Pass --column mode=HEADER.")
        return kinds
    modes, failed = named_modes(table["mode"]), kinds == "failure"
    known = [name for name in modes[failed].value_counts().index if name]
    if wanted is None:
        if len(known) > 1:
            raw.notes.append(caution(RecordCode.MODES_POOLED, setting="mode", modes=known))
        return kinds
    if (wanted := spelt_as(wanted, known)) not in known and not raw.is_addition:
        raise InputError(f'No failure in {raw.name} has the mode "{wanted}". {choices(wanted, known)}')
    others = failed & (modes != wanted)
    raw.notes.append(caution(RecordCode.ONE_MODE_COUNTS, setting="mode", mode=wanted, others=int(others.sum())))
    if unnamed := int((failed & (modes == "")).sum()):
        raw.notes.append(caution(RecordCode.FAILURES_WITHOUT_MODE, count=unnamed, mode=wanted))
    if modes[kinds == "end"].isin(known).any():
        raw.notes.append(caution(RecordCode.SURVIVORS_NAME_MODES, setting="columns"))
    return kinds.mask(others, OTHER_MODE)
