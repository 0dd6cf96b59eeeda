"""Keeping or undoing a round in a time that does not grow with the day.

Whatever a round changes belongs to a loose task, to a route in `work.changed` or to its nurse.
"""

import numpy as np

from hhc_cp.solving.jit import inner_kernel
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, loosen
from hhc_cp.solving.search.state import State, copy


@inner_kernel
def transfer(day: Problem, source: State, target: State, work: Scratch) -> None:
    """Make two plans equal that were so when the round began."""
    for task in work.loose[: work.filled[0].loose]:
        _copy_task(day, source, target, task)
        if day.node[task].first_window != task:
            target.window[task] = source.window[task]
    for route in work.changed[: work.filled[0].changed]:
        node, nurse = day.tasks + route, day.shift[route].nurse
        target.stop[node] = source.stop[node]
        node = source.stop[node].next
        while node < day.tasks:
            _copy_task(day, source, target, node)
            node = source.stop[node].next
        target.stop[node], target.route[route] = source.stop[node], source.route[route]
        target.load[nurse] = source.load[nurse]
        copy(source.uses[nurse], target.uses[nurse])
        if day.comfort.priced:
            target.bill[route] = source.bill[route]
    target.total[0] = source.total[0]
    copy(source.shortfall, target.shortfall)


@inner_kernel
def _copy_task(day: Problem, source: State, target: State, task: int) -> None:
    target.stop[task] = source.stop[task]
    if day.comfort.priced:
        target.clock[task] = source.clock[task]


@inner_kernel
def is_as_before(plan: State, saved: State, work: Scratch) -> bool:
    """Many rounds put every task back where it was, and need no pricing."""
    for task in work.loose[: work.filled[0].loose]:
        now, was = plan.stop[task], saved.stop[task]
        if now.route != was.route or plan.window[task].latest != saved.window[task].latest:
            return False
        if plan.window[task].price != saved.window[task].price:
            return False
        if now.route != NONE and now.previous != was.previous:
            return False
    for route in work.changed[: work.filled[0].changed]:
        if plan.route[route].rest_after != saved.route[route].rest_after:
            return False
    return True


@inner_kernel
def loosen_unserved(day: Problem, plan: State, work: Scratch) -> None:
    for task in range(day.tasks):
        if plan.stop[task].route == NONE:
            loosen(work, task)


@inner_kernel
def renew_left_out(plan: State, work: Scratch) -> None:
    """Bring the list up to date with a round that is kept."""
    count = 0
    for task in work.left_out[: work.filled[0].left_out]:
        work.left_out[count] = task
        count += not work.mark[task].loose
    for task in work.loose[: work.filled[0].loose]:
        work.left_out[count] = task
        count += plan.stop[task].route == NONE
    work.filled[0].left_out = count


@inner_kernel
def weigh_unserved(plan: State, work: Scratch, weights: np.ndarray) -> float:
    """The sum of the finite weights of the tasks that are not served now."""
    total = 0.0
    if plan.total[0].unplaced > 0:
        for task in work.left_out[: work.filled[0].left_out]:
            if not work.mark[task].loose and weights[task] < np.inf:
                total += weights[task]
        for task in work.loose[: work.filled[0].loose]:
            if plan.stop[task].route == NONE and weights[task] < np.inf:
                total += weights[task]
    return total
