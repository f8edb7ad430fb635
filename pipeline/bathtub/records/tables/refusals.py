"""Why a layout cannot be read. No remedy here may lead to a misreading."""

import re
from collections.abc import Mapping, Sequence

from bathtub.errors import InputError
from bathtub.records.tables.schema import Schema, header_key
from bathtub.text import listing

INSPECTIONS = (
    "Failures that are known only to lie between two inspections cannot be fitted yet, and taking either "
    "inspection for the time of failure would give a wrong shape."
)
_BOUNDS = [{"start", "end"}, {"lower", "upper"}, {"left", "right"}, {"from", "to"}, {"start_time", "end_time"}]
_SHIPMENTS = re.compile(r"(^|_)(shipped|shipments?|sold|sales|produced|quantity_in_service)($|_)")
_LAYOUTS = (
    "bathtub reads counts (unit, age, failures), event logs (unit, time, event or kind), work orders (unit, date), "
    "lifetimes (time, event) and installed and removed dates."
)


def refuse_unsupported(name: str, header: Sequence[str], is_unplaced: bool) -> None:
    """`is_unplaced` is false for a header that is plainly one of ours."""
    keys = {header_key(cell) for cell in header}
    if is_unplaced and any(map(_SHIPMENTS.search, keys)) and len(keys) > 3:
        raise InputError(
            f"{name} looks like a Nevada chart of shipments and returns. That layout is not supported yet: a return "
            "is known only to lie within its period."
        )
    for pair in _BOUNDS:
        if pair <= keys and (is_unplaced or "upper" in pair):
            raise InputError(
                f"{name}: {listing(cell for cell in header if header_key(cell) in pair)} look like inspection "
                f"intervals. {INSPECTIONS} If they are dates of installation and removal, name them installed "
                f"and removed."
            )


def missing_column(name: str, schema: Schema, header: Sequence[str], found: Mapping[str, object]) -> str:
    lead = f'the column "{name}" is missing; found {listing(header, 12)}.'
    if schema.name in ("work_orders", "lifetimes", "installations") and not found:
        return (
            f"no column is known; found {listing(header, 12)}. {_LAYOUTS} Rename yours, or pass --column NAME=HEADER."
        )
    needs = ", ".join(need.split("|")[0] for need in schema.required)
    meaning = {
        "age": " for a column of years or other periods of life. For their dates, pass --column period_start=HEADER",
        "time": " for a column of ages. For a meter read at fitting and at removal, add --column start_reading=HEADER",
        "failures": " for the counts",
    }
    return (
        f"{lead} For {schema.title} the header needs {needs}. Rename a column, or pass --column {name}=HEADER"
        f"{meaning.get(name, '')}." + f" {_LAYOUTS}" * (schema.name == "work_orders" and len(found) < 2)
    )
