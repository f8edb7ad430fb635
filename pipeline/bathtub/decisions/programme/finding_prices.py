"""What it costs to repair a defect that a visit has found."""

import numpy as np
import pandas as pd

from bathtub.decisions.programme.prices import by_name, recorded_hours
from bathtub.decisions.programme.settings import EVERY_ONE, ProgrammeSettings
from bathtub.models.components.defects.kinds import DefectKind, Defects, Evidence
from bathtub.models.components.machine import Machine
from bathtub.policies.upkeep import Job

_FEWEST_PRICED = 3
_LEAST_NET = 0.2  # of the orders' mean, which is left when the ordinary failures among them are taken out


def stated_finding_costs(machine: Machine, settings: ProgrammeSettings) -> dict[str, float]:
    return by_name(settings.finding_cost, {"", *machine.findings["named"], *machine.failures["named"]}, "finding_cost")


def _costs(orders: pd.DataFrame, stated: dict[str, float]) -> pd.Series:
    return pd.Series(orders["named"].map(stated).astype(float).fillna(orders["cost"]))


def finding_job(
    defects: Defects, kind: DefectKind, settings: ProgrammeSettings, draws: int, rng: np.random.Generator
) -> Job | None:
    """None if its orders have no costs. Findings that are not on record at all cost nothing, unless stated."""
    stated = stated_finding_costs(defects.machine, settings)
    if kind.evidence != Evidence.ORDERS:
        splits = defects.splits.values()
        weights = [split.counts.sum() for split in splits]
        recorded = np.average([split.each * split.usual for split in splits], weights=weights) if splits else 0.0
        return Job(np.full(draws, settings.finding_cost.get(EVERY_ONE, recorded)))
    costs = _costs(kind.orders, stated).dropna()
    if len(costs) < _FEWEST_PRICED:
        return None
    machine = defects.machine
    cost = costs.mean()
    ordinary = machine.failures.loc[kind.like_background, "cost"].mean()
    if np.isfinite(ordinary) and not kind.orders["named"].isin(stated).all():
        cost = max((cost * len(kind.orders) - ordinary * kind.background) / kind.found, _LEAST_NET * cost)
    error = costs.sem() / max(cost, 1e-300)
    hours = np.nan_to_num(recorded_hours(kind.orders, machine).mean())
    return Job(cost * rng.lognormal(-(error**2) / 2, error, draws), float(hours))


def other_findings_rate(defects: Defects, settings: ProgrammeSettings) -> float:
    """Their cost to a unit in a unit of time."""
    windows = defects.machine.events.windows
    costs = _costs(defects.other_findings, stated_finding_costs(defects.machine, settings))
    return float(costs.fillna(costs.mean()).sum() / (windows["end"] - windows["entry"]).sum())
