from datetime import datetime
from io import BytesIO

import pyarrow.parquet as pq
import pytest
from openpyxl import load_workbook

from hhc_cp.changes.handmade.reading import read_entries
from hhc_cp.domain.input_tables import ANY_SERVICE, NO_BASE
from hhc_cp.publishing.tables import parquet_files
from hhc_cp.report import render_workbook
from hhc_cp.settings.intake import InputSettings
from tests.builders import day, plan
from tests.report.runs import (
    AWKWARD,
    agency_run,
    awkward_run,
    bare_run,
    night_run,
    run_of,
    three_point_run,
)


def opened(run):
    return load_workbook(BytesIO(render_workbook(run)))


def columns(sheet, *names):
    headers, *rows = sheet.values
    return [tuple(row[headers.index(name)] for name in names) for row in rows]


def at(hour, minute):
    return datetime(2027, 3, 1, hour, minute)


def test_the_first_sheet_has_a_row_for_each_stop_and_break():
    sheet = opened(agency_run()).worksheets[0]
    assert sheet.title == "Plan"
    assert columns(sheet, "nurse_id", "visit_id", "activity", "start", "end", "late_min") == [
        ("Ann", "V1", "visit", at(8, 0), at(8, 30), 0),
        ("Ann", None, "break", at(8, 35), at(9, 5), None),
        ("Ann", "V2", "visit", at(9, 30), at(9, 50), 0),
        ("Ann", "V3", "visit", at(16, 42), at(16, 57), 12),
        ("Bob", "V2", "visit", at(9, 30), at(9, 50), 0),
    ]


def test_the_other_sheets_list_the_unserved_and_every_nurse():
    book = opened(agency_run())
    assert columns(book["Unserved"], "visit_id", "cause") == [
        ("V4", "Impossible today"),
        ("V5", "Crowded out"),
    ]
    assert columns(book["Nurses"], "nurse_id", "travel_min", "care_min", "unused_skills") == [
        ("Ann", 50, 65, None),
        ("Bob", 20, 20, None),
        ("Cy", 0, 0, "A"),
    ]


def test_the_front_sheet_marks_the_chosen_point():
    sheet = opened(three_point_run())["Front"]
    assert columns(sheet, "chosen", "downgrading", "extra_cost", "quality") == [
        (None, 6, 0, "proven best"),
        ("yes", 2, 20, "at most 20.0% above the best possible"),
        (None, 0, 40, "best found, no bound"),
    ]


def test_users_text_is_never_a_formula_a_link_or_a_number():
    cells = [cell for sheet in opened(awkward_run()) for row in sheet.rows for cell in row]
    texts = {cell.value for cell in cells if cell.data_type == "s" and cell.number_format == "@"}
    assert texts >= {*AWKWARD, "=A1", "@SUM(1)", "<script>alert(1)</script>"}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_text_shaped_like_excels_own_markup_stays_text():
    sheet = opened(three_point_run(patients=("<r><t>P1</t></r>", "<r>&</r>", "P3")))["Plan"]
    assert columns(sheet, "patient_id")[:2] == [("<r><t>P1</t></r>",), ("<r>&</r>",)]


def test_the_hour_that_comes_twice_carries_its_offset():
    assert columns(opened(night_run())["Plan"], "start") == [
        (datetime(2027, 10, 30, 23, 0),),
        ("2027-10-31T02:30:00+02:00",),
        ("2027-10-31T02:30:00+01:00",),
    ]


@pytest.mark.parametrize("make", [agency_run, awkward_run, night_run])
def test_hhc_check_reads_the_plan_back(make, tmp_path):
    run, file = make(), tmp_path / "plan.xlsx"
    file.write_bytes(render_workbook(run))
    entries, findings = read_entries(file, run.day, InputSettings())
    routes = run.chosen.plan.routes
    stops = {(r.nurse_id, stop.visit_id, stop.start) for r in routes for stop in r.stops}
    breaks = {(r.nurse_id, None, r.break_start) for r in routes if r.break_start}
    assert {(e.nurse_id, e.visit_id, e.start) for e in entries} == stops | breaks
    assert not findings


def test_an_empty_day_keeps_its_sheets_and_headers():
    book = opened(run_of(day([], []), plan()))
    assert book.sheetnames == ["Plan", "Unserved", "Nurses", "Front", "Findings", "About"]
    assert columns(book["Plan"], "nurse_id", "visit_id", "start") == []


def test_made_up_ids_are_in_neither_the_workbook_nor_the_tables():
    cells = [list(sheet.values) for sheet in opened(bare_run())]
    tables = [
        pq.read_table(BytesIO(file)).to_pylist() for file in parquet_files(bare_run()).values()
    ]
    assert "P3" in str(cells)
    assert not any(id in str([cells, tables]) for id in (ANY_SERVICE, NO_BASE))
