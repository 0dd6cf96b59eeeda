"""The draft, its previews and offers, and what the desk says became of them."""

from dataclasses import replace
from datetime import timedelta

import pytest

from hhc_cp.desk import working
from hhc_cp.desk.jobs import Answer, Job
from hhc_cp.domain import RULE_SETS
from hhc_cp.domain.commands import Choose, Undo
from hhc_cp.domain.plan import slots
from hhc_cp.errors import UsageError
from hhc_cp.example import generate_with_plan, write_day
from hhc_cp.publishing import ConflictError, files
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.workspace import delete_old_work
from tests.builders import day, route
from tests.changes.mornings import published
from tests.desk.seats import NURSES, RELIEF, TERMS, VISITS

NEW = {"patient": "U", "service": "A", **TERMS, "latest": "14:00"}


def test_a_draft_holds_every_change_and_one_can_be_taken_out(desk):
    desk.add("V", action="change", **TERMS | {"earliest": "10:00", "duration": "25"})
    desk.add("W", action="cancel")
    desk.add("new", **NEW)
    desk.add("new", **NEW)
    desk.add("relief", **RELIEF)
    desk.add("relief", **RELIEF)
    desk.add(
        "V", action="change", **TERMS | {"earliest": "10:00", "duration": "25", "notes": "Dog"}
    )
    assert len(desk.seat.draft) == 7 and set(desk.plan) == set("UVW")

    desk.seat.remove([desk.seat.draft[1].key])
    assert desk.publish(desk.answered(desk.seat.preview())) == ""

    today = desk.board.day
    assert set(desk.plan) == {"U", "V", "W", "U-1", "U-2"} and {"R1", "R2"} < today.nurse.keys()
    assert (today.visit["V"].duration, today.visit["V"].notes) == (25_000, "Dog")
    assert desk.seat.draft == [] and len(desk.board.run.log[-1].commands) == 6


def test_a_form_that_is_sent_twice_is_one_change(desk):
    for _ in range(2):
        desk.seat.change(desk.form("new", **NEW), "same")
    assert len(desk.seat.draft) == 1


def test_an_absence_and_its_relief_can_be_one_repair(desk):
    desk.add("M", action="absent")
    desk.add("N", action="absent")
    assert desk.change("relief", id="R", **RELIEF) == {
        "U": ("N", "08:00"),
        "V": ("R", "10:30"),
        "W": ("R", "12:00"),
    }


def test_a_draft_outlasts_old_previews_and_the_changes_of_others(desk):
    mine = desk.add("new", **NEW)
    desk.login = "sam"
    assert [command.by for command in desk.seat.others] == ["kim"]
    desk.change("new", **NEW)
    desk.login = "kim"
    assert "changed by someone else" in desk.publish(mine)

    delete_old_work(files.locate(desk.settings.paths.work), 0, desk.now + timedelta(hours=1))
    assert not mine.folder.exists()
    assert desk.publish(desk.answered(desk.seat.preview())) == ""
    assert {"U-1", "U-2"} < set(desk.plan)


def test_a_nurse_makes_no_visit_while_her_absence_waits_in_a_draft(desk):
    desk.add("N", action="absent")
    desk.now += timedelta(hours=2)
    assert desk.publish(desk.answered(desk.seat.preview())) == ""
    assert desk.plan["V"] == ("M", "11:10")


def test_a_change_that_is_refused_does_not_stay_in_the_draft(desk):
    desk.add("W", action="cancel")
    job = desk.send_workbook("nurse_id,visit_id\nK,V\n")
    assert job.read(Answer).refusal and len(desk.seat.draft) == 1
    working.publish(desk.settings, job)
    assert set(desk.plan) == set("UVW")


def test_a_mistake_in_a_workbook_has_its_row_and_its_cure_and_a_name_will_do(desk):
    named = [replace(NURSES[0], name="Ann Reed"), *NURSES[1:]]
    desk.start(day(named, VISITS), route("N", ("U", 480), ("V", 630)), route("M", ("W", 720)))
    plan = "nurse_id,visit_id,start\nann reed,U,08:00\n{},V,10:30\n{},W,12:00\n"

    found = desk.send_workbook(plan.format("K", "Ann Red")).read(Answer).findings
    assert [(each.row, each.message) for each in found] == [
        (4, 'Ann Red is not a nurse on duty this day. Did you mean "Ann Reed"?'),
        (3, "K lacks A for V. Give it to another nurse."),
    ]
    assert desk.publish(desk.send_workbook(plan.format("M", "Ann Reed"))) == ""
    assert desk.plan["W"] == ("N", "12:00")


def test_each_change_names_who_made_it_whoever_publishes_it(desk):
    mine = desk.add("V", action="cancel")
    desk.login = "sam"
    assert desk.publish(mine) == ""
    run = desk.board.run
    assert {run.choice.chosen_by, run.log[-1].by, run.log[-1].commands[0].by} == {"kim"}


def test_a_point_is_chosen_and_logged(desk):
    desk.now -= timedelta(days=1)
    assert desk.publish(desk.answered(desk.seat.change([Choose(1, "Roadworks")]))) == ""
    (entry,) = desk.board.run.log
    assert (entry.by, entry.what) == ("kim", "Chose plan 1 of 1: Roadworks")


def test_going_back_comes_first_and_other_changes_may_follow(desk):
    desk.change("W", action="cancel")
    desk.add("V", action="cancel")
    with pytest.raises(UsageError, match="Publish or discard"):
        desk.seat.change([Undo("first")])
    desk.seat.remove([desk.seat.draft[0].key])
    desk.seat.change([Undo("first")])
    assert set(desk.change("V", action="cancel")) == set("UW")


def test_the_list_of_takers_says_who_cannot_and_why(desk):
    answer = desk.answered(desk.seat.ask_for_takers("V", "N")).read(Answer)
    assert [(each.nurse_id, each.start, each.travel, each.hindrance) for each in answer.offers] == [
        ("M", 630_000, 0, ""),
        ("K", None, 0, "Does not have the skill"),
    ]


def test_each_row_of_takers_is_what_is_published_though_a_minute_passes(desk):
    today, first = generate_with_plan(30)
    spare = (
        replace(each, id=f"S{each.id}", skills=frozenset(today.service))
        for each in today.nurses[:2]
    )
    today = replace(today, nurses=(*today.nurses, *spare))
    publish_run(
        published(today, first, replace(RULE_SETS["recommended"], calls_apart=False)), desk.settings
    )
    ahead = [(id, slot) for id, slot in slots(first).items() if slot.start > 600_000]
    tried = 0
    for id, slot in ahead[::4]:
        asked = desk.answered(desk.seat.ask_for_takers(id, slot.nurses[0]))
        was = desk.board.run.chosen.score
        desk.now += timedelta(minutes=1)
        for row in (row for row in asked.read(Answer).offers if row.start is not None):
            chosen = desk.answered(desk.seat.accept(asked, row.nurse_id)).run.chosen
            desk.seat.remove([entry.key for entry in desk.seat.draft])
            assert row.nurse_id in slots(chosen.plan)[id].nurses
            assert slots(chosen.plan)[id].start == row.start
            assert (chosen.score.cost, chosen.score.travel) == (
                was.cost + row.cost,
                was.travel + row.travel,
            )
            tried += 1
    assert tried > 3


def test_a_nurse_who_comes_back_is_offered_her_visits_with_what_that_saves(desk):
    desk.change("N", action="absent")
    back = desk.add("N", action="late", until="09:30")
    (offer,) = back.read(Answer).offers
    assert (offer.nurse_id, offer.visits) == ("N", 2) and offer.travel < 0

    job = desk.answered(desk.seat.accept(back, "N"))
    assert job.run.chosen.score.travel - back.run.chosen.score.travel == offer.travel
    assert (desk.publish(job), desk.plan["V"], job.read(Answer).offers) == ("", ("N", "10:30"), ())


def test_relief_is_offered_the_visits_that_others_took_on(desk):
    desk.change("N", action="absent")
    joined = desk.add("relief", **RELIEF)
    assert desk.publish(desk.answered(desk.seat.accept(joined, "R1"))) == ""
    assert desk.plan["V"] == ("R1", "10:30")


def test_a_preview_is_refused_once_the_plan_has_changed_even_if_that_was_undone(desk):
    mine = desk.add("V", action="cancel")
    desk.login = "sam"
    desk.change("W", action="cancel")
    assert desk.publish(desk.answered(desk.seat.change([Undo("first")]))) == ""
    assert "changed by someone else" in desk.publish(mine)
    assert set(desk.plan) == set("UVW")


def test_a_preview_or_an_offer_that_the_day_has_moved_past_says_so_and_is_refused(desk):
    mine = desk.add("N", action="absent")
    asked = desk.answered(desk.seat.ask_for_takers("W", "M"))
    assert desk.fate(mine).is_open
    desk.now += timedelta(minutes=16)
    assert desk.fate(mine).heading == "Out of date"
    assert "over 15 minutes old" in desk.publish(mine)
    with pytest.raises(ConflictError, match="over 15 minutes old"):
        desk.seat.accept(asked, "N")


def test_a_preview_cannot_move_a_visit_that_has_begun_while_it_waited(desk):
    desk.now += timedelta(minutes=85)
    mine = desk.add("V", action="cancel")
    desk.now += timedelta(minutes=6)
    assert "(V) was to begin while this preview waited" in desk.publish(mine)


def test_an_old_job_says_what_became_of_it(desk):
    def fate(job):
        return desk.fate(Job.find(desk.settings, job.service_date, job.token))

    discarded = desk.add("N", action="absent")
    desk.seat.remove([desk.seat.draft[0].key])
    assert fate(discarded).heading == "Discarded"

    first, both = desk.add("V", action="cancel"), desk.add("W", action="cancel")
    assert fate(first).words == "The draft has changed since this was worked out."
    assert desk.publish(both) == "" and fate(both).is_current
    assert fate(first).words.startswith("These changes were published from a later preview, by kim")

    desk.change("new", **NEW)
    assert (fate(both).heading, fate(both).is_current) == ("Published, and changed since", False)
    desk.login = "sam"
    desk.publish(desk.answered(desk.seat.change([Undo("first")])))
    assert fate(both).words == "This was undone by sam, Mon 1 Mar, 09:00. It is not the day's plan."


def test_a_draft_keeps_its_visit_when_an_export_hands_that_id_to_another(desk, tmp_path):
    desk.add("V", action="cancel")
    desk.login = "sam"
    first, second = (replace(each, patient_id="P") for each in VISITS[1:])
    desk.start(day(NURSES, [first, second]), route("N", ("V", 630)), route("M", ("W", 720)))
    write_day(day(NURSES, [replace(first, id="W"), replace(second, id="V")]), tmp_path / "new")
    upload = desk.upload({file.name: file.read_bytes() for file in (tmp_path / "new").iterdir()})
    assert desk.publish(desk.bring_in(upload)) == ""

    desk.login = "kim"
    assert desk.publish(desk.answered(desk.seat.preview())) == ""
    assert desk.plan == {"V": ("M", "12:00")}
