"""From a fleet's failure records to a maintenance plan that knows how uncertain it is."""

import lazy_loader

# Names load on first use, from where __init__.pyi says, so that `bathtub --help` stays quick.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = [
    "Batch",
    "BathtubError",
    "BathtubWarning",
    "Calendar",
    "Comparison",
    "ConditionPlan",
    "Fit",
    "InfeasibleError",
    "InputError",
    "Intervals",
    "Plan",
    "Records",
    "Refit",
    "Run",
    "Simulation",
    "Spares",
    "calendar",
    "compare",
    "demo",
    "derive",
    "examples",
    "fit",
    "forecast",
    "interval",
    "load",
    "plan",
    "plan_conditions",
    "quiet",
    "read",
    "read_counts",
    "read_events",
    "read_lifetimes",
    "refit",
    "report",
    "report_fit",
    "run",
    "run_by",
    "simulate",
    "spares",
]
