"""The sections on plans, intervals and the calendar."""

import numpy as np
import pandas as pd

from bathtub.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.computing.summaries import summarise
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import EVEN
from bathtub.decisions.servicing.conditions import ConditionPlan
from bathtub.decisions.servicing.result import Intervals
from bathtub.phrasing.numerals import age_span, ages_in_words, duration, figure, per, percent, rounded
from bathtub.plots import curves, plans
from bathtub.plots.style import with_unit


def advice(result: Plan | LifecyclePlan | Intervals | ConditionPlan, *lead: str) -> list[Block]:
    verdict = result.verdict
    return [
        Lines([verdict.headline], "verdict"),
        *lead,
        Lines(result.steps, "headline"),
        *result.findings,
        *verdict.assumptions,
    ]


def plan_headline(plan: Plan) -> Section:
    overhauls = plan.chosen["overhauls"]
    lead = f"For {plan.curve.scope}, over a life of {duration(plan.curve.life, plan.curve.time_unit)}"
    if plan.instead is not None:
        other = f"The best new plan, which is not advised: {'; '.join(plan.lines)}."
        return Section("Recommendation", [*advice(plan, f"{lead}:"), other])
    lead += (
        f", with overhauls at {ages_in_words(overhauls, plan.time_unit)} (each counts as a visit):"
        if overhauls
        else ", with no overhauls:"
    )
    blocks = advice(plan, lead)
    measure, power = ("unevenness", 2) if plan.settings["objective"] == "relative" else ("objective", 1)
    others = plan.policies[plan.policies["p_best_segmented"].notna() & plan.policies["within_limits"]]
    best = others.loc[others[measure].idxmin()] if len(others) else plan.chosen
    if plan.settings["objective"] in EVEN and best[measure] ** power < 0.9 * plan.chosen[measure] ** power:
        blocks.append(
            f"If the overhauls can move, ages {ages_in_words(best['overhauls'], plan.time_unit)} would spread the load "
            f"more evenly still, with a peak of {figure(best['max_load'])} failures."
        )
    return Section("Recommendation", blocks)


def plan_sections(plan: Plan) -> list[Section]:
    curve = plan.curve
    ages = np.linspace(0, curve.life, 121)
    fitted = pd.DataFrame({"time": ages, **summarise(curve.expected.at(ages).T)})
    cumulative = curves.cumulative_figure(fitted, None, curve.time_unit, tuple(plan.chosen["overhauls"]))
    columns: dict[str, Cell] = {
        "Policy": lambda row: row["label"] + " (outside the spacing limits)" * (not row["within_limits"]),
        with_unit("Overhauls at", curve.time_unit): "overhauls",
        "Visits": lambda row: row["segment_visits"] or row["visits"],
        "Peak load (failures)": ranged("max_load"),
        "Peak below a fixed period's": ranged("peak_saving", "peak_gain_q05", "peak_gain_q95", percent),
        "Loads vary by": share("unevenness"),
    }
    sections = [
        Section(
            "Cumulative failures",
            [
                picture(
                    cumulative,
                    f"Expected failures since new, for {curve.scope}. "
                    "A visit's load is the rise since the visit before.",
                )
            ],
        ),
        Section(
            "Load per visit",
            [
                picture(
                    plan.plot(),
                    "Each dot is a visit, with its 90% interval. Dotted lines are overhauls. Level is better.",
                ),
                table(plan.policies, columns, plan.advised),
                "A load is the failures expected since the visit before. Figures are expected values with 90% "
                "intervals, and the marked row is the one advised. The best policy is the one with the most even "
                "loads. Equal failures per visit is a yardstick: its interval changes at every visit.",
                str(plan.solver),
            ],
        ),
    ]
    if plan.regret["draws"] > 1:
        sections.append(_uncertainty(plan))
    if plan.frontier is not None and len(plan.frontier):
        drawn = plans.frontier_figure(plan.frontier, plan.risk["fixed_period_cvar_peak"], plan.risk["cvar_level"])
        sections.append(
            Section(
                "Visits against peak load",
                [picture(drawn, f"With the new plan's overhauls. Covers {plan.risk['basis']}.")],
            )
        )
    return sections


def _uncertainty(plan: Plan) -> Section:
    titles = [age_span(row.start, row.end, plan.time_unit, 3) for row in plan.segments.itertuples()]
    spreads = pd.json_normalize(
        [{k: v for k, v in row.items() if k != "p_visits"} for row in plan.uncertainty], sep="_"
    )
    columns: dict[str, Cell] = {
        "Segment": "title",
        "Planned visits": "recommended",
        "Best visits": ranged("visits_q50", "visits_q05", "visits_q95"),
        "Best interval": ranged(
            "interval_q50", "interval_q05", "interval_q95", lambda v: duration(v, plan.curve.time_unit)
        ),
        with_unit("Ends at age", plan.curve.time_unit): ranged("end_q50", "end_q05", "end_q95"),
    }
    return Section(
        "How sure is the schedule?",
        [
            f"The plan was solved again for each of {plan.regret['draws']:,} possible curves. Knowing the true one "
            f"would remove {percent(plan.regret['share_of_objective'])} of the new plan's unevenness. The rest comes "
            "from keeping one interval between overhauls.",
            picture(
                plans.optima_figure(plan.draw_optima, plan.segments, titles, plan.time_unit),
                "The most even plan for each possible curve.",
            ),
            table(spreads.assign(title=titles, recommended=plan.segments["visits"]), columns),
        ],
    )


def interval_section(intervals: Intervals) -> Section:
    columns: dict[str, Cell] = {
        "Scenario": lambda row: None if intervals.listed is None else row["name"],
        with_unit("Best interval", intervals.time_unit): lambda row: (
            "run to failure" if np.isnan(row["interval"]) else row["interval"]
        ),
        with_unit("Nearly as good", intervals.time_unit): lambda row: (
            None if np.isnan(row["interval"]) else f"{figure(row['near_low'])} to {figure(row['near_high'])}"
        ),
        with_unit("Best if the truth were known", intervals.time_unit): ranged(
            "optimum_q50", "optimum_q05", "optimum_q95"
        ),
        f"Cost {per(intervals.time_unit)}": ranged("cost_rate"),
        "Reliability": share("reliability"),
        "Saving on no service": share("saving_vs_run_to_failure"),
        "Saving on today": share("saving_vs_current"),
        "Chance that running to failure is best": share("p_run_to_failure"),
        "Change": "change",
    }
    is_learned = "restarts_at_repair" in intervals.scenarios
    basis = "over the life" if is_learned else f"in the long run, under {intervals.policy.replace('-', ' ')}"
    return Section(
        "When to service",
        [
            *advice(intervals),
            picture(intervals.plot(), f"Cost against the interval, {basis}."),
            table(intervals.scenarios, columns),
        ],
    )


def conditions_section(plan: ConditionPlan) -> Section:
    columns: dict[str, Cell] = {
        "Condition": "name",
        "Visits": "visits",
        "Best if the truth were known": ranged("visits_q50", "visits_q05", "visits_q95"),
        "Expected cost": lambda row: rounded(row["expected_cost"]),
    }
    return Section(
        "Visits by operating condition",
        [
            *advice(plan),
            picture(plan.plot(), "The cheapest share of visits for each possible truth."),
            table(plan.segments, columns),
            str(plan.solver),
        ],
    )
