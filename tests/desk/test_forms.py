"""What the desk's forms make of what is typed."""

from dataclasses import replace

import pytest

from hhc_cp.desk.board import version
from hhc_cp.errors import UsageError
from hhc_cp.publishing import ConflictError
from hhc_cp.workflow.publication import publish_run
from tests.builders import day, route, shift
from tests.desk.seats import NURSES, RELIEF, TERMS, VISITS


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
        ("U", {"action": "give", "giver": "N"}, "has begun"),
        ("V", {"action": "change", **TERMS, "latest": "12:00"}, "before the earliest"),
        ("V", {"action": "change", **TERMS, "duration": "nan"}, "must be a number"),
        ("V", {"action": "change", **TERMS, "promised": "14:00"}, "must lie between"),
        ("new", {"patient": "U", "new_patient": "v"}, "known patient"),
    ],
)
def test_a_wrong_form_is_refused_at_once(desk, page, fields, words):
    with pytest.raises(UsageError, match=words):
        desk.form(page, **fields)


def test_a_new_patient_with_no_id_is_a_patient_of_her_own(desk):
    barred = replace(VISITS[0], patient_name="Una Marsh", excluded_nurses=frozenset("M"))
    desk.start(day(NURSES, [barred]), route("N", ("U", 480)))
    for name in ("Zoe Wren", "Ida Fenwick"):
        desk.change("new", patient="U", service="A", patient_name=name, **TERMS)

    una, zoe, ida = desk.board.day.visits
    assert len({una.patient_id, zoe.patient_id, ida.patient_id}) == 3
    assert (zoe.patient_name, zoe.location_id, zoe.excluded_nurses) == ("Zoe Wren", "U", set())
    with pytest.raises(UsageError, match="una marsh is a known patient"):
        desk.form("new", patient="U", service="A", patient_name="una marsh", **TERMS)


@pytest.mark.parametrize(
    ("page", "fields", "name"),
    [
        ("N", {"action": "late"}, "until"),
        ("N", {"action": "hours", "start0": "07:00", "skills": "A"}, "end0"),
        ("U", {"action": "missed"}, "by"),
        ("V", {"action": "change", **TERMS, "earliest": "10:00"}, "latest"),
        ("new", {"patient": "U", "service": "A", **TERMS, "latest": "01:30"}, "earliest"),
    ],
)
def test_half_past_one_in_the_night_is_asked_about_until_it_is_confirmed(desk, page, fields, name):
    with pytest.raises(
        UsageError, match=r"is 01:30, which is on the next day. Did you mean 13:30\?"
    ):
        desk.form(page, **fields | {name: "01:30"})
    assert desk.form(page, **fields | {name: "01:30", "sure": [f"{name} 01:30"]})


def test_a_night_shift_is_not_asked_about(desk):
    (joined,) = desk.form("relief", **RELIEF | {"start": "22:00", "end": "01:30"})
    assert joined.nurse.shifts == (shift(22 * 60, 25.5 * 60),)


def test_a_nurse_who_is_off_stays_barred_through_an_edit_and_when_she_comes_as_relief(desk):
    today = day(NURSES[:1], VISITS[1:2])
    desk.start(today, route("N", ("V", 630)))
    barred = replace(today.visits[0], excluded_nurses=frozenset({"Off"}))
    run = desk.board.run
    said = replace(run.said, stated=replace(run.said.stated, visits=(barred,)))
    publish_run(replace(run, statement=said), desk.settings)

    desk.change("V", action="change", **TERMS)
    desk.add("relief", id="off", **RELIEF)
    assert desk.change("N", action="absent") == {}


def test_a_form_that_was_opened_before_an_edit_cannot_take_it_back(desk):
    opened = version(desk.board.visits["V"])
    desk.add("V", action="change", version=opened, **TERMS)
    with pytest.raises(ConflictError, match="changed since its page was opened"):
        desk.form("V", action="change", version=opened, **TERMS | {"duration": "5"})
