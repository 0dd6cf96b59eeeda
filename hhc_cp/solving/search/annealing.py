"""The main loop: ruin, recreate, accept or go back, and keep the best plan at each downgrading."""

from math import log
from typing import Any, NamedTuple

import numpy as np

from hhc_cp.solving.jit import inner_kernel, kernel, signed
from hhc_cp.solving.search.comfort import price_comfort
from hhc_cp.solving.search.journal import (
    is_as_before,
    loosen_unserved,
    renew_left_out,
    transfer,
    weigh_unserved,
)
from hhc_cp.solving.search.problem import Problem, record
from hhc_cp.solving.search.recreate import recreate
from hhc_cp.solving.search.ruin import ruin
from hhc_cp.solving.search.scratch import Scratch, below, chance, forget_round, uniform
from hhc_cp.solving.search.state import IDLE, State, compare, copy, cost

ARCHIVE_SLOTS, ARCHIVE_BYTES = 1024, 64_000_000
AT_A_GLANCE = 700
"""A day of more tasks than this does not fit in a processor's cache. Its rounds stay in one
neighbourhood for a STAY, and only some of them turn to the visits that are left out."""
STAY = 200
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
    most = min(ARCHIVE_SLOTS, 1 + ARCHIVE_BYTES // plan.memory.nbytes)
    width = unit * (total_weight // (unit * most) + 1)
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
    loosen_unserved(day, plan, work)
    if rounds == 0:
        work.filled[0].empty = 0
        recreate(day, plan, work, control.epsilon, control.price, np.inf)
    work.filled[0].left_out = 0
    renew_left_out(plan, work)
    if day.comfort.priced:
        price_comfort(day, plan, saved, work, True)
    forget_round(work)
    _keep(day, plan, archive)
    copy(plan.memory, saved.memory)
    centre = 0
    for done in range(rounds):
        seed = below(work, day.tasks)
        if day.tasks > AT_A_GLANCE:
            centre = centre if done % STAY else seed
            seed = signed(day.near[centre, below(work, day.near.shape[1])])
        accepted = _round(day, plan, work, archive, control, saved, seed)
        if accepted:
            saving = saved.total[0].comfort - plan.total[0].comfort
            saving -= saved.total[0].idle_relief - plan.total[0].idle_relief
            control.hope = max(HOPE_KEPT * control.hope, HOPE_RAISED * saving, 2 * day.scale)
            renew_left_out(plan, work)
        transfer(day, plan if accepted else saved, saved if accepted else plan, work)
        forget_round(work)
        step = PRICE_RISE if plan.total[0].downgrading > control.epsilon else 1 / PRICE_FALL
        control.price = min(max(control.price * step, control.least_price), control.most_price)


@inner_kernel
def _round(
    day: Problem,
    plan: State,
    work: Scratch,
    archive: Archive,
    control: Any,
    saved: State,
    seed: int,
) -> bool:
    """Ruin and recreate round the seed. Returns whether to keep the result."""
    serving = np.sum(plan.shortfall) > 0
    serving = serving and (plan.shortfall[IDLE] > 0 or chance(work, AT_A_GLANCE / day.tasks))
    impatient = serving and control.impatience > 0
    if impatient:
        for task in work.left_out[: work.filled[0].left_out]:
            work.absence[task] += control.impatience * (day.comfort.skip[task] == np.inf)
    limit = _objective(day, plan, work, control, impatient)
    limit -= control.temperature * log(1 - uniform(work))
    ruin(day, plan, work, seed, serving)
    # Until it is priced anew, the plan's comfort is that from before the ruin.
    hoped = min(plan.total[0].comfort, plan.total[0].idle_relief + control.hope)
    give_up_at = np.inf if serving else limit + hoped
    if not recreate(day, plan, work, control.epsilon, control.price, give_up_at):
        return False
    if day.comfort.priced:
        if is_as_before(plan, saved, work):
            return False
        price_comfort(day, plan, saved, work, False)
    _keep(day, plan, archive)
    change = compare(plan.shortfall, saved.shortfall)
    if change < 0 or (change == 0 and _objective(day, plan, work, control, impatient) <= limit):
        return True
    return impatient and _backs_out(day, work)


@inner_kernel
def _backs_out(day: Problem, work: Scratch) -> bool:
    """A day with few visits has few ways round a dead end, so now and then any plan is accepted."""
    return chance(work, BACKING_OUT / day.tasks**2)


@inner_kernel
def _objective(day: Problem, plan: State, work: Scratch, control: Any, impatient: bool) -> float:
    value = cost(day, plan) + control.price * max(0.0, plan.total[0].downgrading - control.epsilon)
    value -= plan.total[0].idle_relief
    return value + weigh_unserved(plan, work, work.absence) if impatient else value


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
