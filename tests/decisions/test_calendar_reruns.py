"""A calendar made again: missed work is carried over, and its events update the earlier ones."""

import datetime
import io
import uuid

import icalendar
import pandas as pd
import pytest

import bathtub
from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.ics import ics_bytes
from bathtub.disk.files import publish
from bathtub.records.earlier_calendars import LONG_AGO, Event, read_events
from tests.notes import codes, values_of

NAME = "Ship; 1, a\\b: c"
UNITS = pd.DataFrame({"unit": [NAME], "type": "Class A", "commissioned": "2020-01-01"})
# The overhaul is due on 2023-01-01, and visits three to five months apart.
PLAN = {"life": 6, "visits": 16, "overhauls": [3], "years": 2, "plan_draws": 20}


@pytest.fixture(scope="module")
def fit_path(fixtures):
    return fixtures / "simulated_v1_spline.nc"


@pytest.fixture(scope="module")
def schedule(fit_path):
    fit = bathtub.load(fit_path)

    def make(start="2022-01-01", units=UNITS, **settings):
        return bathtub.calendar(fit, units, start=start, **PLAN | settings)

    return make


@pytest.fixture(scope="module")
def first(schedule):
    return schedule()


def rows(*lines):
    return pd.DataFrame([[NAME, *line.split()] for line in lines], columns=["unit", "kind", "status", "start"])


def table(calendar):
    return pd.read_csv(io.BytesIO(calendar.files()["calendar.csv"]))


def overhauls_due(calendar):
    return calendar.visits.query("kind == 'overhaul' and status == 'planned'")["due"].astype(str).tolist()


OVERDUE = CalendarCode.WORK_OVERDUE


def events(source):
    content = source.files()["calendar.ics"] if isinstance(source, bathtub.Calendar) else source.read_bytes()
    found = icalendar.Calendar.from_ical(content).walk("VEVENT")
    assert len({event["uid"] for event in found}) == len(found)
    return {str(event["uid"]): event for event in found}


def cancelled(source):
    return {uid for uid, event in events(source).items() if event["status"] == "CANCELLED"}


def saved(calendar, folder):
    publish(folder, calendar.files())
    return folder / "calendar.ics"


@pytest.mark.parametrize(
    ("listed", "overhauls"),
    [
        (["visit done 2022-06-01", "visit done 2023-04-01"], [3]),
        (["visit done 2022-06-01", "visit done 2023-01-01"], [3]),
        (["overhaul planned 2023-01-01", "visit done 2023-04-01"], [3]),
        (["overhaul planned 2023-01-01"], [2]),
        (["overhaul planned 2023-01-01"], [4]),
        (["overhaul planned 2023-01-01"], "none"),
        (["overhaul planned 2023-09-01"], [3]),
    ],
    ids=str,
)
def test_an_overhaul_that_was_not_done_is_due_at_the_start_and_only_then(schedule, listed, overhauls):
    again = schedule("2023-06-01", fixed=rows(*listed), overhauls=overhauls)
    assert overhauls_due(again) == ["2023-06-01"] and values_of(again, OVERDUE)["kind"] == "overhaul"
    assert CalendarCode.OVERHAULS_TAKEN_AS_DONE not in codes(again)


@pytest.mark.parametrize(
    "listed",
    [
        ["overhaul done 2022-10-01"],
        ["overhaul planned 2023-01-01", "overhaul done 2023-02-01"],
        ["visit done 2022-06-01", "overhaul fixed 2023-07-01"],
    ],
    ids=str,
)
def test_an_overhaul_done_or_booked_on_another_day_is_not_overdue(schedule, listed):
    again = schedule("2023-06-01", fixed=rows(*listed))
    assert overhauls_due(again) == [] and not [
        note for note in again.notes if "overhaul" in note.code or note.values.get("kind") == "overhaul"
    ]


def test_a_late_overhaul_does_not_use_up_the_next(schedule):
    listed = rows("visit done 2020-09-01", "overhaul done 2023-04-01")
    assert overhauls_due(schedule("2023-06-01", fixed=listed, overhauls=[1, 4])) == ["2024-01-01"]


def test_booking_the_next_overhaul_does_not_hide_a_missed_one(schedule):
    listed = rows("visit done 2020-09-01", "overhaul fixed 2024-01-01")
    assert overhauls_due(schedule("2021-06-01", fixed=listed, overhauls=[1, 4])) == ["2021-06-01"]


@pytest.mark.parametrize("fixed", [None, rows("visit done 2023-05-01")], ids=["no file", "later rows"])
def test_overhauls_before_any_record_are_said_to_be_taken_as_done(schedule, fixed):
    again = schedule("2023-06-01", fixed=fixed)
    assert overhauls_due(again) == []
    assert "2023-01-01" in values_of(again, CalendarCode.OVERHAULS_TAKEN_AS_DONE)["last_due"].values()


@pytest.mark.parametrize("start", ["2023-06-01", "2023-08-01", "2023-09-01", "2023-10-01"])
def test_missed_visits_add_their_loads_once_even_when_the_overdue_visit_is_then_booked(schedule, start):
    work = {"years": 5, "visit_hours": 7, "failure_hours": 2, "tolerance_days": 20}
    whole = schedule(**work)
    edited = table(whole).assign(status=lambda visits: ["done"] + ["planned"] * (len(visits) - 1))
    late = schedule(start, fixed=edited, **work)
    assert late.visits["load"].sum() == pytest.approx(whole.visits["load"].sum())
    assert late.shop_load["load_mean"].sum() == pytest.approx(whole.visits["load"][1:].sum())
    assert late.visits["hours"][1] == pytest.approx(7 + 2 * late.visits["load"][1])
    booked = table(late)
    booked.loc[1, "status"] = "fixed"
    again = schedule(start, fixed=booked, **work)
    assert again.visits["load"].tolist() == pytest.approx(late.visits["load"].tolist())
    assert again.visits["uid"].tolist() == late.visits["uid"].tolist() and OVERDUE not in codes(again)


def test_the_same_calendar_again_revises_nothing(schedule, first, tmp_path):
    again = schedule(previous=saved(first, tmp_path))
    assert again.visits.equals(first.visits) and events(again).keys() == events(first).keys()


def test_a_changed_plan_moves_events_and_cancels_the_dropped_for_good(schedule, first, tmp_path):
    fewer = schedule(visits=10, previous=saved(first, tmp_path))
    before, after = events(first), events(fewer)
    assert before.keys() == after.keys() and cancelled(fewer) == before.keys() - set(fewer.visits["uid"]) != set()
    for uid, event in after.items():
        assert event["sequence"] == 1 and event["dtstamp"].dt > before[uid]["dtstamp"].dt
        assert event["summary"] == before[uid]["summary"]
        assert abs(event["dtstart"].dt - before[uid]["dtstart"].dt).days < 140
    restored = schedule(previous=saved(fewer, tmp_path))
    assert cancelled(restored) == cancelled(fewer) and not cancelled(fewer) & set(restored.visits["uid"])


def test_visits_outside_the_span_are_kept_for_a_later_calendar(schedule, first, tmp_path):
    narrow = schedule("2022-07-01", years=0.6, previous=saved(first, tmp_path))
    assert len(narrow.visits) < len(first.visits) - 1 and not cancelled(narrow)
    assert schedule(previous=saved(narrow, tmp_path)).visits.equals(first.visits)


def test_an_overdue_overhaul_keeps_its_event(schedule, first):
    again = schedule("2023-09-01", fixed=table(first))
    (before,), (after,) = (one.visits.query("kind == 'overhaul'").itertuples() for one in (first, again))
    assert (after.uid, after.sequence) == (before.uid, 1) and after.start > before.start


def test_a_copied_row_is_a_new_event_and_the_highest_sequence_wins(schedule, first, tmp_path):
    edited = table(first).head(1).assign(status="fixed", sequence=5)
    copied = edited.assign(start="2023-10-02", end=None, due=None)
    again = schedule(fixed=pd.concat([copied, edited]), previous=saved(first, tmp_path)).visits.query(
        "status == 'fixed'"
    )
    assert again["uid"].iloc[0] == first.visits["uid"][0] != again["uid"].iloc[1]
    assert again["sequence"].iloc[0] == 6


def test_a_users_own_uid_and_sequence_columns_do_no_harm(schedule):
    again = schedule(fixed=rows("visit fixed 2022-03-01").assign(uid="WO-7", sequence="B", number=3))
    assert again.visits["uid"].str.endswith("@bathtub").all() and not again.visits["sequence"].any()


@pytest.mark.parametrize("files", [["calendar.csv"], ["calendar.ics"], ["calendar.csv", "calendar.ics"]], ids=str)
def test_calendars_whose_uids_came_from_visit_numbers_are_updated(schedule, first, tmp_path, files):
    old = table(first).drop(columns=["uid", "sequence"])
    old.loc[1, "status"] = "fixed"
    uids = [f"{uuid.uuid5(uuid.NAMESPACE_OID, f'{NAME}/{number}')}@bathtub" for number in old["number"]]
    calendar = icalendar.Calendar.from_ical(first.files()["calendar.ics"])
    for uid, event in zip(uids, calendar.walk("VEVENT"), strict=True):
        for name in ("uid", "dtstamp", "sequence", "x-bathtub-fleet", "x-bathtub-unit"):
            del event[name]
        event.add("uid", uid)
        event.add("dtstamp", pd.Timestamp("2122-01-01", tz="UTC").to_pydatetime())
    if "calendar.ics" in files:
        (tmp_path / "calendar.ics").write_bytes(calendar.to_ical())
    (old if "calendar.csv" in files else old.loc[[1], ["unit", "kind", "start"]]).to_csv(
        tmp_path / "fixed.csv", index=False
    )
    again = schedule(visits=22, fixed=tmp_path / "fixed.csv")
    assert again.visits.query("status == 'fixed'")[["uid", "sequence"]].values.tolist() == [[uids[1], 1]]
    assert set(uids) < events(again).keys()
    assert (events(again)[uids[1]]["dtstamp"].dt.year == 2122) == ("calendar.ics" in files)


@pytest.mark.parametrize(
    "other", [{"fleet": "south"}, {"units": UNITS.assign(commissioned="2020-01-09")}, {"units": UNITS.assign(unit="B")}]
)
def test_another_fleets_calendar_in_the_folder_is_left_alone(schedule, first, tmp_path, other):
    theirs = schedule(replacing=saved(first, tmp_path), **other)
    assert not events(theirs).keys() & events(first).keys() and CalendarCode.CALENDAR_OF_ANOTHER_FLEET in codes(theirs)


def test_a_file_that_is_no_calendar_is_refused_only_when_named(schedule, first, write):
    for content in (b"unit,start\n", first.files()["calendar.ics"][:400], b""):
        broken = write(content, "calendar.ics")
        with pytest.raises(bathtub.InputError, match=r"calendar\.ics"):
            schedule(previous=broken)
    assert CalendarCode.CALENDAR_UNREADABLE in codes(schedule(replacing=broken))


def test_the_command_updates_the_calendar_in_its_folder_or_the_one_named(cli, fit_path, write, tmp_path):
    line = ["calendar", fit_path, "--units", write(UNITS.to_csv(index=False)), "--start", "2022-01-01", "--life", 6]
    line += ["--overhauls", "none", "--berths-by", "day", "--fleet", "north"]
    cli(*line, "--visits", 16, "--out", tmp_path / "a")
    earlier = events(tmp_path / "a" / "calendar.ics")
    cli(*line, "--visits", 10, "--out", tmp_path / "b", "--previous", tmp_path / "a" / "calendar.ics")
    cli(*line, "--visits", 10, "--out", tmp_path / "a")
    assert (
        set() < cancelled(tmp_path / "a" / "calendar.ics") == cancelled(tmp_path / "b" / "calendar.ics") < set(earlier)
    )


def test_a_retired_unit_catches_up_on_nothing(schedule, first):
    assert schedule(start="2026-06-01", fixed=table(first)).visits.empty


def test_the_calendar_says_whose_plan_is_no_better_and_what_it_assumed(schedule):
    verdict = schedule(visits=None, overhauls=None).to_dict()["verdict"]
    assert "12 visits" in verdict["text"] and "3 overhauls" in verdict["text"]
    assert verdict["change"] != (NAME in verdict["text"])


@pytest.mark.parametrize("unit", [r"DEPOT\North", r"a\nb", r"a\\b", r"a\,b;c", "a\\", "50%2C", "two\nlines"])
def test_a_backslash_in_a_name_survives_the_calendar_file(unit, write):
    day = datetime.date(2030, 1, 1)
    event = Event(f"{uuid.UUID(int=1)}@bathtub", 0, LONG_AGO, unit, "visit", day, day, day, "TENTATIVE", "")
    assert read_events(write(ics_bytes([event]), "calendar.ics")) == [event]
