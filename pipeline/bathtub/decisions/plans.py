"""Plans one unit's life: for even loads, or for the least life-cycle cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bathtub.decisions.config import settings_from
from bathtub.decisions.lifecycle.planner import plan_lifecycle
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.planning.curves import CurveSource, open_source
from bathtub.decisions.planning.planner import make_plan
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.disk.files import PathLike
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import RespondsToMaintenance
from bathtub.records.options import ReadOptions


def plan(
    source: CurveSource,
    *,
    config: PathLike | None = None,
    customise: Customise | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Plan | LifecyclePlan:
    """The segmented plan that is best over all draws of a fit, a curve table or an array of yearly rates.

    Its `verdict` says whether to change from today's policy, which `current` states.
    The usual settings are `life`, `visits`, `overhauls` (ages, "period", "failures" or "optimize"), and
    `type` or `unit`; docs/reference/settings.md lists the rest. They override those in the TOML file `config`.
    `objective="lifecycle"`, with `failure_cost` and `pm_cost`, gives a LifecyclePlan: see docs/reference/outputs.md.
    `customise` receives the Pyomo model before it is solved, to add constraints. `reading` holds
    the options of `read`.
    """
    chosen = settings_from(PlanSettings, "plan", config, settings)
    return best_plan(open_source(source, ReadOptions.parse(reading or {})), chosen, customise).announced()


def best_plan(
    source: Fit | np.ndarray, settings: PlanSettings, customise: Customise | None = None
) -> Plan | LifecyclePlan:
    if settings.is_lifecycle(type(source.model) if isinstance(source, Fit) else None):
        return plan_lifecycle(source, settings, customise)
    return make_plan(source, settings, customise)


def has_effects(fit: Fit) -> bool:
    """Whether the fit itself knows what a service or an overhaul does."""
    model = fit.model
    response = model.response(Scope(), model.observed.oldest) if isinstance(model, RespondsToMaintenance) else None
    return bool(response and response.sources)
