"""The routes in which an insertion looks for gaps.

No processor could predict the branches here, so each route is written down, and counted if wanted.
"""

from hhc_cp.schedule.limits import BARRED
from hhc_cp.solving.jit import inner_kernel
from hhc_cp.solving.search.nearness import REACH
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, new_listing
from hhc_cp.solving.search.state import State

NEARBY, WIDE, EVERY = range(3)
"""How far to look. WIDE misses nothing if the task has no more than REACH options."""
NEAR_ROUTES, FAVOURITES = 8, 3
"""Those nearby pass closest to the task, or are the first of its reach where nurses have fees."""
EMPTY_ROUTES = 8


@inner_kernel
def list_empty_routes(day: Problem, plan: State, work: Scratch, seed: int) -> None:
    """Fill `work.empty`. Of routes that are alike, one will do for a round."""
    count, listing = 0, new_listing(work)
    for route in work.changed[: work.filled[0].changed]:
        count = _add_if_empty(day, plan, work, route, listing, count)
    for route in day.reach[seed]:
        count = _add_if_empty(day, plan, work, route, listing, count)
    work.filled[0].empty = min(count, EMPTY_ROUTES)


@inner_kernel
def _add_if_empty(
    day: Problem, plan: State, work: Scratch, route: int, listing: int, count: int
) -> int:
    if plan.route[route].size > 0 or work.listed[day.shift[route].kind] == listing:
        return count
    work.listed[day.shift[route].kind], work.empty[count] = listing, route
    return count + 1


@inner_kernel
def list_routes(day: Problem, plan: State, work: Scratch, task: int, scope: int) -> int:
    """Fill `work.routes` with routes whose nurses qualify, and `work.met`. Returns how many."""
    count, listing, options = 0, new_listing(work), day.node[task].options
    work.listed[NONE] = listing  # The spare last entry, so that a loose neighbour adds no route.
    fellow = day.node[task].fellow
    while day.face_price > 0 and fellow != task:
        if plan.stop[fellow].route != NONE:
            nurse = day.shift[plan.stop[fellow].route].nurse
            work.met[nurse] = listing
            for route in range(day.nurse[nurse].first_route, day.nurse[nurse].end_route):
                count = _add(day, work, task, route, count)
        fellow = day.node[fellow].fellow
    if scope == EVERY:
        for route in range(len(plan.route)):
            count = _add(day, work, task, route, count)
        return count
    wanted = REACH if scope == WIDE else FAVOURITES * day.has_fees
    for route in day.reach[task, : min(options, wanted)]:
        count = _add(day, work, task, route, count)
    if scope == WIDE and options <= REACH:
        return count
    for route in work.empty[: work.filled[0].empty]:
        count = _add(day, work, task, route, count)
    enough = count + (REACH if scope == WIDE else NEAR_ROUTES)
    for neighbour in day.near[task]:
        if count == enough:
            break
        count = _add(day, work, task, plan.stop[neighbour].route, count)
    return count


@inner_kernel
def _add(day: Problem, work: Scratch, task: int, route: int, count: int) -> int:
    is_new = work.listed[route] != work.filled[0].listings
    work.routes[count], work.listed[route] = route, work.filled[0].listings
    return count + (is_new & (day.standing[task, day.shift[route].nurse] != BARRED))
