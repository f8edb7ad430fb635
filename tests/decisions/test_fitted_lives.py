"""A simulated part whose life comes from a fit fails as often as the fit says."""

import pytest

import bathtub
from bathtub.errors import InputError
from bathtub.models.base import Scope


def failures(life, horizon, **group):
    part = {"name": "part", "life": life, "repair": 1e-6}
    scenario = {"horizon": horizon, "runs": 20, "draws": 100, "group": [{"name": "g", "part": [part], **group}]}
    return bathtub.simulate(scenario).to_dict()["counts"][0]["mean"]


@pytest.mark.parametrize("duty", [{}, {"duty": {"operating": 6, "standby": 18}}])
def test_a_power_law_life_starts_at_its_age_and_keeps_its_calendar_rate(fixtures, duty):
    path = fixtures / "simulated_v1_power-law.nc"
    new, old = (bathtub.load(path).model.failure_rate(age, Scope()).mean() for age in (0.5, 20.5))
    assert abs(old / new - 1) > 0.25
    assert failures({"fit": str(path), "age": 20}, 8766, **duty) == pytest.approx(old, rel=0.08)


def test_a_repair_time_has_no_age(brake_fit, tmp_path):
    brake_fit.save(tmp_path / "fit.nc")
    given = {"fit": str(tmp_path / "fit.nc"), "hours_per_unit": 1}
    part = {"name": "part", "life": given, "repair": given | {"age": 3}}
    with pytest.raises(InputError, match="has no age"):
        bathtub.simulate({"horizon": 10, "group": [{"name": "g", "part": [part]}]})
