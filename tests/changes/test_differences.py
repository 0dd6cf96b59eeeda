"""Any difference in the day is applied, or refused aloud."""

from dataclasses import replace

import numpy as np
import pytest

from hhc_cp.changes.amendment import amended
from hhc_cp.changes.repair.offers import takers
from hhc_cp.changes.repair.situation import Situation
from hhc_cp.domain import RULE_SETS, Faces, Unserved
from hhc_cp.domain.input_tables import ANY_SERVICE
from tests.builders import day, nurse, plan, route, shift, visit
from tests.changes.mornings import kinds, mend, published, said, where

TEAM = [nurse("N"), nurse("M")]
VISITS = [visit("U"), visit("V"), visit("W")]
FILES = day(TEAM, VISITS)
RUN = published(FILES, plan(route("N", ("U", 20), ("V", 200)), route("M", ("W", 100))))


def test_a_late_nurse_keeps_what_she_can_and_only_the_rest_changes_hands():
    visits = [visit("U", window=(20, 30)), visit("V", window=(50, 100)), visit("W")]
    routes = route("N", ("U", 20), ("V", 50)), route("M", ("W", 100))
    done = mend(published(day(TEAM, visits), plan(*routes)), 5, late={"N": 60})
    assert where(done) == {"U": ("M", 20), "V": ("N", 70), "W": ("M", 100)}


def test_a_nurse_held_up_at_a_visit_is_still_so_in_the_next_repair():
    first = mend(RUN, 25, late={"N": 250})
    assert where(first)["V"] == ("N", 260)
    assert where(mend(first.run, 30, absent=("M",)))["W"][1] >= 260


def test_being_held_up_puts_off_a_break_and_does_not_take_it_away():
    today = day([nurse("N", "A", shift(rest=(30, 100, 120)))], VISITS[:2])
    run = published(today, plan(route("N", ("U", 20), ("V", 140), break_start=100)))
    done = mend(run, 25, late={"N": 150})
    assert (done.run.chosen.plan.routes[0].break_start, where(done)["V"]) == (150_000, ("N", 190))


def test_an_absent_nurse_comes_back_by_being_late():
    gone = mend(RUN, 0, absent=("N", "M"))
    assert set(where(mend(gone.run, 50, late={"N": 90}))) == set("UVW")


def test_a_missed_visit_is_made_again_even_if_the_way_led_through_it():
    today = day(TEAM[:1], VISITS, {("U", "W"): None})
    run = published(today, plan(route("N", ("U", 10), ("V", 30), ("W", 50))))
    done = mend(run, 55, missed=("V",))
    assert where(done) == {"U": ("N", 10), "W": ("N", 50), "V": ("N", 70)}


def test_what_was_said_outlives_files_that_do_not_know_of_it():
    first = mend(RUN, 25, absent=("N",), cancelled=("W",), added=(visit("X", at="U"),))
    done = mend(first.run, 30, FILES)
    assert where(done) == where(first)
    assert kinds(done) == ["kept"] * 3


def test_a_row_that_is_put_back_or_given_another_time_is_due_again():
    first = mend(RUN, 25, day(TEAM, VISITS[:2]), cancelled=("V",))
    assert set(where(first)) == {"U"}
    done = mend(first.run, 30, day(TEAM, [VISITS[0], visit("V", window=(0, 900)), VISITS[2]]))
    assert set(where(done)) == set("UVW")
    assert "cancelled" not in {finding.column for finding in done.run.findings}


def test_a_change_at_the_desk_and_another_in_the_files_both_hold():
    first = mend(RUN, 25, changed=(visit("V", window=(300, 400)),))
    done = mend(first.run, 30, day(TEAM, [VISITS[0], visit("V", excluded_nurses="N"), VISITS[2]]))
    assert where(done)["V"] == ("M", 300)


def test_the_files_cannot_rewrite_a_visit_that_has_begun():
    for visits in ([visit("U", duration=99), *VISITS[1:]], VISITS[1:]):
        done = mend(RUN, 25, day(TEAM, visits))
        assert done.run.day.visit["U"] == VISITS[0]
        assert said(done).startswith("U began at 00:20, so it stays")


def test_a_nurse_who_has_worked_loses_a_skill_only_from_now_on():
    done = mend(RUN, 25, day([nurse("N", "B"), TEAM[1]], VISITS))
    assert where(done) == {"U": ("N", 20), "V": ("M", 200), "W": ("M", 100)}
    assert "N has given A already" in said(done)


def test_new_journey_times_and_weights_are_taken_but_for_journeys_made():
    done = mend(RUN, 25, day(TEAM, VISITS, journey=90, weights={"A": 3}))
    assert done.run.day.travel.between("depot", "U") == 10_000
    assert where(done)["W"] == ("M", 115)
    assert kinds(done) == ["service", "travel", "kept", "time"]


def test_names_and_notes_are_taken_and_never_quoted():
    named = replace(VISITS[0], patient_name="Philippa", notes="Key safe 1234")
    done = mend(RUN, 25, day(TEAM, [named, *VISITS[1:]]))
    assert done.run.day.visit["U"].notes == "Key safe 1234"
    assert said(done) == "U has changed: patient name; notes."


def test_a_set_aside_row_that_leaves_the_files_is_cancelled_by_name():
    run = replace(RUN, day=replace(FILES, set_aside=(Unserved("Z", "invalid_input", ""),)))
    assert said(mend(run, 0, FILES)) == "Z is cancelled."


def test_a_relief_nurse_or_a_longer_shift_serves_what_was_left_out():
    today = day([nurse("N", "A", shift(0, 60))], [visit("U"), visit("V", window=(100, 100))])
    run = published(today, plan(route("N", ("U", 20))))
    assert where(mend(run, 25, nurses=(nurse("R"),)))["V"] == ("R", 100)
    assert where(mend(run, 25, nurses=(nurse("N", "A", shift(0, 130)),)))["V"] == ("N", 100)


def test_the_advice_counts_on_nobody_who_is_absent():
    visits = [visit("U"), visit("V", window=(200, 200)), visit("W", window=(200, 200))]
    routes = route("N", ("U", 20), ("V", 200)), route("M", ("W", 200))
    run = published(day(TEAM, visits), plan(*routes))
    (left,) = mend(run, 25, absent=("N",)).run.chosen.unserved
    assert "max_visits" not in left.detail
    assert "leave no room with M. " in left.detail


def test_the_advice_names_no_made_up_service():
    visits = [visit(id, ANY_SERVICE, (20, 20)) for id in "UV"]
    today = day([nurse("N", [ANY_SERVICE])], visits, weights={ANY_SERVICE: 0})
    (left,) = mend(published(today, plan(route("N", ("U", 20)))), 0).run.chosen.unserved
    assert left.detail.endswith("or add a nurse.")


def test_a_displaced_visit_goes_where_it_keeps_downgrading_down():
    """M is nearer, but used the skill before the repair. L would leave it unused."""
    nurses = [nurse("N", "B"), nurse("M", "B"), nurse("L", "AB", shift(home="far"))]
    visits = [visit("U", "B"), visit("V", "B"), visit("X", at="far")]
    routes = route("N", ("V", 200)), route("M", ("U", 20)), route("L", ("X", 20))
    today = day(nurses, visits, {("far", "V"): 40, ("V", "far"): 40})
    run = published(today, plan(*routes))
    assert where(mend(run, 25, absent=("N",)))["V"] == ("M", 200)  # The level allows it.
    stricter = replace(run.base, downgrading=0)
    assert where(mend(replace(run, baseline=stricter), 25, absent=("N",)))["V"] == ("L", 200)


def test_who_could_take_a_visit_is_priced_and_giving_it_does_the_same():
    nurses = [
        *TEAM,
        nurse("L", "A", shift(home="far")),
        nurse("K", "B"),
        nurse("J", "A", shift(0, 99)),
    ]
    today = day(nurses, [visit("V", window=(200, 200)), visit("W")], {("far", "V"): 40})
    run = published(today, plan(route("N", ("V", 200)), route("M", ("W", 205))))
    found = takers(Situation(amended(run, (), 0)).remainder, "V", "N")
    assert [(each.nurse_id, each.moved, each.score.travel) for each in found] == [
        ("L", 0, 70_000),
        ("M", 1, 30_000),
    ]
    given = replace(today.visit["V"], pinned_nurses=("M",))
    assert where(mend(run, 0, changed=(given,))) == {"V": ("M", 200), "W": ("M", 220)}


def test_each_nurse_is_told_her_own_changes_and_her_sheet_has_them_all():
    first = mend(RUN, 25, absent=("N",))
    second = mend(first.run, 30, cancelled=("W",)).run

    def told(calls):
        return [(call.nurse_id, call.visit_id, call.message) for call in calls]

    assert told(second.log[-1].calls) == [("M", "W", "Not at 01:40: it is cancelled.")]
    assert told(second.marks) == [
        ("N", "V", "Not at 03:20: it goes to M."),
        ("M", "W", "Not at 01:40: it is cancelled."),
        ("M", "V", "New, at 03:20."),
    ]


def test_a_call_that_has_been_made_holds_back_the_patients_next():
    visits = [visit("U", window=(0, 100), patient="P"), visit("V", window=(90, 300), patient="P")]
    routes = route("N", ("U", 100), ("V", 200))
    run = published(day(TEAM, visits), plan(routes), RULE_SETS["recommended"])
    for latest, expected in ((170, ("M", 170)), (169, None)):
        sooner = replace(visits[1], latest=latest * 1000)
        assert where(mend(run, 105, absent=("N",), changed=(sooner,))).get("V") == expected


def test_a_missed_call_is_made_an_hour_after_the_later_one_that_was_not():
    visits = [visit("U", window=(0, 300), patient="P"), visit("V", window=(90, 400), patient="P")]
    routes = route("N", ("U", 20), ("V", 100))
    run = published(day(TEAM, visits), plan(routes), RULE_SETS["recommended"])
    assert where(mend(run, 105, missed=("U",)))["U"][1] == 170


def test_a_visit_with_a_price_for_leaving_it_out_stays_once_it_is_planned():
    visits = [visit(id, skip_price=1000) for id in "UV"]
    done = mend(published(day(TEAM, visits), plan(route("N", ("U", 20)))), 0, absent=("N",))
    assert where(done) == {"U": ("M", 20)}
    assert [left.reason for left in done.run.chosen.unserved] == ["skipped"]


def test_a_repair_from_the_files_still_knows_whom_patients_know():
    faces = Faces(30_000, ("W",), ("N", "M", "K"), np.array([[0, 100, 0]]))
    today = replace(day([*TEAM, nurse("K")], VISITS), faces=faces)
    run = published(today, plan(route("N", ("U", 20), ("W", 100)), route("M", ("V", 200))))
    done = mend(run, 25, replace(today, faces=None), absent=("N",))
    assert (where(done)["W"], done.run.day.faces) == (("K", 100), faces)


def linked(rules=None, **link):
    visits = [
        visit("U", window=(0, 300), patient="P"),
        visit("V", patient="P", follows="U", **link),
    ]
    return published(day(TEAM, visits), plan(route("N", ("U", 20), ("V", 50))), rules)


@pytest.mark.parametrize("rules", ["agency", "recommended"])
def test_the_greatest_gap_of_a_missed_visit_gives_way_and_stays_so(rules):
    done = mend(linked(RULE_SETS[rules], min_gap=20, max_gap=40), 100, missed=("V",))
    assert where(done)["V"][1] >= 100
    assert "V may start later after U than its greatest gap allows" in said(done)
    assert where(mend(done.run, 100)) == where(done)


@pytest.mark.parametrize("rules", ["agency", "recommended"])
def test_a_missed_visit_is_made_again_though_the_one_that_follows_it_was_made(rules):
    done = mend(linked(RULE_SETS[rules], min_gap=20, max_gap=40), 100, missed=("U",))
    assert where(done)["U"][1] >= 100 and "V no longer follows U." in said(done)


def test_the_link_of_a_missed_visit_holds_while_it_can():
    done = mend(linked(min_gap=20, max_gap=90), 60, missed=("V",))
    assert where(done)["V"][1] <= 110 and "rule" not in kinds(done)


def test_a_visit_is_made_though_the_one_before_it_was_missed_for_good():
    visits = [visit("U", window=(20, 20)), visit("V", follows="U", min_gap=200)]
    run = published(day(TEAM, visits), plan(route("N", ("U", 20), ("V", 220))))
    done = mend(run, 100, missed=("U",))
    assert where(done) == {"V": ("N", 220)} and "V no longer follows U." in said(done)


def test_two_exclusions_add_up_and_new_hours_outlive_a_new_break():
    team = [nurse("N", "A", shift(0, 900, rest=(30, 400, 500))), nurse("M"), nurse("K")]
    run = published(day(team, VISITS), RUN.chosen.plan)
    shorter = nurse("N", "A", shift(0, 600, rest=(30, 400, 500)))
    run = mend(run, 0, nurses=(shorter,), changed=(visit("V", excluded_nurses="N"),)).run
    files = day(
        [nurse("N", "A", shift(0, 900, rest=(20, 400, 500))), *team[1:]],
        [VISITS[0], visit("V", excluded_nurses="M"), VISITS[2]],
    )
    done = mend(run, 0, files)
    assert where(done)["V"][0] == "K"
    assert done.run.day.nurse["N"].shifts == (shift(0, 600, rest=(20, 400, 500)),)


def test_a_nurse_reaches_a_new_place_from_one_that_has_left_the_files():
    run = published(day(TEAM[:1], VISITS[:1]), plan(route("N", ("U", 20))))
    done = mend(run, 25, day(TEAM[:1], [visit("X", window=(0, 60))]))
    assert where(done) == {"U": ("N", 20), "X": ("N", 50)}  # By way of the depot.


def test_a_call_names_people_and_says_what_changed_from_what_to_what():
    team = [replace(TEAM[0], name="Ann Reed"), replace(TEAM[1], name="Bea Okafor")]
    old = visit("V", notes="Ring twice")
    run = published(day(team, [old]), plan(route("N", ("V", 200))))
    new = replace(old, duration=25_000, notes="Side door")
    (call,) = mend(run, 0, changed=(new,)).run.log[-1].calls
    assert call.message == "Length 25 min (was 10 min); notes “Side door” (was “Ring twice”)."
    calls = mend(run, 0, absent=("N",)).run.log[-1].calls
    assert "Not at 03:20: it goes to Bea Okafor (M)." in [call.message for call in calls]


def test_a_nurse_whose_break_is_taken_away_is_rung():
    today = day([nurse("N", "A", shift(rest=(30, 100, 120)))], VISITS[:2])
    run = published(today, plan(route("N", ("U", 20), ("V", 200), break_start=100)))
    (call,) = mend(run, 0, nurses=(nurse("N"),)).run.log[-1].calls
    assert call.message == "No break at 01:40 any more."
