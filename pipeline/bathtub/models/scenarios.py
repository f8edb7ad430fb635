"""The scenarios for which a lifetime is asked."""

from collections.abc import Mapping

import pandas as pd

from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems, HasLifetime
from bathtub.models.codes import ModelCode
from bathtub.models.lifetimes.levels import name_of
from bathtub.notes import Note, caution
from bathtub.records.tables.schema import header_key

MIX_NAME = "mix"
_MOST_IN_A_NAME = 3  # covariates


def scenarios_of(
    model: HasLifetime, table: pd.DataFrame | None, scope: Scope, values: Mapping[str, object]
) -> tuple[pd.DataFrame, list[Note]]:
    """The table, or else what is typical in whatever `values` leaves open; and what they assume.

    Where that is a mix of groups, a row for each follows it.
    """
    typical, notes = model.scenario(values, scope)
    if table is None:
        table = typical
        if values:
            table = table.assign(name=name_of(values))
        if isinstance(model, HasItems) and len(each := model.by_level(table)):
            table = pd.concat([table.assign(name=MIX_NAME), each], ignore_index=True)
            if values:
                table["name"] = f"{name_of(values)}, " + table["name"]
            notes = [note for note in notes if note.code != ModelCode.GROUPS_MIXED]
    else:
        table = named_scenarios(table, model.scenario_columns())
        unused = table.columns.difference(["name", "length", *model.scenario_columns()]).tolist()
        notes = [caution(ModelCode.SCENARIO_COLUMNS_IGNORED, names=unused)] if unused else []
        for name, chosen in (("type", scope.type), ("unit", scope.unit)):
            if chosen is not None:
                given = table.get(name, pd.Series("", table.index)).astype(object)
                table[name] = given.where(given.notna() & (given != ""), chosen)
    model.lifetime(table, draws=slice(1))  # refuses a covariate that is missing or unknown
    return table, notes + model.scenario_notes(table)


def named_scenarios(table: pd.DataFrame | None, covariates: list[str]) -> pd.DataFrame:
    """The scenarios with a name each, and their headings spelt as the model's are."""
    if table is None:
        return pd.DataFrame({"name": ["typical"]})
    spelling = {header_key(name): name for name in covariates if name not in table}
    table = table.rename(columns=lambda name: spelling.get(header_key(name), name))
    if "name" in table:
        return table
    given = table.filter(covariates)
    has_groups = any(column.dtype.kind not in "fiu" for _, column in given.items())
    if (
        has_groups
        and given.shape[1] <= _MOST_IN_A_NAME
        and not given.duplicated().any()
        and given.notna().all(axis=None)
    ):
        return table.assign(name=[name_of(row) for row in given.to_dict("records")])
    return table.assign(name=[f"scenario {row + 1}" for row in range(len(table))])
