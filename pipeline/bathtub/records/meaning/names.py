"""Units whose numbers lost their leading zeros in a spreadsheet."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from bathtub.notes import caution
from bathtub.records.codes import RecordCode
from bathtub.records.tables.table import RawTable


def bare_number(name: str) -> str:
    """0007 and 7.0 both give 7."""
    digits = name.removesuffix(".0")
    return digits.lstrip("0") or "0" if digits.isdecimal() else name


def respellings(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each name that is not `known`, the one known name that is the same number."""
    listed = pd.Series(list(dict.fromkeys(known)), dtype=object)
    numbers = listed.map(bare_number)
    by_number = dict(
        zip(numbers[~numbers.duplicated(keep=False)], listed[~numbers.duplicated(keep=False)], strict=True)
    )
    unknown = sorted(set(names) - set(listed))
    return {name: by_number[bare_number(name)] for name in unknown if bare_number(name) in by_number}


def with_zeros_restored(raw: RawTable, known: Iterable[str] | None) -> RawTable:
    """As the `known` units are spelt. With none known, orders take the longest spelling among their own."""
    if "unit" not in raw.found or (known is None and raw.schema.name != "work_orders"):
        return raw
    position = raw.found["unit"][0]
    names = raw.texts(position)
    if known is None:
        known = {bare_number(name): name for name in sorted(names.unique(), key=len)}.values()
    spellings = respellings(names.unique(), known)
    if not spellings:
        return raw
    cells = raw.cells.copy()
    cells[:, position] = names.map(spellings).fillna(names)
    note = caution(RecordCode.ZEROS_RESTORED, spellings=dict(list(spellings.items())[:3]), count=len(spellings))
    return replace(raw, cells=cells, notes=[*raw.notes, note])
