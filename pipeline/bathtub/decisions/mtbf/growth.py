"""Where a trend takes the MTBF, and how long a test must be to show a target."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bathtub.computing.summaries import jsonable, quantiles
from bathtub.decisions.mtbf.settings import MtbfSettings
from bathtub.disk.files import PathLike, json_bytes
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, as_fit, fit_labels
from bathtub.fitting.uptime import Uptime
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve, HasLifetime
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.notes import Note, distinct
from bathtub.records.time_units import HOURS_IN, parse_span
from bathtub.results import Result

_FAILURES_ALLOWED = (0, 1, 2, 3, 5, 10)
_FURTHEST = 1e6  # times the age reached. A target that takes longer is never met.


@dataclass(frozen=True, eq=False, repr=False)
class Mtbf(Result):
    """`projection` has a band for each `age`. `tests` has `failures_allowed`, `test_time` and `p_pass`."""

    uptime: Uptime
    projection: pd.DataFrame
    target: float | None
    p_target_met: float | None
    target_age: dict[str, float] | None  # at which a growth test would reach the target
    tests: pd.DataFrame
    asked: MtbfSettings
    fit: Fit
    notes: tuple[Note, ...]

    def files(self) -> dict[str, bytes]:
        return {"mtbf.json": json_bytes(self.to_dict())}

    def to_dict(self) -> dict[str, Any]:
        target: dict[str, Any] | None = None
        if self.target:
            target = {"mtbf": self.target, "confidence": self.asked.confidence, "p_met": self.p_target_met}
            target |= {"age": self.target_age, "tests": self.tests}
        found = {"findings": self.findings, "time_unit": self.fit.model.time_unit, **self.uptime.to_dict()}
        found |= {"projection": self.projection, "target": target}
        return dict(jsonable(found | fit_labels(self.fit) | {"warnings": self.warnings, "notes": self.notes}))


def mtbf(fit: Fit | PathLike, **settings: Any) -> Mtbf:
    """The MTBF, MTTR and availability. `at` projects the MTBF to other ages.

    With a `target`, it also says whether that is met, when a growth test would meet it, and how long a test must run to
    show it with this `confidence`. docs/reference/outputs.md describes the result.
    """
    asked = MtbfSettings.parse(settings)
    fit = as_fit(fit).in_use
    model = fit.model
    current = fit.uptime.current
    ages = [_in_unit(one, model.time_unit, "at") for one in asked.at]
    target = None if asked.target is None else _in_unit(asked.target, model.time_unit, "target")
    notes = list(fit.cautions)
    rows = []
    if ages:
        if not isinstance(model, HasLifeCurve):
            raise InputError("--at projects a trend with age. Fit an event log with --model power-law.", setting="at")
        rows = [{"age": age, **quantiles(1 / model.failure_rate(age, Scope()))} for age in ages]
        notes += fit.model.extrapolation_notes(min(ages), max(ages), Scope())
    p_met = None
    age = None
    tests = pd.DataFrame()
    if target:
        if current is None:
            raise InputError("This fit has no MTBF to set against --target. Use life.", setting="target")
        p_met = float(np.mean(current >= target))
        tests = demonstration_tests(target, asked.confidence, current)
        if isinstance(model, HasLifetime) and not model.renewed_by_repair() and p_met < 1:
            life = model.lifetime(model.scenario({}, Scope())[0])
            age = quantiles(_age_of_reaching(life, target, model.observed.oldest))
    return Mtbf(fit.uptime, pd.DataFrame(rows), target, p_met, age, tests, asked, fit, distinct(notes)).announced()


def _in_unit(given: float | str, time_unit: str | None, setting: str) -> float:
    length, unit = parse_span(given) if isinstance(given, str) else (given, None)
    if unit in HOURS_IN and time_unit in HOURS_IN:
        return length * HOURS_IN[unit] / HOURS_IN[time_unit]
    if unit and not str(time_unit).endswith(unit):
        raise InputError(f"--{setting} is in {unit}, and the fit in {time_unit or 'no named unit'}.", setting=setting)
    return length


def demonstration_tests(target: float, confidence: float, current: np.ndarray) -> pd.DataFrame:
    """The running time that shows the target if no more than so many fail, and the chance of that at today's MTBF."""
    allowed = np.array(_FAILURES_ALLOWED)
    times = target * special.gammaincinv(allowed + 1, confidence)
    chances = special.pdtr(allowed, times / current[:, None]).mean(axis=0)
    return pd.DataFrame({"failures_allowed": allowed, "test_time": times, "p_pass": chances})


def _age_of_reaching(life: Lifetime, target: float, reached: float) -> np.ndarray:
    """By draw: the first age, from the one `reached` on, with a rate as low as the target's."""
    ages = reached * np.geomspace(1, _FURTHEST, 3000)
    is_met = life.hazard(ages) <= 1 / target
    return np.where(is_met.any(axis=1), ages[is_met.argmax(axis=1)], np.inf)
