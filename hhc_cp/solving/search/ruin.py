"""The ways to take a plan apart. Each leaves loose tasks."""

import numpy as np

from hhc_cp.schedule.limits import BARRED, NEVER
from hhc_cp.solving.jit import inner_kernel, outlined_kernel, signed
from hhc_cp.solving.search.candidates import list_empty_routes
from hhc_cp.solving.search.exchange import any_route, cut_out, exchange
from hhc_cp.solving.search.problem import CALL, NONE, Problem
from hhc_cp.solving.search.scratch import (
    Scratch,
    below,
    chance,
    eject,
    loosen,
    new_listing,
    uniform,
)
from hhc_cp.solving.search.state import State, attach, choose_window, journey, may_take
from hhc_cp.solving.search.timing import retime

REMOVED, REMOVED_BESIDES = 10.0, 5.0
"""The mean number of tasks removed in strings, alone and after an exchange or a forcing."""
LONGEST_STRING = 10.0
# How often each thing happens.
EXCHANGES, FORCINGS, SPLIT_STRINGS, PARTNERS_LOOSENED, REST_MOVED = 0.55, 0.008, 0.5, 0.8, 0.2
ROUND_UNSERVED, FORCED_ALONE, CALLS_LOOSENED, LUNCH_MISSED = 0.3, 0.4, 0.05, 0.05
EXCHANGED_ONLY, FORCINGS_TO_SERVE = 0.75, 0.03
CLEARINGS, JOURNEYS_DRAWN, ROUTES_DRAWN = 0.15, 60, 3
"""Where waiting has a price, so many rounds try the shortest of some routes for a far task."""
FEW_TASKS = 16
"""With fewer, each visit has few places to go, and forcing is more often the only way on."""
UNSERVED_TRIED = 8
"""How many of the tasks that were left out get another chance in one round."""


@inner_kernel
def ruin(day: Problem, plan: State, work: Scratch, seed: int, serving: bool) -> None:
    """A round that is `serving` also gives some of the tasks that were left out another chance."""
    draw, size, spared = uniform(work), REMOVED, NONE
    few_tasks, incomplete = day.tasks < FEW_TASKS, serving and work.filled[0].left_out > 0
    if incomplete:
        _recall_unserved(work)
        seed = work.loose[0] if chance(work, ROUND_UNSERVED) else seed
    far = NONE
    if day.comfort.wait > 0 and not (incomplete or few_tasks) and chance(work, CLEARINGS):
        far = _clear_for_far_task(day, plan, work)
    if far != NONE:
        seed, size = far, REMOVED_BESIDES
    elif draw < EXCHANGES and plan.stop[seed].route != NONE:
        exchange(day, plan, work, seed)
        bare = work.filled[0].touched > 0 and not few_tasks and chance(work, EXCHANGED_ONLY)
        size = 0.0 if bare else REMOVED_BESIDES
    elif draw > 1 - (2 / day.tasks if few_tasks else FORCINGS_TO_SERVE if serving else FORCINGS):
        room = 2 * (day.node[seed].duration + day.node[seed].remoteness)
        _force(day, plan, work, seed, any_route(day, work, seed), room)
        # Otherwise the first string takes the seed out again, and only the cleared room remains.
        spared = plan.stop[seed].route if few_tasks or incomplete else NONE
        size = REMOVED_BESIDES
    if size > 0:
        _remove_strings(day, plan, work, seed, size, spared)
    _loosen_partners(day, plan, work)
    rearranged = size < REMOVED
    for route in work.touched[: work.filled[0].touched]:
        if day.shift[route].has_rest and (rearranged or chance(work, REST_MOVED)):
            _move_rest(day, plan, work, route)
    retime(day, plan, work)
    list_empty_routes(day, plan, work, seed)


@inner_kernel
def _recall_unserved(work: Scratch) -> None:
    count = work.filled[0].left_out
    offset = below(work, count)
    for idx in range(min(count, UNSERVED_TRIED)):
        loosen(work, work.left_out[(offset + idx) % count])


@outlined_kernel
def _remove_strings(
    day: Problem, plan: State, work: Scratch, seed: int, size: float, spared: int
) -> None:
    """Cut a string out of each of a few routes that pass near the seed, `size` tasks on average."""
    # Christiaens and Vanden Berghe's equations for the length and the number of strings.
    longest = min(LONGEST_STRING, max(2.0, 1.3 * day.tasks / len(plan.route)))
    strings = int(1 + uniform(work) * max(1.0, 4 * size / (1 + longest) - 1))
    listing = work.listed[spared] = new_listing(work)
    for centre in day.near[seed]:
        route = plan.stop[centre].route
        if route == NONE and day.comfort.skip[centre] < np.inf:
            loosen(work, centre)
        if route == NONE or work.listed[route] == listing:
            continue
        work.listed[route] = listing
        length = int(1 + uniform(work) * min(longest, plan.route[route].size))
        kept = 0
        if 1 < length < plan.route[route].size and chance(work, SPLIT_STRINGS):
            kept = 1 + below(work, plan.route[route].size - length)
        task = _string_start(day, plan, work, centre, length + kept)
        split = 1 + below(work, length - 1)
        for position in range(length + kept):
            following = plan.stop[task].next
            if not split <= position < split + kept:
                eject(day, plan, work, task)
            task = following
        strings -= 1
        if strings == 0:
            return


@inner_kernel
def _string_start(day: Problem, plan: State, work: Scratch, centre: int, length: int) -> int:
    """Grow a string from `centre` to `length`, as far back as chance and the route allow."""
    first = last = centre
    back = below(work, length)
    for step in range(length - 1):
        previous, following = plan.stop[first].previous, plan.stop[last].next
        if following >= day.tasks or (step < back and previous < day.tasks):
            first = previous
        else:
            last = following
    return first


@outlined_kernel
def _clear_for_far_task(day: Problem, plan: State, work: Scratch) -> int:
    """Empty a route for a task at the end of a long journey, and return the task, or else NONE.

    That can pay if the nurse's way there and home is shorter. No small step leads to it, since a
    route that is only partly emptied has to wait.
    """
    longest, far = 0, 0
    for _ in range(JOURNEYS_DRAWN):
        task = below(work, day.tasks)
        stop = plan.stop[task]
        if stop.route != NONE and stop.next < day.tasks and stop.leg > longest:
            longest, far = stop.leg, signed(stop.next) if chance(work, 0.5) else task
    route = _short_route(day, plan, work, far)
    home, end = day.tasks + route, day.tasks + len(plan.route) + route
    back = day.outbound[day.shift[route].mode, day.node[far].place, day.node[end].place]
    if journey(day, plan, home, far) + back >= longest:
        return NONE
    _force(day, plan, work, far, route, NEVER)
    return far


@inner_kernel
def _short_route(day: Problem, plan: State, work: Scratch, task: int) -> int:
    shortest = any_route(day, work, task)
    for _ in range(ROUTES_DRAWN - 1):
        route = any_route(day, work, task)
        shortest = route if plan.route[route].size < plan.route[shortest].size else shortest
    return shortest


@outlined_kernel
def _force(day: Problem, plan: State, work: Scratch, seed: int, route: int, room: int) -> None:
    """Clear up to `room` either side of the seed in a route, for it and at times its neighbours.

    This reaches what cheapest insertion cannot: a first visit for a skill or an idle nurse, and
    places that have a road only by way of each other.
    """
    node = day.node[seed]
    if day.standing[seed, day.shift[route].nurse] == BARRED:
        return
    at = node.earliest + int(uniform(work) * (node.due - node.earliest))
    margin = int(uniform(work) * room)
    gap = cut_out(day, plan, work, route, at - margin, at + margin)
    task = seed
    while True:
        if plan.stop[task].route != NONE and plan.stop[task].route != route:
            eject(day, plan, work, task)
        if plan.stop[task].route == NONE and may_take(day, plan, day.shift[route].nurse, task):
            loosen(work, task)
            first, end = day.node[task].first_window, day.node[task].end_window
            if end - first > 1:
                choose_window(day, plan, task, first + below(work, end - first))
            attach(day, plan, task, gap)
            gap = task
        if chance(work, FORCED_ALONE):
            return
        task = day.near[seed, below(work, min(8, day.near.shape[1]))]


@inner_kernel
def _loosen_partners(day: Problem, plan: State, work: Scratch) -> None:
    """Linked tasks often come loose together, so that they can move to another time of day."""
    done = 0
    while done < work.filled[0].loose:
        task = work.loose[done]
        done += 1
        if plan.stop[task].route != NONE:
            continue
        for idx in range(day.node[task].first_link, day.node[task].end_link):
            other, binds = day.link[idx].other, day.link[idx].kind != CALL
            if plan.stop[other].route == NONE:
                loosen(work, other)
            elif chance(work, PARTNERS_LOOSENED if binds else CALLS_LOOSENED):
                eject(day, plan, work, other)


@inner_kernel
def _move_rest(day: Problem, plan: State, work: Scratch, route: int) -> None:
    """Put the break after the last task that ends by some moment in its window."""
    shift = day.shift[route]
    moment = shift.rest_earliest + uniform(work) * (shift.rest_latest - shift.rest_earliest)
    gap = day.tasks + route
    while plan.stop[gap].next < day.tasks:
        task = plan.stop[gap].next
        if plan.stop[task].start + day.node[task].duration > moment:
            break
        gap = task
    missed = shift.has_lunch and chance(work, LUNCH_MISSED)
    plan.route[route].rest_after = NONE if missed else gap
