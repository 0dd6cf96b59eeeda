"""A day as the arrays that the kernels read.

The *nodes* are the tasks (one for each nurse that a visit needs), then the start of every shift,
then the end of every shift. Each shift is one route.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from hhc_cp.domain import NO_ROAD, Day, Rules, Visit
from hhc_cp.domain.units import HUNDRED
from hhc_cp.schedule import limits
from hhc_cp.schedule.limits import BARRED, NEVER, NEWCOMER, STRANGER, Span, nurse_kinds, start_range
from hhc_cp.schedule.pricing import prices_comfort, standing_cost
from hhc_cp.schedule.punctuality import spread_of
from hhc_cp.schedule.timeline import is_lunch
from hhc_cp.solving.search.nearness import (
    REACH,
    find_reach,
    neighbours,
    typical_journey,
    walking_order,
)

NONE = -1


def record(*fields: str, kind: type = np.int32) -> np.dtype:
    return np.dtype([(field, kind) for field in fields])


NODE = record(
    "place",
    "duration",  # For the start of a shift, the time until the shift starts.
    "earliest",  # Of its first window.
    "latest",  # Of its last.
    "due",
    "skill",
    "weight",
    "rank",  # An index into the state's shortfall.
    "counts",  # 1 for one task of each visit, unless it may be skipped: the shortfall counts these.
    "team",  # How many tasks the visit has.
    "twin",  # The ring of the visit's tasks.
    "rival",  # The ring of the tasks that may not share a nurse.
    "fellow",  # The ring of the patient's tasks.
    "leader",  # A task of the visit that this one follows.
    "group",  # The same for all tasks joined by links.
    "first_link",
    "end_link",
    "remoteness",
    "follower",  # A task of a visit without which this one is not served.
    "first_window",
    "end_window",
    "spread",
    "urgency",
    "options",  # How many routes may take it, by their nurses and their hours.
)
WINDOW = record("earliest", "latest", "due", "price")
"""A start after `due` is priced. A task's usual times are a window within the one that holds them,
and the wider then has a `price`."""
LINK = record("other", "least", "most", "kind")
"""The other task starts between `least` and `most` after this one."""
TWIN, LEADER, FOLLOWER, CALL = range(4)
"""What the other task is to this one. Only a patient's calls can be served without each other."""
SHIFT = record(
    "nurse",
    "kind",
    "mode",
    "rest_duration",
    "rest_earliest",
    "rest_latest",
    "has_rest",
    "has_lunch",
    "end",
)
NURSE = record("max_visits", "max_skills", "fair_share", "first_route", "end_route")


class Comfort(NamedTuple):
    """The prices of all that is not paid for insertion by insertion."""

    priced: bool
    spread: int
    risk: float
    wait: float
    fair: float
    overtime: float
    idle: float
    skip: np.ndarray
    """By task: its share of the price of leaving its visit out, or infinity."""
    lunch: np.ndarray
    """By route."""


class Problem(NamedTuple):
    """Costs are in ticks of travel."""

    node: np.ndarray
    window: np.ndarray
    """The first of each node, and then all those of each task that has several."""
    link: np.ndarray
    shift: np.ndarray
    nurse: np.ndarray
    outbound: np.ndarray
    """Journeys by mode, origin and destination."""
    inbound: np.ndarray
    """The transpose, so that the journeys to one place lie together in memory."""
    standing: np.ndarray
    """By task and nurse, as in `limits`."""
    standing_price: np.ndarray
    newness: np.ndarray
    """By task and nurse, if faces have a price."""
    near: np.ndarray
    """For each task, the tasks closest in space and time, itself first."""
    reach: np.ndarray
    """For each task, its options by their fee and the journey from home, and then other routes."""
    tasks: int
    whole_minutes: bool
    every_nurse_works: bool
    coupled: bool
    """Whether delaying a visit can matter beyond its route's windows: links, or priced lateness."""
    late_price: float
    worst_late_price: float
    face_price: float
    """For a hundredth of newness."""
    has_fees: bool
    """Whether it matters to cost who comes."""
    comfort: Comfort
    scale: float
    """The mean journey to a task's near neighbours: the yardstick for temperatures and prices."""


def task_visits(day: Day) -> list[Visit]:
    return [visit for visit in day.visits for _ in range(visit.nurses_needed)]


@lru_cache(maxsize=1)
def shared_problem(day: Day, rules: Rules) -> Problem:
    """It takes seconds on a large day, and never changes, so the solves of one process share it."""
    return build_problem(day, rules)


def build_problem(day: Day, rules: Rules) -> Problem:
    visits = task_visits(day)
    node, order = _nodes(day, rules, visits), walking_order(day.travel.matrix)
    node["place"] = np.argsort(order)[node["place"]]
    outbound = np.empty((len(day.travel.by_mode), len(order), len(order)), np.int32)
    for journeys, travel in zip(outbound, day.travel.by_mode.values(), strict=True):
        for row, place in zip(journeys, order, strict=True):
            row[:] = travel.matrix[place].take(order)
    outbound[outbound == NO_ROAD] = NEVER
    quickest = reduce(np.minimum, outbound)
    window, link = _windows(day, rules, node, visits), _join(day, rules, node, visits)
    tasks = node[: len(visits)]
    homes = np.unique(node["place"][len(visits) :])
    tasks["remoteness"] = quickest[np.ix_(homes, tasks["place"])].min(axis=0, initial=NEVER)
    inbound, lateness = np.ascontiguousarray(outbound.swapaxes(1, 2)), rules.max_late != 0
    shift, standing = _shifts(day), _standing(day)
    newness = limits.newness(day)
    if day.faces:
        newness = np.repeat(newness, [visit.nurses_needed for visit in day.visits], axis=0)
    near = neighbours(tasks, quickest, reduce(np.minimum, inbound))
    problem = Problem(
        node=node,
        window=window,
        link=link,
        shift=shift,
        nurse=_nurses(day, rules, len(visits)),
        outbound=outbound,
        inbound=inbound,
        standing=standing,
        standing_price=standing_cost(rules, np.arange(1 + STRANGER + NEWCOMER))
        / rules.travel_price,
        newness=newness,
        near=near,
        reach=np.empty((len(visits), min(REACH, len(shift))), np.uint32),
        tasks=len(visits),
        whole_minutes=rules.whole_minutes,
        every_nurse_works=rules.every_nurse_works,
        coupled=len(link) > 0 or (lateness and rules.late_price + rules.worst_late_price > 0),
        late_price=lateness * rules.late_price / rules.travel_price,
        worst_late_price=lateness * rules.worst_late_price / rules.travel_price,
        face_price=day.faces.price / rules.travel_price if day.faces else 0.0,
        has_fees=bool(day.faces) or bool((standing > 0).any()),
        comfort=_comfort(day, rules, visits),
        scale=typical_journey(tasks, near, quickest),
    )
    find_reach(problem)
    return problem


def _nodes(day: Day, rules: Rules, visits: list[Visit]) -> np.ndarray:
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    skill = {service.id: idx for idx, service in enumerate(day.services)}
    rank = {rank: idx for idx, rank in enumerate(day.ranks, start=1)}
    node = np.zeros(len(visits) + 2 * len(shifts), NODE)
    node["due"], node["leader"], node["follower"], node["team"] = NEVER, NONE, NONE, 1
    tasks, starts, ends = np.split(node, [len(visits), len(visits) + len(shifts)])

    for task, visit in zip(tasks, visits, strict=True):
        task["place"], task["duration"] = day.travel.index[visit.location_id], visit.duration
        (task["earliest"], task["latest"]), task["urgency"] = (
            start_range(visit, rules),
            visit.urgency,
        )
        task["spread"], task["counts"] = spread_of(day, rules, visit), visit.skip_price is None
        task["due"], task["rank"] = visit.latest, rank[visit.rank]
        task["skill"], task["team"] = skill[visit.service_id], visit.nurses_needed
        task["weight"] = day.service[visit.service_id].weight
    tasks["twin"] = _rings(visit.id for visit in visits)
    tasks["counts"] &= tasks["twin"] >= np.arange(len(tasks))
    tasks["fellow"] = _rings(visit.patient_id for visit in visits)
    tasks["rival"] = _rings(v.id if rules.repeat_visits else v.patient_id for v in visits)

    starts["place"] = [day.travel.index[shift.start_location] for shift in shifts]
    starts["duration"] = [shift.start for shift in shifts]
    ends["place"] = [day.travel.index[shift.end_location] for shift in shifts]
    return node


def _windows(day: Day, rules: Rules, node: np.ndarray, visits: list[Visit]) -> np.ndarray:
    """Notes where the windows of each task stand."""
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    own = [_priced_windows(day, rules, visit) for visit in visits]
    rows = [windows[0] for windows in own] + [(0, 0, NEVER, 0)] * len(shifts)
    rows += [(0, limits.back_by(shift), NEVER, 0) for shift in shifts]
    for task, windows in enumerate(own):
        first = len(rows) if len(windows) > 1 else task
        node[task]["first_window"], node[task]["end_window"] = first, first + len(windows)
        rows += windows * (len(windows) > 1)
    return np.array(rows, WINDOW)


def _priced_windows(day: Day, rules: Rules, visit: Visit) -> list[tuple[int, int, int, int]]:
    """Those without a price come first."""
    windows, habit = limits.windows(visit, rules), day.habit.get(visit.id)
    if not (habit and rules.move_price):
        return [(*span, due, 0) for span, due in windows]
    usual = Span(habit.first, habit.last).inwards(limits.start_unit(rules))
    price = HUNDRED * rules.move_price // rules.travel_price // visit.nurses_needed
    free = [(*(span & usual), due, 0) for span, due in windows if span & usual]
    return free + [(*span, due, price) for span, due in windows if not span or span & usual != span]


def _comfort(day: Day, rules: Rules, visits: list[Visit]) -> Comfort:
    prices = (
        rules.risk_price,
        rules.wait_price,
        rules.fair_price,
        rules.overtime_price,
        rules.idle_price,
    )
    risk, wait, fair, overtime, idle = (price / rules.travel_price for price in prices)
    skip = [np.inf if v.skip_price is None else v.skip_price / v.nurses_needed for v in visits]
    rests = [shift.rest for nurse in day.nurses for shift in nurse.shifts]
    lunch = [(rest and rest.lunch_price) or 0 for rest in rests]
    priced = prices_comfort(day, rules) or any(v.skip_price is not None for v in visits)
    lumps = (np.array(each, float) * HUNDRED / rules.travel_price for each in (skip, lunch))
    return Comfort(priced, rules.spread, risk, wait, fair, overtime, idle, *lumps)


def _rings(keys: Iterable[str]) -> list[int]:
    """For each position, the next with the same key, and round to the first."""
    following: list[int] = []
    first: dict[str, int] = {}
    for idx, key in enumerate(keys):
        head = first.setdefault(key, idx)
        following.append(idx)
        following[idx], following[head] = following[head], idx
    return following


def _join(day: Day, rules: Rules, node: np.ndarray, visits: list[Visit]) -> np.ndarray:
    """The links of twins, followers and calls, seen from both sides. Notes each task's share."""
    tasks_of = defaultdict(list)
    for task, visit in enumerate(visits):
        tasks_of[visit.id].append(task)
    links: list[list[tuple[int, int, int, int]]] = [[] for _ in visits]
    for task, visit in enumerate(visits):
        links[task] += [(twin, 0, 0, TWIN) for twin in tasks_of[visit.id] if twin != task]
        node[task]["group"] = tasks_of[limits.chain_head(day, visit)][0]
        if visit.follows is not None:
            node[task]["leader"] = tasks_of[visit.follows][0]
            if visit.inseparable:
                node["follower"][tasks_of[visit.follows]] = task
    for first, second, (least, most) in limits.links(day, rules):
        follows = second.follows == first.id
        for later, sooner in product(tasks_of[second.id], tasks_of[first.id]):
            links[sooner].append((later, least, most, FOLLOWER if follows else CALL))
            links[later].append((sooner, -most, -least, LEADER if follows else CALL))
    bounds = np.cumsum([0, *map(len, links)])
    node["first_link"][: len(visits)], node["end_link"][: len(visits)] = bounds[:-1], bounds[1:]
    return np.array([link for own in links for link in own], LINK)


def _shifts(day: Day) -> np.ndarray:
    """Shifts are of one kind, named after the first, if swapping their routes changes nothing."""
    rows: list[tuple[int, ...]] = []
    modes = list(day.travel.by_mode)
    first_like: dict[int, int] = {}
    kind_of = {nurse.id: idx for idx, kind in enumerate(nurse_kinds(day)) for nurse in kind}
    for idx, nurse in enumerate(day.nurses):
        for shift in nurse.shifts:
            kind, rest = len(rows), shift.rest
            if len(nurse.shifts) == 1:
                kind = first_like.setdefault(kind_of[nurse.id], kind)
            pause = (rest.duration, rest.earliest, rest.latest, 1) if rest else (0, 0, 0, 0)
            end = NEVER if shift.end is None else shift.end
            rows.append((idx, kind, modes.index(nurse.mode), *pause, is_lunch(rest), end))
    return np.array(rows, SHIFT)


def _nurses(day: Day, rules: Rules, tasks: int) -> np.ndarray:
    ends = np.cumsum([len(nurse.shifts) for nurse in day.nurses])
    rows = [
        (
            tasks if nurse.max_visits is None else min(tasks, nurse.max_visits),
            len(nurse.skills) - rules.leave_skill_unused,
            min(NEVER, day.fair_shares[nurse.id]),
            end - len(nurse.shifts),
            end,
        )
        for nurse, end in zip(day.nurses, ends, strict=True)
    ]
    return np.array(rows, NURSE)


def _standing(day: Day) -> np.ndarray:
    """A visit's first tasks belong to its pinned nurses, one each."""
    rows, roster = [], np.array(list(day.nurse), object)
    for visit, row in zip(day.visits, limits.standings(day), strict=True):
        rows += [np.where(roster == pinned, row, BARRED) for pinned in visit.pinned_nurses]
        rows += [row] * (visit.nurses_needed - len(visit.pinned_nurses))
    return np.array(rows, np.int8).reshape(len(rows), len(day.nurses))
