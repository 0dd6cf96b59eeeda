from datetime import UTC, date, datetime, timedelta
from uuid import uuid4

import pytest
from upath import UPath

from hhc_cp.errors import UsageError
from hhc_cp.intake import default_date, input_files, limits, missing_tables, read_day
from hhc_cp.settings import Settings, override
from tests.builders import DATE
from tests.intake.days import (
    CLEAN_DAY,
    LOCATIONS,
    problems,
    refusal,
    said,
    without_rows,
    write,
)
from tests.intake.test_forms import SHEETS, workbook

ONLY_VISITS = dict.fromkeys(("services", "nurses", "travel"))


def test_standing_tables_fill_in_for_the_days_own_in_any_storage():
    inbox = write(UPath(f"memory://{uuid4().hex}/inbox"), visits="stale", nurses="stale")
    folder = write(inbox / "2027-03-01", services=None, travel=None)
    assert sorted(f"{file.parent.name}/{file.name}" for file in input_files(folder, inbox)) == [
        "2027-03-01/nurses.csv",
        "2027-03-01/visits.csv",
        "inbox/services.csv",
        "inbox/travel.csv",
    ]
    day, findings = read_day(folder, DATE, Settings(), inbox)
    assert (without_rows(day), problems(findings)) == (CLEAN_DAY, ())


def test_the_night_waits_for_the_days_own_visits_and_takes_locations_for_travel(tmp_path):
    folder = tmp_path / "2027-03-01"
    assert missing_tables(folder, tmp_path, Settings()) == ["nurses", "visits", "travel"]
    write(tmp_path, travel=None, locations=LOCATIONS)
    assert missing_tables(folder, tmp_path, Settings()) == ["visits"]
    write(folder, **ONLY_VISITS)
    assert missing_tables(folder, tmp_path, Settings()) == []


def test_only_a_folder_named_for_a_date_borrows_from_its_parent(tmp_path):
    write(tmp_path)
    assert len(input_files(write(tmp_path / "2027-03-01", **ONLY_VISITS))) == 4
    assert len(input_files(write(tmp_path / "trial", **ONLY_VISITS))) == 1


def test_the_default_date_is_the_folders_or_tomorrow_in_the_agencys_zone(tmp_path):
    settings = Settings(timezone="Etc/GMT-14")
    assert default_date(tmp_path / "2027-03-01", settings) == date(2027, 3, 1)
    before = datetime.now(UTC)
    found = default_date(tmp_path / "2027-13-01", settings)
    assert found in {(now + timedelta(hours=38)).date() for now in (before, datetime.now(UTC))}


def test_rival_and_misnamed_files_are_named_and_lock_files_are_not(tmp_path):
    for name in ("visits.tsv", "nurses (1).csv", "~$visits.xlsx", "rota.xlsx"):
        (tmp_path / name).write_text("x")
    findings = refusal(tmp_path)
    assert "visits.csv and visits.tsv" in said(findings, "visits")
    assert "nurses (1).csv was not read" in said(findings, "nurses")
    assert "rota.xlsx was not read" in said(findings, "day")
    assert len(findings) == 3
    assert tmp_path / "nurses (1).csv" in input_files(tmp_path)


@pytest.mark.parametrize("name", ["nowhere", "visits.csv"])
def test_what_is_not_a_day_is_a_wrong_call(tmp_path, name):
    with pytest.raises(UsageError, match=name):
        read_day(write(tmp_path) / name, DATE, Settings())


@pytest.mark.parametrize(
    "limit", ["TABLE_BYTES", "TRAVEL_BYTES", "UNPACKED_BYTES", "TABLE_ROWS", "DAY_ROWS", "PLACES"]
)
def test_past_a_limit_the_day_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    findings = refusal(tmp_path, visits=("visits.xlsx", workbook({"visits": SHEETS["visits"]})))
    assert {"limit" in f.message for f in findings if f.severity == "fatal"} == {True}


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"input": {"columns": {"visit": {}}}}, "use visits"),
        ({"input": {"columns": {"visits": {"patient": "Client"}}}}, "use patient_id"),
        ({"input": {"units": {"visits": {"priority": "hours"}}}}, "no unit"),
        ({"input": {"encoding": "klingon"}}, "cp1252"),
        ({"travel": {"osrm_url": "127.0.0.1:5000"}}, "http://"),
    ],
)
def test_a_wrong_setting_names_its_cure(section, words):
    with pytest.raises(UsageError, match=words):
        override(Settings(), **section)
