import io
import re
import warnings

import pytest

import bathtub
from bathtub.reporting.given import given_table
from bathtub.reporting.plots.curves import coverage_figure

HOSTILE = ["<script>alert(1)</script>", r"$\frac{$ 5", "충무공"]


def headings(page):
    return re.findall("<summary>(.*?)</summary>", page)


def test_the_main_report_is_self_contained_and_in_order(fleet_fit):
    page = bathtub.report(bathtub.plan(fleet_fit, life=16, visits=32, overhauls=[8]), fleet_fit)
    assert headings(page) == [
        "More answers",
        "Recommendation",
        "The costs and limits given",
        "What if?",
        "Explore the fleet",
        "The failures to come",
        "MTBF and availability",
        "Data coverage",
        "Failure curves",
        "Cumulative failures",
        "Load per visit",
        "How sure is the schedule?",
        "How the records were read",
        "Assumptions",
        "The words used here",
        "Diagnostics",
    ]
    assert re.search(r"ages 0 to 8 years: \d+ visits, one every \d+\.\d months", page)
    assert "no records at ages 15 to 16 years" in page and "Visits do not change the failure curve" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page) and 'class="alert"' not in page


def test_users_text_stays_text(fleet):
    names = dict(zip(fleet.unit_curves, HOSTILE, strict=False))
    table = fleet.table[fleet.table["unit"].isin(names)].assign(unit=lambda rows: rows["unit"].map(names))
    fit = bathtub.fit(table.assign(type=table["unit"]), quick=True)
    page = bathtub.report(bathtub.plan(fit, unit=HOSTILE[0]), fit)
    assert "<script>" not in page and "&lt;script&gt;alert(1)" in page
    for name, figure in (
        (HOSTILE[1], fit.plot(unit=HOSTILE[1])),
        (HOSTILE[2], fit.plot(unit=HOSTILE[2])),
        (None, coverage_figure(fit.records.table, 5)),
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # a missing glyph is a warning
            figure.savefig(io.BytesIO())
        assert name is None or figure.axes[0].get_title("left") == name


@pytest.mark.parametrize(("name", "section"), [("brake_fit", "Lifetimes"), ("process_fit", "Failure trend")])
def test_component_reports(name, section, request):
    fit = request.getfixturevalue(name)
    page = bathtub.report(bathtub.interval(fit, pm_cost=1, cm_cost=5), fit)
    assert {"When to service", section, "Diagnostics"} <= set(headings(page))
    assert "Simulated data" in page


def test_cautions_are_not_folded_away(fleet_fit):
    for result in (bathtub.weigh(fleet_fit, {"a": 1, "b": 2}, life=40), bathtub.outlook(fleet_fit, periods=9)):
        page = bathtub.report(result)
        assert 0 < page.index('class="cautions"') < page.index("<details")


def test_a_page_explains_only_the_words_that_it_uses(fleet_fit):
    page = bathtub.report(bathtub.plan(fleet_fit))
    assert "Load: The failures expected" in page and "Suspension:" not in page


def test_a_page_repeats_its_limits_with_their_units(fleet_fit):
    plan = bathtub.plan(fleet_fit, life=12, visits=24, capacity=500, risk=0.05, max_interval=1, frontier=False)
    rows = dict(given_table([plan], "years").to_numpy())
    assert {"12 years", "500 failures", "5%", "1 year"} < set(rows.values()) and "Frontier" not in rows


def test_a_plot_shows_itself_in_a_notebook(fleet_fit):
    assert fleet_fit.plot()._repr_png_().startswith(b"\x89PNG")
