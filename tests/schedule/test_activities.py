import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Rules
from hhc_cp.domain.units import minutes
from hhc_cp.schedule.activities import activities, agenda
from hhc_cp.schedule.timeline import itineraries
from tests.builders import day, nurse, plan, route, shift, visit


def trip_with_break(at):
    """Visits at 100 to 110 and 200 to 210, journeys of 10 and a break of 20."""
    a_day = day([nurse("N", "A", shift(rest=(20, 0, 500)))], [visit("V1"), visit("V2")])
    a_plan = plan(route("N", ("V1", 100), ("V2", 200), break_start=at))
    assert not check(a_day, Rules(), a_plan).breaches
    return itineraries(a_day, a_plan)[0].timelines[0]


def written(found):
    return ", ".join(f"{kind} {minutes(start):g}-{minutes(end):g}" for kind, start, end, _ in found)


OUT = "travel 90-100, care 100-110"
BETWEEN = "travel 110-120, wait 120-200"
HOME = "care 200-210, travel 210-220"


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        (30, f"break 30-50, {OUT}, {BETWEEN}, {HOME}"),
        (75, f"travel 70-75, break 75-95, travel 95-100, care 100-110, {BETWEEN}, {HOME}"),
        (110, f"{OUT}, break 110-130, travel 130-140, wait 140-200, {HOME}"),
        (114, f"{OUT}, travel 110-114, break 114-134, travel 134-140, wait 140-200, {HOME}"),
        (150, f"{OUT}, travel 110-120, wait 120-150, break 150-170, wait 170-200, {HOME}"),
        (213, f"{OUT}, {BETWEEN}, care 200-210, travel 210-213, break 213-233, travel 233-240"),
        (300, f"{OUT}, {BETWEEN}, {HOME}, break 300-320"),
    ],
)
def test_a_break_cuts_whatever_it_falls_in(at, expected):
    assert written(activities(trip_with_break(at))) == expected


def test_a_day_sheet_puts_an_early_break_before_leaving():
    kinds = [line.kind for line in agenda(trip_with_break(30))]
    assert kinds == ["break", "leave", "care", "care", "back"]
