"""The desk without a browser or Airflow: a form, the task's answer, and publishing it."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from io import BytesIO

import pytest

from hhc_cp.desk import jobs, nurse_forms, uploads, visit_forms, working
from hhc_cp.desk.board import Board
from hhc_cp.desk.fields import Fields
from hhc_cp.desk.jobs import Answer, Job, Order, Publication
from hhc_cp.errors import UsageError
from hhc_cp.example import write_day
from hhc_cp.intake import limits
from hhc_cp.publishing import ConflictError, NotPublishedError
from hhc_cp.publishing.editions import current_edition
from hhc_cp.settings import Settings, override
from hhc_cp.workflow import clock
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.status import day_status
from tests.builders import DATE, day, nurse, plan, route, shift, visit
from tests.changes.mornings import published

NURSES = [
    nurse("N", "A", shift(420, 900)),
    nurse("M", "A", shift(420, 900, rest=(30, 780, 840))),
    nurse("K", "B", shift(420, 900)),
]
VISITS = [
    visit("U", window=(480, 500)),
    visit("V", window=(600, 700)),
    visit("W", window=(720, 740)),
]
TERMS = {"earliest": "13:00", "latest": "13:00", "duration": "20", "priority": "0"}
TERMS |= {"nurses_needed": "1"}


class Desk:
    def __init__(self, folder):
        paths = {name: str(folder / name) for name in ("out", "work", "inbox")}
        self.settings = override(Settings(), paths=paths, solve={"iterations": 200})
        self.now = datetime(2027, 3, 1, 9, 0, 30, tzinfo=UTC)
        ours = plan(route("N", ("U", 480), ("V", 630)), route("M", ("W", 720)))
        publish_run(published(day(NURSES, VISITS), ours), self.settings)

    @property
    def board(self):
        return Board(current_edition(self.settings.paths.out, DATE).run)

    @property
    def plan(self):
        board = self.board
        return {id: (*s.nurses, board.day.clock(s.start)) for id, s in board.slots.items()}

    def form(self, page, /, **fields):
        board = self.board
        form = Fields((k, v) for k, vs in fields.items() for v in ([vs] if type(vs) is str else vs))
        if page in board.nurses:
            return jobs.Repair(said=nurse_forms.about_nurse(board, board.nurses[page], form))
        if page in board.visits:
            return visit_forms.about_visit(board, board.visits[page], form)
        if page == "relief":
            return jobs.Repair(said=nurse_forms.relief_nurse(board, form))
        return visit_forms.new_visit(board, form)

    def ask(self, ask, job=None):
        job = job or Job.open(self.settings, DATE)
        edition = current_edition(self.settings.paths.out, DATE).name
        job.write(Order(ask=ask, by="kim", at=self.now, edition=edition))
        working.answer(self.settings, job)
        return job

    def publish(self, job):
        working.publish(self.settings, job, "kim")
        return job.read(Publication).refusal

    def change(self, page, /, **fields):
        assert self.publish(self.ask(self.form(page, **fields))) == ""
        return self.plan

    def upload(self, files, keep=()):
        job = Job.open(self.settings, DATE)
        sent = [uploads.Sent(name, BytesIO(data)) for name, data in files.items()]
        return self.ask(uploads.stage_day(self.settings, job, sent, keep), job)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    desk = Desk(tmp_path)
    monkeypatch.setattr(clock, "now", lambda: desk.now)
    return desk


def test_a_late_nurse_and_a_missed_visit_that_is_given_longer(desk):
    assert desk.change("N", action="late", until="10:30")["V"] == ("N", "10:40")
    assert desk.change("U", action="missed", by="09:30")["U"] == ("M", "09:10")


def test_a_visit_is_added_changed_cancelled_and_needed_after_all(desk):
    new = {"patient": "U", "service": "B", "new_patient": "Z", "patient_name": "Zoe"}
    assert desk.change("new", **new, **TERMS)["Z-1"] == ("K", "13:00")
    assert desk.change("V", action="change", excluded="M", **TERMS)["V"] == ("N", "13:00")
    assert "V" not in desk.change("V", action="cancel")
    assert desk.change("V", action="change", excluded="M", **TERMS)["V"] == ("N", "13:00")


def test_a_shorter_shift_loses_the_break_that_no_longer_fits(desk):
    hours = {"action": "hours", "start0": "07:00", "end0": "11:00", "skills": "A"}
    assert desk.change("M", **hours)["W"] == ("N", "12:00")
    assert desk.board.day.nurse["M"].shifts == (shift(420, 660),)


def test_the_list_of_takers_says_who_cannot_and_why(desk):
    answer = desk.ask(desk.form("V", action="takers", giver="N")).read(Answer)
    assert [(each.nurse_id, each.start, each.travel, each.hindrance) for each in answer.takers] == [
        ("M", 630_000, 0, ""),
        ("K", None, 0, "Does not have the skill"),
    ]


@pytest.mark.parametrize(
    ("page", "fields", "words"),
    [
        ("N", {"action": "late", "until": "08:00"}, "That time is over"),
        ("N", {"action": "late", "until": "soon"}, "not a time of day"),
        ("N", {"action": "absent", "missed": "V"}, "choose from the list"),
        (
            "N",
            {"action": "hours", "start0": "07:00", "end0": "15:00", "skills": "A"},
            "Nothing was",
        ),
        ("relief", {"id": "n"}, "on the roster already"),
        ("U", {"action": "takers", "giver": "N"}, "has begun"),
        ("V", {"action": "change", **TERMS, "latest": "12:00"}, "before the earliest"),
        ("V", {"action": "change", **TERMS, "duration": "nan"}, "must be a number"),
        ("V", {"action": "change", **TERMS, "promised": "14:00"}, "must lie between"),
        ("new", {"patient": "U", "new_patient": "v"}, "known patient"),
    ],
)
def test_a_wrong_form_is_refused_at_once(desk, page, fields, words):
    with pytest.raises(UsageError, match=words):
        desk.form(page, **fields)


def test_a_preview_is_refused_once_the_plan_has_changed_even_if_that_was_undone(desk):
    mine = desk.ask(desk.form("V", action="cancel"))
    desk.change("W", action="cancel")
    assert desk.publish(desk.ask(jobs.Undo(run_id="first"))) == ""
    assert "changed by someone else" in desk.publish(mine)
    assert set(desk.plan) == set("UVW")


def test_a_preview_that_the_day_has_moved_past_is_refused(desk):
    mine = desk.ask(desk.form("N", action="absent"))
    desk.now += timedelta(minutes=16)
    assert "over 15 minutes old" in desk.publish(mine)


def test_a_point_is_chosen_and_logged(desk):
    assert desk.publish(desk.ask(jobs.Choose(point=1, reason="Roadworks"))) == ""
    (entry,) = desk.board.run.log
    assert (entry.by, entry.what) == ("kim", "Chose plan 1 of 1: Roadworks")


def test_a_hand_made_plan_that_breaks_a_rule_cannot_be_published(desk):
    job = Job.open(desk.settings, DATE)
    name = uploads.store(job, uploads.Sent("mine.csv", BytesIO(b"nurse_id,visit_id\nK,V\n")))
    answer = desk.ask(jobs.Workbook(name=name), job).read(Answer)
    assert answer.findings[0].message == "K lacks A for V."
    assert "nothing to publish" in desk.publish(job)


def test_amended_files_reach_the_inbox_only_with_their_repair(desk, tmp_path):
    inbox = tmp_path / "inbox" / str(DATE)
    write_day(day(NURSES, VISITS), inbox)
    barred = replace(VISITS[1], excluded_nurses=frozenset("N"))
    write_day(day(NURSES, [VISITS[0], barred, VISITS[2]]), tmp_path / "new")
    old, new = ((folder / "visits.csv").read_bytes() for folder in (inbox, tmp_path / "new"))

    upload = desk.upload({"Visits.csv": new}, keep=[file.name for file in inbox.iterdir()])
    repair = desk.ask(jobs.Repair(said=jobs.Disruption(desk.board.now), upload=upload.token))
    assert (inbox / "visits.csv").read_bytes() == old
    assert (desk.publish(repair), desk.plan["V"]) == ("", ("M", "10:30"))
    assert [file.read_bytes() for file in inbox.glob("[Vv]isits.csv")] == [new]
    assert (upload.folder / "replaced" / "visits.csv").read_bytes() == old
    assert day_status(desk.settings, DATE).faults == ()

    (inbox / "nurses.csv").write_text("changed by someone else")
    with pytest.raises(ConflictError):
        uploads.refuse_if_overtaken(desk.settings, upload)


@pytest.mark.parametrize(
    "name", ["../visits.csv", "sub/visits.csv", "..\\visits.csv", "..", ".x.csv", "a\0.csv", "a.py"]
)
def test_a_name_that_is_not_a_plain_tables_is_refused(desk, tmp_path, name):
    with pytest.raises(UsageError):
        desk.upload({name: b"x"})
    assert [file.name for file in (tmp_path / "work").rglob("*.*")] == ["hhc-run.json"]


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


def test_an_absence_and_its_relief_can_be_one_repair(desk):
    both = desk.form("M", action="absent").after(desk.form("N", action="absent"))
    relief = desk.form("relief", id="R", base="depot", start="09:00", end="15:00", skills="A")
    assert desk.publish(desk.ask(relief.after(both))) == ""
    assert desk.plan == {"U": ("N", "08:00"), "V": ("R", "10:30"), "W": ("R", "12:00")}


def test_a_relief_nurse_who_cycles_keeps_her_times_when_the_files_bring_a_new_place(desk, tmp_path):
    relief = {"id": "R", "base": "depot", "start": "09:00", "skills": "C", "mode": "bike"}
    job = desk.ask(desk.form("relief", **relief))
    assert "by bike are rough estimates" in job.read(Answer).findings[0].message
    assert desk.publish(job) == ""
    cycling = desk.board.day.travel_of("R").between("depot", "U")
    assert cycling > 20_000

    write_day(day(NURSES, [*VISITS, visit("New", "C")]), tmp_path / "new")
    upload = desk.upload({file.name: file.read_bytes() for file in (tmp_path / "new").iterdir()})
    said = jobs.Disruption(desk.board.now)
    assert desk.publish(desk.ask(jobs.Repair(said=said, upload=upload.token))) == ""
    assert desk.board.slots["New"] == (("R",), pytest.approx(desk.board.now + cycling, abs=1000))
