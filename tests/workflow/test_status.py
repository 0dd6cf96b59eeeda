"""`hhc status`, and with it what makes a plan stale."""

import json
import shutil
from dataclasses import replace
from datetime import timedelta

import pytest

from hhc_cp.domain import Choice
from hhc_cp.intake import read_day
from hhc_cp.publishing import read_manifest, read_run
from hhc_cp.publishing.manifest import Origin
from hhc_cp.settings import load_settings
from hhc_cp.workflow import clock
from hhc_cp.workflow.fingerprint import day_digest
from hhc_cp.workflow.local import run_steps
from hhc_cp.workflow.publication import publish_run
from tests.workflow.days import HEADER, STANDING, VISITS, write_inbox

DAY = clock.today("UTC") + timedelta(days=30)
INSULIN = "V4,P1,A,17:00,18:00,10\n"


@pytest.fixture
def settings(tmp_path):
    (tmp_path / "settings.toml").write_text(
        "[solve]\niterations = 200\nworkers = 1\nepsilons = [2]"
    )
    return load_settings(tmp_path / "settings.toml")


@pytest.fixture
def folder(tmp_path, settings):
    """The inbox's folder of a day that has been planned."""
    folder = write_inbox(tmp_path, service_date=DAY)
    run_steps(folder, settings)
    return folder


@pytest.fixture
def status(hhc, tmp_path):
    return lambda day=DAY: hhc("status", "--config", tmp_path / "settings.toml", "--date", day)


def test_tomorrow_is_asked_about_by_default_and_has_no_plan(hhc, settings, tmp_path, monkeypatch):
    now = clock.now()
    monkeypatch.setattr(clock, "now", lambda: now)

    code, printed = hhc("status", "--config", tmp_path / "settings.toml")

    assert code == 5 and f"{now.date() + timedelta(1)} has no plan" in printed


def test_each_kind_of_change_makes_the_plan_stale_until_it_is_taken_back(folder, status):
    changes = [
        (folder / "visits.csv", VISITS + INSULIN, "(visits.csv), with 1 visit added"),
        (folder / "visits.csv", VISITS.replace("08:00", "08:30"), "(visits.csv)."),
        (folder / "visits.csv", "no,table\n", "is now refused"),
        (folder.parent / "nurses.csv", "nurse_id,skills\nAnn,A;B\n", "standing/nurses.csv"),
        (folder.parent / "travel.csv", STANDING["travel.csv"].replace("5", "7"), "travel.csv"),
    ]
    for file, text, said in changes:
        before = file.read_text()
        file.write_text(text)
        code, printed = status()
        assert code == 4 and said in printed, printed
        assert not any(id in printed for id in ("P1", "V4", "Ann"))
        file.write_text(before)
        assert status()[0] == 0


def test_an_edit_that_leaves_the_day_as_it_was_read_does_not(folder, status):
    rows = [f"{DAY},{row}" for row in reversed(VISITS.splitlines()[1:])]
    other_day = f"{DAY + timedelta(1)},{INSULIN}"
    (folder / "visits.csv").write_text(f"date,{HEADER}{other_day}" + "\r\n".join(rows))
    with (folder.parent / "travel.csv").open("a") as travel:
        travel.write("\n")

    assert status()[0] == 0


def test_a_standing_plan_is_planned_with_no_folder_and_watched_by_weekday(
    tmp_path, settings, status
):
    def keep(*rows):
        (tmp_path / "inbox" / "visits.csv").write_text(f"days,{HEADER}" + "".join(rows))

    shutil.rmtree(folder := write_inbox(tmp_path, service_date=DAY))
    usual = f"{DAY:%a},V1,P1,A,08:00,12:00,10\n{DAY:%a},V2,P2,B,08:00,12:00,10\n"
    keep(usual)
    run_steps(folder, settings)

    keep(f"{DAY + timedelta(1):%a},{INSULIN}", usual)
    assert status()[0] == 0
    keep(f"{DAY:%a},{INSULIN}", usual)
    assert status()[0] == 4


def test_a_plan_that_leaves_a_visit_out_is_incomplete(tmp_path, settings, status):
    run_steps(write_inbox(tmp_path, VISITS + "V4,P1,A,25:99,18:00,10\n", DAY), settings)

    code, printed = status()

    assert code == 4 and "1 of 4 visits unserved" in printed


def test_damage_is_noticed_but_an_edited_workbook_is_none(folder, status, tmp_path):
    day = tmp_path / "out" / str(DAY)
    (day / "plan.xlsx").write_text("edited")
    assert status()[0] == 0

    (day / "plan.parquet").write_text("cut")
    (day / "report.html").unlink()
    code, printed = status()
    assert code == 4 and "plan.parquet, report.html" in printed

    (day / "manifest.json").write_text("{")
    assert status()[0] == 5


def test_input_may_leave_the_inbox_only_once_its_day_has_begun(folder, status, monkeypatch):
    shutil.rmtree(folder)
    code, printed = status()
    assert code == 4 and "Its input has gone: visits" in printed

    monkeypatch.setattr(clock, "now", lambda now=clock.now(): now + timedelta(days=30))  # noqa: B008
    code, printed = status()
    assert code == 0 and "not at hand" in printed


def test_a_day_planned_from_elsewhere_is_compared_with_that(tmp_path, settings, status):
    run_steps(write_inbox(tmp_path / "elsewhere", service_date=DAY), settings)
    assert status()[0] == 0

    write_inbox(tmp_path / "elsewhere", VISITS + INSULIN, DAY)
    assert status()[0] == 4


def test_a_repair_is_of_the_input_that_it_was_last_told_of(folder, settings, status):
    run = replace(read_run(settings.paths.out, DAY), choice=Choice(1, "replan", "Bob is late."))
    publish_run(run, settings)
    assert status()[0] == 0
    (folder / "visits.csv").write_text(VISITS + INSULIN)
    assert status()[0] == 4

    told = day_digest(read_day(folder, DAY, settings)[0])
    origin = replace(Origin.of(read_manifest(settings.paths.out, DAY)), day_digest=told)
    publish_run(run, settings, origin=origin)

    assert status()[0] == 0


def test_a_manifest_of_release_0_1_is_compared_too(folder, status, tmp_path):
    file = tmp_path / "out" / str(DAY) / "manifest.json"
    manifest = json.loads(file.read_text())
    del manifest["source"], manifest["day_digest"], manifest["summary"]["low_demand"]
    file.write_text(json.dumps(manifest))

    for visits, code in [(VISITS, 0), (VISITS + "\n", 0), (VISITS + INSULIN, 4)]:
        (folder / "visits.csv").write_text(visits)
        assert status()[0] == code
