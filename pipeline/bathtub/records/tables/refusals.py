"""Why a layout cannot be read. No remedy here may lead to a misreading."""

from collections.abc import Mapping, Sequence

from bathtub.phrasing.text import counted, listing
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
        "unit": ". If the rows are a whole fleet's totals, pass --column unit=file" if schema.name == "counts" else "",
    }
    message = (
        f"{lead} For {schema.title} the header needs {needs}. Rename a column, or pass --column {name}=HEADER"
        f"{meaning.get(name, '')}."
    )
    if schema.name == "work_orders" and len(found) < 2:
        return f"{message} {_LAYOUTS}"
    return message


def tally_of_codes(counts: Mapping[str, int]) -> str:
    shown = ", ".join(f"{code[:40]} ({counted(counts[code], 'row')})" for code in list(counts)[:20])
    return f"{shown} and {len(counts) - 20} more" if len(counts) > 20 else shown


def how_to_give_kinds(counts: Mapping[str, int]) -> str:
    blanks = ",".join(f"{code[:40]}=KIND" for code in list(counts)[:8])
    return (
        f'Pass --kinds "{blanks}", where KIND is failure, service, overhaul, ignore, or end for an item that '
        "had not failed. The code * stands for all the rest."
    )
