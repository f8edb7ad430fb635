"""What following `advise` truly saves where visits find or cause failures, or where use is unequal. All is simulated.

python -m reports.studies.inspections [UNITS] [SEEDS] [FIRST_SEED]
"""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reports.studies.advice import command
from reports.studies.common import in_parallel, show
from reports.studies.machines import AGEING, FOUND, HOURS_A_YEAR, MINOR, PLAIN, RANDOM, WEARING, Machines, Part
from reports.studies.programme_worlds import varied_world
from reports.studies.programmes import FILES, LIFE

_LIVES = 1500
_PACES = 10
_WORTH_HAVING = 0.1
_LATER = replace(FOUND, booked_later=True)
_INSPECTED = Machines(RANDOM, visit_cost=400, defects=_LATER)
_BY_TIME = tuple(replace(part, wears_by_use=False) for part in (*WEARING, *AGEING, *RANDOM))
_USED = replace(PLAIN, interval=0.5, pace_sd=0.5, is_metered=True)
# Each with the answer to the question of the orders after visits, where there is one.
KINDS: dict[str, tuple[Machines, str | None]] = {
    "findings booked as later orders": (_INSPECTED, "14d"),
    "findings booked on the visit": (replace(_INSPECTED, defects=FOUND), None),
    "findings of their own kind": (
        replace(_INSPECTED, defects=replace(_LATER, booked_as="finding"), minor_kind="inspection"),
        None,
    ),
    "inspected far too often": (replace(_INSPECTED, interval=0.1, visit_cost=900, minor_kind="inspection"), "14d"),
    "a service that also finds defects": (replace(PLAIN, defects=replace(_LATER, rate=2), oldest=14), "14d"),
    "delays that are not exponential": (replace(_INSPECTED, defects=replace(_LATER, delay_shape=2.5)), "14d"),
    "findings that would seldom have failed": (
        replace(_INSPECTED, parts=(*RANDOM, Part("board", 1, 0.8, 5000)), defects=replace(FOUND, delay=15)),
        None,
    ),
    "services cause failures": (replace(PLAIN, interval=0.22, induces=0.4), "0"),
    "repairs are repeated": (replace(PLAIN, repeats=0.25), None),
    "wear by use, serviced by the calendar": (_USED, None),
    "wear by time, serviced by the meter": (replace(_USED, parts=_BY_TIME, is_due_by_meter=True), None),
    "one part by use and one by time": (replace(_USED, parts=(WEARING[0], *_BY_TIME[1:]), interval=0.7), None),
}


def world_of(kind: str, seed: int, units: int) -> tuple[Machines, np.random.Generator]:
    world, rng = varied_world(KINDS[kind][0], kind, seed, units)
    if defects := world.defects:
        scattered = ("rate", "delay", "failure_cost", "finding_cost")
        changes = {name: getattr(defects, name) * rng.lognormal(0, 0.25) for name in scattered}
        world = replace(world, defects=replace(defects, found_share=rng.uniform(0.65, 1), **changes))
    return replace(
        world, pace_sd=world.pace_sd * rng.uniform(0.7, 1.3), induces=world.induces * rng.uniform(0.6, 1.3)
    ), rng


def true_cost(world: Machines, ages: np.ndarray, paces: np.ndarray, at_most: float | None = None) -> float:
    """Of visits at these ages. With `at_most`, they are the average unit's by the meter, or so long apart if sooner."""
    costs = []
    for pace in paces:
        own = ages if at_most is None else np.minimum(np.diff(ages, prepend=0) / pace, at_most).cumsum()
        visits = [(age, MINOR) for age in own[own < LIFE - 0.01]]
        costs.append(world.cost(visits, LIFE, _LIVES * 2 // len(paces), pace))
    return float(np.mean(costs))


def _steady(interval: float) -> np.ndarray:
    return interval * np.arange(1, 20 * LIFE / interval)


def paces_in(world: Machines, folder: Path) -> np.ndarray:
    """The means of equal shares of the fleet's own units."""
    if not world.is_metered:
        return np.ones(1)
    last = pd.read_csv(folder / FILES["without"], parse_dates=["date"]).groupby("unit").last()
    born = pd.read_csv(folder / "simulated_units.csv", parse_dates=["commissioned"], index_col="unit")["commissioned"]
    paces = (last["Hour meter"] / HOURS_A_YEAR / ((last["date"] - born).dt.days / 365.25)).dropna().sort_values()
    return np.array([share.mean() for share in np.array_split(paces.to_numpy(), _PACES)])


def todays_cost(world: Machines, paces: np.ndarray) -> float:
    return true_cost(world, _steady(world.interval), paces, np.inf if world.is_due_by_meter else None)


def possible_saving(world: Machines, paces: np.ndarray) -> float:
    """By the best steady interval, however far from today's: on the calendar, the meter, or whichever comes first."""
    rules = [None, np.inf, 1.4] if world.is_metered else [None]
    costs = [
        true_cost(world, _steady(LIFE / count), paces, rule and rule * LIFE / count)
        for rule in rules
        for count in np.geomspace(8, 130, 18).round()
    ]
    return max(1 - min(costs) / todays_cost(world, paces), 0)


def gained(found: dict[str, Any], world: Machines, paces: np.ndarray) -> float:
    """By the JSON of `advise`."""
    if not found["advice"]["change"]:
        return 0.0
    programme = found["programme"]
    ages = np.array([visit["age"] for visit in programme["schedule"]])
    at_most = None
    if programme["by"] == "meter":
        task = programme["tasks"][0]
        ages = _steady(task["interval"] / HOURS_A_YEAR)
        at_most = (
            task["at_most"] / {"months": 12, "weeks": 52.18, "days": 365.25}[task["at_most_unit"]]
            if task["at_most"]
            else np.inf
        )
    return 1 - true_cost(world, ages, paces, at_most) / todays_cost(world, paces)


def trial(kind: str, seed: int, units: int) -> list[dict[str, Any]]:
    world, rng = world_of(kind, seed, units)
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        world.export(folder, rng)
        paces = paces_in(world, folder)
        known = {"kind": kind, "seed": seed, "possible": possible_saving(world, paces)}
        reading = ("--units", folder / "simulated_units.csv", "--kinds", f"{MINOR}={world.minor_kind}")
        for column, file in FILES.items():
            for answer in dict.fromkeys([KINDS[kind][1], None]):
                said = ("--findings-within", answer) if answer else ()
                found = command("advise", folder / file, *reading, *said, "--life", LIFE, "--quick")
                advice, saved = found["advice"], gained(found, world, paces)
                covered = advice["saving_q05"] <= saved <= advice["saving_q95"] if advice["change"] else np.nan
                case = {"file": column, "question": "answered" if answer == KINDS[kind][1] else "unanswered"}
                rows.append(
                    known | case | {"gained": saved, "claimed": advice["saving"] * advice["change"], "covered": covered}
                )
    return rows


def summarise(rows: pd.DataFrame) -> None:
    rows = rows.astype({"covered": float})
    rows["share"] = (rows["gained"] / rows["possible"]).where(rows["possible"] > _WORTH_HAVING)
    for (question, column), own in rows.drop(columns="seed").groupby(["question", "file"]):
        groups = pd.concat([own, own.assign(kind="all")]).drop(columns=["question", "file"]).groupby("kind", sort=False)
        title = f"Simulated machines, {column}, the question {question}: shares of today's true cost"
        show(title, groups.mean().assign(worst=groups["gained"].min()))


def main(units: str = "40", seeds: str = "4", first_seed: str = "100") -> None:
    cases = [(kind, int(first_seed) + number, int(units)) for kind in KINDS for number in range(int(seeds))]
    summarise(pd.DataFrame([row for rows in in_parallel([partial(trial, *case) for case in cases]) for row in rows]))


if __name__ == "__main__":
    main(*sys.argv[1:])
