"""A workbook is read as a person sees it, in each of its formats."""

from datetime import timedelta
from io import BytesIO

import pytest
import xlwt

from hhc_cp.errors import InputRefusedError
from tests.intake.days import calls, hours, places, said, warned
from tests.intake.exports import BARE, BOTH, ONE_CALL, WINDOWS, ods, read, rows_of, xlsx

TWO = f"{WINDOWS},excluded_nurses\nP1,08:00,09:00,30,Bo\nP2,12:00,13:00,30,"
BOTH_CALLS = [*ONE_CALL, "P2 12:00-13:00 30"]


def read_visits(folder, touch, text=TWO, **options):
    return read(folder, visits=("visits.xlsx", xlsx(text, touch, **options)))


def test_a_cell_merged_across_days_holds_for_each_under_a_header_of_two_rows(tmp_path):
    def merge(book, sheet):
        sheet.merge_range("A1:A2", "Carer")
        sheet.merge_range("B1:D1", "Week 9")
        sheet.merge_range("B3:D3", "07:00-15:00")
        sheet.merge_range("B5:C5", "Leave")

    rota = xlsx(",\n,Sun,Mon,Tue\nAnn\nBo,,14:00-22:00\nCy", merge)
    day, findings = read(tmp_path, nurses=("nurses.xlsx", rota))
    assert (hours(day), warned(findings)) == (BOTH, "")


def test_a_hidden_row_or_column_counts_and_says_so(tmp_path):
    def hide(book, sheet):
        sheet.set_row(2, options={"hidden": True})
        sheet.set_column("E:E", options={"hidden": True})

    day, findings = read_visits(tmp_path, hide)
    assert calls(day) == BOTH_CALLS
    assert places(findings, "warning") == [("visits", 1, "excluded_nurses"), ("visits", 3, None)]


def test_a_struck_id_leaves_its_row_out_and_other_struck_text_is_pointed_at(tmp_path):
    def strike(book, sheet):
        struck = book.add_format({"font_strikeout": True})
        sheet.write_rich_string("E2", "Bo; ", struck, "Ann")
        sheet.write("A3", "P2", struck)

    day, findings = read_visits(tmp_path, strike)
    assert calls(day) == ONE_CALL
    assert places(findings, "warning") == [("visits", 2, "excluded_nurses"), ("visits", 3, None)]


def test_among_formulas_with_results_one_of_0_is_doubted(tmp_path):
    def formulas(book, sheet):
        sheet.write_formula("D2", "=15*2", value=30)
        sheet.write_formula("B3", "=B2+1/6")

    day, findings = read_visits(tmp_path, formulas)
    assert calls(day)[0] == ONE_CALL[0]
    assert "never have been calculated" in said(findings, "visits", 3)


def test_an_uncalculated_formula_in_a_column_that_is_not_read_does_no_harm(tmp_path):
    text = f"{WINDOWS},Cost\nP1,08:00,09:00,30,=D2*2"
    day, findings = read_visits(tmp_path, lambda *_: None, text)
    assert (calls(day), warned(findings)) == (ONE_CALL, "")


@pytest.mark.parametrize("date_1904", [False, True])
def test_times_past_midnight_and_digits_typed_in_a_cell_for_times(tmp_path, date_1904):
    def type_in(book, sheet):
        clock = book.add_format({"num_format": "hh:mm"})
        sheet.write_row("B2", [800, 900], clock)
        sheet.write_row("B3", [23 / 24, timedelta(hours=25.5) / timedelta(days=1)], clock)

    day, _ = read_visits(tmp_path, type_in, date_1904=date_1904)
    assert calls(day) == [*ONE_CALL, "P2 23:00-01:30 (+1) 30"]


def test_an_exclusion_that_spills_is_an_error_but_a_remark_elsewhere_is_not(tmp_path):
    _, findings = read_visits(tmp_path / "list", lambda _, sheet: sheet.write("F2", "Ann"))
    assert places(findings, "error") == [("visits", 2, None)]
    day, findings = read_visits(tmp_path, lambda _, s: s.write("G2", "has a dog"), BARE["visits"])
    assert (calls(day), warned(findings)) == (ONE_CALL, "")
    assert "Not used: column G." in said(findings, "visits")


def test_an_opendocument_workbook_is_a_whole_day(tmp_path):
    def cell(attributes, shown):
        return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"

    first = [
        cell('office:value-type="float" office:value="7" table:number-rows-spanned="2"', "007"),
        cell('office:value-type="time" office:time-value="PT08H00M00S"', "8:00 AM"),
        "09:00",
        cell('office:value-type="float" office:value="12.5"', "13"),
    ]
    visits = [
        WINDOWS.split(","),
        '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>',
        first,
        ["<table:covered-table-cell/>", cell('table:number-columns-repeated="2"', "17:00"), "30"],
        [cell('table:style-name="out"', "P2"), "12:00", "13:00", "30"],
    ]
    book = ods(
        visits=visits, nurses=rows_of(BARE["nurses"]), travel=rows_of(",007,P2\n007,0,5\nP2,5,0")
    )
    day, findings = read(tmp_path, visits=("day.ods", book), nurses=None, travel=None)
    assert (calls(day), hours(day)) == (["007 08:00-09:00 12.5", "007 17:00-17:00 30"], BOTH)
    assert places(findings, "warning") == [("visits", 6, None)]


def test_the_old_format_keeps_its_merged_cells(tmp_path):
    book, buffer = xlwt.Workbook(), BytesIO()
    sheet = book.add_sheet("Export", cell_overwrite_ok=True)
    for number, row in enumerate(rows_of(TWO)):
        for idx, text in enumerate(row):
            sheet.write(number, idx, text)
    sheet.write_merge(1, 2, 4, 4, "Bo")
    book.save(buffer)
    day, _ = read(tmp_path, visits=("visits.xls", buffer.getvalue()))
    assert [visit.excluded_nurses for visit in day.visits] == [{"Bo"}, {"Bo"}]


def test_a_web_page_is_read_with_its_spans_whatever_its_name(tmp_path):
    page = (
        "<!DOCTYPE html><style>td {}</style><table><tr><td colspan=4><b>Monday&nbsp;calls</b>"
        "<tr><th>Client<th>Earliest<th>Latest<th>Call<br>length"
        "<tr><td>P1<td>08:00<td>09:00<td rowspan=3>30<tr><td>P2<td>12:00<td>13:00"
        "<tr><td><s>P3</s><td>12:00<td>13:00</table>"
    )
    day, findings = read(tmp_path, visits=("visits.csv", page.encode("utf-16")))
    assert (calls(day), places(findings, "warning")) == (BOTH_CALLS, [("visits", 5, None)])


def test_a_web_page_with_no_table_is_called_what_it_is(tmp_path):
    with pytest.raises(InputRefusedError) as refused:
        read(tmp_path, visits=("visits.xls", "<html><body>Please sign in</body></html>"))
    assert "web page" in warned(refused.value.findings)
