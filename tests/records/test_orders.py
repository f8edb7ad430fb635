"""What becomes of an export's rows: bad ones, repeats, cancelled work, costs, and the time that filters must keep."""

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.records.codes import RecordCode
from bathtub.records.components import read_by
from tests.notes import codes, values_of
from tests.records.exports import END, START, WINDOW, failures_of, fleet, orders, workbook

ORDERS = orders().drop(columns="odometer (km)")


@pytest.fixture
def read(write):
    return lambda text, **options: bathtub.read(write(text.replace(" | ", "\n")), **options)


def spoilt(write):
    lines = ORDERS.to_csv(index=False).splitlines()
    bad = [
        "V1,,5",
        ",2020-01-01,5",
        "V2,soon,5",
        "V2,2099-12-31,5",
        "V99,2020-01-01,5",
        "V1,2010-01-01,5",
        "V1,2020-01-01,5,6",
    ]
    return write("\n".join([*lines[:9], *bad, *lines[9:]])), bad


def test_bad_rows_are_refused_with_the_flag_that_skips_them(write):
    lines = ORDERS.to_csv(index=False).splitlines()
    for line in spoilt(write)[1]:
        with pytest.raises(InputError, match=r"line 3: .*--skip-bad-rows"):
            bathtub.read(write("\n".join([*lines[:2], line, *lines[2:]])), units=fleet())


def test_skipped_rows_are_counted_by_cause_and_written_out(write, cli, tmp_path, monkeypatch):
    path, bad = spoilt(write)
    monkeypatch.chdir(tmp_path)
    found = cli("check", path, "--units", write(fleet().to_csv(index=False), "units.csv"), "--skip-bad-rows")
    assert (found["failures"], found["skipped_rows"]) == (len(ORDERS), len(bad))
    assert sorted(one["rows"] for one in found["left_out"]) == [1, 1, 1, 1, 1, 2]
    assert RecordCode.MANY_ROWS_SKIPPED in [note["code"] for note in found["notes"]]
    skipped = pd.read_csv(found["files"][0], dtype=str, keep_default_na=False)
    assert skipped["skipped_line"].tolist() == [str(line) for line in range(10, 17)]
    assert skipped["date"].tolist() == [line.split(",")[1] for line in bad]


def test_a_run_keeps_its_skipped_rows_and_warns_of_many(write, tmp_path):
    run = bathtub.run(spoilt(write)[0], tmp_path / "out", reading={"units": fleet(), "skip_bad_rows": True}, quick=True)
    assert len(pd.read_csv(tmp_path / "out" / "skipped_rows.csv")) == 7
    warning = next(note for note in run.fit.records.notes if note.code == RecordCode.MANY_ROWS_SKIPPED)
    assert warning.text in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert warning in bathtub.load(tmp_path / "out" / "fit.nc").records.notes


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("time,event | 5,1 | ,1 | 7,0 | -2,1 | 8,1 | 9, | 4,0", 4),
        ("unit,age,failures | A,1,2 | A,2,x | A,3,1 | A,,4", 2),
        ("installed,removed,event | 2020-01-01,2020-02-01,1 | 2020-03-01,2020-02-01,1 | 2020-01-01,,1", 1),
    ],
)
def test_any_table_can_skip_rows(read, text, rows):
    assert len(read(text, skip_bad_rows=True).table) == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,date | A,03/04/2021 | A,05/06/2021", "--date-order"),
        ("unit,date | A,25/04/2021 | A,04/26/2021 | A,03/04/2021", "does not fit"),
        ("unit,date,kind | A,2021-04-03,CM | A,2021-04-05,Z1", "--kinds"),
        ("unit,date | A,soon | A,later", "date is"),
    ],
)
def test_a_doubt_about_the_whole_table_is_never_skipped(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, skip_bad_rows=True)


def test_an_unreadable_cost_loses_no_failure():
    records = bathtub.read(
        ORDERS.astype({"cost": object}).assign(cost=["tbc", "-", *ORDERS["cost"][2:]]), units=fleet()
    )
    assert records.failures == len(ORDERS) and records.table["cost"].sum() == ORDERS["cost"][2:].sum()
    assert values_of(records, RecordCode.CELLS_READ_AS_BLANK)["count"] == 1


@pytest.mark.parametrize(
    ("headings", "columns"),
    [
        (["Labour £", "Parts £"], {}),
        (["ACTLABCOST", "ACTMATCOST"], {}),
        (["Labor Cost", "Material Cost (USD)"], {}),
        (["Lohn", "Teile"], {"cost": "Lohn + Teile"}),
    ],
)
def test_costs_are_added_up(headings, columns):
    parts = dict(zip(headings, [ORDERS["cost"] / 4, ORDERS["cost"] * 3 / 4], strict=True))
    table = ORDERS.drop(columns="cost").assign(**parts, **{"Estimated labour cost": 9, "Cost centre": 4100})
    for source, stated in ((table, columns), (table.assign(**{"Total £": ORDERS["cost"]}), columns)):
        records = bathtub.read(source, units=fleet(), columns=stated)
        assert np.ravel(failures_of(records, "cost")).tolist() == ORDERS["cost"].tolist()


def test_costs_that_are_not_added_or_are_in_two_currencies_are_named():
    assert RecordCode.COSTS_NOT_ADDED in codes(bathtub.read(ORDERS.assign(**{"Parts cost": 5.5}), units=fleet()))
    mixed = ORDERS.assign(Currency=np.resize(["EUR", "USD"], len(ORDERS)))
    assert RecordCode.SEVERAL_CURRENCIES in codes(bathtub.read(mixed, units=fleet()))
    with pytest.raises(InputError, match="different currencies"):
        bathtub.read(ORDERS.drop(columns="cost").assign(**{"Labour £": 1, "Parts €": 2}), units=fleet())


@pytest.mark.parametrize("seed", range(5))
def test_an_order_on_several_rows_is_one_event(seed):
    rng = np.random.default_rng(seed)
    numbered = ORDERS.assign(order=range(100, 100 + len(ORDERS)), component="pump")
    later = numbered.assign(date=numbered["date"] + pd.Timedelta(days=2), cost=numbered["cost"] / 4, component="")
    lines = pd.concat([numbered.assign(cost=numbered["cost"] * 3 / 4), later]).sample(frac=1, random_state=rng)
    totals = pd.concat([numbered.assign(crew="a"), numbered[::2].assign(crew="b")]).sample(frac=1, random_state=rng)
    whole = failures_of(bathtub.read(numbered, units=fleet()), "unit", "time", "cost", "component")
    for table in (lines, totals):
        assert failures_of(bathtub.read(table, units=fleet()), "unit", "time", "cost", "component") == whole


def test_an_order_is_not_joined_across_components_years_or_blank_numbers(read):
    rows = "1,A,2020-01-05,seal | 1,A,2020-01-05,belt | 1,A,2021-06-01,seal | ,A,2020-03-01,seal | ,A,2020-03-02,seal"
    assert read(f"order,unit,date,component | {rows}").failures == 5


@pytest.mark.parametrize("seed", range(10))
def test_merging_equals_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {name: rng.choice(list(levels), 150) for name, levels in (("unit", "AB"), ("component", "xy"))}
    )
    table = table.assign(
        hour=rng.integers(1, 1500, 150) + 0.5, down=rng.integers(0, 30, 150), cost=rng.integers(1, 99, 150)
    )
    window = int(rng.choice([0, 5, 24]))
    stops = []
    for _, rows in table.sort_values("hour").groupby(["unit", "component"]):
        until = -np.inf
        for row in rows.itertuples():
            if row.hour > until + window:
                stops.append({"key": (row.unit, row.hour, row.component), "cost": 0, "hours": set()})
            stops[-1]["cost"] += row.cost
            stops[-1]["hours"] |= set(row.hour + np.arange(row.down))
            until = max(until, row.hour + row.down)
    began = START + pd.to_timedelta(table.pop("hour"), unit="h")
    export = table.assign(date=began, restored=began + pd.to_timedelta(table["down"], unit="h")).drop(columns="down")
    records = bathtub.read(export, merge_within=f"{window}h", time_unit="hours", **WINDOW)
    found = sorted(failures_of(records, "unit", "time", "component", "cost", "repair_time"))
    assert found == sorted([*stop["key"], stop["cost"], pytest.approx(len(stop["hours"]))] for stop in stops)


def test_merging_is_suggested_for_repeats_and_overlaps_and_the_suggestion_works():
    again = pd.concat([ORDERS, ORDERS[::2].assign(date=lambda rows: rows["date"] + pd.Timedelta(days=2))])
    within = values_of(bathtub.read(again, units=fleet()), RecordCode.FAILURES_REPEAT)["within"]
    merged = bathtub.read(again, units=fleet(), merge_within=within)
    assert merged.failures == len(ORDERS) and merged.table["cost"].sum() == again["cost"].sum()
    alarms = pd.concat(ORDERS.assign(date=ORDERS["date"] + pd.Timedelta(seconds=after)) for after in (1, 2, 9))
    alarms["restored"] = alarms["date"] + pd.Timedelta(hours=2)
    said = codes(bathtub.read(alarms, units=fleet()))
    assert RecordCode.FAILURES_OVERLAP in said and RecordCode.ORDERS_BEGIN_LATE not in said


def test_a_log_merges_in_its_own_unit(read):
    log = "unit,km,event | A,100,1 | A,130,1 | A,900,1 | A,1000,0"
    assert read(log, merge_within="50").failures == read(log, merge_within="50 km").failures == 2
    with pytest.raises(InputError, match="a number of km"):
        read(log, merge_within="7d")


@pytest.mark.parametrize(
    ("heading", "done", "undone", "kinds"),
    [
        ("Status", "Complete", "On Hold", {"failure": 2, "service": 1}),
        ("Stage", "Repaired", "New Request", {"failure": 2, "service": 1}),
        ("Completed On", "2020-03-01", "", {"failure": 2, "service": 1}),
        ("Docstatus", "1", "2", {"failure": 1, "service": 1}),
        ("Archive", "False", "True", {"failure": 1, "service": 1}),
        ("Archived", "No", "Yes", {"failure": 2, "service": 2}),
    ],
)
def test_cancelled_and_undone_work_is_left_out(read, heading, done, undone, kinds):
    rows = [f"A,2020-02-0{day},{kind},2.5,{state}" for day, (kind, state) in enumerate(
        [("Corrective", done), ("Corrective", undone), ("Preventive", done), ("Preventive", undone)], 1)]  # fmt: skip
    assert read(" | ".join([f"Equipment,Request Date,Maintenance Type,Duration,{heading}", *rows])).by_kind == kinds


def test_what_the_user_states_outranks_a_flags_heading(read):
    text = "unit,date,Archive,Storniert | A,2020-02-01,True,no | A,2020-02-02,True,yes | A,2020-02-03,False,no"
    assert [read(text, columns=one).failures for one in ({}, {"cancelled": ""}, {"cancelled": "Storniert"})] == [
        1,
        3,
        2,
    ]


def test_work_that_is_only_planned_does_not_lengthen_the_records(read):
    rows = ["2020-01-01,CM,COMP", "2020-01-10,CM,OPEN", "2021-01-01,PM,WSCH", "2022-01-01,CM,CAN"]
    text = " | A,".join(["unit,date,kind,status", *rows])
    assert read(text, time_unit="days").windows["end"].tolist() == [10]


def test_downtime_may_carry_its_unit(read):
    cells = {"1.5 Hrs": 1.5, "90 min": 1.5, "1h 30m": 1.5, "2 days 01:30:00.0": 49.5}
    text = "unit,date,Downtime | " + " | ".join(f"A,2020-0{month}-01,{cell}" for month, cell in enumerate(cells, 1))
    assert np.ravel(failures_of(read(text, time_unit="hours"), "repair_time")).tolist() == list(cells.values())


@pytest.mark.parametrize("seed", range(5))
def test_no_filter_on_events_changes_the_units_or_their_time(seed):
    rng = np.random.default_rng(seed)
    table = orders(seed).assign(system=lambda rows: rng.choice(["a", "b", "c"], len(rows), p=[0.1, 0.5, 0.4]))
    table.loc[table["unit"] == "V8", "system"] = "b"
    unmarked = {"columns": {"event": ""}}
    for source in (table.drop(columns="odometer (km)"), table.drop(columns="date")):
        whole = bathtub.read(source, **unmarked).windows[["entry", "end"]]
        parts = [
            bathtub.read(source, where="system=a", **unmarked),
            bathtub.read(source, columns={"kind": "system"}, kinds="a=failure,*=ignore"),
            read_by(source, "system", **unmarked)["a"],
        ]
        for part in parts:
            assert part.windows[["entry", "end"]].sort_index().equals(whole.sort_index())
            assert part.failures == (table["system"] == "a").sum()


def test_a_filter_on_counts_keeps_the_periods(read):
    counts = read("unit,age,system,failures | A,1,x,2 | A,1,y,3 | A,2,y,4 | B,1,y,1", where="system=x")
    assert counts.table[["unit", "age", "failures"]].to_numpy().tolist() == [["A", 1, 2], ["A", 2, 0], ["B", 1, 0]]


def test_a_split_by_site_gives_each_only_its_own_units():
    parts = read_by(ORDERS.assign(site=np.where(ORDERS["unit"] < "V4", "north", "south")), "site", units=fleet())
    assert [one.units for one in parts.values()] == [3, 5]


def test_a_column_of_the_orders_gives_the_commissioning_dates():
    born = {unit: START - pd.Timedelta(days=400 * number) for number, unit in enumerate(fleet()["unit"])}
    listed = bathtub.read(ORDERS, units=fleet().assign(commissioned=list(born.values())), **WINDOW)
    for heading, columns in (("COD", {}), ("Seit", {"commissioned": "Seit"})):
        own = bathtub.read(ORDERS.assign(**{heading: ORDERS["unit"].map(born)}), columns=columns, **WINDOW)
        assert own.windows.equals(listed.windows) and own.clock.from_new
    with pytest.raises(InputError, match="commissioned once"):
        bathtub.read(ORDERS.assign(Seit=ORDERS["date"]), columns={"commissioned": "Seit"})
    counts = pd.DataFrame({"unit": "A", "year": [2020, 2021], "failures": 1, "commissioned": "2015-01-01"})
    assert bathtub.read(counts).table["age"].tolist() == [6, 7]


def test_records_begin_with_the_first_order_only_if_the_silence_before_is_unlike_other_units():
    staggered = fleet().assign(commissioned=[START - pd.Timedelta(days=300 * number) for number in range(8)])
    assert RecordCode.BEGINS_AFTER_COMMISSIONING in codes(bathtub.read(ORDERS, units=staggered))
    assert (
        not bathtub.read(ORDERS, units=staggered.assign(observed_from=staggered["commissioned"])).windows["entry"].any()
    )
    assert not bathtub.read(ORDERS, units=fleet().assign(commissioned="2017-01-01")).windows["entry"].any()


def test_a_units_rows_are_one_if_they_agree():
    listed = fleet().assign(type="bus")
    again = pd.concat([listed, listed, listed.assign(type="")])
    assert bathtub.read(ORDERS, units=again).windows.equals(bathtub.read(ORDERS, units=listed).windows)
    differing = pd.concat([listed, listed[:1].assign(type="tram")])
    with pytest.raises(InputError, match='"V1" is listed twice, and its "type" differs'):
        bathtub.read(ORDERS, units=differing)
    assert bathtub.read(ORDERS, units=differing, skip_bad_rows=True).units == 7


def test_the_units_tables_other_name_for_a_unit_is_pointed_out():
    listed = fleet().rename(columns={"unit": "Code"}).assign(ID=range(8))
    with pytest.raises(InputError, match=r"units\.unit=Code"):
        bathtub.read(ORDERS, units=listed)
    assert bathtub.read(ORDERS, units=listed, columns={"units.unit": "Code"}).units == 8


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("unit,age,failures | A,1,2", {"merge_within": "7d"}),
        ("unit,age,failures | A,1,2", {"sheet": "Jobs"}),
        ("unit,age,failures | A,1,2", {"usage": ORDERS}),
        ("unit,age,failures | A,1,2", {"replacements": ORDERS}),
        ("unit,age,failures,x | A,1,2,3", {"columns": {"cost": "x"}}),
        ("unit,time,event,born | A,1,1,2020-01-01 | A,2,0,2020-01-01", {"columns": {"commissioned": "born"}}),
        ("time,event | 5,1", {"units": fleet()}),
        ("time,event | 5,1", {"gaps": True}),
        ("unit,date | A,2020-01-01", {"cumulative": True}),
        ("unit,date | A,2020-01-01", {"mend_meter": True}),
        ("unit,date | A,2020-01-01", {"usage_holds": "amounts"}),
        ("unit,date | A,2020-01-01", {"columns": {"units.type": "Class"}}),
    ],
)
def test_a_flag_that_has_no_effect_is_an_error(read, text, options):
    with pytest.raises(InputError) as refusal:
        read(text, **options)
    assert refusal.value.setting in {*options, "units"}


def depot(path, until):
    """A depot's workbook as its owner keeps it."""
    jobs = orders(each=20).rename(columns={"unit": "Bus", "odometer (km)": "Odometer (km)"})
    jobs = jobs.assign(Job=np.resize(["DEF", "SVC", "MOT", "BRK"], len(jobs)), Component="Doors")
    jobs = jobs[jobs["date"] <= until]
    cost = jobs.pop("cost")
    jobs = jobs.assign(
        **{"Raised on": jobs.pop("date").dt.strftime("%d/%m/%Y"), "Labour £": cost / 4, "Parts £": cost * 3 / 4}
    )
    assets = pd.DataFrame({"Bus": fleet()["unit"], "Make/Model": ["a", "b"] * 4, "Date In Service": START})
    workbook(path, Jobs=jobs, Assets=assets)
    return jobs.assign(cost=cost)


def test_a_depots_workbook_is_settled_once_and_next_months_is_read_alike(tmp_path, cli):
    depot(tmp_path / "may.xlsx", "2021-05-31")
    flags = [
        "--kinds",
        "DEF=failure,BRK=failure,SVC=service,*=ignore",
        "--column",
        "unit=Bus",
        "--column",
        "date=Raised on",
    ]
    site = tmp_path / "settings" / "site.toml"
    first = cli("check", tmp_path / "may.xlsx", *flags, "--observed-to", "2021-05-31", "--save", site)
    assert cli("check", tmp_path / "may.xlsx", "--config", site)["columns"] == first["columns"]
    (tmp_path / "may.xlsx").unlink()
    jobs = depot(tmp_path / "later.xlsx", END)
    records = bathtub.read(tmp_path / "later.xlsx", config=site)
    failed = jobs[jobs["Job"].isin(["DEF", "BRK"])]
    assert (
        failures_of(records, "cost", "meter", "component")
        == failed[["cost", "Odometer (km)", "Component"]].to_numpy().tolist()
    )
    assert (records.services, records.table["type"].nunique(), records.reading.currency) == (40, 2, "£")
    assert cli("derive", tmp_path / "later.xlsx", "--config", site)["failures"] == len(failed)


def test_saved_settings_keep_what_a_short_export_cannot_show(write, tmp_path):
    site = write("[plan]\nlife = 12\n", "site.toml")
    bathtub.save_settings(bathtub.read(write("unit;date;cost\nA;25/04/2021;1,5\nA;03/04/2021;2\n"), units=None), site)
    short = bathtub.read(
        write("unit;date;cost\nA;03/05/2021;1,234\n"), config=site, observed_from="2021-05-01", time_unit="days"
    )
    assert failures_of(short, "time", "cost") == [[2.5, 1.234]] and "life = 12" in site.read_text()


def test_every_example_is_read_alike_from_its_saved_settings(examples, tmp_path):
    alone = ["fleet", "events", "bearings", "brakes"]
    paired = {"orders": "units", "pump_orders": "pumps", "compressor_orders": "compressors"}
    for name, units in (dict.fromkeys(alone) | paired).items():
        path = examples / f"simulated_{name}.csv"
        records = bathtub.read(path, units=units and examples / f"simulated_{units}.csv")
        again = bathtub.read(path, config=bathtub.save_settings(records, tmp_path / f"{name}.toml"))
        assert again.table.equals(records.table) and again.maintenance.equals(records.maintenance)


def test_check_says_which_column_would_open_each_question(cli, write):
    def closed(table):
        found = cli("check", write(table.to_csv(index=False)))["questions"]
        return {one["question"]: one["needs"] for one in found if not one["can_answer"]}

    bare = closed(ORDERS[["unit", "date"]])
    assert bare == {
        "wear": ["commissioned"],
        "budget": ["cost"],
        "services": ["kind"],
        "components": ["component"],
        "usage": ["meter"],
        "downtime": ["repair_hours"],
    }
    full = orders().rename(columns={"odometer (km)": "meter"})
    assert not closed(full.assign(commissioned=START, kind=["CM", "PM"] * 48, component="x", repair_hours=2))


def test_the_parts_of_one_order_are_one_failure(read):
    records = read("order,unit,date,part,cost | 1,A,2020-01-05,bolt,2 | 1,A,2020-01-05,seal,90 | 2,A,2020-03-05,belt,7")
    assert failures_of(records, "part", "cost") == [["seal", 92], ["belt", 7]]


def test_what_is_repeated_on_each_line_counts_once_for_the_order():
    numbered = ORDERS.assign(order=range(1, len(ORDERS) + 1)).rename(columns={"cost": "Labour cost"})
    lines = pd.concat(
        numbered.assign(component=name, **{"Parts cost": cost}) for name, cost in (("seal", 3), ("belt", 4))
    )
    records = bathtub.read(lines, units=fleet())
    assert records.failures == len(lines) and records.table["cost"].sum() == ORDERS["cost"].sum() + 7 * len(ORDERS)
    flat_rate = bathtub.read(lines.assign(**{"Labour cost": 50}), units=fleet())
    assert flat_rate.table["cost"].sum() == 107 * len(ORDERS) and RecordCode.ORDER_COSTS_EQUAL in codes(flat_rate)


@pytest.mark.parametrize("number", ["TBC", "0", "N/A", "-"])
def test_a_stand_in_for_an_order_number_joins_nothing(number):
    table = ORDERS.assign(order=number)
    assert bathtub.read([table[::2], table[1::2]], units=fleet()).failures == len(ORDERS)


def test_units_may_each_have_an_order_of_one_number():
    tables = [pd.DataFrame({"order": [1], "unit": unit, "date": "2020-01-05"}) for unit in "AB"]
    assert bathtub.read(tables).failures == 2


def test_a_repeat_is_of_the_same_mode_but_an_overlap_of_any(read):
    rows = ["01 08:00,2020-01-01 12:00,leak", "01 09:00,2020-01-01 10:00,trip", "03 08:00,,crack", "05 08:00,,leak"]
    records = read(" | A,2020-01-".join(["unit,date,restored,mode", *rows]), merge_within="7d")
    assert failures_of(records, "mode") == [["leak"], ["crack"]]


@pytest.mark.parametrize(
    ("status", "services"), [("Not Completed", 1), ("Closed, incomplete", 1), ("Missed", 1), ("Z9", 2)]
)
def test_a_service_that_may_not_be_done_is_left_out_or_named(status, services):
    table = pd.DataFrame(
        {"unit": "A", "date": ["2020-01-05", "2020-02-05"], "kind": "PM", "status": ["Completed", status]}
    )
    records = bathtub.read(table)
    assert records.services == services and (RecordCode.STATUSES_UNKNOWN in codes(records)) == (services == 2)


def test_a_gap_is_never_skipped(read):
    with pytest.raises(InputError, match=r"line 3: .*every later age"):
        read("unit,TBF,event | A,5,1 | A,x,1 | A,7,1", skip_bad_rows=True)


def test_a_unit_that_no_row_places_at_a_site_is_named():
    sited = ORDERS.assign(site=np.where(ORDERS["unit"] < "V4", "north", "south"))
    assert values_of(bathtub.read(sited, units=fleet(9), where="site=north"), RecordCode.WHERE_MISSES_UNITS)[
        "units"
    ] == ["V9"]


def test_lines_under_an_order_are_asked_about_and_filled_down(read):
    text = "order,unit,date,kind,cost | 1,A,2020-01-05,CM,10 | ,,,,5 | 2,,2020-02-05,PM,1 | 3,B,2020-03-05,CM,7 | ,,,,2"
    with pytest.raises(InputError, match=r"line 3: .*--fill-down"):
        read(text)
    rows = read(text, fill_down=True).history.query("kind != 'end'")[["unit", "kind", "cost"]]
    assert rows.to_numpy().tolist() == [["A", "failure", 15], ["A", "service", 1], ["B", "failure", 9]]
