"""The spells that a lifetime model fits, and the formula for each part."""

from typing import Any

import pandas as pd

from bathtub.errors import InputError
from bathtub.models.formula import columns_in
from bathtub.models.lifetimes.groups import UNIT
from bathtub.models.lifetimes.settings import LifetimeSettings
from bathtub.records.derived.spells import as_lifetimes
from bathtub.records.items import whole_items
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT, Lifetimes, Records


def lifetimes_of(records: Records, settings: LifetimeSettings) -> Lifetimes:
    named = [*columns_in(settings.formula), *columns_in(settings.repair_formula)]
    spells = as_lifetimes(records, named)
    if not spells.failures and not settings.stated_shape:
        raise InputError(
            f"{records.source} has no failures, so nothing shows when they happen. Check the event column "
            "(1 is a failure). If none has failed, state a shape for a bound on the life: --model weibull --shape 2.",
            setting="model",
        )
    if not spells.failures and columns_in(settings.formula):
        raise InputError(
            f"{records.source} has no failures, so it shows no covariate's effect. Leave out --formula.",
            setting="formula",
        )
    if not len(spells.table):
        raise InputError(f"{records.source} has no spell whose start is known. Give lifetimes with their entry ages.")
    return spells.with_table(whole_items(spells.table, [*named, *records.reading.covariates]))


def repairs_of(spells: pd.DataFrame) -> pd.DataFrame:
    repairs = spells[(spells["repair_time"] > 0) & (spells["event"] == 1)] if "repair_time" in spells else spells[:0]
    repairs = repairs.drop(columns=[FAILED_AFTER, TRUNCATED_AT, UNIT], errors="ignore")
    return repairs.assign(time=repairs.get("repair_time", 0.0), entry=0.0)


def formulas_of(
    records: Records, settings: LifetimeSettings, tables: dict[str, pd.DataFrame]
) -> tuple[dict[str, Any], list[str]]:
    if settings.repair_formula is not None and "repair" not in tables:
        raise InputError(
            f"--repair-formula was given, but {records.source} has no repair times. Add repair_time.",
            setting="repair_formula",
        )
    if not tables["failure"]["event"].any():
        return {"failure": "1"}, []
    if settings.formula is None and (question := records.reading.questions.get("covariates")):
        raise InputError(
            f"{question} If it is something else, say which covariates to use with --formula; 1 is none.",
            setting="formula",
        )
    repair = settings.formula if settings.repair_formula is None else settings.repair_formula
    return {"failure": settings.formula, "repair": repair}, records.reading.covariates
