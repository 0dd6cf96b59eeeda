"""The optional columns, and times round midnight and the changes of the clocks."""

from dataclasses import replace

import pytest

from hhc_cp.domain import RULE_SETS, Location
from hhc_cp.errors import UsageError
from hhc_cp.example import generate_day, write_day
from hhc_cp.intake import pipeline, read_day
from hhc_cp.settings import Settings
from tests import builders as b
from tests.intake.days import (
    CLEAN_DAY,
    LOCATIONS,
    VISITS,
    places,
    problems,
    read,
    said,
    without_rows,
)

NURSES = "nurse_id,skills,shift_start,shift_end,break_min,break_earliest,break_latest"


def windows(day):
    return [(visit.earliest / 1000, visit.latest / 1000) for visit in day.visits]


def test_every_optional_column_reaches_the_day(tmp_path):
    day, findings = read(
        tmp_path,
        services="service_id,weight,name,duration_min\nA,1,Wound care,25\nB,2.5,,\n",
        nurses=f"{NURSES},start_location,end_location,max_visits\n"
        "N1,,16:00,,,,,,007,\n"
        "N1,wound  CARE;B,07:00,13:00,30,10:00,11:00,1001,,4\n"
        "N2,A,00:00,,,,,,,\nN3,A,00:00,,,,,,,\n",
        visits=f"{VISITS},location_id,priority,nurses_needed,follows,min_gap_min,max_gap_min,"
        "pinned_nurse,pinned_start,preferred_nurses,excluded_nurses\n"
        ",P1,A,17:00,18:00,10,007,,,P1-A,,10:00,,,N1|n2,N3\n"
        ",P1,A,08:00,09:00,,007,2,2,,,,N2;N3,08:15,,\n",
        locations=LOCATIONS,
    )
    assert findings == ()
    assert (day.service["A"].name, day.service["B"].weight) == ("Wound care", 250)
    morning = b.shift(420, 780, "1001", (30, 600, 660), "depot")
    assert day.nurses[:2] == (
        b.nurse("N1", "AB", morning, b.shift(960, finish="007"), max_visits=4),
        b.nurse("N2", "A", b.shift(0)),
    )
    later = {"follows": "P1-A", "max_gap": 600, "excluded_nurses": ["N3"]}
    pins = {"pinned_nurses": ("N2", "N3"), "pinned_start": 495, "nurses_needed": 2}
    assert day.visits == (
        b.visit(
            "P1-A-2",
            "A",
            (1020, 1080),
            10,
            "P1",
            "007",
            row=2,
            preferred_nurses=["N1", "N2"],
            **later,
        ),
        b.visit("P1-A", "A", (480, 540), 25, "P1", "007", row=3, priority=2, **pins),
    )
    assert day.travel.locations[0] == Location("007", 46.1, 13.0)
    assert day.travel.source == "matrix"


def test_a_generated_day_is_read_back_as_it_was_written(tmp_path):
    written = generate_day(80, seed=3)
    write_day(written, tmp_path)
    day, findings = read_day(tmp_path, written.service_date, Settings(timezone=written.timezone))
    assert problems(findings) == ()
    assert replace(without_rows(day), travel=written.travel) == without_rows(written)
    ids = list(day.travel.index)
    assert all(day.travel.between(x, y) == written.travel.between(x, y) for x in ids for y in ids)


def test_a_night_crosses_midnight_with_its_break_and_pins(tmp_path):
    day, findings = read(
        tmp_path,
        nurses=f"{NURSES}\nN1,A,22:00,06:00,30,01:00,02:00\nN2,A,20:00,30:00,30,23:30,00:30\n"
        "N3,A,08:00,00:00,,,\n",
        visits=f"{VISITS},pinned_start\n"
        "V1,007,A,23:00,01:00,10,00:30\nV2,007,A,23:00,01:00,10,23:15\n"
        "V3,007,A,24:00,25:30,10,01:00\nV4,007,A,2027-03-02 03:00,04:00,10,\n"
        "V5,007,A,14:00,13:00,10,\nV6,007,A,01:00,02:00,10,\n",
    )
    assert [nurse.shifts[0] for nurse in day.nurses] == [
        b.shift(1320, 1800, rest=(30, 1500, 1560)),
        b.shift(1200, 1800, rest=(30, 1410, 1470)),
        b.shift(480, 1440),
    ]
    assert windows(day) == [(1380, 1500), (1380, 1500), (1440, 1530), (1620, 1680), (60, 120)]
    assert [visit.pinned_start for visit in day.visits[:3]] == [1_470_000, 1_395_000, 1_500_000]
    assert places(findings, "error") == [("visits", 6, "latest_start")]
    assert "25:30" in said(findings, "visits", 7)


def test_the_small_hours_of_a_longer_export_are_left_to_their_own_date(tmp_path):
    starts = ("2027-03-01 09:00", "2027-03-02 01:00", "2027-03-02 09:00")
    rows = "".join(f"V{n},007,A,{start},{start},10\n" for n, start in enumerate(starts))
    day, findings = read(tmp_path, visits=f"{VISITS}\n{rows}")
    assert list(day.visit) == ["V0"]
    assert places(findings, "warning") == [("visits", 3, None)]


def test_a_skipped_time_is_the_moment_that_the_clocks_go_forward(tmp_path):
    rows = f"{VISITS}\nV1,007,A,02:30,03:15,10\nV2,007,A,08:00,09:00,10\n"
    day, findings = read(tmp_path, {"timezone": "Europe/Rome"}, "2027-03-28", visits=rows)
    assert windows(day) == [(120, 135), (420, 480)]
    assert places(findings, "warning") == [("visits", 2, "earliest_start")]


def test_a_repeated_time_is_the_first_unless_its_offset_is_given(tmp_path):
    rows = f"{VISITS}\nV1,007,A,02:30,2027-10-31T02:15+01:00,10\nV2,007,A,08:00,09:00,10\n"
    day, findings = read(tmp_path, {"timezone": "Europe/Rome"}, "2027-10-31", visits=rows)
    assert windows(day) == [(150, 195), (540, 600)]
    assert places(findings, "warning") == [("visits", 2, "earliest_start")]
    assert "2027-10-31T02:30+01:00" in said(findings, "visits")


def test_the_settings_give_planned_times_their_flexibility(tmp_path):
    rows = "patient_id,service_id,planned_start,duration_min\n007,A,09:00,10\n007,B,00:10,10\n"
    day, _ = read(tmp_path, {"input": {"flexibility_min": 20}}, visits=rows)
    assert windows(day) == [(520, 560), (0, 30)]


def test_several_windows_are_sorted_and_joined_and_written_back(tmp_path):
    rows = (
        "patient_id,service_id,windows,duration_min,skip_price_min\n"
        "007,A,23:00-01:00; 8:00-9:00; 08:30-10:00,10,45\n007,B,8-9; 9-10,10,\n"
        "1001,A,Lunch; Tea,10,0\n1001,B,8:00-9:00; 16:00-15:00,10,\n1001,B,soon,10,\n"
    )
    services = "service_id,weight,spread_percent\nA,1,40\nB,1,\n"
    day, findings = read(tmp_path, {"input": {"max_bad_share": 1}}, visits=rows, services=services)
    assert windows(day) == [(480, 1500), (480, 600), (690, 1080)]
    assert [[(a / 1000, b / 1000) for a, b in visit.windows] for visit in day.visits] == [
        [(480, 600), (1380, 1500)],
        [],
        [(690, 840), (960, 1080)],
    ]
    assert [visit.skip_price for visit in day.visits] == [45_000, None, 0]
    assert [service.spread for service in day.services] == [40, None]
    assert places(findings, "error") == [("visits", 5, "windows"), ("visits", 6, "windows")]

    write_day(day, tmp_path / "again")
    again, _ = read_day(tmp_path / "again", b.DATE, Settings())
    assert (again.visits, again.services) == (day.visits, day.services)


def test_overtime_is_allowed_up_to_the_next_shift(tmp_path):
    nurses = f"{NURSES}\nN1,A;B,08:00,12:00,,,\nN1,,12:10,16:00,,,\n"
    day, _ = read(tmp_path, {"rules": {"max_overtime_min": 30}}, nurses=nurses)
    assert [shift.overtime for shift in day.nurses[0].shifts] == [10_000, 30_000]


def test_the_rules_uhhc_are_not_for_tables(tmp_path):
    with pytest.raises(UsageError, match="UHHC format"):
        read(tmp_path, {"rules": {"name": "uhhc"}})


def test_an_instance_with_rules_of_its_own_takes_no_others(tmp_path, monkeypatch):
    own = replace(CLEAN_DAY, own_rules=RULE_SETS["uhhc"])
    monkeypatch.setattr(pipeline, "read_instance", lambda *_: own)
    file = tmp_path / "day.json"
    file.write_text("{}")
    assert "its own rules" in said(read_day(file, b.DATE, Settings())[1], "day")
    assert read_day(file, b.DATE, Settings(rules={"name": "uhhc"})) == (own, ())
    with pytest.raises(UsageError, match="--rules uhhc"):
        read_day(file, b.DATE, Settings(rules={"name": "agency"}))
