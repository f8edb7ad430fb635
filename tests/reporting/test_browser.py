"""The main report in a real browser."""

import json
import re
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe

import bathtub
from bathtub.decisions.briefing.advised import Advised
from bathtub.decisions.briefing.result import brief
from bathtub.decisions.briefing.what_if import what_if
from bathtub.disk.assets import asset
from bathtub.reporting.what_if import WhatIfTable
from reports.studies.maintained import Maintained

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    '"><img src=x onerror="window.hacked=1">',
    "<!--<script>\u2028`${window.hacked=1}`",
    "W" * 120,
]


@pytest.fixture(scope="module")
def counted(fleet, tmp_path_factory):
    table, folder = fleet.table, tmp_path_factory.mktemp("counted")
    names = dict(zip(table["unit"].unique(), HOSTILE, strict=False))
    table = table.assign(
        unit=table["unit"].replace(names), type=table["type"].replace(table["type"].iloc[0], HOSTILE[0])
    )
    bathtub.run(table, folder, quick=True, life=14, visits=28, overhauls=[7], failure_cost=100)
    return folder


@pytest.fixture(scope="module")
def serviced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serviced")
    log = Maintained(units=15).log(np.random.default_rng(1))
    bathtub.run(log, folder, quick=True, life=1500, failure_cost=1000, visit_cost=150)
    return folder


@pytest.fixture(scope="module")
def advised(tmp_path_factory):
    folder, examples = tmp_path_factory.mktemp("advised"), asset("data_schema", "examples")
    reading = {"units": examples / "simulated_trucks.csv", "currency": "EUR"}
    bathtub.advise(
        examples / "simulated_truck_orders.csv", folder, reading=reading, life=10, quick=True, track_record=2
    )
    return folder


@contextmanager
def opened(browser, folder, width=1000, height=800, unfolded=True, **options):
    """Fails on any console message, error or request."""
    page, noise = browser.new_page(viewport={"width": width, "height": height}, **options), []
    address = (folder / "report.html").as_uri()
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: noise.append(what))
    page.on(
        "request", lambda request: request.url == address or request.url.startswith("data:") or noise.append(request)
    )
    page.goto(address)
    for fold in page.locator("details:not([hidden]) > summary").all() if unfolded else ():
        fold.click()
    yield page
    page.close()
    assert noise == []


def numbers(text):
    return [float(one.replace(",", "")) for one in re.findall(r"\d[\d,]*\.?\d*", text)]


def drawn(page, selector):
    return page.evaluate("s => Chart.getChart(document.querySelector(s)).data.datasets.map(one => one.data)", selector)


def test_picking_a_type_or_a_unit_shows_its_own_curve_records_and_outlook(browser, counted):
    outlook, fit = json.loads((counted / "briefing.json").read_text())["outlook"], bathtub.load(counted / "fit.nc")
    with opened(browser, counted) as page:
        for kind, name in (
            ("unit", HOSTILE[1]),
            ("unit", outlook["units"][-1]["unit"]),
            ("type", outlook["types"][1]["type"]),
        ):
            page.select_option("#explorer select", label=name)
            row, facts = next(row for row in outlook[f"{kind}s"] if row[kind] == name), page.locator("#explorer dd")
            assert numbers(facts.nth(0).inner_text()) == pytest.approx(
                [row[end] for end in ("mean", "q05", "q95")], rel=0.005
            )
            assert numbers(facts.nth(1).inner_text())[0] == pytest.approx(100 * row["mean"], rel=0.005)
            curve, _, _, records = drawn(page, "#explorer canvas")
            assert [one["y"] for one in curve] == pytest.approx(fit.curve(**{kind: name})["mean"].tolist(), rel=1e-3)
            own = fit.records.table[fit.records.table[kind] == name]
            assert sorted(one["y"] for one in records) == sorted(own["failures"])


@pytest.mark.parametrize("run", ["counted", "serviced"])
def test_the_slider_shows_what_planning_again_would(browser, run, request):
    folder = request.getfixturevalue(run)
    solved = json.loads((folder / "briefing.json").read_text())["what_if"]
    with opened(browser, folder) as page:
        assert "(as reported)" in page.inner_text("#whatIf output")
        for place, option in enumerate(solved["options"]):
            page.fill("#whatIf input", str(place))
            shown = [numbers(page.locator("#whatIf dd").nth(i).inner_text())[0] for i in (0, 1)]
            assert shown == pytest.approx([option["new"], option["today"]], rel=0.005)
            assert page.locator("#whatIf li").all_inner_texts() == option["recommendation"]
            assert [one["x"] for one in drawn(page, "#whatIf canvas")[0]] == option["ages"]
    settings = {solved["setting"]: option["value"]} | (
        {"objective": "relative", "failure_cost": None} if run == "counted" else {}
    )
    given = {"life": 14, "overhauls": [7]} if run == "counted" else {"life": 1500, "visit_cost": 150}
    again = bathtub.plan(folder / "fit.nc", **given, **settings)
    assert again.recommendation == option["recommendation"] and again.verdict.saving.new == option["new"]


def test_each_types_slider_moves_only_its_own_figures(browser, counted, tmp_path):
    fit = bathtub.load(counted / "fit.nc")
    plans = {name: bathtub.plan(fit, life=14, visits=14, type=name) for name in fit.records.table["type"].unique()}
    parts = [Advised(plan, name, None, what_if(plan)) for name, plan in plans.items()]
    bathtub.report(fit, replace(brief(fit), advised=parts), out=tmp_path / "report.html")
    with opened(browser, tmp_path) as page:
        page.fill("#whatIf1 input", "0")
        first, second = (WhatIfTable(part.what_if).rows for part in parts)
        shown = [numbers(page.locator(f"{box} dd").first.inner_text())[0] for box in ("#whatIf", "#whatIf1")]
        assert shown == pytest.approx([first.loc[first["is_given"], "new"].item(), second["new"][0]], rel=0.005)


def test_tables_sort_and_charts_answer_the_pointer(browser, counted):
    with opened(browser, counted) as page:
        table = page.locator("table", has_text="Times its peers")
        for is_falling in (False, True):
            table.get_by_role("button", name="Cost").click()
            costs = [numbers(text)[0] for text in table.locator("td:nth-child(4)").all_inner_texts()]
            assert len(set(costs)) > 5 and costs == sorted(costs, reverse=is_falling)
        table.get_by_role("button", name="Chance worse").click()
        chances = [numbers(text)[0] for text in table.locator("td:nth-child(6)").all_inner_texts()]
        assert chances == sorted(chances)
        page.hover("#explorer canvas")
        page.wait_for_timeout(200)
        assert numbers(
            page.evaluate("Chart.getChart(document.querySelector('#explorer canvas')).tooltip.body[0].lines[0]")
        )


def test_hostile_names_stay_text(browser, counted):
    with opened(browser, counted) as page:
        for name in HOSTILE:
            page.select_option("#explorer select", label=name)
        assert page.evaluate("window.hacked") is None and page.locator("script").count() == 3
        assert page.locator("img:not([src^='data:'])").count() == 0 and HOSTILE[0] in page.inner_text("main")


@pytest.mark.parametrize("run", ["counted", "serviced"])
def test_nothing_overflows_a_phone(browser, run, request):
    folder = request.getfixturevalue(run)
    with opened(browser, folder, 390) as page:
        page.select_option("#explorer select", index=page.locator("#explorer option").count() - 1)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


JOBS = ["advised", "counted", "serviced"]


@pytest.mark.parametrize("job", JOBS)
def test_the_first_screen_has_the_decision_the_figures_the_chart_and_the_cautions(browser, job, request):
    with opened(browser, request.getfixturevalue(job), 1280, 900, unfolded=False) as page:
        for part in ("h1 .call", ".tiles", ".why img", ".why .cautions", ".alert"):
            box = page.locator(part).bounding_box()
            assert 0 < box["y"] < box["y"] + box["height"] <= 900, part
        assert page.locator(".tiles dt").count() == 4 and page.locator(".tiles .spread").count() >= 2
        assert page.locator(".panels img").count() >= 3
        assert len(page.inner_text("main").split()) <= 900
        assert "--" not in page.text_content("main").replace(HOSTILE[2], "")


def test_the_figures_on_the_first_screen_are_those_of_the_json(browser, advised):
    found = json.loads((advised / "advice.json").read_text())
    bands = [found["programme"]["yearly_saving"], found["budget"]["total"], found["budget"]["failure_count"]]
    with opened(browser, advised, unfolded=False) as page:
        for band, tile in zip(bands, page.locator(".tiles dd").all_inner_texts(), strict=False):
            assert numbers(tile)[:3] == pytest.approx([band[end] for end in ("mean", "q05", "q95")], rel=0.05)
        assert page.locator(".panels h2").all_inner_texts()[:5] == [
            "Where the money goes",
            "What is getting worse",
            "The programme",
            "The worst units",
            "The track record",
        ]
        assert page.text_content("main").count(page.inner_text("h1").removeprefix("Change").strip()) == 1


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(("width", "colours"), [(1280, "none"), (390, "none"), (1280, "active")])
def test_it_passes_an_accessibility_check(browser, job, width, colours, request):
    page = browser.new_page(viewport={"width": width, "height": 900}, forced_colors=colours, bypass_csp=True)
    page.goto((request.getfixturevalue(job) / "report.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    found = Axe().run(page)
    page.close()
    assert found.violations_count == 0, found.generate_snapshot()


def test_the_keyboard_reaches_and_opens_every_fold(browser, serviced):
    with opened(browser, serviced, unfolded=False) as page:
        for _ in range(300):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.matches('details:not([open]) > summary')"):
                page.keyboard.press("Enter")
            if not page.locator("details:not([open])").count():
                break
        assert page.locator("details[open]").count() == page.locator("details").count() > 5


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_it_prints_on_two_pages(browser, job, paper, request):
    with opened(browser, request.getfixturevalue(job), unfolded=False) as page:
        assert 1 <= len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) <= 2


def test_it_reads_without_scripts_and_on_paper(browser, serviced):
    with opened(browser, serviced, java_script_enabled=False) as page:
        text = page.inner_text("main")
        assert "Saving a year" in text and "Explore the fleet" not in text
        assert page.locator("table", has_text="Cost of a failure").last.locator("tbody tr").count() == 5
    with opened(browser, serviced, 700) as page:
        page.emulate_media(media="print")
        assert not page.locator("#whatIf").is_visible() and page.evaluate("document.documentElement.scrollWidth") <= 700


def test_every_kind_of_page_fits_a_phone_and_paper(browser, counted, brake_fit, tmp_path):
    fit, examples = bathtub.load(counted / "fit.nc"), asset("data_schema", "examples")
    units = pd.DataFrame({"unit": HOSTILE, "commissioned": "2020-01-01"})
    results = [
        [bathtub.plan(fit, life=14, visits=28, frontier=True), fit],
        [bathtub.outlook(fit, periods=3, failure_cost=1e6)],
        [bathtub.weigh(fit, {HOSTILE[3]: 1, "b": 2})],
        [bathtub.calendar(fit, units, life=14, visits=28, start="2027-01-01", years=1)],
        [bathtub.interval(brake_fit, pm_cost=1, cm_cost=5), bathtub.life(brake_fit), brake_fit],
        [bathtub.spares(fleet_size=103, target=0.99, log=examples / "simulated_repairs.csv", draws=20)],
        [bathtub.simulate(examples / "general.toml", runs=2, horizon=500, workers=1)],
    ]
    hidden = (
        "[...document.querySelectorAll('html, .scroll')].filter(one => one.scrollWidth > one.clientWidth + 1).length"
    )
    for result in results:
        bathtub.report(*result, out=tmp_path / "report.html")
        for width, media in ((390, "screen"), (700, "print")):
            with opened(browser, tmp_path, width) as page:
                page.emulate_media(media=media)
                assert page.evaluate(hidden) == 0, (type(result[0]), media)


def test_on_a_phone_a_picture_enlarges_and_cards_sort(browser, counted):
    with opened(browser, counted, 390) as page:
        picture = page.locator("figure.large img").first
        picture.click()
        assert picture.bounding_box()["width"] > 800 and page.evaluate("document.documentElement.scrollWidth") <= 390
        table = page.locator("table", has_text="Times its peers")
        table.get_by_role("button", name="Failures").click()
        failures = [numbers(text)[0] for text in table.locator("td[data-label=Failures]").all_inner_texts()]
        assert failures == sorted(failures)
