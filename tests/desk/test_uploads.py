"""Files that are sent to the desk: which are read, and when they reach the inbox."""

from dataclasses import replace

import pytest

from hhc_cp.desk import uploads
from hhc_cp.desk.jobs import Answer, Job
from hhc_cp.errors import UsageError
from hhc_cp.example import write_day
from hhc_cp.intake import limits, read_day
from hhc_cp.intake.starter import write_starter
from hhc_cp.publishing import NotPublishedError
from hhc_cp.settings import override
from hhc_cp.workflow.status import day_status
from tests.builders import DATE, day, nurse, shift, visit
from tests.desk.seats import NURSES, VISITS

CALLS = b"Client,Service,Earliest start,Latest start\nP3,care,09:00,10:00\nP4,care,11:00,12:00\n"


def files_of(today, folder):
    write_day(today, folder)
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_amended_files_reach_the_inbox_only_with_their_repair(desk, tmp_path):
    inbox = tmp_path / "inbox" / str(DATE)
    barred = replace(VISITS[1], excluded_nurses=frozenset("N"))
    old = files_of(day(NURSES, VISITS), inbox)["visits.csv"]
    new = files_of(day(NURSES, [VISITS[0], barred, VISITS[2]]), tmp_path / "new")["visits.csv"]

    upload = desk.upload({"Visits.csv": new})
    repair = desk.bring_in(upload)
    assert (inbox / "visits.csv").read_bytes() == old
    assert (desk.publish(repair), desk.plan["V"]) == ("", ("M", "10:30"))
    assert [file.read_bytes() for file in inbox.glob("[Vv]isits.csv")] == [new]
    assert (upload.folder / "replaced" / "visits.csv").read_bytes() == old
    assert day_status(desk.settings, DATE).faults == ()
    assert uploads.is_installed(desk.settings, upload)

    (inbox / "nurses.csv").write_text("changed by someone else")
    assert desk.fate(upload).words == uploads.OVERTAKEN


def test_a_second_upload_builds_on_the_first_that_is_in_the_draft(desk, tmp_path):
    write_day(day(NURSES, VISITS), tmp_path / "inbox" / str(DATE))
    longer = replace(VISITS[2], duration=25_000)
    new = files_of(
        day([*NURSES, nurse("R", "A", shift(540, 900))], [*VISITS[:2], longer]), tmp_path / "new"
    )
    desk.bring_in(desk.upload({"visits.csv": new["visits.csv"]}))
    assert desk.publish(desk.bring_in(desk.upload({"nurses.csv": new["nurses.csv"]}))) == ""
    assert (desk.board.day.visit["W"].duration, "R" in desk.board.nurses) == (25_000, True)
    assert day_status(desk.settings, DATE).faults == ()


@pytest.fixture
def starter(desk, tmp_path):
    write_starter(tmp_path / "agency", DATE, "UTC")
    inbox = tmp_path / "agency" / "inbox"
    desk.settings = override(
        desk.settings, paths={"inbox": str(inbox), "out": str(tmp_path / "none")}
    )
    return inbox


def as_read(desk, job, inbox):
    assert job.read(Answer).refusal == ""
    return read_day(job.uploads, DATE, desk.settings, inbox)[0]


@pytest.mark.parametrize("name", ["Calls.csv", "Calls (1).csv", "export 2.csv", "visits(2).csv"])
def test_what_is_uploaded_is_read_and_not_the_starters_visits(desk, starter, name):
    job = desk.upload({name: CALLS})
    assert [visit.patient_id for visit in as_read(desk, job, starter).visits] == ["P3", "P4"]
    assert len(uploads.listing(job.uploads)) == 1


def test_a_second_download_takes_the_place_of_the_first(desk, starter):
    desk.settings = override(desk.settings, input={"files": {"visits": "Calls.csv"}})
    (starter / str(DATE) / "visits.csv").rename(starter / str(DATE) / "Calls.csv")
    assert len(as_read(desk, desk.upload({"Calls (1).csv": CALLS}), starter).visits) == 2


def test_an_uploaded_roster_is_read_and_not_the_standing_one(desk, starter):
    rota = b"Carer,Skills,Shift start,Shift end\nZ1,care,07:00,20:00\nZ2,care,7:00,9:00\n"
    job = desk.upload({"Carers.csv": rota})
    assert [*as_read(desk, job, starter).nurse] == ["Z1", "Z2"]
    assert "Carers.csv is kept as nurses.csv" in job.order.ask.remarks[0]


@pytest.mark.parametrize(
    "name", ["../visits.csv", "sub/visits.csv", "..\\visits.csv", "..", ".x.csv", "a\0.csv", "a.py"]
)
def test_a_name_that_is_not_a_plain_tables_is_refused(desk, tmp_path, name):
    with pytest.raises(UsageError):
        desk.upload({name: b"x"})
    assert [file.name for file in (tmp_path / "work").rglob("*.*")] == []


def test_a_file_over_the_limit_is_refused(desk, monkeypatch):
    monkeypatch.setattr(limits, "TRAVEL_BYTES", 10)
    with pytest.raises(UsageError, match="over the limit"):
        desk.upload({"visits.csv": b"x" * 11})


def test_a_token_names_only_its_own_job(desk):
    job = Job.open(desk.settings, DATE)
    assert Job.find(desk.settings, DATE, job.token) == job
    for token in ("", "..", job.token[:-1]):
        with pytest.raises(NotPublishedError):
            Job.find(desk.settings, DATE, token)


def test_a_relief_nurse_who_cycles_keeps_her_times_when_the_files_bring_a_new_place(desk, tmp_path):
    job = desk.add("relief", id="R", base="depot", start="09:00", skills="C", mode="bike")
    assert "by bike are rough estimates" in job.read(Answer).findings[0].message
    assert desk.publish(job) == ""
    cycling = desk.board.day.travel_of("R").between("depot", "U")
    assert cycling > 20_000

    upload = desk.upload(files_of(day(NURSES, [*VISITS, visit("New", "C")]), tmp_path / "new"))
    assert desk.publish(desk.bring_in(upload)) == ""
    assert desk.board.slots["New"] == (("R",), pytest.approx(desk.board.now + cycling, abs=1000))
