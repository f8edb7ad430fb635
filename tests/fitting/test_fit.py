import dataclasses
import json
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.fitting import diagnostics
from bathtub.fitting.codes import FitCode
from bathtub.fitting.diagnostics import Diagnostics
from bathtub.fitting.mixing import mixing
from tests.notes import codes


@pytest.mark.parametrize("name", ["fleet_fit", "brake_fit", "process_fit"])
def test_a_saved_fit_comes_back_whole_and_arviz_opens_it(name, request, tmp_path):
    import arviz

    fit = request.getfixturevalue(name)
    loaded = bathtub.load(fit.save(tmp_path / "fit.nc"))
    assert loaded.to_dict() == fit.to_dict() and loaded.records.table.equals(fit.records.table)
    assert loaded.posterior.identical(fit.posterior)
    opened = arviz.from_netcdf(tmp_path / "fit.nc")
    assert opened.posterior.sizes["chain"] == 4 and not opened.sample_stats["diverging"].any()


def test_damaged_foreign_and_newer_files_get_clear_messages(fleet_fit, write):
    content = fleet_fit.to_bytes()
    at = content.index(fleet_fit.posterior["unit_weights"].values[0, 0, 0].tobytes()[:8])
    flipped = content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]
    for broken in (content[: len(content) // 2], content[:4], b"", flipped):
        with pytest.raises(InputError, match="truncated or damaged"):
            bathtub.load(write(broken, "fit.nc"))
    with pytest.raises(InputError, match="not a saved fit"):
        bathtub.load(write("unit,age,failures\n"))
    with h5py.File(path := write(content[: content.rindex(b"\nbathtub")], "fit.nc"), "r+") as file:
        file.attrs["bathtub_format"] = 99
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        bathtub.load(path)


def test_a_flipped_bit_anywhere_is_noticed(fixtures, write):
    content = bathtub.load(fixtures / "simulated_v1_spline.nc").to_bytes()
    chosen = [content.index(b'"typical_rate": ', content.index(b'"structure"')) + 16, content.rindex(b"SIM-001")]
    rng = np.random.default_rng(0)
    for at in [*chosen, len(content) - 1, len(content) - 70, *rng.integers(8, len(content), 200)]:
        flipped = content[:at] + bytes([content[at] ^ 1 << rng.integers(8)]) + content[at + 1 :]
        with pytest.raises(InputError, match="damaged"):
            bathtub.load(write(flipped, "fit.nc"))


@pytest.mark.parametrize(
    ("model", "key"),
    [
        ("spline", "typical_rate"),
        ("spline", "step_scale"),
        ("paper", "spread"),
        ("weibull-ig", "typical_time"),
        ("power-law", "typical_time"),
    ],
)
def test_a_flipped_bit_in_the_header_of_format_1_is_noticed(fixtures, write, model, key):
    content = (fixtures / f"simulated_v1_{model}.nc").read_bytes()
    at = content.index(f'"{key}": '.encode(), content.index(b'"structure"')) + len(key) + 4
    with pytest.raises(InputError, match="damaged"):
        bathtub.load(write(content[:at] + bytes([content[at] ^ 2]) + content[at + 1 :], "fit.nc"))


def test_a_formula_in_a_saved_fit_cannot_run_code(fixtures, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = shutil.copy(fixtures / "simulated_v1_weibull-ig.nc", "fit.nc")
    with h5py.File(path, "r+") as file:
        header = json.loads(file.attrs["bathtub"])
        header["settings"]["formula"] = "{open('ran', 'w')}"
        header["structure"]["parts"]["failure"]["terms"][0][0]["transform"] = "open('ran', 'w').write"
        file.attrs["bathtub"] = json.dumps(header)
    with pytest.raises(InputError, match="formula"):
        bathtub.interval(path, pm_cost=1, cm_cost=9)
    with pytest.raises(InputError, match="formula"):
        bathtub.refit(path, bathtub.load(path).records)
    assert not (tmp_path / "ran").exists()


def test_a_fit_is_immutable(fleet_fit):
    with pytest.raises(dataclasses.FrozenInstanceError):
        fleet_fit.model = None
    with pytest.raises(ValueError, match="read-only"):
        fleet_fit.posterior["dispersion"].values[0] = 0
    table = fleet_fit.records.table
    table.loc[0, "failures"] = -1
    assert fleet_fit.records.table.loc[0, "failures"] >= 0


def test_a_seed_repeats_exactly_whatever_the_row_order(fleet):
    tables_and_seeds = ((fleet.table, 5), (fleet.table[::-1], 5), (fleet.table, 6))
    first, same, other = (bathtub.fit(table, seed=seed, quick=True).posterior for table, seed in tables_and_seeds)
    assert first.equals(same) and not first.equals(other)


def test_mixing_tells_good_chains_from_stuck_ones():
    draws = np.random.default_rng(0).normal(size=(4, 5000, 2))
    draws[0, :, 1] += 1
    table = mixing(draws)
    assert table["rhat"][0] < 1.005 < 1.05 < table["rhat"][1]
    assert table["ess_bulk"][0] == pytest.approx(20_000, rel=0.15)


@pytest.mark.parametrize("fault", [{"max_rhat": 1.02}, {"max_rhat": None}, {"min_ess_bulk": 399}, {"divergences": 1}])
def test_any_one_fault_means_not_converged(fault):
    good = Diagnostics(1.001, 900, 900, 0, "shape", False)
    assert good.converged and dataclasses.replace(good, **fault).note.code is FitCode.NOT_CONVERGED


def test_the_predictive_check_notices_a_wrong_model(fleet_fit):
    assert fleet_fit.predictive_check["fits"].all()
    rng = np.random.default_rng(0)
    two_kinds = pd.DataFrame({"time": np.r_[rng.weibull(5, 200), 30 * rng.weibull(5, 200)], "event": 1})
    assert FitCode.NOT_REPRODUCED in codes(bathtub.fit(two_kinds, "weibull"))


def test_forecasts_widen_from_known_unit_to_new_unit_to_new_type(fleet_fit):
    last = fleet_fit.records.table.groupby("unit").tail(1)[["unit", "type", "age"]]
    new = last.assign(unit=last["unit"] + " twin")
    rows = bathtub.forecast(fleet_fit, pd.concat([last, new, new.assign(unit=new["unit"] + "2", type="Z")]))
    widths = (rows["q95"] - rows["q05"]).groupby(rows["basis"], sort=False).mean()
    assert widths.index.tolist() == ["known unit", "new unit", "new type"] and widths.is_monotonic_increasing


@pytest.mark.parametrize(("row", "message"), [("SIM-001,Class B,3", 'has type "Class A"'), ("typo,,3", "have no type")])
def test_forecast_refuses_unclear_units(fleet_fit, write, row, message):
    with pytest.raises(InputError, match=message):
        bathtub.forecast(fleet_fit, write(f"unit,type,age\n{row}\n"))


def test_a_run_that_is_only_short_is_taken_further(fleet, monkeypatch, capsys):
    monkeypatch.setitem(diagnostics._LIMITS, "ess", 10**6)
    monkeypatch.setattr("bathtub.fitting.estimate._MOST_ATTEMPTS", 3)
    first = bathtub.fit(fleet.table, engine="embedded", draws=750)
    capsys.readouterr()
    further = bathtub.fit(fleet.table, engine="embedded")
    assert capsys.readouterr().err.count("Tuning...") == 1
    assert further.model.n_draws == pytest.approx(2.25 * first.model.n_draws, abs=4)
    assert further.posterior.isel(draw=slice(750)).equals(first.posterior)
    assert further.diagnostics.min_ess_bulk > 1.5 * first.diagnostics.min_ess_bulk


def test_a_quick_fit_is_called_approximate_and_not_unconverged(fleet):
    fit = bathtub.fit(fleet.table, quick=True)
    assert codes(fit)[0] is FitCode.QUICK_FIT and FitCode.NOT_CONVERGED not in codes(fit)
    stuck = replace(fit.diagnostics, max_rhat=1.5)
    assert stuck.note.code is FitCode.NOT_CONVERGED and stuck.is_doubtful
