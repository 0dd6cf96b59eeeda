"""Start times.

The invariant: each task starts as early as its window, its route and its links allow. Those are
all lower limits that rise together, so the earliest schedule is feasible if any is, and is the
least late. Delays spread from task to task until none is left, as in Bellman and Ford's method.
"""

import numpy as np

from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import NEVER
from hhc_cp.solving.jit import inner_kernel, outlined_kernel
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, eject, make_stale, note_change
from hhc_cp.solving.search.state import State, late_cost


@inner_kernel
def arrival(
    day: Problem, plan: State, route: int, origin: int, goal: int, free: int, leg: int, rest: bool
) -> int:
    """The first start at `goal` for a nurse who is `free` at `origin`, with or without a break."""
    at = free + leg
    if rest:
        shift, rested = day.shift[route], NEVER
        if free <= shift.rest_latest:
            rested = max(at, shift.rest_earliest) + shift.rest_duration
        if shift.has_lunch:
            if goal >= day.tasks or at > shift.rest_latest:  # Not at the next door, so at the last.
                before_leaving = max(free, shift.rest_earliest) + shift.rest_duration + leg
                rested = max(rested, before_leaving) if origin < day.tasks else NEVER
            at = rested
        elif origin >= day.tasks:  # She may instead set out too late to be owed a break,
            at = min(rested, max(free, shift.rest_latest) + leg)
        elif goal < day.tasks or at > shift.rest_earliest:  # or be home too soon.
            at = rested
    if day.whole_minutes and goal < day.tasks:
        at += -at % MINUTE
    return max(at, plan.window[goal].earliest)


@inner_kernel
def next_arrival(day: Problem, plan: State, node: int, start: int) -> int:
    """The first start at the next node of the route, if this one starts then."""
    stop = plan.stop[node]
    rest = plan.route[stop.route].rest_after == node
    return arrival(
        day, plan, stop.route, node, stop.next, start + day.node[node].duration, stop.leg, rest
    )


@inner_kernel
def last_start(day: Problem, plan: State, task: int, limit: int) -> int:
    """The last start in its window from which the next node of the route is reached by `limit`."""
    stop = plan.stop[task]
    free = limit - stop.leg
    if plan.route[stop.route].rest_after == task:
        shift, going_home = day.shift[stop.route], stop.next >= day.tasks
        free = min(free - shift.rest_duration, shift.rest_latest)
        rested = shift.rest_earliest + shift.rest_duration
        if shift.has_lunch and rested + stop.leg > limit:  # Only the next door will do.
            free = -NEVER if going_home else min(free, shift.rest_latest - stop.leg)
        if rested > limit:
            free = -NEVER
        if going_home and not shift.has_lunch:
            free = max(free, min(limit, shift.rest_earliest) - stop.leg)
    latest = max(-NEVER, min(plan.window[task].latest, free - stop.duration))
    return latest - latest % MINUTE if day.whole_minutes else latest


@inner_kernel
def set_latest(day: Problem, plan: State, task: int) -> None:
    """Work out `latest` from a task back to the start of its route."""
    while task < day.tasks:
        stop = plan.stop[task]
        stop.latest = last_start(day, plan, task, plan.stop[stop.next].latest)
        task = stop.previous


@inner_kernel
def spread(day: Problem, plan: State, work: Scratch, origin: int, budget: float, steps: int) -> int:
    """Pass on the starts of the tasks in `work.delays`. Returns a task that cannot wait, or NONE.

    A delay that comes back to `origin` is a deadlock. So is, in all likelihood, a queue of more
    than `steps`. It also gives up once the added lateness costs more than `budget`.
    """
    limit, done = budget + late_cost(day, plan), 0
    while done < work.filled[0].delays:
        task = work.delays[done].node
        done += 1
        start, first_link = plan.stop[task].start, day.node[task].first_link
        # The next stop of its route is held up first, and then each task that is linked to it.
        other, at = plan.stop[task].next, next_arrival(day, plan, task, start)
        for link in range(first_link, day.node[task].end_link + 1):
            if other < day.tasks and plan.stop[other].route != NONE and at > plan.stop[other].start:
                if (
                    at > plan.stop[other].latest
                    or other == origin
                    or work.filled[0].delays >= steps
                ):
                    return other
                delay(day, plan, work, other, at)
                if late_cost(day, plan) > limit:
                    return other
            if link < day.node[task].end_link:
                other, at = day.link[link].other, start + day.link[link].least
    return NONE


@inner_kernel
def delay(day: Problem, plan: State, work: Scratch, task: int, start: int) -> None:
    """Move a start later, price that, and queue the task. Twins share their visit's lateness."""
    due, entry = plan.window[task].due, work.delays[work.filled[0].delays]
    entry.node, entry.start = task, plan.stop[task].start
    work.filled[0].delays += 1
    if start > due:
        plan.total[0].late += (start - max(due, entry.start)) / day.node[task].team
        plan.total[0].worst_late = max(plan.total[0].worst_late, start - due)
    plan.stop[task].start = start


@inner_kernel
def undo_delays(plan: State, work: Scratch) -> None:
    for idx in range(work.filled[0].delays - 1, -1, -1):
        plan.stop[work.delays[idx].node].start = work.delays[idx].start


@inner_kernel
def note_delays(plan: State, work: Scratch) -> None:
    for idx in range(work.filled[0].delays):
        note_change(work, plan.stop[work.delays[idx].node].route)


@outlined_kernel
def retime(day: Problem, plan: State, work: Scratch) -> None:
    """Restore the invariant after any change to the touched routes, ejecting what does not fit."""
    while True:
        for idx in range(work.filled[0].touched):
            _mend(day, plan, work, work.touched[idx])
            work.mark[work.touched[idx]].touched = 0
        work.filled[0].touched = 0
        culprit = _settle_links(day, plan, work) if day.coupled else NONE
        if culprit == NONE:
            return
        eject(day, plan, work, culprit)


@inner_kernel
def _mend(day: Problem, plan: State, work: Scratch, route: int) -> None:
    """Make one route feasible by itself. Even a removal can break it: roads are not triangular."""
    node, start = day.tasks + route, 0
    while plan.route[route].size > 0:
        goal, at = plan.stop[node].next, next_arrival(day, plan, node, start)
        if at > plan.window[goal].latest:
            eject(day, plan, work, goal if goal < day.tasks else node)
            node, start = day.tasks + route, 0
        elif goal >= day.tasks:
            set_latest(day, plan, node)
            return
        else:
            node, start = goal, at
            if day.coupled:
                make_stale(work, node)
            else:
                plan.stop[node].start = start


@inner_kernel
def _settle_links(day: Problem, plan: State, work: Scratch) -> int:
    """Time the stale tasks afresh, with all that they held up, and return NONE.

    Or return a misfit, and leave the starts as they were and the tasks stale.
    """
    _find_held_up(day, plan, work)
    stale, work.filled[0].delays = work.stale[: work.filled[0].stale], 0
    for idx, task in enumerate(stale):
        work.former[idx], plan.stop[task].start = plan.stop[task].start, -NEVER
    culprit = _start_afresh(day, plan, work, stale)
    if culprit != NONE:
        undo_delays(plan, work)
        for idx, task in enumerate(stale):
            plan.stop[task].start = work.former[idx]
        return culprit
    for task in stale:
        work.mark[task].stale = 0
    work.filled[0].stale = 0
    note_delays(plan, work)
    if day.late_price > 0 or day.worst_late_price > 0:
        _sum_lateness(day, plan)
    return NONE


@inner_kernel
def _start_afresh(day: Problem, plan: State, work: Scratch, stale: np.ndarray) -> int:
    for task in stale:
        if plan.stop[task].route != NONE:
            previous = plan.stop[task].previous
            start = next_arrival(day, plan, previous, plan.stop[previous].start)
            start = max(start, linked_earliest(day, plan, task))
            if start > plan.stop[task].latest:
                return task
            delay(day, plan, work, task, start)
    return spread(day, plan, work, NONE, np.inf, min(len(work.delays), 100 * len(stale)))


@inner_kernel
def _find_held_up(day: Problem, plan: State, work: Scratch) -> None:
    """Make stale every task whose start is set by a stale one, and so might now be earlier."""
    done = 0
    while done < work.filled[0].stale:
        task = work.stale[done]
        done += 1
        stop = plan.stop[task]
        if stop.route != NONE and stop.next < day.tasks and not work.mark[stop.next].stale:
            start = plan.stop[stop.next].start
            if plan.window[stop.next].earliest < start <= next_arrival(day, plan, task, stop.start):
                make_stale(work, stop.next)
        for idx in range(day.node[task].first_link, day.node[task].end_link):
            link = day.link[idx]
            if plan.stop[link.other].start == stop.start + link.least:
                make_stale(work, link.other)


@inner_kernel
def linked_earliest(day: Problem, plan: State, task: int) -> int:
    earliest = plan.window[task].earliest
    for idx in range(day.node[task].first_link, day.node[task].end_link):
        other = plan.stop[day.link[idx].other]
        if other.route != NONE:
            earliest = max(earliest, other.start - day.link[idx].most)
    return earliest


@inner_kernel
def _sum_lateness(day: Problem, plan: State) -> None:
    total = plan.total[0]
    total.late = total.worst_late = 0.0
    for task in range(day.tasks):
        late = plan.stop[task].start - plan.window[task].due
        if late > 0 and plan.stop[task].route != NONE:
            total.late += late / day.node[task].team
            total.worst_late = max(total.worst_late, late)
