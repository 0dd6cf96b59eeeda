import pytest

from hhc_cp.changes.handmade.drafting import Entry, draft
from hhc_cp.checker import check
from hhc_cp.domain import Rules
from hhc_cp.example import generate_with_plan
from tests.builders import day, nurse, plan, route, shift, visit


def drafted(today, **lists):
    """Each nurse's visits, one letter each, with no times."""
    return draft(today, Rules(), [Entry(who, id) for who, ids in lists.items() for id in ids])


def broken(today, the_plan):
    return [breach.rule for breach in check(today, Rules(), the_plan).breaches]


def test_missing_starts_are_the_earliest_whole_minutes():
    today = day([nurse("N")], [visit("V", window=(50, 60)), visit("W")], {("V", "W"): 2.5})
    assert drafted(today, N="VW") == plan(route("N", ("V", 50), ("W", 63)))


def test_partners_and_linked_visits_wait_for_each_other():
    visits = [visit("U"), visit("V", nurses_needed=2), visit("W", follows="V", min_gap=45)]
    today = day([nurse("N"), nurse("M"), nurse("L")], visits)
    assert drafted(today, L="W", M="V", N="UV") == plan(
        route("L", ("W", 75)), route("M", ("V", 30)), route("N", ("U", 10), ("V", 30))
    )


def test_a_leader_is_put_off_to_stay_within_the_greatest_gap():
    visits = [visit("V"), visit("W", window=(200, 300), follows="V", max_gap=60)]
    assert drafted(day([nurse("N")], visits), N="VW") == plan(route("N", ("V", 140), ("W", 200)))


def test_two_nurses_who_wait_for_each_other_break_a_rule_rather_than_hang():
    today = day([nurse("N"), nurse("M")], [visit(id, nurses_needed=2) for id in "VW"])
    assert "same_start" in broken(today, drafted(today, N="VW", M="WV"))


def test_the_break_goes_where_it_makes_nobody_late():
    visits = [visit("U", window=(90, 90)), visit("V", window=(110, 110)), visit("W")]
    today = day([nurse("N", "A", shift(rest=(30, 100, 120)))], visits)
    expected = route("N", ("U", 90), ("V", 110), ("W", 160), break_start=120)
    assert drafted(today, N="UVW") == plan(expected)


def test_given_times_with_no_room_for_the_break_are_a_breach():
    today = day([nurse("N", "A", shift(rest=(30, 100, 105)))], [visit("V")])
    assert broken(today, draft(today, Rules(), [Entry("N", "V", 100_000)])) == ["break"]


def test_a_visit_that_overruns_the_first_shift_goes_to_the_second():
    today = day([nurse("N", "A", shift(0, 45), shift(200, 300))], [visit("V"), visit("W")])
    assert drafted(today, N="VW") == plan(route("N", ("V", 10)), route("N", ("W", 210), shift=1))


def test_given_starts_decide_the_order():
    entries = [Entry("N", "V", 90_000), Entry("N", "W", 20_000)]
    today = day([nurse("N")], [visit("V"), visit("W")])
    assert draft(today, Rules(), entries) == plan(route("N", ("W", 20), ("V", 90)))


def test_unknown_ids_reach_the_checker():
    today = day([nurse("N")], [visit("V"), visit("W")])
    assert broken(today, drafted(today, N="VX", Z="W")) == ["unknown_visit", "unknown_nurse"]


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_a_valid_plan_is_found_valid_from_its_bare_list(seed, timed):
    today, valid = generate_with_plan(60, seed=seed)
    entries = [
        Entry(r.nurse_id, stop.visit_id, stop.start if timed else None)
        for r in valid.routes
        for stop in r.stops
    ]
    assert broken(today, draft(today, Rules(), entries)) == []
