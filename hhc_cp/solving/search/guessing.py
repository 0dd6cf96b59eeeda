"""What an insertion adds to the price of comfort, guessed from its own route and its links.

It only steers: a round is accepted on the price that `comfort` works out for the whole plan.
"""

from typing import NamedTuple

from hhc_cp.domain.rules import CARRIED, FEARED
from hhc_cp.schedule.limits import NEVER
from hhc_cp.solving.jit import inner_kernel
from hhc_cp.solving.search.easing import deviation
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch
from hhc_cp.solving.search.state import State, added_unfairness
from hhc_cp.solving.search.timing import next_arrival

MARGIN = (FEARED + CARRIED) / 100
"""In deviations of the work just before: what is feared of that, and carried from earlier."""


class Outline(NamedTuple):
    """A route that sets out at `sets_out` and is `back` then must wait for all but `busy` of it."""

    busy: int
    sets_out: int
    back: int
    fixed: float
    """What the task adds wherever it goes in the route."""
    hope: float
    """The least that it may add in all."""


class Gap(NamedTuple):
    after: int
    elapsed: int
    """The route's care and travel until the end of `after`."""
    there: int
    onward: int
    start: int
    latest: int
    onto: int


@inner_kernel
def survey(day: Problem, plan: State, work: Scratch, task: int, route: int) -> Outline:
    prices, node = day.comfort, day.tasks + route
    busy, sets_out, back = plan.stop[node].leg, NEVER, 0
    while plan.stop[node].next < day.tasks:
        node = plan.stop[node].next
        held = max(plan.stop[node].start, _held_until(day, plan, work, node))
        sets_out = min(sets_out, _last_free_start(plan, node, plan.stop[node].latest) - busy)
        sets_out = min(sets_out, held - busy)
        busy += plan.stop[node].duration + plan.stop[node].leg
    if node < day.tasks:
        back = next_arrival(day, plan, node, plan.stop[node].start)
    fixed = prices.fair * added_unfairness(
        day, plan, day.shift[route].nurse, day.node[task].duration
    )
    if node >= day.tasks and plan.route[route].rest_after != NONE:
        fixed -= prices.lunch[route]
    gain = prices.wait * max(0, back - sets_out - busy)
    gain += prices.idle * _too_idle(day, plan, work, route, busy)
    return Outline(busy, sets_out, back, fixed, fixed - gain)


@inner_kernel
def guess_comfort(
    day: Problem, plan: State, work: Scratch, task: int, outline: Outline, gap: Gap
) -> float:
    prices, origin, duration = day.comfort, plan.stop[gap.after], day.node[task].duration
    route, goal = origin.route, plan.stop[origin.next]
    busy = outline.busy + gap.there + duration + gap.onward - origin.leg
    back = max(outline.back, gap.onto + outline.busy - gap.elapsed - origin.leg)
    latest = min(gap.latest, _last_free_start(plan, task, goal.latest - gap.onward - duration))
    latest = min(latest, _held_until(day, plan, work, task))
    sets_out = max(gap.start, latest) - gap.there - gap.elapsed
    if gap.after < day.tasks:
        sets_out = min(sets_out, outline.sets_out)
    else:
        sets_out = min(sets_out, outline.sets_out - (busy - outline.busy))
    waiting = max(0, back - sets_out - busy) - max(
        0, outline.back - outline.sets_out - outline.busy
    )
    for link in day.link[day.node[task].first_link : day.node[task].end_link]:
        if link.other == gap.after:
            waiting = max(waiting, -link.most - origin.duration - gap.there)
        elif link.other == origin.next:
            waiting = max(waiting, link.least - duration - gap.onward)
    end = day.shift[route].end
    price = outline.fixed + prices.wait * waiting
    price += prices.overtime * (max(0, back - end) - max(0, outline.back - end))
    if prices.idle > 0:
        idle = _too_idle(day, plan, work, route, busy) - _too_idle(
            day, plan, work, route, outline.busy
        )
        price += prices.idle * idle
    if prices.risk > 0:
        price += prices.risk * _added_risk(day, plan, task, gap)
    return price


@inner_kernel
def _held_until(day: Problem, plan: State, work: Scratch, task: int) -> int:
    """The last start that suits the linked tasks that this round has left where they were."""
    latest = NEVER
    for link in day.link[day.node[task].first_link : day.node[task].end_link]:
        if not work.mark[link.other].loose:
            latest = min(latest, plan.clock[link.other].own_start - link.least)
    return latest


@inner_kernel
def _last_free_start(plan: State, task: int, latest: int) -> int:
    """Setting out later must not make a visit late, or later."""
    served = plan.stop[task].route != NONE
    return min(latest, max(plan.window[task].due, plan.stop[task].start if served else 0))


@inner_kernel
def _too_idle(day: Problem, plan: State, work: Scratch, route: int, busy: int) -> float:
    """What a route adds to the mean of the idlest, as they were before this round's ruin."""
    shift = day.shift[route]
    if shift.end == NEVER:
        return 0.0
    idle = shift.end - day.node[day.tasks + route].duration - busy
    idle -= shift.rest_duration if plan.route[route].rest_after != NONE else 0
    return max(0.0, idle - plan.total[0].idle_level) / work.idlest_counted[0]


@inner_kernel
def _added_risk(day: Problem, plan: State, task: int, gap: Gap) -> float:
    """To the task, and to the rest of the route, for which the next task's `latest` stands."""
    origin, risk = plan.stop[gap.after], 0.0
    free, before = origin.start + origin.duration, origin.next
    if gap.after < day.tasks:
        feared = free + gap.there + MARGIN * deviation(day, gap.after, gap.there)
        risk += day.node[task].urgency * max(0.0, feared - plan.window[task].due)
    if before < day.tasks:
        due = _last_free_start(plan, before, plan.stop[before].latest)
        done = gap.start + day.node[task].duration
        now = max(0.0, done + gap.onward + MARGIN * deviation(day, task, gap.onward) - due)
        was = max(0.0, free + origin.leg + MARGIN * deviation(day, gap.after, origin.leg) - due)
        risk += day.node[before].urgency * max(0.0, now - was)
    return risk
