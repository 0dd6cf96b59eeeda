"""The main loop: ruin, recreate, accept or go back, and keep the best plan at each downgrading."""

from math import log
from typing import NamedTuple

import numpy as np

from hhc_cp.solving.jit import inner_kernel, kernel
from hhc_cp.solving.search.problem import NONE, Problem, record
from hhc_cp.solving.search.recreate import recreate
from hhc_cp.solving.search.ruin import ruin
from hhc_cp.solving.search.scratch import Scratch, forget_loose, uniform
from hhc_cp.solving.search.state import State, compare, copy, cost
from hhc_cp.solving.search.timing import retime

ARCHIVE_SLOTS = 1024
PRICE_RISE, PRICE_FALL = 1.0008, 1.0004
"""Each round above epsilon raises the price of downgrading, and each within lowers it."""

CONTROL = record(
    "epsilon",
    "temperature",
    "price",
    "least_price",
    "most_price",
    "impatience",  # What a task's absence gains in weight each round, so that another gives way.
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


def new_archive(s: State, total_weight: int, epsilon: int, unit: int) -> Archive:
    width = unit * (total_weight // (unit * ARCHIVE_SLOTS) + 1)
    slots = total_weight // width + 2
    entry = np.full(slots, np.inf, ENTRY)
    shortfall = np.full_like(s.shortfall, np.iinfo(np.int32).max)
    memory = np.zeros((slots, len(s.memory)), np.int64)
    return Archive(memory, entry, shortfall, width, (-epsilon - 1) % width)


@kernel
def anneal(
    p: Problem,
    s: State,
    w: Scratch,
    archive: Archive,
    control: np.ndarray,
    saved: State,
    absence: np.ndarray,
    rounds: int,
) -> None:
    """Run some rounds at one temperature. Serving more wins, whatever it costs.

    Tasks that the caller has made loose are inserted first.
    """
    c = control[0]
    if w.filled[0].loose > 0:
        recreate(p, s, w, c.epsilon, c.price, np.inf)
        forget_loose(w)
    _keep(p, s, archive)
    copy(s.memory, saved.memory)
    for _ in range(rounds):
        complete = np.sum(s.shortfall) == 0
        if not complete:
            _note_absence(p, s, absence, c.impatience)
        limit = _objective(p, s, control, absence) - c.temperature * log(1 - uniform(w))
        ruin(p, s, w)
        retime(p, s, w)
        accepted = recreate(p, s, w, c.epsilon, c.price, limit if complete else np.inf)
        forget_loose(w)
        if accepted:
            _keep(p, s, archive)
            change = compare(s.shortfall, saved.shortfall)
            accepted = change < 0 or (change == 0 and _objective(p, s, control, absence) <= limit)
            # A day with few visits has few ways round a dead end, so now and then it backs out.
            accepted |= not complete and c.impatience > 0 and uniform(w) * p.tasks**2 < 0.3
        if accepted:
            copy(s.memory, saved.memory)
        else:
            copy(saved.memory, s.memory)
        above = s.total[0].downgrading > c.epsilon
        c.price *= PRICE_RISE if above else 1 / PRICE_FALL
        c.price = min(max(c.price, c.least_price), c.most_price)


@inner_kernel
def _objective(p: Problem, s: State, control: np.ndarray, absence: np.ndarray) -> float:
    c = control[0]
    value = cost(p, s) + c.price * max(0.0, s.total[0].downgrading - c.epsilon)
    if c.impatience > 0 and s.total[0].unplaced > 0:
        for task in range(p.tasks):
            if s.stop[task].route == NONE:
                value += absence[task]
    return value


@inner_kernel
def _note_absence(p: Problem, s: State, absence: np.ndarray, impatience: float) -> None:
    for task in range(p.tasks):
        if s.stop[task].route == NONE:
            absence[task] += impatience


@inner_kernel
def _keep(p: Problem, s: State, archive: Archive) -> None:
    change = compare(s.shortfall, archive.shortfall)
    if change > 0:
        return
    if change < 0:
        copy(s.shortfall, archive.shortfall)
        for slot in range(len(archive.entry)):
            archive.entry[slot].cost = np.inf
    price, downgrading = cost(p, s), s.total[0].downgrading
    slot = (int(downgrading) + archive.offset) // archive.width
    entry = archive.entry[slot]
    if price < entry.cost or (price == entry.cost and downgrading < entry.downgrading):
        entry.cost, entry.downgrading = price, downgrading
        copy(s.memory, archive.memory[slot])
