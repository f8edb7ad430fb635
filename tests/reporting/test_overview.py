"""The decision in a line, and what stands beside it on the page, the terminal and the workbook."""

import io
import re
import shlex
import sys
import textwrap

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import integrate
from typer.testing import CliRunner

import bathtub
from bathtub.cli import plumbing
from bathtub.cli.main import app
from bathtub.computing.progress import track
from bathtub.fitting.codes import FitCode
from bathtub.models.codes import LifetimeCode, ModelCode
from bathtub.notes import caution
from bathtub.reporting.overview.cautions import in_order, that_fit
from bathtub.reporting.overview.parts import Call
from bathtub.reporting.without_flags import without_flags

COSTS = {"pm_cost": 1, "cm_cost": 10}


def weibull_fit(items, shape, seed):
    lives = 1000 * np.random.default_rng(seed).weibull(shape, items)
    table = pd.DataFrame({"time": np.minimum(lives, 1200), "event": (lives < 1200).astype(int)})
    return bathtub.fit(table, model="weibull", seed=seed, quick=True)


@pytest.fixture(scope="module")
def wearing():
    return weibull_fit(300, 3, 1)


def tiles(result):
    return {tile.label: tile for tile in result.view.overview().figures}


def test_a_change_a_keep_and_a_doubt_are_told_apart(wearing):
    calls = [
        bathtub.interval(fit, current=today, **COSTS).view.overview().decision.call
        for fit, today in ((wearing, 900), (wearing, 380), (weibull_fit(8, 1.3, 3), 600))
    ]
    assert calls == [Call.CHANGE, Call.KEEP, Call.CANNOT_TELL]


def test_the_chance_that_today_is_near_the_best_matches_quadrature():
    fit = weibull_fit(25, 2.5, 2)
    shapes, scales = (fit.model.parameters()[name].ravel() for name in ("shape", "scale"))
    ages = np.linspace(0, 4000, 2001)
    survival = np.exp(-((ages / scales[:, None]) ** shapes[:, None]))
    costs = (10 - 9 * survival[:, 1:]) / integrate.cumulative_trapezoid(survival, ages)
    expected = np.mean(costs.min(axis=1) >= 0.95 * costs[:, list(ages[1:]).index(500)])
    found = bathtub.interval(fit, current=500, **COSTS).found[0].p_today_is_near_best
    assert 0.1 < expected < 0.9 and found == pytest.approx(expected, abs=0.07)


def test_no_saving_is_shown_for_a_change_that_is_not_advised(wearing):
    assert tiles(bathtub.interval(wearing, current=380, **COSTS))["Saving from a change"].value == "None"
    doubtful = bathtub.interval(weibull_fit(8, 1.3, 3), current=600, **COSTS)
    assert [tiles(doubtful)[name].value for name in ("Saving from a change", "How sure")] == ["Not known", "Not sure"]


def test_the_chart_marks_todays_interval_and_the_advised_one(wearing):
    advice = bathtub.interval(wearing, current=900, **COSTS)
    (axes,) = advice.view.chart().draw().axes
    marks = {text.get_text().partition(":")[0]: text.xy for text in axes.texts}
    saving = advice.verdict.saving
    assert marks["Today"] == pytest.approx((900, saving.today), rel=0.03)
    assert marks["Advised"] == pytest.approx((advice.scenarios["interval"][0], saving.new), rel=0.03)


def test_over_a_horizon_the_marks_have_the_costs_of_the_saving(fixtures):
    advice = bathtub.interval(fixtures / "simulated_v2_power-law.nc", pm_cost=1, cm_cost=8, current=300, horizon=400)
    heights = [text.xy[1] for text in advice.view.chart().draw().axes[0].texts]
    assert heights == pytest.approx([advice.verdict.saving.today, advice.verdict.saving.new])


def test_with_several_tasks_the_line_has_one_dip_and_the_marks_are_whole_programmes():
    rng = np.random.default_rng(5)
    rows = []
    for unit in range(16):
        for month in range(3, 73, 3):
            rows.append((unit, month * 30.44, "PM-A" if month % 12 else "PM-B", None, 150 if month % 12 else 600))
        for year in range(6):  # the seal wears from each PM-B
            rows += [(unit, 365.28 * (year + at), "CM", "Seal", 5000) for at in rng.random(rng.poisson(1.5)) ** (1 / 3)]
    orders = pd.DataFrame(rows, columns=["unit", "day", "kind", "component", "cost"])
    orders["date"] = pd.Timestamp("2019-01-01") + pd.to_timedelta(orders.pop("day").round(), "D")
    units = pd.DataFrame({"unit": range(16), "commissioned": "2019-01-01"})
    reading = {"units": units, "kinds": "CM=failure,PM-A=service,PM-B=service"}
    advice = bathtub.advise(orders, reading=reading, life=8, quick=True)
    (axes,) = advice.view.chart().draw().axes
    rises = np.diff(axes.lines[0].get_ydata()) > 0
    assert "PM-B" in axes.get_xlabel() and list(rises) == sorted(rises)
    today, advised = (text.xy[1] for text in axes.texts)
    saving = advice.programme.yearly_saving
    assert today - advised == pytest.approx(saving.today - saving.new)


def test_a_floor_on_reliability_shows_its_cost_and_no_cheaper_interval(wearing):
    found = tiles(bathtub.interval(wearing, current=380, min_reliability=0.999, **COSTS))
    assert "The truly best interval" not in found and found["Cost per time unit"].value.endswith("more")


def test_of_several_policies_the_best_is_the_headline(wearing):
    weighed = bathtub.weigh(wearing, {"now": "none", "fair": 700, "best": 380}, **COSTS)
    assert weighed.view.overview().decision.headline.startswith('"best"')


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("For their cost, pass --failure-cost.", "For their cost, use the “failure cost” setting."),
        ("a life of 12 years (--life); that", "a life of 12 years; that"),
        ("If so, pass --merge-within 0.", "If so, use the “merge within” setting (0)."),
        ("--holds is not needed", "The “holds” setting is not needed"),
        ("Fit with more --draws, or", "Fit with more draws, or"),
        ('The unit "--x1" and "A--b" stay', 'The unit "--x1" and "A--b" stay'),
    ],
)
def test_a_page_names_settings_in_words(given, shown):
    assert without_flags(given) == shown


def test_no_recorded_page_names_a_flag_or_is_long(request):
    pages = [path.read_text("utf-8").partition("\n== ")[2] for path in (request.path.parent / "recorded").iterdir()]
    assert sum(map(bool, pages)) > 30
    for page in pages:
        assert not re.search(r"(?<![\w-])--[a-z]", page)
        assert len(page.partition("\nIn detail\n")[0].split()) < 800


def test_the_gravest_cautions_come_first_and_minor_ones_are_folded():
    notes = [
        caution(LifetimeCode.COVARIATES_USED, names=["site"]),
        caution(ModelCode.PAST_OLDEST_AGE, age=9, oldest=5, time_unit="years"),
        caution(FitCode.PRIORS_ONLY),
    ]
    assert in_order(["It assumes this."], notes) == [notes[2].text, "It assumes this.", notes[1].text]


def test_a_caution_that_two_results_share_stays_on_the_first_screen():
    note = caution(ModelCode.PAST_OLDEST_AGE, age=9, oldest=5, time_unit="years")
    assert in_order([], [note, note]) == [note.text]


def test_where_room_is_short_a_caution_is_cut_before_any_is_left_out():
    cautions = [f"Fault {number} was found. {'Then more. ' * 20}".strip() for number in range(8)]
    shown = that_fit(cautions)
    assert len(shown) == 8 and shown[0] == cautions[0] and shown[-1] == "Fault 7 was found."


@pytest.mark.parametrize(
    "line",
    [
        "report simulated_v2_orders_spline.nc --life 30 --visits 30 --failure-cost 100",
        "report simulated_v2_types_virtual-age.nc",
        "interval simulated_v2_virtual-age.nc --pm-cost 1 --cm-cost 8",
        "plan simulated_v2_paper.nc --life 24 --visits 30",
        "outlook simulated_v2_orders_spline.nc --track-record 0",
    ],
)
def test_the_terminal_answers_within_a_screen_and_has_its_tables_on_request(
    line, fixtures, tmp_path, monkeypatch, one_what_if
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bathtub.decisions.outlook.track_record._USUAL_REFITS", 0)
    command, fit, *flags = shlex.split(line)
    brief, whole = (
        CliRunner().invoke(app, [command, str(fixtures / fit), *flags, *more]) for more in ([], ["--details"])
    )
    assert sum(len(textwrap.wrap(one, 80)) or 1 for one in brief.stdout.splitlines()) <= 24
    assert "─" not in brief.stdout and len(whole.stdout) > len(brief.stdout)
    assert brief.output.index(brief.stdout.splitlines()[0]) < brief.output.index("Warning")


def test_a_screen_counts_the_warnings_that_it_has_no_room_for(capsys):
    plumbing._warn(list("abcde"), 3)
    assert capsys.readouterr().err.splitlines()[2:] == ["Warning: c", "Warning: 2 more. To read them, add --details."]


def test_off_a_terminal_each_step_takes_one_line(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    for label in ("Sampling", "Sampling", "Planning"):
        with track(label) as advance:
            for share in (0.3, 0.6, 1):
                advance(share)
    assert sys.stderr.getvalue().splitlines() == ["Sampling...", "Planning..."]


def test_the_workbook_opens_on_the_decision_and_its_figures(fleet, tmp_path):
    run = bathtub.run(fleet.table, tmp_path, quick=True, life=14, visits=28, failure_cost=100)
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx").active
    rows = list(sheet.iter_rows(min_row=2, values_only=True))
    assert sheet.title == "Summary" and rows[0] == ("Decision", run.view.overview().decision.headline)
    assert {"Cost of failures next year", "Failures next year", "How sure"} < {label for label, _ in rows[:8]}
