"""The mutable plan of the search: routes as linked lists, with running totals."""

from typing import NamedTuple

import numpy as np

from hhc_cp.schedule.limits import BARRED
from hhc_cp.solving.jit import inner_kernel
from hhc_cp.solving.search.problem import NONE, WINDOW, Problem, record

IDLE = 0
"""The first entry of the shortfall; the ranks follow."""

STOP = np.dtype(
    record("next", "previous", "place", kind=np.uint32).descr
    + record("route", "start", "latest", "leg", "duration").descr
)
"""`start` is the earliest start under all links; `latest` is the last that its own route allows;
`leg` is the journey to the next node. A task that is not served has no route. `place` and
`duration` repeat the problem's, so that walking a route reads one array."""
ROUTE = record("size", "rest_after")
CLOCK = record("start", "feared", "own_start", "own_slow", "own_feared", "own_limit")
"""A task's start once it is put off, and its feared arrival. See `easing`."""
BILL = record("cost", "idle", kind=np.float64)
LOAD = record("visits", "skills", "care")
TOTAL = record(
    "unplaced",
    "travel",
    "fees",  # For who comes, and for starts outside usual times.
    "downgrading",
    "late",
    "worst_late",
    "bills",
    "unfairness",
    "comfort",
    "idle_level",
    "idle_relief",
    kind=np.float64,
)
"""The last two belong to `comfort._price_idleness`."""


class State(NamedTuple):
    """Every array is a view of `memory`, so that one loop copies the whole plan."""

    memory: np.ndarray
    stop: np.ndarray
    route: np.ndarray
    load: np.ndarray
    uses: np.ndarray
    """Visits by nurse and skill."""
    total: np.ndarray
    shortfall: np.ndarray
    """Nurses who must work and do not, then the visits left out at each rank."""
    window: np.ndarray
    """The one that each node is to start in. Where none has a choice, these are the day's own."""
    clock: np.ndarray
    bill: np.ndarray
    """The comfort of each route. This and the clocks are empty where it has no price."""


def empty_state(day: Problem, skills: int, ranks: int, total_weight: int) -> State:
    routes, nurses = len(day.shift), len(day.nurse)
    layout: list[tuple[np.dtype, int]] = [
        (STOP, len(day.node)),
        (ROUTE, routes),
        (LOAD, nurses),
        (np.dtype(np.int32), nurses * skills),
        (TOTAL, 1),
        (np.dtype(np.int32), ranks + 1),
        (WINDOW, len(day.node) * (len(day.window) > len(day.node))),
        (CLOCK, day.tasks * day.comfort.priced),
        (BILL, routes * day.comfort.priced),
    ]
    words = np.cumsum([0] + [-(-kind.itemsize * count // 8) for kind, count in layout])
    memory = np.zeros(words[-1], np.int64)
    stop, route, load, uses, total, shortfall, window, clock, bill = (
        np.frombuffer(memory, kind, count, 8 * offset)
        for (kind, count), offset in zip(layout, words, strict=False)
    )

    starts = day.tasks + np.arange(routes)
    stop["route"] = np.concatenate([np.full(day.tasks, NONE), np.tile(np.arange(routes), 2)])
    stop["next"][starts], stop["previous"][starts + routes] = starts + routes, starts
    stop["place"], stop["duration"] = day.node["place"], day.node["duration"]
    window[:] = day.window[: len(window)]
    window = window if len(window) else day.window
    stop["latest"] = window["latest"]
    route["rest_after"] = np.where(day.shift["has_rest"] > day.shift["has_lunch"], starts, NONE)
    total["unplaced"], total["downgrading"] = day.tasks, total_weight
    shares = day.nurse["fair_share"].astype(np.int64)
    total["unfairness"] = np.sum(2 * shares - shares // 4)
    shortfall[:] = np.bincount(day.node["rank"], day.node["counts"], minlength=ranks + 1)
    shortfall[IDLE] = nurses * day.every_nurse_works
    uses = uses.reshape(nurses, skills)
    return State(memory, stop, route, load, uses, total, shortfall, window, clock, bill)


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
def cost(day: Problem, plan: State) -> float:
    total = plan.total[0]
    return total.travel + total.fees + late_cost(day, plan) + total.comfort


@inner_kernel
def late_cost(day: Problem, plan: State) -> float:
    return plan.total[0].late * day.late_price + plan.total[0].worst_late * day.worst_late_price


@inner_kernel
def journey(day: Problem, plan: State, origin: int, goal: int) -> int:
    """By the mode of the origin's route."""
    mode = day.shift[plan.stop[origin].route].mode
    return day.outbound[mode, plan.stop[origin].place, plan.stop[goal].place]


@inner_kernel
def may_take(day: Problem, plan: State, nurse: int, task: int) -> bool:
    """Whether the rules that do not depend on time let this nurse add this task."""
    load, most = plan.load[nurse], day.nurse[nurse]
    if day.standing[task, nurse] == BARRED or load.visits >= most.max_visits:
        return False
    if load.skills >= most.max_skills and not plan.uses[nurse, day.node[task].skill]:
        return False
    rival = day.node[task].rival
    while rival != task:
        route = plan.stop[rival].route
        if route != NONE and day.shift[route].nurse == nurse:
            return False
        rival = day.node[rival].rival
    return True


@inner_kernel
def fee(day: Problem, task: int, nurse: int, has_met: bool) -> float:
    """What it costs that this nurse comes, if she `has_met` the patient at another task or not."""
    price = day.standing_price[day.standing[task, nurse]]
    if day.face_price > 0 and not has_met:
        price += day.face_price * day.newness[task, nurse]
    return price


@inner_kernel
def _has_met(day: Problem, plan: State, task: int, nurse: int) -> bool:
    fellow = day.node[task].fellow
    while fellow != task:
        route = plan.stop[fellow].route
        if route != NONE and day.shift[route].nurse == nurse:
            return True
        fellow = day.node[fellow].fellow
    return False


@inner_kernel
def added_unfairness(day: Problem, plan: State, nurse: int, care: int) -> int:
    share = day.nurse[nurse].fair_share
    was, now = abs(plan.load[nurse].care - share), abs(plan.load[nurse].care + care - share)
    return now - was + max(now, share // 4) - max(was, share // 4)


@inner_kernel
def choose_window(day: Problem, plan: State, task: int, window: int) -> None:
    if day.node[task].end_window - day.node[task].first_window > 1:
        plan.window[task] = day.window[window]


@inner_kernel
def attach(day: Problem, plan: State, task: int, after: int) -> None:
    """Put a task into a route, and keep all totals but lateness. Times are the caller's job."""
    route, before = plan.stop[after].route, plan.stop[after].next
    plan.stop[task].route = route
    plan.stop[task].leg = 0
    _count(day, plan, task, 1)
    _connect(day, plan, after, task)
    _connect(day, plan, task, before)


@inner_kernel
def detach(day: Problem, plan: State, task: int) -> None:
    """The reverse of `attach`. A break beside the task stays in the gap that it leaves."""
    stop = plan.stop[task]
    _count(day, plan, task, -1)
    plan.total[0].travel -= stop.leg
    _connect(day, plan, stop.previous, stop.next)
    if plan.route[stop.route].rest_after == task:
        plan.route[stop.route].rest_after = stop.previous
    stop.route = NONE


@inner_kernel
def _connect(day: Problem, plan: State, origin: int, destination: int) -> None:
    stays_home = origin >= day.tasks and destination >= day.tasks
    leg = 0 if stays_home else journey(day, plan, origin, destination)
    plan.total[0].travel += leg - plan.stop[origin].leg
    plan.stop[origin].leg = leg
    plan.stop[origin].next = destination
    plan.stop[destination].previous = origin


@inner_kernel
def _count(day: Problem, plan: State, task: int, change: int) -> None:
    node, route = day.node[task], plan.stop[task].route
    nurse = day.shift[route].nurse
    load = plan.load[nurse]
    plan.route[route].size += change
    plan.shortfall[node.rank] -= change * node.counts
    plan.total[0].unplaced -= change
    plan.total[0].fees += change * plan.window[task].price
    if day.has_fees:
        plan.total[0].fees += change * fee(day, task, nurse, _has_met(day, plan, task, nurse))
    if day.every_nurse_works and _first_or_last(load.visits, change):
        plan.shortfall[IDLE] -= change
    load.visits += change
    if day.comfort.fair > 0:
        plan.total[0].unfairness += added_unfairness(day, plan, nurse, change * node.duration)
    load.care += change * node.duration
    if _first_or_last(plan.uses[nurse, node.skill], change):
        load.skills += change
        plan.total[0].downgrading -= change * node.weight
    plan.uses[nurse, node.skill] += change


@inner_kernel
def _first_or_last(count: int, change: int) -> bool:
    return min(count, count + change) == 0
