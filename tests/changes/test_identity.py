"""Which row of a new export is which visit of the day."""

from dataclasses import replace

import pytest

from hhc_cp.changes.identity import recognise
from hhc_cp.domain import Unserved
from hhc_cp.domain.input_tables import ANY_SERVICE
from hhc_cp.domain.statement import Statement, Tables
from hhc_cp.domain.units import ticks
from tests.builders import day, nurse, plan, route, visit
from tests.changes.mornings import mend, published, said, where

WASH = {"window": (480, 540), "notes": "wash"}
INSULIN = {"window": (720, 780), "notes": "insulin"}


def call(id, patient="P", **fields):
    return visit(id, patient=patient, **fields)


def export(*visits, unnamed=False, set_aside=()):
    ids = [*(each.id for each in visits), *(row.visit_id for row in set_aside)]
    return replace(day([nurse("N")], visits), set_aside=set_aside, unnamed=frozenset(ids * unnamed))


def ids_in(old, new, begun=()):
    starts = {id: old.visit[id].earliest for id in begun}
    found = recognise(Statement.of(Tables.of(old)), new, starts)
    return [*found.day.visit, *(row.visit_id for row in found.day.set_aside)], found.names


def test_a_made_up_id_lasts_and_is_never_given_to_another_visit():
    old = export(call("P-A", **WASH), call("P-A-2", **INSULIN), unnamed=True)
    new = export(call("P-A", **INSULIN), call("P-A-2", window=(1080, 1140)), unnamed=True)
    assert ids_in(old, new, begun=["P-A"]) == (["P-A-2", "P-A-3"], {})


def test_a_row_without_an_id_at_another_time_is_the_nearest_visit_that_is_still_due():
    old = export(call("P-A", **WASH), call("P-A-2", **INSULIN), unnamed=True)
    new = export(call("P-A", window=(560, 600)), unnamed=True)
    assert ids_in(old, new)[0] == ["P-A"]
    assert ids_in(old, new, begun=["P-A"])[0] == ["P-A-2"]


@pytest.mark.parametrize("made", ["P-A", "P-A-2"])
def test_of_two_like_rows_the_one_that_is_left_is_the_one_not_yet_made(made):
    old = export(call("P-A"), call("P-A-2"), unnamed=True)
    (left,), _ = ids_in(old, export(call("P-A"), unnamed=True), begun=[made])
    assert left != made and left in old.visit


@pytest.mark.parametrize(
    ("service", "notes", "is_same"),
    [("A", "", True), ("A", "lunch", False), (ANY_SERVICE, "", False)],
)
def test_another_length_does_not_repeat_a_named_service_that_has_begun(service, notes, is_same):
    old = export(call("made", service=service), unnamed=True)
    new = export(call("made", service=service, duration=20, notes=notes), unnamed=True)
    assert (ids_in(old, new, begun=["made"])[0] == ["made"]) == is_same


def test_a_new_id_among_ids_that_hold_still_is_a_new_visit():
    old = export(call("V1", **WASH), call("V2", **INSULIN))
    assert ids_in(old, export(call("V9", **WASH), call("V2", **INSULIN)), ["V1"]) == (
        ["V9", "V2"],
        {},
    )


def test_ids_that_are_row_numbers_are_published_and_are_not_gone_by():
    old = export(call("1", **WASH), call("2", **INSULIN))
    assert ids_in(old, export(call("1", **INSULIN)), ["1"]) == (
        ["1"],
        {"2": "1", "1": "1 (as it was)"},
    )


def test_a_row_that_is_set_aside_keeps_its_id_too():
    def bad(id):
        return (Unserved(id, "invalid_input", "", "P", "A"),)

    old = export(call("P-A", **WASH), set_aside=bad("P-A-2"), unnamed=True)
    assert ids_in(old, export(set_aside=bad("P-A"), unnamed=True), ["P-A"])[0] == ["P-A-2"]


def test_an_id_that_passes_to_another_patient_does_not_make_her_visit_seem_done():
    run = published(export(call("V1", **WASH)), plan(route("N", ("V1", 480))))
    done = mend(run, 600, export(call("V1", "Q", **INSULIN)))
    assert where(done) == {"V1 (as it was)": ("N", 480), "V1": ("N", 720)}


def test_what_a_person_said_follows_a_visit_to_its_new_id():
    old = export(call("1", **WASH), call("2", **INSULIN))
    run = published(old, plan(route("N", ("1", 480), ("2", 720))))
    run = mend(run, 0, changed=(replace(old.visit["2"], duration=ticks(25)),)).run
    done = mend(run, 600, export(call("1", **INSULIN)))
    assert done.run.day.visit["1"].duration == ticks(25)
    assert done.run.log[-1].calls == () and "2 is called 1 in the files" in said(done)


def test_a_visit_from_the_desk_is_not_made_twice_once_the_files_have_it():
    run = published(export(call("V1", **WASH)), plan(route("N", ("V1", 480))))
    run = mend(run, 0, added=(call("P-1", **INSULIN),)).run
    done = mend(run, 0, export(call("V1", **WASH), call("V7", window=(720, 780))))
    assert [*where(done)] == ["V1", "V7"]
