"""From uploads to settings that the command line reads alike, and the jobs for each kind of record."""

import json
import re

import pandas as pd
import pytest

import bathtub

QUICK = {"quick": "yes"}


def csv(table):
    return table.to_csv(index=False).encode()


def read(server):
    return bathtub.read(None, config=server.folder / "project.toml")


def error_beside(page, setting):
    field = re.search(rf'<div class="field wrong" id="{setting}">.*?role="alert">(.*?)</p>', page.text, re.DOTALL)
    return field[1]


@pytest.fixture(scope="module")
def orders(examples):
    return pd.read_csv(examples / "simulated_truck_orders.csv")


@pytest.fixture(scope="module")
def trucks(examples):
    return pd.read_csv(examples / "simulated_trucks.csv").drop(columns="observed_to")


def test_headings_that_nobody_could_guess_are_settled_by_the_menus(server, orders, trucks, examples):
    odd = orders.set_axis(["Wagen", "Tag", "Art", "Euro", "Teil", "Std"], axis=1)
    assert server.upload({"auftraege.csv": csv(odd)}).headers["Location"] == "/columns"
    assert "SIM-28" in server.get("/columns").text
    meanings = {"Wagen": "unit", "Tag": "date", "Art": "kind", "Euro": "cost", "Teil": "component"}
    server.post("/columns", {f"column:records:{heading}": name for heading, name in meanings.items()})

    listed = trucks.rename(columns={"unit": "Kennung", "commissioned": "Seit"})
    assert server.upload({"wagen.csv": csv(listed)}).status == 303
    assert "is not the same kind of table" in server.get("/files").text
    server.post("/files", {"data/wagen.csv": "units"})
    server.post("/columns", {"column:units:Kennung": "unit", "column:units:Seit": "commissioned"})
    plain = bathtub.read(orders, units=trucks)
    assert (
        read(server)
        .table[["unit", "time", "cost", "component"]]
        .equals(plain.table[["unit", "time", "cost", "component"]])
    )


def test_costs_add_up_and_other_meanings_move(server, orders):
    server.upload({"orders.csv": csv(orders.assign(extra=10, zone="Front"))})
    server.post("/columns", {"column:records:extra": "cost", "column:records:zone": "component"})
    assert server.settings["records"]["columns"] == {"cost": "cost+extra", "component": "zone"}
    refused = server.post("/columns", {"column:records:extra": "unit", "column:records:component": "unit"})
    assert refused.status == 422 and "only one" in refused.text
    server.post("/columns", {"forget": "yes"})
    assert "columns" not in server.settings["records"]


def test_a_question_of_the_reader_is_beside_its_field(server):
    rows = "".join(f"{unit},0{day}/0{day + 1}/2024\n" for unit in "AB" for day in range(1, 8))
    server.upload({"orders.csv": f"unit,date\n{rows}".encode()})
    page = server.get("/columns").text
    assert (
        "Day and month cannot be told apart. Set “Order of dates” to dmy" in page and "--" not in page.split("<pre")[0]
    )
    server.post("/columns", {"date_order": "dmy"})
    assert read(server).failures == 14


def test_a_refused_form_saves_nothing_and_keeps_what_was_typed(server):
    server.post("/files/example", {"example": "trucks"})
    before = server.settings
    page = server.post("/costs", {"life": "12", "task_cost:PM": "1,200"})
    assert page.status == 422 and "written like 1500" in error_beside(page, "task_cost")
    assert 'value="12"' in page.text and server.settings == before
    assert "cannot be set against" in error_beside(server.post("/costs", {"current:PM": "9000 km"}), "current")
    assert "could mean two numbers" in error_beside(server.post("/costs", {"budget": "12.000"}), "budget")
    assert "is not a unit" in error_beside(server.post("/questions", {"time_unit": "parsecs"}), "time_unit")


def test_an_older_tab_does_not_undo_what_another_saved(server):
    server.post("/files/example", {"example": "trucks"})
    as_loaded = {"life": "10", "was:life": "10", "task_cost:PM": "", "was:task_cost:PM": "", "then": "stay"}
    server.post("/costs", as_loaded | {"life": "12"})
    server.post("/costs", as_loaded | {"task_cost:PM": "600"})
    assert server.settings["advise"] == {"life": 12, "task_cost": {"PM": 600}}


@pytest.mark.parametrize("example", ["trucks", "ships", "bearings"])
def test_saving_every_form_as_it_is_shown_changes_nothing(server, example, browser):
    server.post("/files/example", {"example": example})
    before = server.settings
    page = browser.new_page()
    page.goto(server.address)
    for step in ("files", "columns", "codes", "questions", "costs"):
        page.goto(f"{server.origin}/{step}")
        assert not re.search(r"--[a-z]", page.locator("main form").first.text_content())
        with page.expect_response(lambda response: response.request.method == "POST") as saved:
            page.get_by_role("button", name="Save", exact=True).click()
        assert saved.value.status == 303
        page.wait_for_load_state()
    page.close()
    assert server.settings == before


def test_an_upload_never_overwrites_and_starting_afresh_keeps_the_settings(server, orders):
    server.upload({"orders.csv": csv(orders[:400])})
    server.post("/questions", {"currency": "EUR"})
    server.upload({"orders.csv": csv(orders)}, "afresh")
    assert server.settings["records"] == {"data": "data/orders (2).csv"}
    assert (server.folder / "data" / "orders.csv").read_bytes() == csv(orders[:400])
    assert "EUR" in (server.folder / "before-run-1.toml").read_text()


@pytest.mark.parametrize("purpose", ["replace", "add"])
def test_next_months_export_is_read_with_the_same_settings(server, orders, trucks, purpose):
    orders = orders.replace({"kind": {"CM": "Z1", "PM": "Z2"}})
    earlier = orders[orders["date"] < "2025-07-01"].copy()
    earlier.loc[5, "date"] = "unknown"
    server.upload({"june.csv": csv(earlier), "trucks.csv": csv(trucks)})
    mending = {"row:1": json.dumps({"unit": earlier["unit"][5], "date": "unknown"}), "cell:1:date": orders["date"][5]}
    server.post("/columns", mending)
    server.post("/codes", {"code:Z1": "failure", "code:Z2": "service"})
    server.post("/questions", {"observed_to": "2025-06-30"})
    later = orders[orders["date"] >= "2025-06-01"]  # the two overlap
    whole = pd.concat([earlier, later]).drop_duplicates()
    uploaded = server.upload({"december.csv": csv(whole if purpose == "replace" else later)}, purpose)
    assert "You gave the records a last day" in server.get(uploaded.headers["Location"]).text
    server.post("/files", {"observed_to": ""})
    truth = bathtub.read(orders, units=trucks, kinds="Z1=failure,Z2=service")
    assert read(server).by_kind == truth.by_kind and read(server).windows.sort_index().equals(
        truth.windows.sort_index()
    )


def test_a_new_code_in_the_next_export_is_asked_about(server, orders):
    server.upload({"june.csv": csv(orders)})
    server.upload({"july.csv": csv(orders.assign(kind=["ZX", *orders["kind"][1:]]))}, "replace")
    assert server.get("/codes").text.count("Needs an answer") == 1
    assert "See to that under Codes" in server.get("/costs").text


@pytest.mark.slow
def test_counts_are_planned_priced_dated_and_compared(server, fleet, cli, monkeypatch):
    server.upload({"simulated.csv": csv(fleet.table[fleet.table["unit"].isin(fleet.table["unit"].unique()[:4])])})
    assert "report.html" in server.finish("/costs", QUICK | {"life": "14", "visits": "28", "overhauls": "7"}).text
    assert len(pd.read_csv(server.folder / "runs/1/schedule.csv")) == 28

    monkeypatch.chdir(server.folder)
    path = "/runs/1/policy?interval=1"
    by_command = cli(*server.command_on(path))
    assert by_command["policies"][-1]["visits"] == 14 and by_command["findings"][-1] in server.get(path).text

    assert "when each unit entered service" in server.finish("/runs/1/calendar", {"years": "1"}).text
    dates = pd.DataFrame({"unit": read(server).table["unit"].unique(), "commissioned": "2024-01-01"})
    (server.folder / "data" / "dates.csv").write_bytes(csv(dates))
    server.finish("/runs/1/calendar", {"start": "2027-01-01", "units": "data/dates.csv"})
    assert b"BEGIN:VEVENT" in server.get("/runs/1/files/calendar.ics").body

    assert "comparison.html" in server.finish("/runs/1/compare").text
    assert {"arima", "prophet", "spline"} <= set(pd.read_csv("comparison/comparison.csv")["model"])


@pytest.mark.slow
def test_life_data_gets_an_interval_and_a_policy_is_priced_as_the_report_prices_it(server, cli, monkeypatch):
    server.post("/files/example", {"example": "bearings"})
    server.finish("/costs", QUICK)
    best = json.loads((server.folder / "runs/1/intervals.json").read_text())["scenarios"][0]
    monkeypatch.chdir(server.folder)
    policies = cli(*server.command_on("/runs/1/policy?interval=500"))["policies"]
    assert policies[1]["saving_share"] == pytest.approx(best["verdict"]["saving"], abs=0.005)
    assert policies[2]["interval"] == 500 and policies[2]["mean"] > policies[1]["mean"]
    assert "Life data is compared in the report" in server.get("/runs/1/compare").text


@pytest.mark.slow
def test_other_costs_need_no_new_fit_and_a_newer_export_shows_what_changed(server, orders, trucks):
    orders = orders[orders["component"].isin(["Brakes", "Engine"]) | (orders["kind"] == "PM")]
    earlier = orders[orders["date"] < "2025-01-01"]
    server.upload({"simulated_2024.csv": csv(earlier), "trucks.csv": csv(trucks)})
    server.finish("/costs", QUICK | {"life": "10"})
    assert "Run 1 assumed that today's policy is PM every" in server.get("/costs").text
    assert server.post("/costs").headers["Location"] == "/runs/1"

    server.post("/costs", {"task_cost:PM": "4000", "then": "stay"})
    assert "have changed since this run" in server.get("/runs/1").text
    assert "runs/1/fit.nc" in server.command_on("/costs")
    server.finish("/costs")
    assert [pd.read_csv(server.folder / f"runs/{run}/tasks.csv")["cost"][0] > 1000 for run in (1, 2)] == [False, True]

    assert "now there are only" not in server.get("/costs").text
    server.upload({"simulated_december.csv": csv(orders[-30:])}, "replace")
    assert "now there are only" in server.get("/costs").text
    server.upload({"simulated_2025.csv": csv(orders)}, "replace")
    page = server.finish("/costs").text
    assert "What changed since run 2" in page and "simulated_2025.csv" in page
    failures = [int((table["kind"] == "CM").sum()) for table in (earlier, orders)]
    assert re.search(
        rf"had {failures[0]} failures.*now have {failures[1]}", server.get("/runs/3/files/changes.html").text
    )


@pytest.mark.parametrize("purpose", ["replace", "add"])
@pytest.mark.parametrize("is_stated", [True, False])
def test_a_file_that_is_like_two_others_is_left_for_the_user(server, orders, purpose, is_stated):
    failures, services = (orders.loc[orders["kind"] == kind, ["unit", "date"]] for kind in ("CM", "PM"))
    server.upload({"failures.csv": csv(failures[:400]), "maintenance.csv": csv(services)})
    if is_stated:
        server.post("/files", {"data/maintenance.csv": "replacements"})
    before = read(server).by_kind
    page = server.get(server.upload({"july.csv": csv(failures)}, purpose).headers["Location"])
    assert "Like several others" in page.text and read(server).by_kind == before
    server.post("/files", {"data/july.csv": "data", "data/failures.csv": ""})
    assert read(server).failures == len(failures) and read(server).services > 250


def test_a_newer_asset_list_takes_the_older_ones_place_and_nothing_else_changes(server, orders, trucks):
    server.upload({"orders.csv": csv(orders), "trucks.csv": csv(trucks)})
    server.post("/questions", {"observed_to": "2025-12-31"})
    server.upload({"trucks 2.csv": csv(trucks.assign(purchase_price=1))})
    expected = {"data": "data/orders.csv", "units": "data/trucks 2.csv", "observed_to": "2025-12-31"}
    assert server.settings["records"] == expected


def test_a_setting_that_was_for_other_records_can_be_removed(server, fleet):
    server.post("/files/example", {"example": "bearings"})
    server.upload({"counts.csv": csv(fleet.table)}, "replace")
    server.post("/columns", {"forget": "yes"})
    refused = server.post("/costs", {"then": "stay"})
    strays = re.findall(r'name="remove" value="(.*?)"', refused.text)
    assert refused.status == 422 and strays == ["interval.pm_cost", "interval.cm_cost"]
    assert server.post("/costs", {"remove": strays, "then": "stay"}).status == 303


def test_an_answer_that_stops_the_reading_can_be_taken_back_where_the_problem_is_shown(server, orders):
    server.upload({"orders.csv": csv(orders)})
    page = server.get(server.post("/questions", {"time_unit": "km"}).headers["Location"])
    assert 'role="alert"' in page.text and 'name="time_unit"' in page.text


@pytest.mark.slow
def test_runs_keep_their_own_settings_and_their_own_fleets(server, examples):
    server.post("/files/example", {"example": "bearings"})
    server.post("/costs", QUICK)
    server.post("/costs", {"cm_cost": "9000", "then": "stay"})  # before the worker can have read anything
    server.wait_for_the_job()
    assert "cm_cost = 1000" in (server.folder / "runs/1/run.toml").read_text()
    assert "have changed since this run" in server.get("/runs/1").text

    server.upload({"simulated_seals.csv": (examples / "simulated_seals.csv").read_bytes()}, "afresh")
    assert "What changed" not in server.finish("/costs", QUICK).text
    server.post("/files/back", {"settings": "before-run-2.toml"})
    assert "simulated_seals.csv" in (server.folder / "before-run-3.toml").read_text()
    server.upload({"simulated_more.csv": (examples / "simulated_bearings.csv").read_bytes()}, "replace")
    page = server.finish("/costs", {"model": "weibull"}).text
    assert "What changed since run 1" in page and "cannot be set side by side" in page

    (server.folder / "runs/1/summary.json").write_text("{}")
    assert server.get("/").status == 200 and server.get("/runs/1").status == 404


def test_a_mistyped_year_is_offered_for_correction(server, orders):
    server.upload({"orders.csv": csv(orders.assign(date=["2062-03-13", *orders["date"][1:]]))})
    page = server.get("/questions").text
    row = re.search(r'name="row:records1" value="(\{.*?\})"', page)[1]
    server.post("/questions", {"row:records1": row, "cell:records1:date": orders["date"][0]})
    assert read(server).history.equals(bathtub.read(orders).history)
    assert "Are these cells right?" not in server.get("/questions").text


def test_a_choice_that_was_taken_back_is_gone(server, orders):
    server.upload({"orders.csv": csv(orders.rename(columns={"date": "Fin"}))})
    server.post("/columns", {"column:records:Fin": "completed"})
    server.post("/columns", {"column:records:Fin": "date"})
    assert read(server).reading.roles["Fin"] == "date" and not server.settings["records"]["columns"]["completed"]


def test_a_fleets_yearly_totals_are_read_by_a_tick(server):
    totals = pd.DataFrame({"Year": range(2015, 2025), "Failures": [9, 7, 8, 12, 11, 15, 13, 19, 18, 22]})
    server.upload({"totals.csv": csv(totals)})
    assert 'name="suggestion" value="unit=file"' in server.get("/columns").text
    server.post("/columns", {"suggestion": "unit=file"})
    assert (read(server).kind, read(server).failures) == ("counts", 134)
