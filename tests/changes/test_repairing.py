import pytest

from hhc_cp.errors import UsageError
from hhc_cp.example import generate_with_plan
from tests.builders import day, nurse, plan, route, shift, visit
from tests.changes.mornings import kinds, mend, published, where

TEAM = [nurse("N"), nurse("M")]


def test_an_absent_nurses_visits_go_to_another_and_nothing_else_moves():
    visits = [visit(id) for id in "UVW"]
    run = published(
        day(TEAM, visits), plan(route("N", ("U", 20), ("V", 200)), route("M", ("W", 99)))
    )
    done = mend(run, 25, absent=("N",))
    assert where(done) == {"U": ("N", 20), "V": ("M", 200), "W": ("M", 99)}
    assert [change.message for change in done.changes] == [
        "N is absent from 00:25.",
        "V moves from N at 03:20 to M at 03:20.",
    ]
    assert (done.run.choice.policy, done.run.chosen.status) == ("replan", "feasible")


def test_a_time_moves_before_a_nurse_does():
    visits = [visit("V", "B", (100, 100)), visit("W", "A", (100, 150)), visit("X")]
    nurses = [nurse("N", "B"), nurse("M", "AB"), nurse("L")]
    routes = route("N", ("V", 100)), route("M", ("W", 100)), route("L", ("X", 300))
    done = mend(published(day(nurses, visits), plan(*routes)), 0, absent=("N",))
    assert where(done) == {"V": ("M", 100), "W": ("M", 120), "X": ("L", 300)}


def test_a_nurse_moves_before_a_visit_is_left_out():
    visits = [visit("V", "B", (100, 100)), visit("W", "A", (100, 100)), visit("X")]
    nurses = [nurse("N", "B"), nurse("M", "AB"), nurse("L")]
    routes = route("N", ("V", 100)), route("M", ("W", 100), ("X", 300))
    done = mend(published(day(nurses, visits), plan(*routes)), 0, absent=("N",))
    assert where(done) == {"V": ("M", 100), "W": ("L", 100), "X": ("M", 300)}


@pytest.mark.parametrize(("priority", "served"), [(0, "V"), (1, "W")])
def test_a_new_visit_displaces_only_one_of_lower_priority(priority, served):
    new = visit("W", window=(100, 100), at="V", priority=priority)
    run = published(day(TEAM[:1], [visit("V", window=(100, 100))]), plan(route("N", ("V", 100))))
    assert list(where(mend(run, 0, added=(new,)))) == [served]


def test_nobody_sets_out_in_the_past():
    run = published(day(TEAM, [visit("V", window=(0, 200))]), plan(route("N", ("V", 100))))
    assert where(mend(run, 95, absent=("N",))) == {"V": ("M", 105)}


def test_a_nurse_on_the_road_keeps_her_visit():
    run = published(day(TEAM, [visit("V", window=(100, 100))]), plan(route("N", ("V", 100))))
    assert kinds(mend(run, 95, absent=("M",))) == ["absent"]


def test_a_nurse_who_has_gone_home_sets_out_from_there():
    visits = [visit("U"), visit("V")]
    today = day(TEAM, visits, {("U", "V"): 1, ("depot", "V"): 30})
    run = published(today, plan(route("N", ("V", 210)), route("M", ("U", 10))))
    assert where(mend(run, 200, absent=("N",)))["V"] == ("M", 230)


def test_a_break_that_has_begun_is_finished():
    nurses = [nurse("N"), nurse("M", "A", shift(rest=(30, 100, 120)))]
    routes = route("N", ("V", 110)), route("M", ("U", 50), ("W", 300), break_start=100)
    done = mend(
        published(day(nurses, [visit(id) for id in "UVW"]), plan(*routes)), 105, absent=("N",)
    )
    assert where(done)["V"] == ("M", 140)
    assert done.run.chosen.plan.routes[0].break_start == 100_000


def test_a_break_is_still_owed_by_a_nurse_who_is_given_more_work():
    nurses = [nurse("N"), nurse("M", "A", shift(rest=(30, 100, 100)))]
    routes = route("N", ("V", 110)), route("M", ("U", 50))
    today = day(nurses, [visit("U"), visit("V", window=(110, 200))])
    done = mend(published(today, plan(*routes)), 55, absent=("N",))
    assert where(done)["V"] == ("M", 130)
    assert done.changes[-1].message == "M takes a break at 01:40."


def test_the_other_nurse_of_a_pair_stays():
    today = day(
        [*TEAM, nurse("L"), nurse("K", "A", shift(home="V"))], [visit("V", nurses_needed=2)]
    )
    run = published(today, plan(route("N", ("V", 100)), route("M", ("V", 100))))
    assert where(mend(run, 0, absent=("N",))) == {"V": ("KM", 100)}


@pytest.mark.parametrize(("free_at", "expected"), [(70, ("M", 80)), (71, None)])
def test_a_link_to_a_visit_that_has_begun_holds(free_at, expected):
    visits = [visit("U"), visit("V", follows="U", min_gap=30, max_gap=60)]
    today = day([nurse("N"), nurse("M", "A", shift(free_at))], visits)
    run = published(today, plan(route("N", ("U", 20), ("V", 50))))
    assert where(mend(run, 25, absent=("N",))).get("V") == expected


def test_a_pin_to_an_absent_nurse_and_a_link_to_a_cancelled_visit_give_way():
    visits = [visit("U"), visit("V", follows="U", pinned_nurses=("N",))]
    run = published(day(TEAM, visits), plan(route("N", ("U", 20), ("V", 50))))
    done = mend(run, 0, absent=("N",), cancelled=("U",))
    assert where(done) == {"V": ("M", 50)}
    assert kinds(done) == ["absent", "cancelled", "rule", "rule", "nurse"]


def test_a_cancellation_makes_room_for_a_visit_that_was_left_out():
    today = day([nurse("N", max_visits=1)], [visit("U"), visit("V")])
    done = mend(published(today, plan(route("N", ("U", 20)))), 0, cancelled=("U",))
    assert where(done) == {"V": ("N", 10)}


def test_a_nurse_whose_only_way_home_is_cancelled_still_gets_a_plan():
    today = day(TEAM[:1], [visit("U"), visit("V")], {("U", "depot"): None})
    done = mend(published(today, plan(route("N", ("U", 10), ("V", 99)))), 15, cancelled=("V",))
    assert kinds(done) == ["cancelled", "rule"]


def test_a_second_repair_remembers_the_first():
    nurses = [*TEAM, nurse("L", "A", shift(home="far"))]
    today = day(nurses, [visit("U"), visit("V")], {("far", "V"): 50})
    run = published(today, plan(route("N", ("U", 10), ("V", 200))))
    first = mend(run, 15, absent=("N",))
    assert where(first)["V"] == ("M", 200)
    assert where(mend(first.run, 30, absent=("M",)))["V"] == ("L", 200)


def test_a_window_that_has_passed_is_given_as_the_reason():
    run = published(day(TEAM, [visit("V")]), plan(route("N", ("V", 10))))
    done = mend(run, 100, added=(visit("W", window=(0, 99), at="V"),))
    assert [left.reason for left in done.run.chosen.unserved] == ["window_passed"]


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ({"absent": ("n",)}, "not on the roster.*Did you mean 'N'"),
        ({"cancelled": ("X",)}, "'X' is not a visit"),
        ({"cancelled": ("V",)}, "V began at 00:10"),
        ({"added": (visit("V"),)}, "V is a visit of this day already"),
    ],
)
def test_a_mistaken_disruption_is_refused(events, words):
    run = published(day(TEAM, [visit("V")]), plan(route("N", ("V", 10))))
    with pytest.raises(UsageError, match=words):
        mend(run, 50, **events)


def test_with_nothing_wrong_nothing_changes_at_any_hour():
    run = published(*generate_with_plan(25))
    for now in range(7 * 60, 21 * 60, 97):
        assert not {"dropped", "nurse", "time"} & set(kinds(mend(run, now))), now
