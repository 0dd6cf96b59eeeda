"""Each way of saving the clean day gives the clean day."""

import csv
import unicodedata
from datetime import date, datetime, time, timedelta
from io import BytesIO

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from hhc_cp.intake import read_day
from hhc_cp.settings import Settings
from tests.builders import DATE
from tests.intake.days import (
    CLEAN,
    CLEAN_DAY,
    VISITS,
    places,
    problems,
    read,
    read_whole,
    refusal,
    said,
    without_rows,
)

SHEETS = {
    "services": [["service_id", "weight"], ["A", 1], ["B", 2.5]],
    "nurses": [
        ["nurse_id", "skills", "shift_start"],
        ["Zoé", "A;B", time(8)],
        ["NA", "B", time(7, 30)],
    ],
    "visits": [
        VISITS.split(","),
        ["V1", "007", "A", 8.3, datetime(2027, 3, 1, 14, 15), timedelta(minutes=30)],
        ["V2", 1001, "B", time(9), time(12), 12.5],
    ],
    "travel": [
        [None, "depot", "007", 1001],
        ["depot", 0, 10.5, 38.471],
        ["007", 11, 0, 0],
        [1001, 90, None, 0],
    ],
}


def every_table(change, name="{}.csv"):
    return {table: (name.format(table), change(text)) for table, text in CLEAN.items()}


def every_line(change):
    return every_table(lambda text: "".join(f"{change(line)}\n" for line in text.splitlines()))


def workbook(sheets, touch=lambda book: None):
    book, buffer = openpyxl.Workbook(), BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    touch(book)
    book.save(buffer)
    return buffer.getvalue()


def parquet(**columns):
    buffer = BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


def visits(first, second, header=VISITS):
    return {"visits": f"{header}\nV1,007,A,{first}\nV2,1001,B,{second}\n"}


FORMS = {
    "clean": {},
    "utf-8 with a mark, CRLF": every_table(lambda t: t.replace("\n", "\r\n").encode("utf-8-sig")),
    "utf-16, tabs": every_table(lambda t: t.replace(",", "\t").encode("utf-16"), "{}.tsv"),
    "utf-16 without a mark, CR": every_table(lambda t: t.replace("\n", "\r").encode("utf-16-le")),
    "semicolons, decimal commas": every_table(
        lambda t: t.replace("A;B", "A|B").replace(",", ";").replace(".", ",")
    ),
    "title lines": every_table(lambda t: f"sep=,\nExport; Monday\nDate:,2027-03-01\n\n{t}"),
    "blank rows and columns": every_line(lambda line: f",{line},\n \n,,,"),
    "quotes and stray spaces": every_line(
        lambda line: ", ".join(f'" {cell}\xa0"' for cell in line.split(","))
    ),
    "decomposed accents": every_table(lambda text: unicodedata.normalize("NFD", text)),
    "letter case and spacing": {
        "services": ("Services.CSV", "Service ID,WEIGHT\nA,1\nB,2.5"),
        "nurses": ("NURSES .csv", 'Nurse-Id,Skills,shiftStart\nZoé," a , b",08:00\nNA,b,07:30'),
        "travel": CLEAN["travel"].replace("from,depot", "FROM,Depot"),
    },
    "extra columns, with a line break": visits(
        '08:30,14:15,30,"Ring twice,\nthen wait"', "09:00,12:00,12.5,", f"{VISITS},notes"
    ),
    "names beside the ids": visits(
        "08:30,14:15,30,Ann,Bath", "09:00,12:00,12.5,Bo,Meal", f"{VISITS},Patient,Service name"
    ),
    "ditto marks": visits('08:30,14:15,30,"', '09:00,12:00,12.5,"', f"{VISITS},notes"),
    "a repeated header": {"visits": CLEAN["visits"].replace("\nV2", f"\n{VISITS}\nV2")},
    "8:30, seconds, 0:30": visits("8:30,14:15:00,0:30", "9:00,12:00:00,0:12:30"),
    "8.30, 30 min": visits("8.30,14.15,30 min", "9.00,12.00,12.5 minutes"),
    "AM and PM, PT30M": visits("8:30 AM,2:15 pm,PT30M", "9 a.m.,12:00 PM,PT12M30S"),
    "Excel's numbers": visits("0.354166667,0.59375,30", "0.375,0.5,12.5"),
    "date-times": visits(
        "2027-03-01 08:30,2027-03-01T15:15:00+01:00,30", "1.3.2027 9:00,2027-03-01T12:00Z,12.5"
    ),
    "a planned time": visits(
        "11:22:30,172.5,30",
        "10:30,1:30,12.5",
        "visit_id,patient_id,service_id,planned_start,flexibility_min,duration_min",
    ),
    "a long matrix": {
        "travel": "To,From,Minutes\n007,depot,10.5\n1001,depot,38.471\ndepot,007,11\n"
        "1001,007,0\ndepot,1001,90\n007,1001,\nelsewhere,depot,oops\n"
    },
    "a matrix in another order": {
        "travel": "1001,x,007,depot,from\n,1,,90,1001\n0,1,,11,007\n38.471,1,10.5,,depot\n"
    },
    "a workbook for each table": {
        table: (f"{table}.xlsx", workbook({"Sheet1": rows})) for table, rows in SHEETS.items()
    },
    "one workbook in the folder": dict.fromkeys(CLEAN)
    | {"visits": ("Monday.xlsx", workbook({"Notes": [["x"]]} | SHEETS))},
    "parquet": {
        "nurses": (
            "nurses.parquet",
            parquet(
                nurse_id=["Zoé", "NA"],
                skills=[["A", "B"], ["B"]],
                shift_start=[time(8), time(7, 30)],
            ),
        ),
        "visits": (
            "visits.parquet",
            parquet(
                visit_id=["V1", "V2"],
                patient_id=["007", "1001"],
                service_id=["A", "B"],
                earliest_start=[datetime(2027, 3, 1, 8, 30), datetime(2027, 3, 1, 9)],
                latest_start=["14:15", "12:00"],
                duration_min=[timedelta(minutes=30), timedelta(minutes=12.5)],
                priority=[float("nan"), None],
                date=[date(2027, 3, 1)] * 2,
            ),
        ),
        "travel": (
            "travel.parquet",
            parquet(
                **{"from": ["depot", "007", "1001"], "depot": [0, 11, 90]},
                **{"007": [10.5, 0, float("nan")], "1001": [38.471, 0, 0]},
            ),
        ),
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_gives_the_clean_day_without_a_finding(tmp_path, form):
    day, findings = read(tmp_path, **FORMS[form])
    assert findings == ()
    assert without_rows(day) == CLEAN_DAY


def test_one_workbook_is_a_day_and_a_number_shown_as_007_keeps_its_zeros(tmp_path):
    def pad(book):
        book["VISITS"]["B2"].value, book["VISITS"]["B2"].number_format = 7, "000"

    file = tmp_path / "day.xlsx"
    file.write_bytes(workbook({name.upper(): rows for name, rows in SHEETS.items()}, pad))
    day, findings = read_day(file, DATE, Settings())
    assert (without_rows(day), problems(findings)) == (CLEAN_DAY, ())


def test_the_old_excel_format_is_read_with_a_word_on_its_errors(tmp_path):
    book, buffer = xlwt.Workbook(), BytesIO()
    sheet = book.add_sheet("Export")
    for row, cells in enumerate(csv.reader(CLEAN["visits"].splitlines()), 2):
        for column, cell in enumerate(cells):
            sheet.write(row, column, 1001 if cell == "1001" else cell)
    book.save(buffer)
    day, findings = read(tmp_path, visits=("visits.xls", buffer.getvalue()))
    assert without_rows(day) == CLEAN_DAY
    assert [visit.row for visit in day.visits] == [4, 5]
    assert "#N/A" in said(findings, "visits")


def test_an_error_in_a_workbook_is_not_a_blank(tmp_path):
    header, first, second = SHEETS["visits"]
    rows = [["Monday"], [], [*header, "excluded_nurses"], [*first, "#N/A"], second]
    day, findings = read(tmp_path, visits=("visits.xlsx", workbook({"visits": rows})))
    assert places(findings, "error") == [("visits", 4, "excluded_nurses")]
    assert list(day.visit) == ["V2"]


def test_a_formula_that_was_never_worked_out_is_not_a_blank(tmp_path):
    rows = [["service_id", "weight", "duration_min"], ["A", 1, "=10+20"], ["B", 2.5]]
    findings = refusal(tmp_path, services=("services.xlsx", workbook({"services": rows})))
    assert "formulas" in said(findings, "services")


@pytest.mark.parametrize(
    ("code_page", "name"), [("cp1252", "Zoé"), ("cp1251", "Анна Сергеевна Иванова")]
)
def test_a_windows_code_page_is_guessed_out_loud(tmp_path, code_page, name):
    day, findings = read(tmp_path, nurses=CLEAN["nurses"].replace("Zoé", name).encode(code_page))
    assert day.nurse[name].shifts == CLEAN_DAY.nurse["Zoé"].shifts
    assert places(findings, "warning") == [("nurses", None, None)]
    assert code_page in findings[0].message


def test_the_settings_name_an_exports_code_page_headers_and_units(tmp_path):
    settings = {
        "encoding": "cp1250",
        "columns": {
            "visits": {"patient_id": "Pacjent", "duration_min": "Długość", "planned_start": "O"},
        },
        "units": {
            "visits": {"duration_min": "seconds", "earliest_start": "minutes"},
            "travel": {"minutes": "seconds"},
        },
        "ignore_columns": ["Date"],
    }
    export = (
        "visit_id,Pacjent,service_id,earliest_start,latest_start,Długość,O,Date\n"
        "V1,007,A,510,14:15,1800,,1999-01-01\nV2,1001,B,540,12:00,750,,1999-01-01\n"
    )
    seconds = "from,depot,007,1001\ndepot,0,630,2308.26\n007,660,0,0\n1001,5400,,0\n"
    day, findings = read(
        tmp_path, {"input": settings}, visits=export.encode("cp1250"), travel=seconds
    )
    assert (without_rows(day), findings) == (CLEAN_DAY, ())


def test_an_export_of_several_dates_gives_the_service_dates_standing_rows(tmp_path):
    export = (
        f"{VISITS},Date,Status\n"
        "V1,007,A,07:00,08:00,30,28/02/2027,done\n"
        "V1,007,A,08:30,14:15,30,01/03/2027,booked\n"
        "V3,007,A,nonsense,14:15,30,01/03/2027,CANCELLED\n"
        "V2,1001,B,09:00,12:00,12.5,01/03/2027,\n"
        "V2,1001,B,nonsense,12:00,12.5,02/03/2027,\n"
    )
    day, findings = read_whole(tmp_path, visits=export)
    assert (without_rows(day), problems(findings)) == (CLEAN_DAY, ())
    assert "Left out: 2 rows for 2027-02-28 to 2027-03-02." in said(findings, "visits")
    assert 'Left out, marked "CANCELLED": row 4.' in said(findings, "visits")


@pytest.mark.parametrize(
    "stale",
    [
        visits("08:30,14:15,30,2027-02-28", "09:00,12:00,30,2027-02-28", f"{VISITS},date"),
        visits("2027-02-28 08:30,2027-02-28 14:15,30", "2027-02-28 09:00,12:00,30"),
    ],
)
def test_a_file_with_only_another_days_rows_is_stale(tmp_path, stale):
    (finding,) = refusal(tmp_path, **stale)
    assert "stale" in finding.message
    assert "2027-02-28" in finding.message


def test_a_row_of_totals_is_left_out_aloud(tmp_path):
    day, findings = read(
        tmp_path,
        services=CLEAN["services"] + "Total,3.5",
        visits=CLEAN["visits"] + "TOTAL,,,,,42.5",
    )
    assert without_rows(day) == CLEAN_DAY
    assert places(findings, "warning") == [("services", 4, None), ("visits", 4, None)]


def test_a_near_miss_of_a_column_is_never_silent(tmp_path):
    header = f"{VISITS.replace('latest_start', 'latest_strat')},exclued_nurses,duration_sec,city"
    findings = refusal(tmp_path, **visits("8:30,9:00,30,,,", "8:30,9:00,30,,,", header))
    assert places(findings, "fatal") == [("visits", 1, "latest_start")]
    assert '"latest_strat"' in said(findings, "visits")
    assert [f.column for f in findings if f.severity == "warning"] == [
        "exclued_nurses",
        "duration_sec",
    ]
