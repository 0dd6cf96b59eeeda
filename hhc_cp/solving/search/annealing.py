"""The main loop: ruin, recreate, accept or go back, and keep the best plan at each downgrading."""

from math import log
from typing import Any, NamedTuple

import numpy as np

from hhc_cp.solving.jit import inner_kernel, kernel
from hhc_cp.solving.search.comfort import price_comfort
from hhc_cp.solving.search.problem import NONE, Problem, record
from hhc_cp.solving.search.recreate import recreate
from hhc_cp.solving.search.ruin import ruin
from hhc_cp.solving.search.scratch import Scratch, chance, forget_loose, loosen, uniform
from hhc_cp.solving.search.state import State, compare, copy, cost
from hhc_cp.solving.search.timing import retime

ARCHIVE_SLOTS = 1024
BACKING_OUT = 0.3
HOPE_KEPT, HOPE_RAISED = 0.995, 1.5
"""After an accepted round: of the hope so far, or of what that round saved on comfort."""
PRICE_RISE, PRICE_FALL = 1.0008, 1.0004
"""Each round above epsilon raises the price of downgrading, and each within lowers it."""

CONTROL = record(
    "epsilon",
    "temperature",
    "price",
    "least_price",
    "most_price",
    "impatience",  # What a task's absence gains in weight each round, so that another gives way.
    "hope",  # The most that a round is expected to save on comfort.
    kind=np.float64,
)
ENTRY = record("cost", "downgrading", kind=np.float64)


class Archive(NamedTuple):
    """The cheapest plan in each band of downgrading, among those with the least shortfall.

    The bands are laid so that one ends at epsilon.
    """

    memory: np.ndarray
    entry: np.ndarray
    shortfall: np.ndarray
    width: int
    offset: int


def new_archive(plan: State, total_weight: int, epsilon: int, unit: int) -> Archive:
    width = unit * (total_weight // (unit * ARCHIVE_SLOTS) + 1)
    slots = total_weight // width + 2
    entry = np.full(slots, np.inf, ENTRY)
    shortfall = np.full_like(plan.shortfall, np.iinfo(np.int32).max)
    memory = np.zeros((slots, len(plan.memory)), np.int64)
    return Archive(memory, entry, shortfall, width, (-epsilon - 1) % width)


@kernel
def anneal(
    day: Problem,
    plan: State,
    work: Scratch,
    archive: Archive,
    control: Any,
    saved: State,
    rounds: int,
) -> None:
    """Run some rounds at one temperature. Serving more wins, whatever it costs.

    The first call, with no rounds, inserts the tasks that are not served yet.
    """
    if rounds == 0:
        for task in range(day.tasks):
            if plan.stop[task].route == NONE:
                loosen(work, task)
    if work.filled[0].loose > 0:
        recreate(day, plan, work, control.epsilon, control.price, np.inf)
        forget_loose(work)
    if day.comfort.priced:
        price_comfort(day, plan, saved, work, True)
    _keep(day, plan, archive)
    copy(plan.memory, saved.memory)
    for _ in range(rounds):
        complete = np.sum(plan.shortfall) == 0
        if not complete:
            _note_absence(day, plan, work, control.impatience)
        limit = _objective(day, plan, work, control) - control.temperature * log(1 - uniform(work))
        ruin(day, plan, work)
        retime(day, plan, work)
        # Until it is priced anew, the plan's comfort is that from before the ruin.
        hoped = min(plan.total[0].comfort, plan.total[0].idle_relief + control.hope)
        give_up_at = limit + hoped if complete else np.inf
        accepted = recreate(day, plan, work, control.epsilon, control.price, give_up_at)
        accepted = accepted and not (day.comfort.priced and _is_as_before(plan, saved, work))
        forget_loose(work)
        if accepted:
            if day.comfort.priced:
                price_comfort(day, plan, saved, work, False)
            _keep(day, plan, archive)
            change = compare(plan.shortfall, saved.shortfall)
            accepted = change < 0 or (change == 0 and _objective(day, plan, work, control) <= limit)
            if not complete and control.impatience > 0 and _backs_out(day, work):
                accepted = True
        if accepted:
            saving = saved.total[0].comfort - plan.total[0].comfort
            saving -= saved.total[0].idle_relief - plan.total[0].idle_relief
            control.hope = max(HOPE_KEPT * control.hope, HOPE_RAISED * saving, 2 * day.scale)
            copy(plan.memory, saved.memory)
        else:
            copy(saved.memory, plan.memory)
        step = PRICE_RISE if plan.total[0].downgrading > control.epsilon else 1 / PRICE_FALL
        control.price = min(max(control.price * step, control.least_price), control.most_price)


@inner_kernel
def _is_as_before(plan: State, saved: State, work: Scratch) -> bool:
    """Many rounds put every task back where it was, and need no pricing."""
    for task in work.loose[: work.filled[0].loose]:
        now, was = plan.stop[task], saved.stop[task]
        if now.route != was.route or plan.window[task].due != saved.window[task].due:
            return False
        if now.route != NONE and now.previous != was.previous:
            return False
    for route in range(len(plan.route)):
        if plan.route[route].rest_after != saved.route[route].rest_after:
            return False
    return True


@inner_kernel
def _backs_out(day: Problem, work: Scratch) -> bool:
    """A day with few visits has few ways round a dead end, so now and then any plan is accepted."""
    return chance(work, BACKING_OUT / day.tasks**2)


@inner_kernel
def _objective(day: Problem, plan: State, work: Scratch, control: Any) -> float:
    value = cost(day, plan) + control.price * max(0.0, plan.total[0].downgrading - control.epsilon)
    value -= plan.total[0].idle_relief
    if control.impatience > 0 and plan.total[0].unplaced > 0:
        for task in range(day.tasks):
            if plan.stop[task].route == NONE and day.comfort.skip[task] == np.inf:
                value += work.absence[task]
    return value


@inner_kernel
def _note_absence(day: Problem, plan: State, work: Scratch, impatience: float) -> None:
    for task in range(day.tasks):
        if plan.stop[task].route == NONE:
            work.absence[task] += impatience


@inner_kernel
def _keep(day: Problem, plan: State, archive: Archive) -> None:
    change = compare(plan.shortfall, archive.shortfall)
    if change > 0:
        return
    if change < 0:
        copy(plan.shortfall, archive.shortfall)
        for slot in range(len(archive.entry)):
            archive.entry[slot].cost = np.inf
    price, downgrading = cost(day, plan), plan.total[0].downgrading
    slot = (int(downgrading) + archive.offset) // archive.width
    entry = archive.entry[slot]
    if price < entry.cost or (price == entry.cost and downgrading < entry.downgrading):
        entry.cost, entry.downgrading = price, downgrading
        copy(plan.memory, archive.memory[slot])
