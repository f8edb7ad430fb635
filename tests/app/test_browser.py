"""The app in a real browser."""

import json
import shlex
import shutil
import signal
from contextlib import contextmanager

import pandas as pd
import psutil
import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.app.serving import PATIENCE, Server, are_gone, wait_until

pytestmark = pytest.mark.slow
KINDS = {"DEF": "Failure", "BRK": "Failure", "SVC": "Planned task (PM)", "MOT": "Leave out"}
LONG = {"warmup": "100000", "draws": "100000"}  # so that it cannot end before it is stopped
HOSTILE = "<img src=x onerror=window.hacked=1>\"'</select></textarea>{{7*7}}"


@contextmanager
def opened(browser, server):
    """Fails on any script's error, blocked content, or request to another address."""
    page = browser.new_context(viewport={"width": 1280, "height": 900}).new_page()
    page.set_default_timeout(PATIENCE * 1000)
    faults = []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith((server.origin, "data:")) or faults.append(request.url))
    page.goto(server.address)
    yield page
    page.context.close()
    assert faults == []


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).first.click()


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("navigation").get_by_role("link", name=name).click()


def download(page, name):
    with page.expect_download() as started:
        page.locator(".downloads").get_by_role("link", name=name, exact=True).click()
    return started.value.path()


def is_accessible(page):
    """A report's own tests cover what is in its frame."""
    found = Axe().run(page, options={"iframes": False, "rules": {"frame-tested": {"enabled": False}}})
    assert found.violations_count == 0, found.generate_snapshot()
    return True


@pytest.fixture
def depot(shared_folder, examples, tmp_path):
    """The depot's workbook. Where that is not beside the checkout, the simulated trucks in its form."""
    path = shared_folder / "cases" / "advice" / "bus-depot" / "depot.xlsx"
    if path.exists():
        return path
    orders = pd.read_csv(examples / "simulated_truck_orders.csv", parse_dates=["date"])
    orders["kind"] = orders["kind"].map({"CM": "DEF", "PM": "SVC"}).mask(orders["component"] == "Engine", "BRK")
    orders.loc[orders["component"] == "Lamps", "kind"] = "MOT"
    headings = {"unit": "Fleet No", "date": "Date Raised", "kind": "Job Type", "commissioned": "Date In Service"}
    assets = pd.read_csv(examples / "simulated_trucks.csv").drop(columns="observed_to")  # so that the app asks for it
    with pd.ExcelWriter(path := tmp_path / "simulated_depot.xlsx") as book:
        for sheet, table in {"Work Orders": orders, "Assets": assets}.items():
            table.rename(columns=headings).to_excel(book, sheet_name=sheet, startrow=2, index=False)
    return path


def test_from_the_depots_workbook_to_advice_and_downloads(browser, server, depot, cli, tmp_path, monkeypatch):
    with opened(browser, server) as page:
        assert "token" not in page.url and is_accessible(page)
        with page.expect_navigation():
            page.locator("input[type=file]").set_input_files(depot)
        assert page.get_by_label("Records: Fleet No").input_value() == "unit" and is_accessible(page)
        press(page, "Save and go on")
        for code, meaning in (KINDS | {"Any other code": "Leave out"}).items():
            page.get_by_label(code, exact=True).select_option(label=meaning)
        assert is_accessible(page)
        press(page, "Save and go on")
        page.get_by_label("Last day").fill("2025-12-31")
        assert is_accessible(page)
        press(page, "Save and go on")
        page.get_by_label("Life", exact=True).fill("12")
        page.get_by_label("Today's intervals: SVC").fill("6 months")
        page.get_by_label("Quick").select_option("yes")
        page.get_by_text("More settings").click()
        page.get_by_text("Options", exact=True).click()
        page.get_by_label("Seed").fill("7")
        assert is_accessible(page)
        press(page, "Save and run")
        page.get_by_text("Sampling").wait_for()
        page.wait_for_url("**/runs/1")
        headline = page.frame_locator("iframe").locator("h1").inner_text()
        assert is_accessible(page)
        tasks, workbook, report = (download(page, name) for name in ("Task table", "Workbook", "Report"))

        follow(page, "Try a policy")
        page.get_by_label("SVC").fill("3 months")
        press(page, "Price it")
        priced = page.locator("#priced").inner_text()
        weighing = shlex.split(page.locator("#command").text_content())[1:]
        assert is_accessible(page)

        follow(page, "Calendar")
        page.get_by_label("Start").fill("2026-01-01")
        page.get_by_label("Time ahead").fill("1")
        assert is_accessible(page)
        press(page, "Make the calendar")
        calendar = download(page, "for Outlook or Google").read_text()
        assert calendar.count("BEGIN:VEVENT") == len(pd.read_csv(download(page, "as CSV"))) > 30

        kinds = "DEF=failure,BRK=failure,SVC=service,*=ignore"
        flags = ["--observed-to", "2025-12-31", "--life", 12, "--current", "SVC=6months", "--quick", "--seed", 7]
        expected = cli("advise", depot, "--kinds", kinds, *flags, "--out", tmp_path)
        found = json.loads((server.folder / "runs" / "1" / "advice.json").read_text())
        assert all(found[key] == expected[key] for key in ("advice", "budget", "components", "units", "answers"))
        assert tasks.read_bytes() == (tmp_path / "tasks.csv").read_bytes()
        assert json.loads((tmp_path / "summary.json").read_text())["headline"] in headline
        assert "Summary" in pd.ExcelFile(workbook, engine="openpyxl").sheet_names and b"<h1" in report.read_bytes()

    monkeypatch.chdir(shutil.copytree(server.folder, tmp_path / "moved"))
    weighed = cli(*weighing)
    assert all(line in priced for line in weighed["findings"])
    assert weighed["policies"][1]["saving_share"] == pytest.approx(expected["advice"]["saving"])


def test_a_bad_file_is_mended_on_the_page(browser, server, examples, cli, monkeypatch):
    good = pd.read_csv(examples / "simulated_truck_orders.csv")
    bad = good.copy()
    bad.loc[[100, 500], "date"] = ["2019-02-31", "TBC"]
    content = bad.to_csv(index=False)
    with opened(browser, server) as page:
        dropped = page.evaluate_handle(
            "text => { const drag = new DataTransfer(); drag.items.add(new File([text], 'orders.csv')); return drag }",
            content,
        )
        with page.expect_navigation():
            page.dispatch_event(".drop", "drop", {"dataTransfer": dropped})
        causes = page.locator(".cause").all_inner_texts()
        assert "line 102" in causes[0] and "2019-02-31" in causes[0] and "TBC" in causes[1] and is_accessible(page)
        page.get_by_label("date, orders.csv, line 102").fill(good["date"][100])
        press(page, "Save and read again")
        assert "1 row cannot be read" in page.inner_text("main")
        page.get_by_label("date, orders.csv, line 502").fill(good["date"][500])
        press(page, "Save and go on")
        assert page.url.endswith("/codes")
    monkeypatch.chdir(server.folder)
    checked = cli(*server.command_on("/columns"))
    assert checked["by_kind"] == cli("check", examples / "simulated_truck_orders.csv")["by_kind"]
    assert any("correct 2 cells" in warning for warning in checked["warnings"])
    assert (server.folder / "data" / "orders.csv").read_text() == content


def test_names_and_cells_stay_text(browser, server):
    dates = [f"2024-{month:02}-15" for month in range(1, 13)]
    orders = pd.DataFrame({"unit": [HOSTILE, "B"] * 6, "date": [HOSTILE, *dates[1:]], "component": HOSTILE})
    orders = orders.assign(**{"kind": ["CM", "CM", HOSTILE] * 4, HOSTILE: HOSTILE})
    server.upload({"<img src=x onerror=window.hacked=1>.csv": orders.to_csv(index=False).encode()})
    with opened(browser, server) as page:
        follow(page, "Codes")
        page.get_by_label(HOSTILE, exact=True).select_option("service")
        press(page, "Save and go on")
        page.locator("[aria-invalid]").fill(dates[0])
        press(page, "Save and go on")
        for step in ("Files", "Columns", "Codes", "Questions", "Costs"):
            follow(page, step)
            assert step in ("Files", "Questions") or HOSTILE in page.inner_text("main")
            assert page.locator("img").count() == 0 and page.evaluate("window.hacked") is None


def started(page, server, settings):
    """The processes of a job that is sampling."""
    assert server.post("/costs", settings | {"then": "stay"}).status == 303
    page.goto(f"{server.origin}/costs")
    press(page, "Save and run")
    page.get_by_text("Sampling").wait_for()
    processes = server.children()
    assert processes
    return processes


def test_a_job_outlives_a_reload_and_is_cancelled_from_a_second_tab(browser, server):
    server.post("/files/example", {"example": "trucks"})
    with opened(browser, server) as page:
        processes = started(page, server, LONG)
        settings = server.settings
        page.reload()
        assert is_accessible(page) and "still running" in server.post("/costs").text
        other = page.context.new_page()
        other.goto(server.origin)
        press(other, "Cancel")
        page.get_by_text("Run 1 was cancelled").wait_for()
    assert are_gone(processes) and server.settings == settings and not (server.folder / "runs").exists()


def test_a_killed_worker_is_reported_and_leaves_none_of_its_children(browser, server):
    server.post("/files/example", {"example": "bearings"})
    server.finish("/costs", {"quick": "yes"})
    server.post("/files/example", {"example": "ships"})
    server.post("/runs/1/compare")
    wait_until(lambda: len(server.children()) > 2)  # its backtests have processes of their own
    processes = server.children()
    with opened(browser, server) as page:
        psutil.Process(server.process.pid).children()[0].kill()
        page.get_by_text("stopped unexpectedly").wait_for()
    wait_until(lambda: are_gone(processes))


@pytest.mark.parametrize("ending", ["kill", "interrupt"])
def test_a_restart_loses_nothing_and_leaves_no_process(browser, tmp_path, ending):
    with Server(tmp_path / "project") as first, opened(browser, first) as page:
        press(page, "Bearings")
        first.finish("/costs", {"quick": "yes", "pm_cost": "123"})
        report = first.get("/runs/1/files/report.html").body
        processes = started(page, first, LONG | {"quick": "", "chains": "64"})
        first.process.send_signal(signal.SIGKILL if ending == "kill" else signal.SIGINT)
        wait_until(lambda: are_gone(processes))
        page.get_by_text("bathtub has stopped").wait_for()
        first.process.wait()
    with Server(first.folder, "--port", str(first.port)) as second, opened(browser, second) as page:
        assert ("stopped during a job" in page.inner_text("main")) == (ending == "kill")
        assert download(page, "Report").read_bytes() == report
        follow(page, "Costs")
        assert page.get_by_label("Cost of a service").input_value() == "123"
