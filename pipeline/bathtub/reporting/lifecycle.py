"""The sections on a life-cycle plan."""

from bathtub.blocks import Block, Cell, Section, picture, ranged, table
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.phrasing.numerals import duration, less, with_its_unit
from bathtub.plots.style import with_unit
from bathtub.reporting.plans import advice

_VISITS_LISTED = 12


def _for_type(plan: LifecyclePlan) -> str:
    return f": {plan.situation.scope.type}" if plan.situation.scope.type else ""


def lifecycle_headline(plan: LifecyclePlan) -> Section:
    situation = plan.situation
    since = f"from age {with_its_unit(situation.start.age, situation.time_unit)} to" if situation.start.age else "over"
    whose = f"{'a unit of ' * (situation.scope.unit is None)}{situation.scope}"
    lead = f"For {whose}, {since} a life of {duration(situation.life, situation.time_unit)}:"
    is_other = not plan.verdict.change and not plan.policy.is_like(situation.today)
    other = [f"The best new plan, which is not advised: {'; '.join(plan.lines)}."] * is_other
    return Section("Recommendation" + _for_type(plan), [*advice(plan, lead), *other])


def lifecycle_section(plan: LifecyclePlan) -> Section:
    columns: dict[str, Cell] = {
        "Policy": "label",
        "Visits": "visits",
        "Overhauls": "overhauls",
        "Failures": ranged("failures"),
    }
    columns |= {"Cost": ranged("cost")} if plan.situation.prices.is_money else {}
    unit = plan.situation.time_unit
    advised = plan.policies["policy"] == ("recommended" if plan.verdict.change else "current")
    blocks: list[Block] = [
        picture(plan.plot(), "Each tick is a visit. The band is the 90% interval."),
        table(plan.policies, columns | {"Against today": lambda row: less(row["saving_share"])}, advised),
        "Figures are for one unit, and are expected values with 90% intervals. The marked row is the one advised.",
    ]
    if len(visits := plan.schedule.head(_VISITS_LISTED)):
        listed: dict[str, Cell] = {
            "Visit": "visit",
            with_unit("Age", unit): "age",
            "Kind": "kind",
            "Since the last": lambda row: duration(row["interval"], unit),
        }
        listed["Failures in that time"] = ranged("load_mean", "load_q05", "load_q95")
        listed |= {"Interval ever practised": "practised"} if visits["practised"].notna().any() else {}
        blocks += [f"The new plan's {'first ' * (len(plan.schedule) > len(visits))}visits:", table(visits, listed)]
    return Section("Cost and failures" + _for_type(plan), [*blocks, plan.solving])
