"""Where a nurse stands part-way through a shift, if she has followed her route so far."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hhc_cp.changes.repair.past import break_taken
from hhc_cp.domain import NO_ROAD, Break, Day, Route, Travel
from hhc_cp.domain.modes import present
from hhc_cp.schedule.limits import back_by
from hhc_cp.schedule.timeline import away, journey, legs


@dataclass(frozen=True)
class Whereabouts:
    free: int
    """The soonest that she can set out for anywhere."""
    rest: Break | None
    """The break that she may still be owed."""
    journeys: NDArray[np.int32] | None = None
    """The ticks from `free` until she can be at each place. None if she has not left yet."""


def locate(
    day: Day, planned_with: Travel, route: Route, now: int, held_until: int
) -> Whereabouts | None:
    """None if the shift has no time left. A nurse who is held up has not set out."""
    shift, travel = day.shift_of(route), day.travel.by_mode[present(day.nurse[route.nurse_id].mode)]
    done = sum(stop.start < now for stop in route.stops)
    gaps = legs(day, route)
    opens, closes, _ = gaps[done]
    opens = max(opens, held_until)
    finished = 0 < done == len(route.stops)

    free, rest, pause = max(now, opens), shift.rest, break_taken(route, now)
    if rest and route.break_start is None and finished and rest.earliest < now:
        pause = rest.earliest  # She was home before it was owed, and has rested since.
    if rest and pause is not None:
        free, rest = max(free, pause + rest.duration), None
    if back_by(shift) <= max(now, free - 1):
        return None

    here = day.visit[route.stops[done - 1].visit_id].location_id if done else shift.start_location
    journeys = travel.matrix[travel.index[here]]
    under_way = done > 0
    if done < len(route.stops):
        resting = rest.duration if rest and (route.break_start or closes) < closes else 0
        rested = shift.rest.duration if shift.rest and pause is not None and pause >= opens else 0
        there = day.visit[route.stops[done].visit_id].location_id
        usual = (planned_with.between(here, there) or 0) if here in planned_with.index else 0
        whole = journey(travel, here, there)
        in_time = opens + usual + resting + rested <= closes
        if in_time and 0 <= (left := closes - free - resting) < usual and whole:
            left, goal = min(whole, left + max(0, whole - usual)), travel.index[there]
            journeys, under_way = _from_the_road(journeys, travel.matrix[goal], goal, left), True
    elif finished and opens < now:
        # The plan counts journeys from her last visit, but she may be home by now.
        home = travel.matrix[travel.index[shift.end_location]]
        journeys = np.where(journeys == NO_ROAD, NO_ROAD, np.maximum(journeys, home))
        if free + gaps[done].journey > back_by(shift):
            return None
    if not under_way:
        return Whereabouts(free, rest)
    if rest and away(gaps)[0] >= rest.latest:
        rest = None
    return Whereabouts(free, rest, journeys)


def _from_the_road(
    behind: NDArray[np.int32], ahead: NDArray[np.int32], goal: int, left: int
) -> NDArray[np.int32]:
    """She has `left` ticks to go to `goal`. To be anywhere else, she turns back or drives on."""
    turning = behind + (behind[goal] - left)
    driving_on = np.where(ahead == NO_ROAD, turning, ahead + left)
    journeys = np.where(behind == NO_ROAD, NO_ROAD, np.minimum(turning, driving_on).clip(behind))
    journeys[goal] = left
    return journeys
