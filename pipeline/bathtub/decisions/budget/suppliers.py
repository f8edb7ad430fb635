"""How long each supplier's parts last. The supplier on an order is that of the part fitted, not the part removed."""

import numpy as np
import pandas as pd
from scipy import special

from bathtub.computing.summaries import quantiles
from bathtub.models.base import FEW
from bathtub.models.components.machine import Machine
from bathtub.records.words import names_a_supplier

_COLUMNS = ["component", "supplier", "fitted", "failed", "life_q05", "life_q50", "life_q95", "p_longest"]
_SHAPES = np.geomspace(0.3, 12, 150)
_DRAWS = 4000


def supplier_table(machine: Machine, year: float, rng: np.random.Generator) -> pd.DataFrame:
    """Mean lives in years, for each component that two or more suppliers have enough failed parts of."""
    rows = []
    for component, parts in fitted_parts(machine).groupby("component"):
        failed = parts.groupby("supplier")["has_failed"].sum()
        parts = parts[parts["supplier"].isin(failed.index[failed >= FEW])]
        if parts["supplier"].nunique() < 2:
            continue
        lives = mean_lives(parts, rng) / year
        longest = lives.idxmax(axis=1)
        for supplier in lives.median().sort_values(ascending=False).index:
            band = quantiles(lives[supplier].to_numpy()).values()
            fitted = int((parts["supplier"] == supplier).sum())
            rows.append(
                (component, supplier, fitted, int(failed[supplier]), *band, float((longest == supplier).mean()))
            )
    return pd.DataFrame(rows, columns=_COLUMNS)


def fitted_parts(machine: Machine) -> pd.DataFrame:
    """Each runs from its order until the component next fails or is replaced, or the records end."""
    table = machine.events.table
    heading = next((name for name in table if names_a_supplier(str(name)) and table[name].dtype.kind not in "fi"), None)
    if heading is None or machine.column is None:
        return pd.DataFrame(columns=["component", "supplier", "life", "has_failed"])
    failures = machine.failures
    orders = [failures.assign(component=failures["named"], supplier=table[heading], is_failure=True)]
    for task in machine.tasks:
        if task.component:
            supplier = task.orders.get(heading, "")
            orders.append(task.orders.assign(component=task.component, supplier=supplier, is_failure=False))
    columns = ["unit", "component", "time", "supplier", "is_failure"]
    parts = pd.concat([one[columns] for one in orders], ignore_index=True).sort_values("time", kind="stable")
    following = parts.groupby(["unit", "component"])[["time", "is_failure"]].shift(-1)
    parts["life"] = following["time"].fillna(parts["unit"].map(machine.events.windows["end"])) - parts["time"]
    parts["has_failed"] = following["is_failure"].eq(True)
    is_named = (parts["supplier"].fillna("") != "") & (parts["component"] != "")
    return parts[is_named & (parts["life"] > machine.repeats)]


def mean_lives(parts: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """By draw and supplier: Weibull lives of one shape, with flat priors on the logs. Each rate is then a gamma."""
    typical = parts["life"].mean()
    lives = parts["life"] / typical
    wear = pd.DataFrame(lives.to_numpy()[:, None] ** _SHAPES).groupby(parts["supplier"].to_numpy()).sum()
    failed = parts.groupby("supplier")["has_failed"].sum()[wear.index].to_numpy()
    log_chances = failed.sum() * np.log(_SHAPES) + _SHAPES * np.log(lives[parts["has_failed"]]).sum()
    log_chances -= failed @ np.log(wear.to_numpy())
    drawn = rng.choice(len(_SHAPES), _DRAWS, p=special.softmax(log_chances))
    rates = rng.gamma(failed, size=(_DRAWS, len(failed))) / wear.to_numpy().T[drawn]
    shapes = _SHAPES[drawn, None]
    return pd.DataFrame(typical * special.gamma(1 + 1 / shapes) * rates ** (-1 / shapes), columns=wear.index)
