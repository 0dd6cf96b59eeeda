"""Ordinary spreadsheets that are easy to misread or to refuse. Each is an invented Monday."""

from pathlib import Path

import pytest

from hhc_cp.errors import InputRefusedError
from hhc_cp.intake import read_day
from hhc_cp.settings import load_settings
from tests.builders import DATE
from tests.intake.days import calls, hours, places, said, warned

CASES = Path(__file__).parent / "cases"
ONE_CALL = ["P1 08:00-09:00 30"]


def read(case):
    """The day, or None if it is refused, and the findings."""
    folder = CASES / case
    source = folder / "inbox" / str(DATE) if (folder / "inbox").exists() else folder
    try:
        return read_day(source, DATE, load_settings(folder / "settings.toml"))
    except InputRefusedError as refused:
        return None, refused.findings


def teams(day):
    return [(visit.nurses_needed, set(visit.excluded_nurses)) for visit in day.visits]


READ = {
    "shift-headers-ignored": (hours, {"N1": "07:00-09:00"}),
    "duration-column-unread": (
        lambda d: (calls(d), teams(d)),
        (["P1 08:00-09:00 90"], [(2, set())]),
    ),
    "weekday-columns": (calls, ONE_CALL),
    "day-off-dash": (hours, {"N1": "07:00-15:00"}),
    "status-sick-on-hold": (lambda d: (list(d.nurse), calls(d)), (["N1"], ["P2 10:00-11:00 30"])),
    "merged-exclusion": (teams, [(2, {"N2"})] * 3),
    "comma-name-exclusion": (teams, [(1, {"Reed, Ann"})]),
    "template-saved-as-visits": (hours, {"N1": "07:00-15:00", "N2": "08:00-16:00"}),
    "uk-week-called-stale": (calls, ONE_CALL),
    "strict-xlsx": (calls, ONE_CALL),
    "date1904-midnight": (calls, [*ONE_CALL, "P2 23:00-00:00 (+1) 30"]),
    "html-as-xls": (calls, ONE_CALL),
    "template-typed-830": (lambda d: calls(d)[:3:2], ["P1 07:30-08:30 15", "P2 08:30-10:00 40"]),
    "false-repeat-warning": (
        calls,
        ["P1 07:00-10:30 30", "P1 11:30-14:00 30", "P1 16:00-18:00 30", "P1 19:30-22:00 30"],
    ),
    "priority-word": (lambda day: [visit.priority for visit in day.visits], [1, 1]),
}
FOUND = {
    "copied-visits-sheet": ("warning", ("visits", None, None), "visits (2)"),
    "standing-lookalike": ("warning", ("nurses", None, None), "nurses (1).csv"),
    "duration-in-hours": ("warning", ("visits", 2, "duration_min"), "counts hours"),
    "decimal-hour-times": ("warning", ("visits", 1, None), "decimal hours"),
    "twelve-hour-times": ("warning", ("visits", 3, "earliest_start"), "12-hour"),
    "dated-range-as-offset": ("warning", ("visits", 2, "planned_start"), "read as the window"),
    "formula-cached-zero": ("error", ("visits", 2, "duration_min"), "never calculated"),
    "skills-spill": ("error", ("nurses", 2, None), "more cells than the header"),
    "struck-through-row": ("warning", ("visits", 3, None), "struck through"),
    "nurse-case-twin": ("warning", ("nurses", 3, "nurse_id"), "letter case"),
    "all-coordinates-zero": ("error", ("locations", 2, "lat"), "no coordinates"),
    "sentinel-9999": ("warning", ("travel", None, "minutes"), "9,999"),
    "xls-leading-zeros": ("warning", ("visits", None, None), "leading zeros"),
    "postcodes-only": ("fatal", ("locations", 1, "lat"), "not looked up"),
}


@pytest.mark.parametrize("case", READ)
def test_it_is_read_as_it_was_meant(case):
    view, expected = READ[case]
    day, findings = read(case)
    assert (view(day), warned(findings)) == (expected, "")


@pytest.mark.parametrize("case", FOUND)
def test_a_finding_names_the_cause(case):
    severity, place, words = FOUND[case]
    _, findings = read(case)
    assert place in places(findings, severity)
    assert words in warned(findings)


def test_what_is_left_out_for_its_status_is_listed():
    _, findings = read("status-sick-on-hold")
    assert 'Left out, marked "Sick": row 3.' in said(findings, "nurses")
    assert '"On Hold": row 2. Left out, marked "In hospital": row 4.' in said(findings, "visits")


def test_what_is_doubted_is_still_read_in_the_safest_way():
    assert calls(read("dated-range-as-offset")[0]) == ["P1 08:00-10:00 30", "P2 09:00-09:30 30"]
    assert calls(read("struck-through-row")[0]) == ONE_CALL
    assert read("sentinel-9999")[0].travel.between("P1", "depot") is None
    assert ("nurses", 3, "shift_start") in places(read("twelve-hour-times")[1], "warning")
    assert read("all-coordinates-zero")[0] is None


def test_an_opendocument_workbook_is_read_though_it_lacks_other_tables():
    _, findings = read("ods-workbook")
    assert "From the sheet visits of rota.ods. Read patient_id" in said(findings, "visits")
    assert [table for table, _, _ in places(findings, "fatal")] == ["nurses", "travel"]
