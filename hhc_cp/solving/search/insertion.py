"""Finding the cheapest place for a task, and putting it there.

Each gap is priced and checked in constant time. On a coupled day that gives only a floor for the
gaps that delay another task, and those are then tried for real, the most promising first.
"""

import numpy as np

from hhc_cp.schedule.limits import NEVER
from hhc_cp.solving.jit import inner_kernel, unsigned
from hhc_cp.solving.search.candidates import EVERY, NEARBY, WIDE, list_routes
from hhc_cp.solving.search.guessing import Gap, Outline, guess_comfort, survey
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, chance, note_change, touch
from hhc_cp.solving.search.state import State, attach, choose_window, cost, detach, fee, may_take
from hhc_cp.solving.search.timing import (
    arrival,
    delay,
    linked_earliest,
    next_arrival,
    note_delays,
    retime,
    set_latest,
    spread,
    undo_delays,
)

IDLE_REWARD = float(NEVER)
BLINK = 0.01
FEW_ROUTES = 12
"""A task that no more routes may take tries them all, which is quicker than picking."""
WIDE_SCANS, MANY_ROUTES = 0.1, 50
"""The routes near a task are tried first; more if those fail, and now and then anyway: the less
often, the more than so many may take it."""


@inner_kernel
def insert(
    day: Problem, plan: State, work: Scratch, task: int, reward: float, worth: float
) -> bool:
    """Insert a task at its cheapest place below `worth`, overlooking each with chance BLINK.

    A nurse who would use the task's skill for the first time is cheaper by `reward`.
    """
    node = day.node[task]
    anyway = WIDE_SCANS * MANY_ROUTES / max(MANY_ROUTES, node.options)
    scope = NEARBY if node.options > FEW_ROUTES and not chance(work, anyway) else WIDE
    best_after, best_rest_first, best_window = NONE, 0, NONE
    while True:
        for window in range(node.first_window, node.end_window):
            if best_after != NONE and worth + reward < day.window[window].price > 0:
                break
            choose_window(day, plan, task, window)
            sure = list_slots(day, plan, work, task, reward, worth, scope)
            price, after, rest_first = _choose(day, plan, work, task, sure, worth)
            if price < worth:
                worth, best_after, best_rest_first, best_window = price, after, rest_first, window
        if best_after != NONE:
            choose_window(day, plan, task, best_window)
            _place(day, plan, work, task, best_after, best_rest_first)
            return True
        if scope == WIDE:
            return False
        scope = WIDE


@inner_kernel
def list_slots(
    day: Problem, plan: State, work: Scratch, task: int, reward: float, worth: float, scope: int
) -> int:
    """Fill `work.slots` with places worth trying. Returns the best that needs no trial, or NONE.

    The scope EVERY lists every place that might do.
    """
    routes = work.routes[: list_routes(day, plan, work, task, scope)]
    blink = -1.0 if scope == EVERY else BLINK
    # Each call is compiled apart, so that a day without comfort pays nothing for it.
    if day.comfort.priced:
        return _scan(day, plan, work, task, routes, reward, worth, blink, True)
    return _scan(day, plan, work, task, routes, reward, worth, blink, False)


@inner_kernel
def _scan(
    day: Problem,
    plan: State,
    work: Scratch,
    task: int,
    routes: np.ndarray,
    reward: float,
    best: float,
    blink: float,
    comfort: bool,
) -> int:
    node, due = day.node[task], plan.window[task].due
    earliest = linked_earliest(day, plan, task)
    latest, harmless = _linked_latest(day, plan, task)
    late_price = day.late_price / node.team
    best_slot, count = NONE, 0

    for route in routes:
        nurse, mode = day.shift[route].nurse, day.shift[route].mode
        if not may_take(day, plan, nurse, task):
            continue
        inbound, outbound = day.inbound[mode, node.place], day.outbound[mode, node.place]
        base = _nurse_price(day, plan, work, nurse, task, reward) + plan.window[task].price
        before = unsigned(day.tasks + route)
        outline, surveyed, elapsed, least = Outline(0, 0, 0, 0.0, 0.0), not comfort, 0, base
        home, room = before + len(plan.route), int(min(best - base if surveyed else np.inf, NEVER))
        while True:
            after, before = before, plan.stop[before].next
            origin, goal = plan.stop[after], plan.stop[before]
            free = origin.start + origin.duration
            if free > latest or after == home:
                break
            elapsed += origin.leg + (origin.duration if after < day.tasks else 0)
            there, onward = inbound[origin.place], outbound[goal.place]
            detour = there + onward - origin.leg
            # Few gaps pass, and one branch for both tests is one that a processor can predict.
            spare = min(latest, goal.latest - onward - node.duration) - max(earliest, free + there)
            if min(spare, room - detour) < 0:
                continue
            if not surveyed:
                outline, surveyed = survey(day, plan, work, task, route), True
                least += outline.hope
            if least + detour + max(0, free - due) * late_price >= best:
                continue
            rests = plan.route[route].rest_after == after
            for rest_first in range(1 + rests):
                start = arrival(day, plan, route, after, task, free, there, rest_first == 1)
                start, rest_next = max(earliest, start), rests and rest_first == 0
                onto = arrival(
                    day, plan, route, task, before, start + node.duration, onward, rest_next
                )
                if start > latest or onto > goal.latest:
                    continue
                delays, price = before < day.tasks and onto > goal.start, base + detour
                if day.coupled:
                    price += _late_price(day, plan, task, start, before, onto if delays else 0)
                if comfort:
                    gap = Gap(after, elapsed - origin.leg, there, onward, start, latest, onto)
                    price += guess_comfort(day, plan, work, task, outline, gap)
                if price >= best or chance(work, blink):
                    continue
                slot = work.slots[count]
                slot.price, slot.after, slot.rest_first = price, after, rest_first
                needs_trial = day.coupled and (delays or start > harmless)
                if blink >= 0 and not needs_trial:
                    best, best_slot, room = price, count, int(min(price - least, NEVER))
                count += 1
    work.filled[0].slots = count
    return best_slot


@inner_kernel
def _nurse_price(
    day: Problem, plan: State, work: Scratch, nurse: int, task: int, reward: float
) -> float:
    """What it costs that this nurse takes the task, wherever in her day."""
    price = (
        fee(day, task, nurse, work.met[nurse] == work.filled[0].listings) if day.has_fees else 0.0
    )
    if plan.uses[nurse, day.node[task].skill] == 0:
        price -= reward
    if day.every_nurse_works and plan.load[nurse].visits == 0:
        price -= IDLE_REWARD
    return price


@inner_kernel
def _late_price(day: Problem, plan: State, task: int, start: int, before: int, onto: int) -> float:
    """The lateness that a start adds, if it puts off the next task, `before`, until `onto`."""
    late, due = max(0, start - plan.window[task].due), plan.window[before].due
    price = late * day.late_price / day.node[task].team
    if onto > due:
        price += (onto - max(due, plan.stop[before].start)) * day.late_price / day.node[before].team
        late = max(late, onto - due)
    return price + max(0.0, late - plan.total[0].worst_late) * day.worst_late_price


@inner_kernel
def _linked_latest(day: Problem, plan: State, task: int) -> tuple[int, int]:
    """The last start that linked tasks might allow, and the last that delays none of them."""
    latest, harmless = plan.window[task].latest, NEVER
    for idx in range(day.node[task].first_link, day.node[task].end_link):
        other = plan.stop[day.link[idx].other]
        if other.route != NONE:
            latest = min(latest, other.latest - day.link[idx].least)
            harmless = min(harmless, other.start - day.link[idx].least)
    return latest, harmless


@inner_kernel
def _choose(
    day: Problem, plan: State, work: Scratch, task: int, sure: int, worth: float
) -> tuple[float, int, int]:
    """Try the listed slots in order of their floors, until none can beat the best."""
    best, chosen = (worth if sure == NONE else work.slots[sure].price), sure
    while day.coupled:
        floor, hope = best, NONE
        for idx in range(work.filled[0].slots):
            if work.slots[idx].price < floor:
                floor, hope = work.slots[idx].price, idx
        if hope == NONE:
            break
        slot = work.slots[hope]
        price = floor + _try(day, plan, work, task, slot.after, slot.rest_first, best - floor)
        slot.price = np.inf
        if price < best:
            best, chosen = price, hope
    if chosen == NONE:
        return np.inf, NONE, 0
    return best, work.slots[chosen].after, work.slots[chosen].rest_first


@inner_kernel
def _try(
    day: Problem, plan: State, work: Scratch, task: int, after: int, rest_first: int, budget: float
) -> float:
    """What a slot costs beyond its floor, or infinity. Leaves the plan as it was."""
    total = plan.total[0]
    late, worst = total.late, total.worst_late
    fits = _enter(day, plan, work, task, after, rest_first)
    floor = cost(day, plan)
    fits = fits and spread(day, plan, work, task, budget, len(work.delays)) == NONE
    extra = cost(day, plan) - floor if fits else np.inf
    undo_delays(plan, work)
    detach(day, plan, task)
    total.late, total.worst_late = late, worst
    return extra


@inner_kernel
def _enter(
    day: Problem, plan: State, work: Scratch, task: int, after: int, rest_first: int
) -> bool:
    """Attach a task and queue the delays that its floor counts: its own and the next task's."""
    route, before = plan.route[plan.stop[after].route], plan.stop[after].next
    attach(day, plan, task, after)
    if route.rest_after == after and not rest_first:
        route.rest_after = task
    start = max(
        linked_earliest(day, plan, task), next_arrival(day, plan, after, plan.stop[after].start)
    )
    plan.stop[task].start = -NEVER
    work.filled[0].delays = 0
    delay(day, plan, work, task, start)
    onto = next_arrival(day, plan, task, start)
    if before < day.tasks and onto > plan.stop[before].start:
        delay(day, plan, work, before, onto)
    return onto <= plan.stop[before].latest


@inner_kernel
def _place(
    day: Problem, plan: State, work: Scratch, task: int, after: int, rest_first: int
) -> None:
    direct = plan.stop[after].leg
    _enter(day, plan, work, task, after, rest_first)
    spread(day, plan, work, task, np.inf, len(work.delays))
    note_change(work, plan.stop[task].route)
    if day.coupled:
        note_delays(plan, work)
    set_latest(day, plan, task)
    if plan.stop[after].leg + day.node[task].duration + plan.stop[task].leg < direct:
        # The way round is quicker than the road, so later tasks may now start sooner.
        touch(work, plan.stop[task].route)
        retime(day, plan, work)
