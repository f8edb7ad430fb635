"""Why a layout cannot be read. No remedy here may lead to a misreading."""

from collections.abc import Mapping, Sequence

from bathtub.phrasing.text import listing
from bathtub.records.tables.schema import Schema

_LAYOUTS = (
    "bathtub reads counts (unit, age, failures), event logs (unit, time, event or kind), work orders (unit, date), "
    "lifetimes (time, event), inspections (lower, upper), installed and removed dates, and Nevada charts (shipped)."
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
