"""The mutable plan of the search: routes as linked lists, with running totals."""

from typing import NamedTuple

import numpy as np

from hhc_cp.solving.jit import inner_kernel
from hhc_cp.solving.search.problem import NONE, Problem, record

IDLE = 0
"""The first entry of the shortfall; the ranks follow."""

STOP = record("next", "previous", "route", "start", "latest", "leg", "place", "duration")
"""`start` is the earliest start under all links; `latest` is the last that its own route allows;
`leg` is the journey to the next node. A task that is not served has no route. `place` and
`duration` repeat the problem's, so that walking a route reads one array."""
ROUTE = record("size", "rest_after")
LOAD = record("visits", "skills")
TOTAL = record(
    "unplaced", "travel", "strangers", "downgrading", "late", "worst_late", kind=np.float64
)


class State(NamedTuple):
    """Every array is a view of `memory`, so that one loop saves or restores the whole plan."""

    memory: np.ndarray
    stop: np.ndarray
    route: np.ndarray
    load: np.ndarray
    uses: np.ndarray
    """Visits by nurse and skill."""
    total: np.ndarray
    shortfall: np.ndarray
    """Nurses who must work and do not, then the visits left out at each rank."""


def empty_state(p: Problem, skills: int, ranks: int, total_weight: int) -> State:
    routes, nurses = len(p.shift), len(p.nurse)
    layout: list[tuple[np.dtype, int]] = [
        (STOP, len(p.node)),
        (ROUTE, routes),
        (LOAD, nurses),
        (np.dtype(np.int32), nurses * skills),
        (TOTAL, 1),
        (np.dtype(np.int32), ranks + 1),
    ]
    words = np.cumsum([0] + [-(-kind.itemsize * count // 8) for kind, count in layout])
    memory = np.zeros(words[-1], np.int64)
    stop, route, load, uses, total, shortfall = (
        np.frombuffer(memory, kind, count, 8 * offset)
        for (kind, count), offset in zip(layout, words, strict=False)
    )

    starts = p.tasks + np.arange(routes)
    stop["route"] = np.concatenate([np.full(p.tasks, NONE), np.tile(np.arange(routes), 2)])
    stop["next"][starts], stop["previous"][starts + routes] = starts + routes, starts
    for field in ("latest", "place", "duration"):
        stop[field] = p.node[field]
    route["rest_after"] = np.where(p.shift["has_rest"], starts, NONE)
    total["unplaced"], total["downgrading"] = p.tasks, total_weight
    shortfall[:] = np.bincount(p.node["rank"], p.node["counts"], minlength=ranks + 1)
    shortfall[IDLE] = nurses * p.every_nurse_works
    return State(memory, stop, route, load, uses.reshape(nurses, skills), total, shortfall)


@inner_kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for idx in range(len(source)):
        target[idx] = source[idx]


@inner_kernel
def compare(left: np.ndarray, right: np.ndarray) -> int:
    """Negative, zero or positive, as the first difference between two shortfalls."""
    for idx in range(len(left)):
        if left[idx] != right[idx]:
            return left[idx] - right[idx]
    return 0


@inner_kernel
def cost(p: Problem, s: State) -> float:
    total = s.total[0]
    return (
        total.travel
        + total.strangers * p.stranger_price
        + total.late * p.late_price
        + total.worst_late * p.worst_late_price
    )


@inner_kernel
def may_take(p: Problem, s: State, nurse: int, task: int) -> bool:
    """Whether the rules that do not depend on time let this nurse add this task."""
    if p.standing[task, nurse] < 0 or s.load[nurse].visits >= p.nurse[nurse].max_visits:
        return False
    if s.load[nurse].skills >= p.nurse[nurse].max_skills and not s.uses[nurse, p.node[task].skill]:
        return False
    rival = p.node[task].rival
    while rival != task:
        route = s.stop[rival].route
        if route != NONE and p.shift[route].nurse == nurse:
            return False
        rival = p.node[rival].rival
    return True


@inner_kernel
def attach(p: Problem, s: State, task: int, after: int) -> None:
    """Put a task into a route, and keep all totals but lateness. Times are the caller's job."""
    route, before = s.stop[after].route, s.stop[after].next
    s.stop[task].route = route
    s.stop[task].leg = 0
    _count(p, s, task, 1)
    _connect(p, s, after, task)
    _connect(p, s, task, before)


@inner_kernel
def detach(p: Problem, s: State, task: int) -> None:
    """The reverse of `attach`. A break beside the task stays in the gap that it leaves."""
    stop = s.stop[task]
    _count(p, s, task, -1)
    s.total[0].travel -= stop.leg
    _connect(p, s, stop.previous, stop.next)
    if s.route[stop.route].rest_after == task:
        s.route[stop.route].rest_after = stop.previous
    stop.route = NONE


@inner_kernel
def _connect(p: Problem, s: State, origin: int, destination: int) -> None:
    stays_home = origin >= p.tasks and destination >= p.tasks
    leg = 0 if stays_home else p.outbound[p.node[origin].place, p.node[destination].place]
    s.total[0].travel += leg - s.stop[origin].leg
    s.stop[origin].leg = leg
    s.stop[origin].next = destination
    s.stop[destination].previous = origin


@inner_kernel
def _count(p: Problem, s: State, task: int, change: int) -> None:
    node, route = p.node[task], s.stop[task].route
    nurse = p.shift[route].nurse
    load = s.load[nurse]
    s.route[route].size += change
    s.shortfall[node.rank] -= change * node.counts
    s.total[0].unplaced -= change
    s.total[0].strangers += change * p.standing[task, nurse]
    # A count passes between 0 and 1 exactly when its old and new values sum to 1.
    if p.every_nurse_works and 2 * load.visits + change == 1:
        s.shortfall[IDLE] -= change
    load.visits += change
    if 2 * s.uses[nurse, node.skill] + change == 1:
        load.skills += change
        s.total[0].downgrading -= change * node.weight
    s.uses[nurse, node.skill] += change
