"""The public functions, and the public attributes of the results."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import bathtub
from reports.reference import code, table

# What is listed here is promised to users. A release's contract pins it.
ATTRIBUTES = {
    "Records": "table kind source failures services time_unit maintenance",
    "Preview": "records error tables codes",
    "Fit": (
        "converged diagnostics parameters posterior records predictive_check prior_sensitivity classical "
        "mean_cumulative_function best versions curve save"
    ),
    "Refit": "fit earlier changes plan_change plan programme findings",
    "Outlook": "total periods types units type_periods unit_periods findings assumed",
    "Life": (
        "b_lives reliability mean_life remaining conditional modes mode_b_lives mode_reliability acceleration mtbf "
        "scenarios family_matters findings"
    ),
    "Mtbf": "projection p_target_met target_age tests findings",
    "Contrast": "effect ratio groups findings",
    "Comparison": "scores forms differences verdicts",
    "Plan": (
        "verdict segments schedule objective max_load sd_load policies draw_optima regret risk cost frontier "
        "solver recommendation findings"
    ),
    "LifecyclePlan": (
        "verdict segments schedule lifecycle policies frontier draw_optima break_even replacement formulation "
        "solver recommendation findings"
    ),
    "Intervals": "verdict verdicts scenarios cost_curves draw_optima recommendation",
    "ConditionPlan": "verdict segments draw_optima cost solver recommendation findings",
    "Calendar": "verdict visits shop_load retirements solver findings files",
    "Simulation": (
        "availability cost_rate downtime costs counts units_up sweep search timeline findings plot_timeline"
    ),
    "Spares": "spares exponential_spares table log_fit findings",
    "Weighing": "policies measure findings assumed",
    "FleetAdvice": "answers advice components outlook fit files programme budget run",
    "Run": "answers outlook fit plan intervals comparison files",
    "Batch": "components failed machine files",
}
_OPENING = """The public API is the names in `bathtub.__all__`, with the arguments and attributes on this page.
It keeps working in later releases. Everything else is internal. [A notebook](../advise.ipynb) runs the main job.

```python
import bathtub

orders = bathtub.read("simulated_truck_orders.csv", assets="simulated_trucks.csv")
with bathtub.quiet():
    advice = bathtub.advise(orders, life=10, pm_cost={"PM": 600}, quick=True)
print(advice.programme.tasks, advice.budget.failures)
advice.plot().savefig("advice.png")
```

A table is a path or a DataFrame, and a fit is a `Fit` or its path. `settings` and `options` are
[those of the command](settings.md), as keywords. Where a function reads a second table, `reading` is a dict of the
options of `read`. `assets` may be given for `units`. A range is a pair."""
_OF_RESULTS = """All have `to_dict()`, which is what `--json` prints, `warnings` and [`notes`](notes.md). All that have
a page have `plot()`, which returns a Matplotlib figure. In a notebook each shows a summary and its main table.
[Outputs](outputs.md) describes the tables.

A `verdict` has `change`, `text`, `assumed`, `notes` and `to_dict()`. A `programme` has `tasks`, `trial`, `schedule`,
`by` and `verdict`. A `budget` has `failures`, `planned_work`, `past_years`, `stock` and `suppliers`. A `replacement`
has `age` and `draws`. Each of a preview's `tables` has `headings`, `roles`, its first `rows` and its `faulty_rows`,
and each of its `codes` has `code`, `rows` and `kinds`."""


def page() -> Iterator[str]:
    things = {name: getattr(bathtub, name) for name in bathtub.__all__}
    yield from ("# Python", _OPENING, "## Functions")
    for name, function in things.items():
        if not inspect.isclass(function):
            yield f"### {name}"
            yield f"`{name}{_parameters(function)}`{_returned(function)}"
            yield re.sub(r"docs/([\w/-]+\.md)", r"[\1](../\1)", inspect.getdoc(function) or "")
    yield from ("## Results", _OF_RESULTS)
    rows = [
        [code([name]), code(_attribute(things[name], one) for one in own.split())] for name, own in ATTRIBUTES.items()
    ]
    yield table(["Class", "Attributes"], rows)
    yield "## Errors"
    errors = {name: kind for name, kind in things.items() if inspect.isclass(kind) and issubclass(kind, Exception)}
    rows = [[code([name]), code(one.__name__ for one in kind.__bases__), kind.__doc__] for name, kind in errors.items()]
    yield table(["Class", "Is a", "Meaning"], rows)


def _attribute(kind: type, name: str) -> str:
    if not any(name in vars(base) or name in inspect.get_annotations(base) for base in kind.__mro__):
        raise AttributeError(f"{kind.__name__} has no {name}.")
    member = getattr(kind, name, None)
    return name + _parameters(member) if inspect.isfunction(member) else name


def _parameters(function: Any) -> str:
    """Without their types, which name internal modules."""
    signature = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _returned(function: Any) -> str:
    names = re.findall(r"\w+", str(inspect.signature(function).return_annotation))
    known = [name for name in dict.fromkeys(names) if name in (*ATTRIBUTES, "DataFrame")]
    return f" gives {' or '.join(f'`{name}`' for name in known)}." if known else ""
