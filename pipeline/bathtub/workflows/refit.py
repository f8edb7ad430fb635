"""Renews a fit with new records, and says what changed."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bathtub.decisions.changes import Refit, describe_changes
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.config import names_a_program, settings_from
from bathtub.decisions.planning.curves import life_curve
from bathtub.decisions.planning.layout import lay_out
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.decisions.programme.stored import stored_settings
from bathtub.disk.files import PathLike
from bathtub.errors import BathtubWarning, InputError
from bathtub.fitting.estimate import estimate
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasComponents, HasLifeCurve
from bathtub.models.registry import parse_settings
from bathtub.notes import caution, warn_of
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Counts, Records
from bathtub.records.merging.additions import read_addition, read_again
from bathtub.records.merging.merge import merge
from bathtub.records.part_years import drop_part_years, query_part_years
from bathtub.records.settings_file import open_config, reading_from
from bathtub.records.tables.files import Sources
from bathtub.settings import flag
from bathtub.validation import by_field_names, only_given


def refit(
    fit: Fit | PathLike,
    new: Records | Sources,
    *,
    replace: bool = False,
    holds: str | None = None,
    reading: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: str | None = None,
    config: PathLike | None = None,
    **plan_settings: Any,
) -> Refit:
    """Merge `new` into the fit's records and fit again with the same settings. The old fit is untouched.

    `new` is read as the stored records were, but for the options of `read` in `reading`. For lifetimes without ids,
    `holds` says whether it has only "new" records or "all".
    Conflicting records are refused unless `replace` is true. `config` and `plan_settings` say which plan to
    check for change; by default it is the one in the plan.json beside a saved fit, if there is one. For a fit
    of components it is the programme, with the settings in advise.toml.
    """
    earlier = as_fit(fit)
    stored = read_again(earlier.model.records)
    config = open_config(config)
    if config is not None and set(config.sections) == {"records"} and not isinstance(new, Records):  # a site.toml
        new, reading = reading_from(config, new, reading)
        config = None
    plan = _settings_to_check(earlier, fit, config, plan_settings)
    changed = {"engine": engine or "auto"} | ({} if seed is None else {"seed": seed})
    settings = parse_settings(earlier.model.settings.model_dump() | changed)
    new = new if isinstance(new, Records) else read_addition(new, stored, reading or {})
    if isinstance(plan, PlanSettings):
        new = new.without_inspections()
    if settings.drop_partial and isinstance(new, Counts):
        new = drop_part_years(new, stored.table)
    merged = merge(stored, new, replace_conflicts=replace, holds=holds)
    records = merged.records
    if stored is not earlier.model.records:
        records = records.with_table(records.table, *stored.notes)
    if isinstance(records, Counts) and not settings.drop_partial:
        records = records.with_table(records.table, *query_part_years(records.table, records.clock.period_name))
    if records.table.equals(stored.table) and not merged.added:
        records = records.with_table(records.table, caution(RecordCode.NOTHING_ADDED, source=new.source))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BathtubWarning)  # the earlier fit's are out of date
        # A bad plan setting should not cost a whole fit.
        if (
            isinstance(plan, PlanSettings)
            and not plan.is_lifecycle(type(earlier.model))
            and isinstance(earlier.model, HasLifeCurve)
        ):
            curve = life_curve(earlier, plan.life, Scope(), 10)
            if plan.life:
                lay_out(plan, curve.expected, curve.life, plan.visit_budget(curve.life, curve.time_unit))
        result = describe_changes(earlier, estimate(records, settings, earlier), merged, plan)
    return result.announced()


def changes(
    earlier: Fit | PathLike, later: Fit | PathLike, *, config: PathLike | None = None, **plan_settings: Any
) -> Refit:
    """What `refit` says, of two fits that are made already, as by one job on last month's export and on this month's.

    The settings are those beside the `later` one.
    """
    before = as_fit(earlier)
    after = as_fit(later)
    for what, was, now in (
        ("model", before.model.name, after.model.name),
        ("unit of time", before.model.time_unit, after.model.time_unit),
        ("period", before.model.clock.period, after.model.clock.period),
    ):
        if was != now:
            raise InputError(f"The fits cannot be set side by side: the {what} was {was}, and is now {now}.")
    settings = _settings_to_check(after, later, open_config(config), plan_settings)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BathtubWarning)  # the earlier fit's are out of date
        result = describe_changes(before, after, None, settings)
    return result.announced()


def _settings_to_check(
    fit: Fit, source: Fit | PathLike, config: PathLike | None, given: Mapping[str, Any]
) -> PlanSettings | ProgrammeSettings:
    """Of the plan or the programme whose change is in question."""
    if isinstance(fit.model, HasComponents):
        for name in sorted(only_given(given).keys() - {"solver"}):
            raise InputError(
                f"{flag(name)} is not for a fit of components. Its settings are in advise.toml.", setting=name
            )
        return stored_settings(source, config, given.get("solver"))
    beside = {} if isinstance(source, Fit) or config else _saved_plan_settings(Path(source).with_name("plan.json"))
    if names_a_program(beside) and given.get("solver") is None:
        del beside["solver"]
        warn_of([caution(AdviceCode.SOLVER_IN_FILE_IGNORED, "solver")])
    return settings_from(
        PlanSettings, "plan", config, beside | only_given(by_field_names(given, PlanSettings.model_fields))
    )


def _saved_plan_settings(path: Path) -> dict[str, Any]:
    try:
        plan = json.loads(path.read_text("utf-8"))
        saved = dict(plan["settings"])
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError):
        warn_of([caution(AdviceCode.EARLIER_PLAN_UNREADABLE)])
        return {}
    if "lifecycle" in plan:  # it has only those that were given
        return saved
    # Left out, a fit's objective would not be the field's default.
    defaults = PlanSettings().model_dump(exclude={"objective"})
    return {name: value for name, value in saved.items() if value != defaults.get(name)}
