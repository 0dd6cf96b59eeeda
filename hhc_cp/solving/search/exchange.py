"""Two nurses swap whole routes, heads or tails, and what the new nurse cannot do comes loose.

Without this, a good route stays with the wrong nurse.
"""

import numpy as np

from hhc_cp.schedule.limits import BARRED, NEVER
from hhc_cp.solving.jit import inner_kernel, outlined_kernel, signed
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, below, chance, eject, touch, uniform
from hhc_cp.solving.search.state import State, attach, fee, journey, may_take

WHOLE_ROUTES = 0.35
"""The share of exchanges that swap whole routes."""
WHOLE_DRAWS, DRAWS, NEAREST = 8, 40, 50
TO_ANY_ROUTE = 0.05
"""The share of junctions that are not with a route of one of the seed's nearest tasks."""
MISFIT_STRAIN, LATE_STRAIN = 0.5, 0.2
"""Guesses at the cost of mending: in typical journeys for a task, and in ticks for a tick late."""
FEE_STRAIN = 0.9
"""Less than 1, since a face that is paid for once is counted here at each task."""


@outlined_kernel
def exchange(day: Problem, plan: State, work: Scratch, seed: int) -> None:
    """Draw a few swaps for the seed's route, and make the one that looks to strain least."""
    own, whole = plan.stop[seed].route, chance(work, WHOLE_ROUTES)
    least, best_here, best_there, best_heads = np.inf, NONE, NONE, False
    for _ in range(WHOLE_DRAWS if whole else DRAWS):
        if whole:
            here, there = _draw_whole(day, plan, work, seed)
        else:
            here, there = _draw_junction(day, plan, work, seed)
        other = plan.stop[there].route
        if other == own or plan.stop[there].route == NONE:
            continue
        strain = 0.0
        if not whole:
            strain = _rejoining(day, plan, here, there) + _rejoining(day, plan, there, here)
        if strain >= least:  # Handing over seldom saves anything, and takes longer to work out.
            continue
        heads = not whole and chance(work, 0.5)
        strain += _handover(day, plan, here, other, heads) + _handover(day, plan, there, own, heads)
        if strain < least:
            least, best_here, best_there, best_heads = strain, here, there, heads
    if best_here != NONE:
        _swap(day, plan, work, best_here, best_there, best_heads)


@inner_kernel
def any_route(day: Problem, work: Scratch, task: int) -> int:
    """One of the task's reach, and more often one of the first."""
    return signed(day.reach[task, int(day.reach.shape[1] * uniform(work) ** 2)])


@inner_kernel
def _draw_whole(day: Problem, plan: State, work: Scratch, seed: int) -> tuple[int, int]:
    """The starts of the seed's route and another; its own twice if the nurses are alike."""
    first, second = plan.stop[seed].route, any_route(day, work, seed)
    if day.shift[first].kind == day.shift[second].kind:
        second = first
    return day.tasks + first, day.tasks + second


@inner_kernel
def _draw_junction(day: Problem, plan: State, work: Scratch, seed: int) -> tuple[int, int]:
    """Two nodes whose successors, once swapped, put the seed next to a neighbour."""
    other = day.near[seed, below(work, min(NEAREST, day.near.shape[1]))]
    if chance(work, TO_ANY_ROUTE) or plan.stop[other].route == NONE:
        there = day.tasks + any_route(day, work, seed)
        while _time_after(day, plan, there) < plan.stop[seed].start:
            there = plan.stop[there].next
        return seed, there
    mine, theirs = plan.stop[seed], plan.stop[other]
    seed_first = mine.start + mine.latest < theirs.start + theirs.latest
    return (seed, theirs.previous) if seed_first else (mine.previous, other)


@inner_kernel
def _handover(day: Problem, plan: State, cut: int, route: int, heads: bool) -> float:
    """The strain of giving the tasks up to a cut, or after it, to the nurse of another route."""
    old, new = day.shift[plan.stop[cut].route].nurse, day.shift[route].nurse
    misfits, fees, task = 0, 0.0, cut if heads else plan.stop[cut].next
    while task < day.tasks:
        misfits += day.standing[task, new] == BARRED
        if day.has_fees:
            fees += fee(day, task, new, False) - fee(day, task, old, False)
        task = plan.stop[task].previous if heads else plan.stop[task].next
    return MISFIT_STRAIN * day.scale * misfits + FEE_STRAIN * fees


@inner_kernel
def _rejoining(day: Problem, plan: State, origin: int, other: int) -> float:
    """The added travel from `origin` to the successor of `other`, and a charge if it is late."""
    goal = plan.stop[other].next
    leg = journey(day, plan, origin, goal)
    limit = min(plan.stop[goal].latest, max(plan.window[goal].due, plan.stop[goal].start))
    late = plan.stop[origin].start + day.node[origin].duration + leg - limit
    return leg - plan.stop[origin].leg + LATE_STRAIN * max(0, late)


@inner_kernel
def _time_after(day: Problem, plan: State, node: int) -> int:
    following = plan.stop[node].next
    return plan.stop[following].start if following < day.tasks else NEVER


@inner_kernel
def _swap(day: Problem, plan: State, work: Scratch, here: int, there: int, heads: bool) -> None:
    """Swap the parts of two routes that end with these nodes, or else those that follow them."""
    begin = work.filled[0].loose
    here = _cut_off(day, plan, work, here, heads)
    middle = work.filled[0].loose
    there = _cut_off(day, plan, work, there, heads)
    for first, end, gap in ((begin, middle, there), (middle, work.filled[0].loose, here)):
        for task in work.loose[first:end]:
            if may_take(day, plan, day.shift[plan.stop[gap].route].nurse, task):
                attach(day, plan, task, gap)
                gap = task


@inner_kernel
def _cut_off(day: Problem, plan: State, work: Scratch, node: int, heads: bool) -> int:
    cut = _time_after(day, plan, node)
    since, until = (0, cut) if heads else (cut, NEVER)
    return cut_out(day, plan, work, plan.stop[node].route, since, until)


@inner_kernel
def cut_out(day: Problem, plan: State, work: Scratch, route: int, since: int, until: int) -> int:
    """Eject a route's tasks that start in a span of time. Returns the node before the hole."""
    touch(work, route)
    gap = day.tasks + route
    while _time_after(day, plan, gap) < min(until, NEVER):
        if _time_after(day, plan, gap) < since:
            gap = plan.stop[gap].next
        else:
            eject(day, plan, work, plan.stop[gap].next)
    return gap
