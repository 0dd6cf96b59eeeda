"""What was passed over or is implausible gets a warning, and what is merely unusual does not."""

import pytest

from hhc_cp.data import bundled_day
from hhc_cp.example import generate_day, write_day
from hhc_cp.intake import read_day
from hhc_cp.settings import Settings
from tests.builders import DATE
from tests.intake.days import LOCATIONS, places, warned
from tests.intake.exports import BARE, WINDOWS, read

NURSES, MATRIX = BARE["nurses"], BARE["travel"]
THREE = BARE["visits"] + "P2,12:00,13:00,30\nP3,17:00,18:00,30\n"


def column(header, value, table="visits"):
    top, *rows = BARE[table].splitlines()
    return {table: "\n".join([f"{top},{header}", *(f"{row},{value}" for row in rows)])}


DOUBTS = {
    "unread times": (column("Ankunft", "08:15"), "holds times"),
    "unread dates": (column("Termin", "2027-03-04"), "holds dates"),
    "unread weekdays": (column("Pattern", "Tue;Fri"), "holds weekdays"),
    "unread counts": (column("Personen", "2"), "holds counts"),
    "an unread status": (column("Outcome", "On hold"), "off or cancelled"),
    "unread nurses": (column("Nicht", "Ann"), "names nurses"),
    "unread ticks": (column("Needs 2", "Y"), "ticks some rows"),
    "a second length": (column("Length", "45"), "holds counts"),
    "a length in words": (column("Carers", "a pair"), "suggests nurses_needed"),
    "a column with no header": (column("", "10:00"), "E, which has no header"),
    "windows beside a window": (column("windows", "8-9; 16-17"), "take the place of"),
    "a mode of travel": (column("mode", "bike", "nurses"), "by bike are rough estimates"),
    "unknown shift codes": ({"nurses": "Carer,Shift\nAnn,E\nBo,L"}, "shifts under [input]"),
    "an unknown status": (column("status", "Provisional"), '"Provisional" is not known'),
    "a carer's status on a visit": (column("status", "Sick"), '"Sick" is not known'),
    "a note that cancels": (column("notes", "CANCELLED"), "reads as a cancellation"),
    "no weekday ticked": (
        {"visits": f"{WINDOWS},Mon,Tue\nP1,8:00,9:00,30,,"},
        "No day of the week",
    ),
    "lengths in whole hours": ({"visits": f"{WINDOWS}\nP1,8:00,9:00,1"}, "counts hours"),
    "lengths in days": ({"visits": f"{WINDOWS}\nP1,8:00,9:00,0.020833"}, "takes only"),
    "an end that disagrees": ({"visits": "Client,Start,End,Mins\nP1,8:00,8:15,45"}, "disagree"),
    "decimal hours": ({"visits": f"{WINDOWS}\nP1,9.17,10.42,30"}, "decimal hours"),
    "minutes from midnight": ({"visits": f"{WINDOWS}\nP1,720,840,30"}, "in minutes"),
    "lunch at 1:00": ({"visits": BARE["visits"] + "P2,1:00,1:30,30"}, "12-hour"),
    "tea at 6:00": ({"visits": BARE["visits"] + "P2,6:00,6:30,30"}, "12-hour"),
    "a late shift at 3:00": ({"nurses": NURSES + "Cy,03:00,09:00"}, "small hours"),
    "a shift of 24 hours": ({"nurses": NURSES + "Cy,00:00,00:00"}, "lasts 24 hours"),
    "a shift with no times": ({"nurses": NURSES + "Cy,,"}, "no times, unlike others"),
    "patients in two cases": (
        {"visits": f"{WINDOWS},location_id\nP1,8:00,9:00,30,\np1,9:00,10:00,30,P1"},
        "two patients",
    ),
    "nurses in two spacings": ({"nurses": NURSES + "An n,07:00,15:00"}, "two nurses"),
    "a journey of 999": ({"visits": THREE, "travel": MATRIX.replace("7", "999")}, "999 min"),
    "journeys in seconds": (
        {"visits": THREE, "travel": "from,P1,P2,P3\nP1,0,300,200\nP2,300,0,250\nP3,200,250,0"},
        "counts seconds",
    ),
    "journeys of no time": (
        {"visits": THREE, "travel": "from,P1,P2,P3\nP1,0,0,0\nP2,0,0,0\nP3,0,0,0"},
        "No journey takes",
    ),
    "one spot for all": (
        {"visits": THREE, "travel": None, "locations": "id,lat,lon\nP1,5,5\nP2,5,5\nP3,5,5"},
        "same coordinates",
    ),
    "a depot by another name": (
        {"travel": None, "locations": LOCATIONS.replace("depot", "Office").replace("007", "P1")},
        '"Office" is where shifts start',
    ),
    "some homes only": (
        {"nurses": "nurse_id,start_location,end_location\nAnn,P2,P2\nBo,,"},
        "There is no depot",
    ),
    "distances": ({"travel": ("distances.csv", MATRIX)}, "suggests distances"),
    "a date written once": (
        {
            "visits": f"date,{WINDOWS}\n1.3.27,P1,8:00,9:00,30\n"
            "2.3.27,P1,8:00,9:00,30\n,P2,8:00,9:00,30"
        },
        "no date, among rows of several",
    ),
    "sick on one row only": (
        {"nurses": "Carer,Start,End,Status\nAnn,7:00,15:00,\nAnn,,,Sick"},
        "but this row stands",
    ),
    "one date of a plan cancelled": (
        {
            "visits": f"{WINDOWS},days,date,status\nP1,8:00,9:00,30,Mon,,\n"
            "P1,8:00,9:00,30,,1.3.27,Away"
        },
        "but this row stands",
    ),
    "a count of days": (column("Days", "5", "nurses"), "suggests days"),
    "a carer's number": (column("Staff", "7"), "suggests nurses_needed"),
    "last week's file": ({"visits": ("calls 2027-02-22.csv", BARE["visits"])}, "another day"),
}


@pytest.mark.parametrize("kind", DOUBTS)
def test_it_is_planned_with_a_warning_that_names_the_cause(tmp_path, kind):
    tables, words = DOUBTS[kind]
    _, findings = read(tmp_path, **tables)
    assert words in warned(findings)
    assert places(findings, "error") == []


def test_a_doubt_that_many_rows_share_is_one_warning(tmp_path):
    _, findings = read(tmp_path, visits=THREE.replace(",30", ",0.5"))
    assert places(findings, "warning") == [("visits", 2, "duration_min")]
    assert warned(findings).endswith("Likewise rows 3 and 4.")


def test_the_settings_can_quieten_a_column_and_a_status(tmp_path):
    options = {"ignore_columns": ["Personen"], "active_statuses": ["Provisional"]}
    _, findings = read(tmp_path, options, **column("Personen,status", "2,Provisional"))
    assert warned(findings) == ""


def test_real_night_calls_with_shifts_to_match_raise_nothing(tmp_path):
    visits, nurses = BARE["visits"] + "P2,03:25:00,03:40:00,15", NURSES + "Cy,03:25:00,03:55:00"
    assert warned(read(tmp_path, visits=visits, nurses=nurses)[1]) == ""


@pytest.mark.parametrize("name", ["town", "paper-10", "paper-25"])
def test_the_bundled_days_raise_nothing(name):
    assert warned(read_day(bundled_day(name), DATE, Settings())[1]) == ""


@pytest.mark.parametrize(("visits", "plain"), [(1, False), (40, True), (400, False)])
def test_generated_days_raise_nothing(tmp_path, visits, plain):
    write_day(generate_day(visits, seed=visits, plain=plain), tmp_path)
    assert warned(read_day(tmp_path, DATE, Settings())[1]) == ""
