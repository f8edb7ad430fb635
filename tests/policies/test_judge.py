"""The judge and each objection, on an evaluator whose figures are set by hand."""

from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from bathtub.models.codes import ModelCode
from bathtub.notes import Role, caution, objection
from bathtub.policies.codes import PolicyCode
from bathtub.policies.draws import split_draws
from bathtub.policies.evaluator import Basis, Form, Gaps, Measure, Outcome
from bathtub.policies.judge import best_that_passes, judge
from bathtub.policies.objections import OBJECTIONS
from bathtub.policies.policy import Policy
from bathtub.policies.rule import Limits, Rule, Standing
from bathtub.records.codes import RecordCode
from bathtub.records.derived.practice import Doubts, Practice
from tests.notes import codes, values_of

NOISE = np.random.default_rng(0).normal(size=400)
ON_RECORD = {"service": Practice(count=100, usual=1, shortest=0.8, longest=1.3, q95=1.2)}
BASIS = Basis(Form.LIFECYCLE, Measure.LIFECYCLE_COST, "years", span=10, learned=("service",), models_wear=True)
TODAY = Policy.every(1)


@dataclass
class Table:
    """Costs by interval, with any further figures."""

    costs: dict
    basis: Basis = BASIS
    further: dict = field(default_factory=dict)
    falls: bool = False

    def evaluate(self, policy):
        every = policy.interval
        cost = self.costs[every] + np.zeros(len(NOISE))
        outcome = Outcome(cost, np.array([every]), {"service": Gaps(every, every, every)}, visits=10 / every)
        return replace(outcome, **{name: values[every] for name, values in self.further.items()})

    def shows_only_early_failures(self):
        return self.falls


def fit_with(jump=None, bunched=(), following=(), doubt=None, unlike=(), sharing=1, split=False, major=None, notes=()):
    def doubts_on(task):
        return Doubts(task in following, task in bunched, split, major)

    model = SimpleNamespace(doubts_on=doubts_on, doubt_on_service=lambda: doubt, unlike_types=lambda: unlike)
    records = SimpleNamespace(sharing_visits=sharing, table=pd.DataFrame(), notes=notes)
    model.records = records
    return SimpleNamespace(jump=jump, model=model, records=records)


def verdict_on(evaluator, every=1.5, **rule):
    return judge(evaluator, TODAY, [Policy.every(every)], Rule(**rule))[0]


@pytest.mark.parametrize(
    ("cost", "standing"),
    [
        (80 + NOISE, Standing.BETTER),
        (80 + 15 * NOISE, Standing.UNSURE),
        (99, Standing.GAINS_TOO_LITTLE),
        (101, Standing.NO_BETTER),
        (120, Standing.WORSE),
    ],
)
def test_a_change_must_be_sure_and_worth_the_trouble(cost, standing):
    verdict = verdict_on(Table({1: 100, 1.5: cost}))
    assert verdict.standing == standing and verdict.change == (standing == Standing.BETTER)
    assert verdict.saving.share == pytest.approx(1 - np.mean(cost) / 100)


def test_a_policy_that_breaks_a_limit_is_changed_at_a_loss():
    verdict = verdict_on(Table({1: 100, 1.5: 120}), limits=Limits(min_interval=1.2))
    assert verdict.change and verdict.trial.breach.setting == "min_interval"


GAIN = {1: 100, 1.5: 80, 2: 70}
CASES = {
    PolicyCode.OUTSIDE_THE_LIMITS: ({}, {}),
    PolicyCode.RECORDS_IN_DOUBT: ({"fit": fit_with(notes=[caution(RecordCode.METER_JUMPS, heading="km")])}, {}),
    PolicyCode.VISITS_ARE_SHARED: ({"fit": fit_with(sharing=3)}, {}),
    PolicyCode.RESTS_ON_BUNCHED_FAILURES: ({"fit": fit_with(bunched=["service"])}, {}),
    PolicyCode.VISITS_ARE_SPLIT: ({"fit": fit_with(split=True)}, {}),
    PolicyCode.SERVICES_ARE_NESTED: ({"fit": fit_with(major=4)}, {}),
    PolicyCode.FIT_IGNORES_REPAIRS: ({"fit": fit_with(following=["service"]), "models_wear": False}, {}),
    PolicyCode.FIT_CANNOT_JUDGE: ({"fit": fit_with(doubt=objection(ModelCode.ONLY_A_SHARE_FAILS))}, {}),
    PolicyCode.TYPE_WEARS_UNLIKE: ({"fit": fit_with(unlike=["pump"]), "types": frozenset(["pump"])}, {}),
    PolicyCode.JUMP_COULD_FEIGN_IT: ({"fit": fit_with(jump=SimpleNamespace(share=0.4))}, {}),
    PolicyCode.RESTS_ON_A_MISFIT: ({}, {"further": {"by_own_hazard": {1: 100, 2: 95}}}),
    PolicyCode.RESTS_ON_EARLY_FAILURES: (
        {"practices": {"service": Practice(9, longest=1.4, q95=1.4)}},
        {"falls": True},
    ),
    PolicyCode.TOO_FAR_FROM_THE_RECORD: ({"practices": ON_RECORD}, {}),
    PolicyCode.COST_CURVE_DISAGREES: ({}, {"further": {"by_cost_curve": {1: 100 + 0 * NOISE, 2: 95 + 10 * NOISE}}}),
    PolicyCode.RESTS_ON_HARMFUL_SERVICES: ({}, {"further": {"failures": {1: np.array([9.0]), 2: np.array([6.0])}}}),
    PolicyCode.TOO_MUCH_USE: ({"most_use": {"service": 1.8}}, {}),
    PolicyCode.UNSAFE_IF_FINDINGS: ({}, {"further": {"by_other_reading": {1: 100 + 0 * NOISE, 2: 99 + 5 * NOISE}}}),
    PolicyCode.UNSAFE_IF_SURVIVORS_ARE_MISSING: (
        {},
        {"further": {"if_survivors_are_missing": {1: 100 + 0 * NOISE, 2: 99 + 5 * NOISE}}},
    ),
    PolicyCode.LOSES_UNDER_ANOTHER_FAMILY: (
        {"practices": {"service": Practice(9, longest=1.4, q95=1.4)}},
        {"further": {"by_other_families": {1: {"lognormal": 100}, 2: {"lognormal": 110}}}},
    ),
    PolicyCode.DEARER_OVER_ONE_PASS: ({}, {"further": {"over_one_pass": {1: 100, 2: 110}}}),
}


@pytest.mark.parametrize("code", CASES)
def test_each_objection_withholds_a_sure_saving(code):
    basis, evaluator = CASES[code]
    limits = Limits(max_interval=1.9) if code == PolicyCode.OUTSIDE_THE_LIMITS else Limits()
    verdict = verdict_on(Table(GAIN, replace(BASIS, **basis), **evaluator), every=2, limits=limits)
    assert [note.code for note in verdict.with_role(Role.OBJECTION)] == [code]
    assert not verdict.change and verdict.standing == Standing.NOT_BELIEVED
    assert (verdict.trial.new.cost < verdict.trial.today.cost).all()
    assert verdict.objection.text in verdict.headline


def test_every_objection_has_a_case_and_none_applies_without_cause():
    assert len(CASES) == len(OBJECTIONS)
    assert verdict_on(Table(GAIN, replace(BASIS, fit=fit_with())), every=2).change


def test_fewer_services_with_more_overhauls_are_not_taken_for_harmful_services():
    further = {"failures": {1: np.array([9.0]), 2: np.array([6.0])}, "overhauls": {1: 2, 2: 5}}
    assert verdict_on(Table(GAIN, further=further), every=2).change


def test_the_cheapest_step_that_passes_takes_the_place_of_a_refused_best():
    evaluator = Table({1: 100, 1.2: 90, 1.5: 80, 1.7: 78 + 20 * NOISE, 2: 70}, replace(BASIS, practices=ON_RECORD))
    best = verdict_on(evaluator, every=2)
    verdict = best_that_passes(evaluator, best, [Policy.every(every) for every in (1.2, 1.5, 1.7)])
    assert verdict.change and verdict.candidate.interval == 1.5 and verdict.in_place_of is best
    assert best_that_passes(evaluator, best, [Policy.every(1.7)]) is best


def test_a_limit_that_forces_a_change_does_not_silence_the_objections():
    by_curve = {every: 100 * every + 0 * NOISE for every in (1, 1.2, 1.5, 2)}
    evaluator = Table(GAIN | {1.2: 90}, further={"by_cost_curve": by_curve})
    best = verdict_on(evaluator, every=2, limits=Limits(min_interval=1.1))
    verdict = best_that_passes(evaluator, best, [Policy.every(every) for every in (1.5, 1.2, 1)])
    assert verdict.change and verdict.candidate.interval == 1.2 and verdict.objection.text in verdict.headline


def test_without_costs_on_record_the_verdict_says_at_what_cost_the_saving_is_lost():
    """Work falls by 30 and failures rise by 10, so three times that undoes it."""
    evaluator = Table(GAIN, replace(BASIS, fit=fit_with(), practices=ON_RECORD), {"work_cost": {1: 60, 1.5: 30}})
    verdict = verdict_on(evaluator)
    assert values_of(verdict, PolicyCode.FAILURES_COST_ALIKE)["ratio"] == pytest.approx(3)
    assert verdict.change and PolicyCode.NO_WEAR_IS_HIDDEN in codes(verdict)


def test_a_curve_of_mere_counts_is_asked_only_about_less_work():
    by_curve = dict.fromkeys((0.5, 1, 2), 100 + 0 * NOISE)
    evaluator = Table({0.5: 70, 1: 100, 2: 70}, replace(BASIS, fit=fit_with()), {"by_cost_curve": by_curve})
    assert verdict_on(evaluator, every=0.5).change and not verdict_on(evaluator, every=2).change
    evaluator.basis.fit.records.table["cost"] = [500.0]
    assert not verdict_on(replace(evaluator, basis=replace(evaluator.basis)), every=0.5).change


def test_a_loss_that_the_cost_curve_contradicts_is_not_called_sure():
    verdict = verdict_on(Table({1: 100, 1.5: 113}, further={"by_cost_curve": {1: 100 + 0 * NOISE, 1.5: 82 + NOISE}}))
    assert not verdict.change and verdict.saving.q05 < 0 < verdict.saving.q95


def test_a_fit_that_claims_more_than_the_cost_curve_allows_gets_half_the_weight():
    by_curve = {1: 100 + 0 * NOISE, 1.5: 80 + NOISE}
    assert verdict_on(Table({1: 100, 1.5: 40}, further={"by_cost_curve": by_curve})).saving.share == pytest.approx(
        0.4, abs=0.005
    )
    assert verdict_on(Table({1: 100, 1.5: 85}, further={"by_cost_curve": by_curve})).saving.share == pytest.approx(0.15)


@pytest.mark.parametrize("available", [1, 199, 200, 1000, 1099, 4000])
def test_draws_are_held_out_wherever_there_are_enough(available):
    split = split_draws(available, 1000)
    assert split.holds_out == (available >= 200)
    assert not split.holds_out or (len(split.judged_on) >= 100 and not set(split.chosen_on) & set(split.judged_on))
