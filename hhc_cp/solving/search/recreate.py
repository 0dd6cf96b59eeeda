"""Putting loose tasks back, in one of several orders."""

import numpy as np

from hhc_cp.schedule.limits import NEVER
from hhc_cp.solving.jit import inner_kernel, outlined_kernel
from hhc_cp.solving.search.insertion import insert
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, below, chance, eject, uniform
from hhc_cp.solving.search.state import State, cost
from hhc_cp.solving.search.timing import retime

BY_RANK = 0.7
"""While visits are left out, how often those of higher rank go in first."""
SERVED_ANYWAY = 0.1
SHUFFLED, MOST_LINKED, LAST_DUE, FIRST_OPEN, TIGHTEST, FARTHEST, NEAREST = range(7)
SORTINGS = np.repeat(np.arange(7), [4, 1, 1, 1, 2, 2, 1])
"""One is drawn for each round, so these are their odds."""


@outlined_kernel
def recreate(
    day: Problem, plan: State, work: Scratch, epsilon: float, price: float, limit: float
) -> bool:
    """Insert the loose tasks, with downgrading above `epsilon` at `price` a hundredth.

    A finite `limit` says that the plan to beat has that cost and serves the loose tasks. The round
    is then given up, with False, as soon as a task does not fit or the cost passes it.
    """
    _sort_loose(day, plan, work, limit == np.inf and chance(work, BY_RANK))
    for idx in range(work.filled[0].loose):
        task = work.loose[idx]
        if plan.stop[task].route != NONE:
            continue
        excess = max(0.0, plan.total[0].downgrading - epsilon)
        reward = price * min(excess, day.node[task].weight)
        fits = insert(day, plan, work, task, reward, _worth(day, plan, work, task))
        fits |= day.comfort.skip[task] < np.inf
        if limit < np.inf and (not fits or cost(day, plan) > limit):
            return False
    if len(day.link) > 0 and plan.total[0].unplaced > 0:
        drop_orphans(day, plan, work)
    return True


@inner_kernel
def _worth(day: Problem, plan: State, work: Scratch, task: int) -> float:
    """The most to pay for a place. A task that may be skipped is now and then served whatever it
    costs, since another may need it, and mostly once it has a partner in the plan."""
    node = day.node[task]
    if day.comfort.skip[task] == np.inf or chance(work, SERVED_ANYWAY):
        return np.inf
    for partner in (node.twin, node.leader, node.follower):
        if partner != NONE and plan.stop[partner].route != NONE and chance(work, 1 - SERVED_ANYWAY):
            return np.inf
    return day.comfort.skip[task] * (0.5 + 1.5 * uniform(work))


@inner_kernel
def _sort_loose(day: Problem, plan: State, work: Scratch, by_rank: bool) -> None:
    """Linked tasks get one key, so that they go in together."""
    sorting, salt = SORTINGS[below(work, len(SORTINGS))], 1 + 2 * below(work, 1 << 30)
    for idx in range(work.filled[0].loose):
        task = work.loose[idx]
        group = day.node[task].group
        tie_break = _scrambled(group, salt) + uniform(work) * 1e-5
        precedence = 4.0 * NEVER * day.node[task].rank if by_rank else 0.0
        key = _sort_key(day, group, sorting) + (tie_break + precedence)
        position = idx
        while position > 0 and work.order[position - 1] > key:
            work.order[position], work.loose[position] = (
                work.order[position - 1],
                work.loose[position - 1],
            )
            position -= 1
        work.order[position], work.loose[position] = key, task


@inner_kernel
def _scrambled(number: int, salt: int) -> float:
    """A hash in [0, 1)."""
    return ((number + 1) * salt >> 7) * salt % 65521 / 65521


@inner_kernel
def _sort_key(day: Problem, task: int, sorting: int) -> int:
    node = day.node[task]
    if sorting == MOST_LINKED:
        return node.first_link - node.end_link
    if sorting == LAST_DUE:
        return -node.due
    if sorting == FIRST_OPEN:
        return node.earliest
    if sorting == TIGHTEST:
        return node.due - node.earliest - node.duration
    if sorting == FARTHEST:
        return -node.remoteness
    return node.remoteness if sorting == NEAREST else 0


@outlined_kernel
def drop_orphans(day: Problem, plan: State, work: Scratch) -> None:
    """Eject every task whose twin, leader or inseparable follower is loose and not served."""
    dropped = True
    while dropped:
        dropped = False
        for task in work.loose[: work.filled[0].loose]:
            dropped |= _drop_if_alone(day, plan, work, task)
            for link in day.link[day.node[task].first_link : day.node[task].end_link]:
                dropped |= _drop_if_alone(day, plan, work, link.other)
        retime(day, plan, work)


@inner_kernel
def _drop_if_alone(day: Problem, plan: State, work: Scratch, task: int) -> bool:
    node = day.node[task]
    for partner in (node.twin, node.leader, node.follower):
        if partner != NONE and plan.stop[partner].route == NONE != plan.stop[task].route:
            eject(day, plan, work, task)
            return True
    return False
