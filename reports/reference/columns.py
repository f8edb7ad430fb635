"""The columns of each table, and the headings that are known for them."""

import re
from collections.abc import Iterator

from bathtub.disk.assets import asset, declared
from bathtub.records.tables.schema import schema
from bathtub.reporting.column_labels import COLUMN_LABELS
from reports.reference import code, table

_FIRST = ("work_orders", "units", "usage", "events", "counts", "lifetimes")


def page() -> Iterator[str]:
    yield "# Columns"
    yield (
        "A heading matches in any letter case, with spaces or punctuation for `_`, and whatever it has in brackets. "
        "For any other, say what it is: `--column asset=Hull`. There, `asset`, `odometer` and `work_order` stand for "
        "`unit`, `meter` and `order`. Bold columns are needed, or one of each set in the line above the table. "
        "[Reading](reading.md) has the rules."
    )
    names = sorted(path.stem for path in asset("data_schema").glob("*.toml") if "title" in declared(path.stem))
    for layout in map(schema, dict.fromkeys([*_FIRST, *names])):
        yield f"## {layout.title[0].upper()}{layout.title[1:]}"
        if choices := [need.split("|") for need in layout.required if "|" in need]:
            yield " ".join(f"One of {code(choice)}." for choice in choices)
        rows = [
            [
                f"**`{name}`**" if name in layout.required else code([name]),
                COLUMN_LABELS.get(name, ""),
                ", ".join(dict.fromkeys([*column.aliases, *column.fallbacks])),
            ]
            for name, column in layout.columns.items()
        ]
        yield table(["Column", "Meaning", "Other headings"], rows)
    yield "## Kinds of work"
    yield "These words need no `--kinds`. They match with “maintenance”, “work” or “order” after them too."
    yield table(["Kind", "Words"], ([code([kind]), ", ".join(own)] for kind, own in declared("words")["kinds"].items()))
    yield "## Limits"
    yield "A request beyond one of these is refused at once."
    meanings = dict(re.findall(r"^(\w+) = .*# (.+)$", asset("data_schema", "limits.toml").read_text("utf-8"), re.M))
    yield table(["What", "At most"], ([meanings[name], f"{most:,}"] for name, most in declared("limits").items()))
