import csv
import datetime
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bathtub
from bathtub import InputError
from bathtub.records.codes import RecordCode
from tests.notes import values_of

NAMES = {
    "any": ["007", "NA", "K-21", "nan", "1e5", 'the "A"; b, c', "=1+1", "Total"],
    "western": ["Frégate"],
    "korean": ["충무공"],
}
ENCODINGS = {
    "utf-8": "korean",
    "utf-8-sig": "western",
    "utf-16": "korean",
    "utf-16-be": "western",
    "cp1252": "western",
    "cp949": "korean",
}
HEADINGS = {"unit": ["unit", "Ship", " VESSEL ", "Asset ID"], "type": ["Type", "class"], "age": ["age", "Age (years)"]}
DATE_FORMATS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y. %m. %d.",
    "%Y-%m-%dT00:00:00Z",
    "serial",
]


@st.composite
def dialects(draw):
    """A function that writes rows as some spreadsheet would, and the unit names that it can hold."""
    encoding, delimiter = draw(st.sampled_from(sorted(ENCODINGS))), draw(st.sampled_from(",;\t|"))
    comma, grouped, titled, spaced, totalled = (draw(st.booleans()) for _ in range(5))
    style = {
        "lineterminator": draw(st.sampled_from(["\n", "\r\n", "\r"])),
        "quoting": draw(st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])),
    }
    headings = {name: draw(st.sampled_from(options)) for name, options in HEADINGS.items()}

    def cell(value):
        if isinstance(value, int | float):
            value = f"{value:,}" if grouped else str(value)
            value = value.translate(str.maketrans(",.", ".,")) if comma else value
        return f" {value} " if spaced else value

    def encode(header, rows):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=delimiter, **style)
        writer.writerows(
            [["Fleet export, all units"], []] * titled + [[headings.get(name, name.upper()) for name in header]]
        )
        for row in rows:
            writer.writerows([list(map(cell, row))] + [[""] * len(row)] * spaced)
        writer.writerows([["Total", *[""] * (len(header) - 2), "99"]] * totalled)
        return text.getvalue().encode(encoding)

    return encode, NAMES["any"] + NAMES[ENCODINGS[encoding]]


@settings(max_examples=120)
@given(dialects(), st.data())
def test_counts_come_back_equal_from_any_dialect(tmp_path_factory, dialect, data):
    encode, names = dialect
    units = data.draw(st.lists(st.sampled_from(names), min_size=1, unique=True))
    counts, shares = st.integers(0, 2_000_000), st.sampled_from([0.5, 0.25, 0.125])
    rows = [[unit, "x", age, data.draw(counts), data.draw(shares)] for unit in units for age in (1, 2)]
    path = tmp_path_factory.getbasetemp() / "counts.csv"
    path.write_bytes(encode(["unit", "type", "age", "failures", "exposure"], rows))
    assert bathtub.read(path).table.values.tolist() == rows


@settings(max_examples=60)
@given(dialects(), st.sampled_from([("F", "S"), ("yes", "no"), ("TRUE", "FALSE"), ("T", "F"), ("1", "0")]), st.data())
def test_lifetimes_come_back_equal_from_any_dialect(tmp_path_factory, dialect, flags, data):
    times = [0.5, *(n / 8 for n in data.draw(st.lists(st.integers(1, 10**8), min_size=1, max_size=6)))]
    path = tmp_path_factory.getbasetemp() / "lifetimes.csv"
    path.write_bytes(dialect[0](["time", "event"], [[time, flags[row % 2]] for row, time in enumerate(times)]))
    assert bathtub.read(path).table[["time", "event"]].values.tolist() == [
        [t, 1 - row % 2] for row, t in enumerate(times)
    ]


@settings(max_examples=80)
@given(dialects(), st.sampled_from(DATE_FORMATS), st.sets(st.integers(0, 7000), max_size=5))
def test_work_orders_come_back_equal_from_any_dialect(tmp_path_factory, dialect, spelling, days):
    days, start = sorted(days | {24}), datetime.date(2005, 1, 1)  # the 25th shows which number is the day

    def spell(day):
        date = start + datetime.timedelta(days=day)
        return str((date - datetime.date(1899, 12, 30)).days) if spelling == "serial" else date.strftime(spelling)

    path = tmp_path_factory.getbasetemp() / "orders.csv"
    path.write_bytes(dialect[0](["unit", "date", "part"], [["007", spell(day), "pump"] for day in days]))
    units = pd.DataFrame({"unit": ["007"], "commissioned": [start], "observed_to": ["2030-01-01"]})
    assert bathtub.read(path, units=units, time_unit="days").table["time"].tolist()[:-1] == [day + 0.5 for day in days]


def test_day_and_month_are_never_guessed(write):
    path = write("unit,date\nA,03/04/2021\n")
    units = pd.DataFrame({"unit": ["A"], "commissioned": ["2021-01-01"], "observed_to": ["2021-12-31"]})
    with pytest.raises(InputError, match=r"line 2.*--date-order"):
        bathtub.read(path, units=units)
    days = [
        bathtub.read(path, units=units, date_order=order, time_unit="days").table["time"][0] for order in ("dmy", "mdy")
    ]
    assert days == [92.5, 62.5]
    with pytest.raises(InputError, match=r"line 3.*does not fit"):
        bathtub.read(write("unit,date\nA,25/04/2021\nA,04/25/2021\n"), units=units)


@pytest.mark.parametrize("text", ["time;event\n1.234;1\n", "time;event\n1,234;1\n", 'time,event\n"1,234",1\n'])
def test_an_unclear_mark_needs_the_decimal_option(write, text):
    with pytest.raises(InputError, match="--decimal"):
        bathtub.read(write(text))
    assert {bathtub.read(write(text), decimal=mark).table["time"][0] for mark in ".,"} == {1.234, 1234}


def test_an_unknown_code_page_is_not_guessed(write):
    path = write("unit,age,failures\nАврора,1,2\n".encode("cp1251"))
    with pytest.raises(InputError, match="--encoding"):
        bathtub.read(path)
    assert bathtub.read(path, encoding="cp1251").table["unit"][0] == "Аврора"


def test_censored_is_not_event(write):
    assert bathtub.read(write("time,censored\n5,1\n6,0\n7,yes\n8,F\n")).table["event"].tolist() == [0, 1, 0, 1]
    with pytest.raises(InputError, match="contradict"):
        bathtub.read(write("time,event,censored\n5,1,1\n"))


def test_columns_can_be_mapped(write):
    path = write("Boat,unit,Yr,Broke\nA,kg,1,2\n")
    table = bathtub.read(path, columns={"unit": "boat", "age": "Yr", "failures": "Broke"}).table
    assert table.values.tolist() == [["A", "all", 1, 2, 1.0]]
    with pytest.raises(InputError, match='no column "Class"'):
        bathtub.read(path, columns={"unit": "Boat", "age": "Yr", "failures": "Broke", "type": "Class"})


def test_the_sheet_is_found_or_asked_for(tmp_path):
    table, path = pd.DataFrame({"unit": ["007"], "age": [1], "failures": [2]}), tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["An export"]}).to_excel(book, sheet_name="Notes")
        table.to_excel(book, sheet_name="2024", startrow=3, startcol=2, index=False)
    assert bathtub.read(path).table["unit"].tolist() == ["007"]
    with pd.ExcelWriter(path, mode="a", engine="openpyxl") as book:
        table.assign(failures=5).to_excel(book, sheet_name="2025", index=False)
    with pytest.raises(InputError, match=r'"2024", "2025".*--sheet'):
        bathtub.read(path)
    assert bathtub.read(path, sheet="2025").failures == 5


@settings(max_examples=150)
@given(
    st.text(alphabet='unitagefls,;"\n 01.-/é', max_size=40),
    st.sampled_from(["", "unit,age,failures\n", "age,A\n", "unit,time,event\n", "time,event,x\n"]),
)
def test_junk_is_read_or_refused_but_never_crashes(tmp_path_factory, junk, header):
    path = tmp_path_factory.getbasetemp() / "junk.csv"
    path.write_text(header + junk, "utf-8")
    try:
        assert len(bathtub.read(path).table) > 0
    except InputError as error:
        assert "junk.csv" in str(error)


def test_a_stray_byte_in_utf8_does_not_turn_it_into_another_code_page(write):
    with pytest.raises(InputError, match="line 4: not valid utf-8"):
        bathtub.read(write("unit,age,failures\nFrégate,1,2\nFrégate,2,2\n".encode() + b"Fr\xe9gate,3,2\n"))


def test_totals_and_remarks_are_skipped_with_a_note(write):
    summed = bathtub.read(write("unit,age,failures\nA,1,2\nA,2,3\nTotal,3,5\n\nExported on 3 May 2026\n"))
    assert summed.failures == 5 and len(summed.notes) == 2
    wide = bathtub.read(write("age,A,B,Remarks\n1,2,3,refit\n2,4,,\n"))
    assert wide.failures == 9 and values_of(wide, RecordCode.EMPTY_COLUMNS_SKIPPED)["headings"] == ["Remarks"]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=2*3"])
def test_a_broken_spreadsheet_cell_is_not_a_blank(tmp_path, cell):
    table = pd.DataFrame({"unit": "A", "age": [1, 2], "failures": [4, cell]})
    table.to_excel(tmp_path / "book.xlsx", index=False, engine="openpyxl")
    with pytest.raises(InputError, match=r'row 3: failures is "[#=]'):
        bathtub.read(tmp_path / "book.xlsx")
