"""The visits that nested tasks come to."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bathtub.policies.policy import Policy, Task
from bathtub.policies.timetable import Nesting, Start
from bathtub.policies.upkeep import Job, Work


def visits(nesting, policy, end, start=None):
    timetable = nesting.timetable(policy, end, start)
    return [(round(age, 6), "+".join(timetable.tasks_at(n))) for n, age in enumerate(timetable.ages)]


POLICY = Policy((Task("A", 1.0), Task("B", 3.0)))


def test_a_larger_task_takes_the_place_of_a_smaller_or_is_booked_beside_it():
    assert visits(Nesting({"A": {"B": False}, "B": {}}), POLICY, 5) == [(1, "A"), (2, "A"), (3, "B"), (4, "A")]
    assert visits(Nesting({"A": {"B": True}, "B": {}}), POLICY, 5)[2] == (3, "A+B")


def test_overdue_work_is_done_at_once_and_the_rest_counts_from_when_it_was_done():
    found = visits(Nesting({"A": {}, "B": {}}), POLICY, 13, Start(10, {"A": 8.5, "B": 9.5}))
    assert found == [(10, "A"), (11, "A"), (12, "A")]


def test_an_interval_changes_with_age():
    policy = Policy((Task("A", 2.0, between=(0, 4)), Task("A", 1.0, between=(4, 7))))
    assert [age for age, _ in visits(Nesting({"A": {}}), policy, 7)] == [2, 4, 5, 6]


@given(st.floats(0.1, 2), st.floats(0.3, 5), st.floats(3, 20))
def test_a_statutory_task_is_never_late(small, large, life):
    nesting = Nesting({"A": {"B": False}, "B": {}}, frozenset("A"))
    for tasks in ((Task("A", small), Task("B", large)), (Task("B", small),)):
        assert np.diff([0, *nesting.timetable(Policy(tasks), life).ages, life]).max() <= small * (1 + 1e-6)


def test_a_shared_visit_pays_its_set_up_and_its_longest_downtime_once():
    tasks = {"A": Job(np.array([10.0]), 2), "B": Job(np.array([100.0]), 5)}
    work = Work(tasks, 7, 3, {}, Job(np.zeros(1)))
    timetable = Nesting({"A": {}, "B": {}}).timetable(POLICY, 4)
    assert work.costs(timetable)[0] == pytest.approx([10 + 7 + 6, 10 + 7 + 6, 110 + 7 + 15])
    assert work.labour(timetable) == 3 * 2 + 5


@given(st.floats(6, 10), st.floats(8, 10))
def test_tasks_come_into_step_and_none_is_late_for_it(last_b, last_a):
    nesting = Nesting({"A": {}, "B": {}})
    start = nesting.in_step(POLICY, Start(10, {"A": last_a, "B": last_b}), nesting.sharing_visits(POLICY, 10))
    timetable = nesting.timetable(POLICY, 20, start)
    assert timetable.done["A"][1:-1].all()
    assert timetable.ages[timetable.done["B"]][0] <= max(last_b + 3, 10) + 1e-6
