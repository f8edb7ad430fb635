"""Builds the kernel's arrays from a scenario."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bathtub.decisions.availability import layout
from bathtub.decisions.availability.codes import SimulationCode
from bathtub.decisions.availability.distributions import Distributions, FittedComponent
from bathtub.decisions.availability.layout import Plant
from bathtub.decisions.availability.scenario import NO_TIME, Group, Part, Scenario
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.notes import Note, caution
from bathtub.phrasing.text import listing
from bathtub.records.work import OVERHAUL, SERVICE

_BASES = {
    "operating-hours": layout.OPERATING_HOURS,
    "calendar-hours": layout.CALENDAR_HOURS,
    "sorties": layout.SORTIES,
}


@dataclass(frozen=True)
class System:
    scenario: Scenario
    plant: Plant
    distributions: np.ndarray  # by draw and number
    means: list[float]  # of each distribution
    fits: list[Fit]
    notes: list[Note]

    @property
    def intervals(self) -> np.ndarray:
        return np.array([service.every for service in self.scenario.services], float)

    def events_a_run(self, intervals: np.ndarray) -> float:
        """A rough count, to refuse a hopeless request at once and to size batches."""
        plant = self.plant
        means = np.array(self.means)
        hourly = 0.0
        for group in plant.groups:
            parts = plant.parts[group["first_part"] : group["end_part"]]
            failures = np.sum(1 / (means[parts["life"]] + means[parts["repair"]]))
            services = np.sum(1 / intervals[group["first_service"] : group["end_service"]])
            hourly += 3 * (group["end_unit"] - group["first_unit"]) * (failures + services)
            if group["station"] >= 0:
                on_station = means[plant.phases["duration"][group["station"]]]
                hourly += (group["end_phase"] - group["first_phase"] + 1) / on_station
            elif group["standby"] > 0:
                hourly += 2 / (group["operating"] + group["standby"])
        return float(10 + hourly * (self.scenario.warmup + self.scenario.horizon))


def build_system(scenario: Scenario, folder: Path) -> System:
    distributions = Distributions(folder, scenario.draws)
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in ("groups", "units", "parts", "services", "phases")}
    pools = [{"crews": scenario.crews or 2**40}]
    renewed: list[tuple[int, int]] = []
    slots = clocks = 0
    for number, group in enumerate(scenario.group):
        key = f"group[{number + 1}]"
        first = {name: len(made) for name, made in rows.items()}
        if group.crews:
            pools.append({"crews": group.crews})
        for _ in range(group.count):
            # Offsets, so that adding a part's or a service's number finds this unit's entry.
            rows["units"].append(
                {"group": number, "slots": slots - first["parts"], "clocks": clocks - first["services"]}
            )
            slots += len(group.part)
            clocks += len(group.service)
        rows["parts"] += [
            _part_row(part, f"{key}.part[{i + 1}]", distributions, group) for i, part in enumerate(group.part)
        ]
        for i, service in enumerate(group.service):
            names = service.parts if service.parts is not None else [part.name for part in group.part]
            renewed += [
                (len(rows["services"]), first["parts"] + j) for j, part in enumerate(group.part) if part.name in names
            ]
            duration = distributions.add(service.duration, f"{key}.service[{i + 1}].duration")
            flags = service.model_dump(include={"every", "reset_on_repair", "on_site"})
            flags["replaces"] = sum(2**j for j, other in enumerate(group.service) if other.name in service.replaces)
            rows["services"].append({"basis": _BASES[service.by], "duration": duration, **flags})
        station = -1
        for i, phase in enumerate(group.phase):
            duration = distributions.add(phase.duration, f"{key}.phase[{i + 1}].duration")
            if phase.on_station and distributions.means[duration] <= 0:
                raise InputError(f"{key}.phase[{i + 1}].duration: the time on station must be greater than 0.")
            station = len(rows["phases"]) if phase.on_station else station
            rows["phases"].append({"duration": duration, "powered": phase.powered})
        rows["groups"].append(
            {
                **{f"first_{name[:-1]}": first[name] for name in rows if name != "groups"},
                **{f"end_{name[:-1]}": len(rows[name]) for name in rows if name != "groups"},
                **(group.duty.model_dump() if group.duty else {}),
                "needed": group.needed,
                "station": station,
                "crew_pool": len(pools) - 1 if group.crews else 0,
                "travel": distributions.add(group.travel, f"{key}.travel"),
            }
        )
    renews = np.zeros((len(rows["services"]), len(rows["parts"])), bool)
    for pair in renewed:
        renews[pair] = True
    table = distributions.table()
    most_orders = max(part["spares"] for part in rows["parts"]) + len(rows["units"]) + 1
    plant = Plant(
        clock=np.zeros(1, layout.CLOCK),
        distributions=table[0].copy(),
        groups=_records(rows["groups"], layout.GROUP),
        units=_records(rows["units"], layout.UNIT),
        parts=_records(rows["parts"], layout.PART),
        slots=np.zeros(slots, layout.SLOT),
        services=_records(rows["services"], layout.SERVICE_PLAN),
        phases=_records(rows["phases"], layout.PHASE),
        pools=_records(pools, layout.POOL),
        renews=renews,
        last_service=np.zeros(clocks),
        arrivals=np.zeros((len(rows["parts"]), most_orders)),
        log=np.zeros(0, layout.LOG_ENTRY),
    )
    notes = distributions.notes + _useless_services(scenario.group, plant, table)
    return System(scenario, plant, table, distributions.means, list(distributions.fits.values()), notes)


def _part_row(part: Part, key: str, distributions: Distributions, group: Group) -> dict[str, Any]:
    life = distributions.add(part.life, f"{key}.life", "failure", group.operating_share)
    effects = np.empty((distributions.draws, 3))  # of a repair, a service and an overhaul
    wear = distributions.wears.get(life)
    effects[:, :3] = float(distributions.is_renewed_by_repair(part.life)), layout.RENEWS, layout.RENEWS
    kijima = part.kijima
    if wear is not None:
        effects[:, :3] = wear.in_force[distributions.chosen(wear.n_draws)]
        if "kijima" not in part.model_fields_set:
            kijima = 2 if wear.memory == "all" else 1
        for service in (one for one in group.service if one.parts is None or part.name in one.parts):
            is_learned = SERVICE in wear.sources or (service.overhaul and OVERHAUL in wear.sources)
            if part.service_restoration is None and not is_learned:
                raise InputError(
                    f'{key}: the fit has not learned what "{service.name}" does. Give the part a service_restoration, '
                    "or mark an overhaul with overhaul = true."
                )
            if service.by != "sorties" and not service.overhaul and not distributions.is_practised(life, service.every):
                distributions.notes.append(caution(SimulationCode.INTERVAL_NEVER_PRACTISED, service=service.name))
    if part.restoration is not None:
        effects[:, 0] = part.restoration
    if part.service_restoration is not None:
        effects[:, 1 : 2 if wear is not None and OVERHAUL in wear.sources else 3] = part.service_restoration
    of_each = effects[:, [0, *(1 + service.overhaul for service in group.service)]]
    if fitted := distributions.components.get(life):
        _as_fitted(of_each, fitted, part, group, key)
    distributions.records[life]["values"][:, layout.EFFECTS : layout.EFFECTS + of_each.shape[1]] = of_each
    return {
        "life": life,
        "repair": distributions.add(part.repair, f"{key}.repair"),
        "resupply": distributions.add(part.resupply or NO_TIME, f"{key}.resupply"),
        "repair_acts": of_each[:, 0].any(),
        "starting_age": distributions.starting_ages.get(life, 0.0),
        "kijima": kijima,
        "spares": -1 if part.spares is None else part.spares,
    }


def _as_fitted(effects: np.ndarray, fitted: FittedComponent, part: Part, group: Group, key: str) -> None:
    """Sets the effects of its repair and of each service that is a task of the fit."""
    if part.restoration is None:
        effects[:, 0] = fitted.lives.repair
    for number, service in enumerate(group.service, 1):
        if part.service_restoration is not None or (service.task is None and service.parts is not None):
            continue
        task = service.task or service.name
        if task not in fitted.tasks:
            raise InputError(
                f'{key}: the fit has no task "{task}". Give the service its task ({listing(fitted.tasks)}), '
                "or list the parts that it renews."
            )
        effects[:, number] = fitted.lives.effects.get(task, 0.0)


def _records(rows: list[dict[str, Any]], dtype: np.dtype) -> np.ndarray:
    records = np.zeros(len(rows), dtype)
    for record, row in zip(records, rows, strict=True):
        for name, value in row.items():
            record[name] = value
    return records


def _useless_services(groups: list[Group], plant: Plant, table: np.ndarray) -> list[Note]:
    wears = table[:, plant.parts["life"]]["may_wear"].mean(axis=0) > 0.5
    services = [service for group in groups for service in group.service]
    return [
        caution(SimulationCode.SERVICE_PREVENTS_NOTHING, service=service.name)
        for service, renews in zip(services, plant.renews, strict=True)
        if not wears[renews].any()
    ]
