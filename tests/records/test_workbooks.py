"""The simulated_libreoffice fixtures are `simulated_book()` after `soffice --headless --convert-to FORMAT`."""

import io
import re
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula

import bathtub
from bathtub.errors import InputError
from bathtub.records.books.workbooks import Repeated, read_sheets
from bathtub.records.codes import RecordCode
from tests.notes import codes

FIXTURES = Path(__file__).parents[1] / "fixtures" / "workbooks"
HEADER = ["unit", "age", "failures"]
HOURS = [0, 7.5, 24, 30.25, 1500, -6, 1 / 3]
TIME_FORMATS = ["[h]:mm", "[h]:mm:ss", "[mm]:ss", "h:mm", "mm:ss", "h:mm AM/PM", '[$-412]h"시" mm"분";@']
MOMENT, DAY = datetime(2023, 3, 15, 12), date(2024, 5, 1)
SHEET_XML = "xl/worksheets/sheet1.xml"


def add_sheet(book, title, rows, merges=""):
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
    for span in merges.split():
        sheet.merge_cells(span)
    return sheet


def simulated_book():
    book = openpyxl.Workbook()
    book.active.sheet_state = "hidden"
    book.active["A1"] = "=1/0"
    add_sheet(book, "formulas", [["=1-1", "=2*3", '=""', '="a"', "=1-1", "end"]])["E1"].number_format = "0;-0;"
    add_sheet(book, "errors & gaps", [[], [], [], [None, None, "=1/0", "=NA()", "#REF!", "=SQRT(-1)"]])
    add_sheet(book, "broken", [HEADER, ["A", 1, 2], ["A", 2, "=1/0"]])
    times = add_sheet(book, "times", [[hours / 24 for hours in HOURS] + ["=30/24"]] * len(TIME_FORMATS))
    for row, code in zip(times, TIME_FORMATS, strict=True):
        for cell in row:
            cell.number_format = code
    dates = add_sheet(book, "dates", [[DAY, MOMENT, MOMENT, date(1925, 6, 1), "PT6H", 1.5]])
    dates["C1"].number_format, dates["F1"].number_format = "h:mm", '0.0" h"'
    values = [["A", 7, DAY, timedelta(hours=30), 1, 5], [None, None, None, None, 2, 3, 4]]
    add_sheet(book, "merged", values, "A1:A2 B1:B2 C1:C2 D1:D2 F1:G1")
    report = [["Failures"], [], HEADER, ["A", 1, 2], [None, "Laid up for refit"], [None, 2, 3], [None, "Subtotal", 5]]
    report += [["B", 1, 4], [], ["Total", None, 9], ["Exported from the yard"], []]
    add_sheet(book, "report", report, "A1:C2 A4:A7 B5:C5 A8:A9 B8:B9 C8:C9 A10:B10 A11:C12")
    types = [["type", "pump", None, "fan"], ["age", "A", "B", "C", "D"], [1, 2, 3, 4, 5]]
    add_sheet(book, "types", types, "B1:C1 D1:E1")
    add_sheet(book, "tiers", [["age", *types[0][1:]], [None, *types[1][1:]], types[2]], "A1:A2 B1:C1 D1:E1")
    add_sheet(book, "form", [["unit", None, "age", "failures"], ["A", None, 1, 2]], "A1:B1 A2:B2 D1:E1 D2:E2")
    book.active = 1
    return book


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def by_xlsxwriter(fill):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        fill(book.add_worksheet())
    return buffer.getvalue()


def rewritten(content, part, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    return buffer.getvalue()


def with_rows(rows, awaits_computing=False):
    content = rewritten(
        by_xlsxwriter(lambda sheet: None),
        SHEET_XML,
        lambda xml: xml.replace("<sheetData/>", f"<sheetData>{rows}</sheetData>"),
    )
    flag = f'fullCalcOnLoad="{str(awaits_computing).lower()}"'
    return rewritten(content, "xl/workbook.xml", lambda xml: xml.replace('fullCalcOnLoad="1"', flag))


def rows_of(content, sheet=None):
    (found,) = read_sheets(content, "book", sheet).values()
    return found.rows


@pytest.fixture(params=["xlsx", "xls", "ods"])
def computed(request):
    return FIXTURES / f"simulated_libreoffice.{request.param}"


def test_a_computed_formula_is_its_value(computed):
    assert rows_of(computed.read_bytes(), "formulas") == [[0, 6, "", "a", 0, "end"]]


def test_xlsxwriter_placeholders_are_told_from_given_values():
    def fill(sheet):
        for column, value in enumerate([0, "", 6, 0.5, "text", False, "#N/A"]):
            sheet.write_formula(0, column, '=IF(1<2,6,"e")', None, value)
        sheet.write("H1", 0)

    assert rows_of(by_xlsxwriter(fill)) == [['=IF(1<2,6,"e")'] * 2 + [6, 0.5, "text", False, "#N/A", 0]]


@pytest.mark.parametrize(("given", "first"), [(0, "=B1:B2*2"), (2, 2)])
def test_every_cell_of_an_uncomputed_array_is_marked(given, first):
    def fill(sheet):
        sheet.write_array_formula("A1:A2", "{=B1:B2*2}", None, given)
        sheet.write_column("B1", [1, 0])

    assert rows_of(by_xlsxwriter(fill)) == [[first, 1], ["=B1:B2*2", 0]]


def test_openpyxl_formulas_are_marked_beyond_the_last_value():
    book = openpyxl.Workbook()
    add_sheet(book, "a", [[1, ArrayFormula("B1:B2", "=A1:A2")], [2], ["=A1+A2"]])
    assert rows_of(saved(book), "a") == [[1, "=A1:A2"], [2, "=A1:A2"], ["=A1+A2"]]


@pytest.mark.parametrize("prefix", ["", "x:"])
@pytest.mark.parametrize(
    ("cell", "awaits_computing", "expected"),
    [
        ('<c><f t="shared" si="0"/></c>', False, "=formula"),
        ('<c><f t="shared" si="0"/><v>0</v></c>', True, "=formula"),
        ('<c><f t="shared" si="0"/><v>0</v></c>', False, 0),
        ("<c s='0' r='B3'>\n <f ca='1'>A3>1</f>\n <v/>\n</c>", False, "=A3>1"),
        ('<c><f xmlns:y="urn:y">A3</f><v>0.0</v></c>', True, "=A3"),
        ('<c t="str"><f>A3</f></c>', False, "=A3"),
        ('<c t="str"><f>A3</f><v/></c>', False, ""),
        ("<c t='e'><f t='shared' si='0'/><v>#NUM!</v></c>", False, "#NUM!"),
    ],
)
def test_a_cell_is_found_however_its_xml_is_spelled(cell, awaits_computing, expected, prefix):
    def with_prefix(xml):
        return re.sub(r"<(/?)(?=\w)", rf"<\1{prefix}", xml).replace("xmlns=", "xmlns:x=") if prefix else xml

    rows = f'<row r="2"><c><v>1</v></c></row><row><c><v>2</v></c>{cell}<c><v>3</v></c></row>'
    content = rewritten(with_rows(rows, awaits_computing), SHEET_XML, with_prefix)
    assert rows_of(content)[1:] == [[1, "", ""], [2, expected, 3]]


def test_uncomputed_formulas_in_xls_and_ods():
    assert rows_of((FIXTURES / "simulated_xlwt.xls").read_bytes()) == [[1, "=formula", "#DIV/0!", 0]]
    assert rows_of((FIXTURES / "simulated_odfpy.ods").read_bytes()) == [[1, "=[.A1]*2", "=[.A1]*2", 2, 0]]


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
def test_an_uncomputed_count_is_refused_with_its_row(tmp_path, engine):
    table = pd.DataFrame({"unit": "A", "age": [1, 2], "failures": [0, "=2*3"]})
    table.to_excel(tmp_path / "book.xlsx", index=False, engine=engine)
    with pytest.raises(InputError, match=r"row 3: failures is \"=2\*3"):
        bathtub.read(tmp_path / "book.xlsx")


def test_errors_are_their_text(computed):
    last = "Err:502" if computed.suffix == ".ods" else "#VALUE!"
    assert rows_of(computed.read_bytes(), "errors & gaps")[3] == ["", "", "#DIV/0!", "#N/A", "#REF!", last]
    with pytest.raises(InputError, match=r'row 3: failures is "#DIV/0!'):
        bathtub.read(computed, sheet="broken")


def test_an_ods_error_stored_as_zero_fills_its_repeats():
    row = (
        '<table:table-row table:number-rows-repeated="2"><table:table-cell table:number-columns-repeated="2" '
        'table:formula="of:=1/0" office:value-type="float" office:value="0"><text:p>#DIV/0!</text:p>'
        "</table:table-cell></table:table-row>"
    )
    content = (FIXTURES / "simulated_odfpy.ods").read_bytes()
    content = rewritten(content, "content.xml", lambda xml: xml.replace("</table:table>", f"{row}</table:table>"))
    assert [row[:3] for row in rows_of(content)[1:]] == [["#DIV/0!", "#DIV/0!", ""]] * 2


def test_times_are_durations(computed):
    expected = [timedelta(hours=hours) for hours in [*HOURS, 30]]
    assert rows_of(computed.read_bytes(), "times") == [expected] * len(TIME_FORMATS)


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("number_format", [20, 32, 46, "hh:mm"])
def test_durations_depend_on_neither_calendar_nor_built_in_format(number_format, from_1904):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"date_1904": from_1904}) as book:
        book.add_worksheet().write_column("A1", [0.25, 1.25], book.add_format({"num_format": number_format}))
    assert rows_of(buffer.getvalue()) == [[timedelta(hours=6)], [timedelta(hours=30)]]


def test_what_is_no_duration_stays(computed):
    assert rows_of(computed.read_bytes(), "dates") == [[DAY, MOMENT, MOMENT, date(1925, 6, 1), "PT6H", 1.5]]


def test_merged_cells_fill_their_range_and_copied_numbers_are_marked(computed):
    assert rows_of(computed.read_bytes(), "merged") == [
        ["A", 7, DAY, timedelta(hours=30), 1, 5, Repeated(5)],
        ["A", Repeated(7), DAY, Repeated(timedelta(hours=30)), 2, 3, 4],
    ]
    assert rows_of(computed.read_bytes(), "types")[0] == ["type", "pump", "pump", "fan", "fan"]


def test_merged_titles_notes_totals_and_tall_rows_are_no_records(computed):
    assert rows_of(computed.read_bytes(), "report")[:3] == [["Failures", "", ""], ["", "", ""], HEADER]
    records = bathtub.read(computed, sheet="report")
    assert records.failures == 9
    assert codes(records).count(RecordCode.ROW_SKIPPED) == 4


@pytest.mark.parametrize(("sheet", "failures"), [("tiers", 14), ("form", 2)])
def test_merged_headers_name_each_column_once(computed, sheet, failures):
    assert bathtub.read(computed, sheet=sheet).failures == failures


def test_a_workbook_cut_short_is_refused(computed):
    content = computed.read_bytes()
    with pytest.raises(InputError, match="not a readable workbook"):
        read_sheets(content[: len(content) // 2], "book", None)


@pytest.mark.parametrize("cell", ['<c r="A1"><f>1<2</f></c>', '<c r="A1"><f t="array" ref="A1:?">1</f></c>'])
def test_damaged_xml_is_refused(cell):
    with pytest.raises(InputError, match="not a readable workbook"):
        rows_of(with_rows(f"<row>{cell}</row>"))
