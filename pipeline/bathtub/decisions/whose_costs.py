"""The costs of a PM and of a failure price either a part's service interval or a machine's life-cycle plan.

An interval has them as `pm_cost` and `cm_cost`, and a plan as `visit_cost` and `failure_cost`.
"""

from collections.abc import Mapping
from typing import Any

from bathtub.decisions.planning.settings import LIFECYCLE_ONLY, PlanSettings
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.models.capabilities import HasLifetime
from bathtub.models.options import FitSettings
from bathtub.models.registry import MODELS, learns_maintenance
from bathtub.validation import by_field_names

ASK_FOR_LEAST_COST = {"objective", "visit_cost", "overhaul_cost", *LIFECYCLE_ONLY} - {"failure_cost", "usage_per_year"}
_ONLY_FOR_A_PLAN = ASK_FOR_LEAST_COST - IntervalSettings.model_fields.keys()
_ONLY_FOR_AN_INTERVAL = {"scenarios", *IntervalSettings.model_fields} - {"pm_cost", *PlanSettings.model_fields}


def with_costs_placed(
    given: dict[str, Any], model: FitSettings | None, stored_plan: Mapping[str, Any], stored_interval: Mapping[str, Any]
) -> dict[str, Any]:
    """`given`, with `pm_cost` and `failure_cost` under the names of whichever decision they are for."""
    if "cm_cost" in given:
        return given
    asks_for_a_plan = "failure_cost" in stored_plan or bool({*stored_plan, *given} & _ONLY_FOR_A_PLAN)
    if stored_interval.keys() & {"pm_cost", "cm_cost"}:
        return given if asks_for_a_plan else by_field_names(given, ["cm_cost"])
    if "pm_cost" not in given:
        return given
    is_a_parts = given.keys() & _ONLY_FOR_AN_INTERVAL or (model and _renews_at_a_service(model) and not asks_for_a_plan)
    return by_field_names(given, ["cm_cost" if is_a_parts else "visit_cost"])


def _renews_at_a_service(model: FitSettings) -> bool:
    return issubclass(MODELS[model.model], HasLifetime) and not learns_maintenance(model)
