import pytest

from hhc_cp.schedule.familiarity import Familiarity
from hhc_cp.schedule.timeline import itineraries, workload_spread
from tests.builders import day, nurse, plan, route, shift, visit

RESTING = day([nurse("N", "AB", shift(rest=(30, 100, 120)))], [visit("V"), visit("W")])


@pytest.mark.parametrize(
    ("starts", "pause", "leave", "wait", "back"),
    [
        ((50, 200), 100, 40, 100, 220),  # Between the visits: 140 - 10 of travel - 30 of break.
        ((135, 160), 100, 95, 5, 180),  # On the way out.
        ((50, 90), 100, 40, 20, 140),  # On the way home.
        ((10, 40), None, 0, 10, 60),
    ],
)
def test_a_nurse_leaves_just_in_time_and_a_break_is_not_waiting(starts, pause, leave, wait, back):
    stops = zip("VW", starts, strict=True)
    (itinerary,) = itineraries(RESTING, plan(route("N", *stops, break_start=pause)))
    (timeline,) = itinerary.timelines
    assert (timeline.leave, itinerary.wait, timeline.back) == (
        leave * 1000,
        wait * 1000,
        back * 1000,
    )
    assert (itinerary.travel, itinerary.care, itinerary.unused) == (30_000, 20_000, {"B"})


def test_a_split_shift_is_two_trips_and_an_idle_nurse_has_none():
    nurses = [nurse("N", "A", shift(0, 50), shift(100)), nurse("idle", "AB")]
    today = day(nurses, [visit("V"), visit("W", window=(0, 115))])
    days = itineraries(today, plan(route("N", ("W", 120), shift=1), route("N", ("V", 10))))
    assert [(call.visit.id, call.late) for call in days[0].calls] == [("V", 0), ("W", 5000)]
    assert (days[0].travel, days[0].wait) == (40_000, 0)
    assert (days[1].timelines, days[1].unused) == ((), {"A", "B"})
    assert workload_spread(days) == (0, 60_000, 30_000)
    assert Familiarity(today, days).known_share() is None


def test_one_known_nurse_of_two_makes_a_visit_known():
    visits = [visit("V", nurses_needed=2, preferred_nurses="N"), visit("W", preferred_nurses="N")]
    both = plan(route("N", ("V", 10)), route("M", ("V", 10), ("W", 30)))
    today = day([nurse("N"), nurse("M")], visits)
    assert Familiarity(today, itineraries(today, both)).known_share() == 0.5
