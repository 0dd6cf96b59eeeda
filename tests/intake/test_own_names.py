"""Tables under an export's own names, rivals for a table, and plans that the inbox keeps."""

from datetime import date

import pytest

from hhc_cp.errors import InputRefusedError, UsageError
from hhc_cp.intake import input_files, is_day, missing_tables, other_files, read_day
from hhc_cp.settings import Settings
from tests.builders import DATE
from tests.intake.days import calls, hours, places, said, warned, write
from tests.intake.exports import BARE, BOTH, ONE_CALL, WINDOWS, read, rows_of
from tests.intake.test_forms import workbook

OWN = {
    "visits": ("Export 1.csv", BARE["visits"]),
    "nurses": ("Who is in.csv", BARE["nurses"]),
    "travel": ("osrm.txt", BARE["travel"]),
}
NOTHING = dict.fromkeys(BARE)
PLAN = f"{WINDOWS},days\nP1,08:00,09:00,30,Mon\nP2,08:00,09:00,30,Tue"
LATE = "nurse_id,shift_start,shift_end\nCy,08:00,22:00"


def test_files_of_any_name_are_known_by_their_content(tmp_path):
    day, findings = read(tmp_path, **OWN)
    assert (calls(day), hours(day), warned(findings)) == (ONE_CALL, BOTH, "")
    assert "From Who is in.csv." in said(findings, "nurses")


def test_so_are_the_sheets_of_a_workbook(tmp_path):
    sheets = {"Cover": [["Week 9"]]} | {
        f"Sheet{n}": rows_of(t) for n, (_, t) in enumerate(OWN.values())
    }
    (tmp_path / "week.xlsx").write_bytes(workbook(sheets))
    day, findings = read_day(tmp_path / "week.xlsx", DATE, Settings())
    assert (calls(day), hours(day), warned(findings)) == (ONE_CALL, BOTH, "")
    assert said(findings, "day") == "Not used: the sheet Cover of week.xlsx."


def test_of_two_that_could_be_a_table_the_settings_choose(tmp_path):
    (tmp_path / "bank.csv").write_text(LATE)
    with pytest.raises(InputRefusedError) as refused:
        read(tmp_path, **OWN)
    assert "Each could be the nurses table" in warned(refused.value.findings)
    day, findings = read(tmp_path, {"files": {"nurses": "who*"}}, **OWN)
    assert hours(day) == BOTH
    assert "bank.csv was not read" in warned(findings)
    options = {"files": {"nurses": "who*"}, "ignore_files": ["bank.csv"]}
    assert warned(read(tmp_path, options, **OWN)[1]) == ""


def test_of_files_or_sheets_for_several_days_the_service_dates_is_read(tmp_path):
    (tmp_path / "calls_20270302.csv").write_text(BARE["visits"].replace("P1", "P2"))
    rota = workbook({"Sunday": rows_of(LATE), "Monday": rows_of(BARE["nurses"])})
    day, findings = read(
        tmp_path, visits=("calls_20270301.csv", BARE["visits"]), nurses=("nurses.xlsx", rota)
    )
    assert (calls(day), hours(day), warned(findings)) == (ONE_CALL, BOTH, "")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("Sheet9.csv", LATE, "may be meant for nurses"),
        ("visits - Copy.csv", BARE["visits"], "may be meant for visits"),
        ("Abwesend.csv", "Wer,Wann\nAnn,2027-03-01", "holds dates"),
        ("Tabelle.html", "<html>", "web page"),
        ("rota.numbers", "x", "may be meant for nurses"),
    ],
)
def test_another_file_that_may_matter_is_warned_of(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    day, findings = read(tmp_path)
    assert hours(day) == BOTH
    assert f"{name} was not read" in warned(findings)
    assert words in warned(findings)


def test_a_copy_is_never_taken_for_a_table_that_is_missing(tmp_path):
    write(tmp_path, **BARE | {"visits": ("visits_old.csv", BARE["visits"])})
    assert missing_tables(tmp_path, None, Settings()) == ["visits"]


def test_a_hidden_sheet_and_a_rival_sheet_are_warned_of(tmp_path):
    def hide(book):
        book["travel"].sheet_state = "hidden"

    sheets = {name: rows_of(BARE[name]) for name in ("visits", "travel")} | {
        "nurses": rows_of(LATE)
    }
    day, findings = read(tmp_path, visits=("visits.xlsx", workbook(sheets, hide)), travel=None)
    assert hours(day) == BOTH
    assert places(findings, "warning") == [("nurses", None, None), ("travel", None, None)]


def test_only_the_names_of_other_files_matter(tmp_path):
    write(tmp_path, **BARE | OWN, a=("Prices.csv", "Item,Price\nGloves,4"), b=("Read me.pdf", "x"))
    assert {file.name for file in input_files(tmp_path)} == {name for name, _ in OWN.values()}
    assert {file.name for file in other_files(tmp_path)} == {"Prices.csv", "Read me.pdf"}


def test_an_export_under_its_own_names_comes_before_the_inboxs_tables(tmp_path):
    write(tmp_path, **BARE | {"nurses": LATE, "visits": None})
    day, findings = read(tmp_path / str(DATE), **OWN)
    assert (hours(day), warned(findings)) == (BOTH, "")


@pytest.mark.parametrize(
    "plan", [PLAN, PLAN.replace("days", "date").replace("Mon", "1.3.27").replace("Tue", "2.3.27")]
)
def test_a_plan_kept_in_the_inbox_needs_no_file_each_night(tmp_path, plan):
    write(tmp_path, **BARE | {"visits": plan})
    for on, patient in ((DATE, "P1"), (date(2027, 3, 2), "P2")):
        folder = tmp_path / str(on)
        assert is_day(folder)
        assert missing_tables(folder, tmp_path, Settings()) == []
        day, findings = read_day(folder, on, Settings())
        assert (calls(day), warned(findings)) == ([f"{patient} 08:00-09:00 30"], "")


def test_the_night_waits_once_the_inboxs_export_has_run_out(tmp_path):
    write(tmp_path, **BARE | {"visits": f"{WINDOWS},date\nP1,08:00,09:00,30,2027-02-28"})
    assert missing_tables(tmp_path / str(DATE), tmp_path, Settings()) == ["visits"]


def test_visits_in_the_inbox_that_name_no_days_are_for_none(tmp_path):
    write(tmp_path, **BARE)
    with pytest.raises(UsageError, match="does not exist"):
        read_day(tmp_path / str(DATE), DATE, Settings())
    with pytest.raises(InputRefusedError) as refused:
        read(tmp_path / str(DATE), **NOTHING)
    assert "need a days column" in warned(refused.value.findings)


def test_a_days_own_visits_replace_the_standing_plan_aloud(tmp_path):
    write(tmp_path, **BARE | {"visits": PLAN})
    day, findings = read(tmp_path / str(DATE), **NOTHING | {"visits": f"{WINDOWS}\nP3,9:00,9:00,5"})
    assert calls(day) == ["P3 09:00-09:00 5"]
    assert "are not added to it" in warned(findings)
