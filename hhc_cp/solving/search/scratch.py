"""Working memory of the kernels, and their random numbers."""

from typing import NamedTuple

import numpy as np

from hhc_cp.solving.jit import inner_kernel
from hhc_cp.solving.search.problem import Problem, record
from hhc_cp.solving.search.state import State, detach

MARK = record("loose", "stale", "touched", "changed", kind=np.int8)
"""The first two by node, and the others by route."""
COUNT = record(
    "loose",
    "stale",
    "touched",
    "changed",
    "left_out",
    "delays",
    "slots",
    "empty",
    "listings",
    kind=np.int64,
)
DELAY = record("node", "start")
SLOT = np.dtype([("price", np.float64), ("after", np.int32), ("rest_first", np.int32)])
"""A place for a task: the node before it, and whether that gap's break comes before the task."""


class Scratch(NamedTuple):
    random: np.ndarray
    filled: np.ndarray
    """How much of each list is in use."""
    mark: np.ndarray
    loose: np.ndarray
    """The tasks waiting to be inserted."""
    order: np.ndarray
    """Their sort keys."""
    touched: np.ndarray
    """The routes changed since they were last timed."""
    changed: np.ndarray
    """The routes in which this round may have changed anything."""
    left_out: np.ndarray
    """The tasks that were not served when this round began."""
    stale: np.ndarray
    """The tasks whose starts must be worked out afresh."""
    former: np.ndarray
    """Their starts until then."""
    delays: np.ndarray
    """The queue of delayed tasks, which is also the log that undoes the delays."""
    slots: np.ndarray
    routes: np.ndarray
    """The routes in which to look for slots."""
    listed: np.ndarray
    """By route: the last listing that had it."""
    met: np.ndarray
    """By nurse: the last listing whose patient she was seeing already."""
    empty: np.ndarray
    """Routes that were empty when this round began to insert."""
    unpriced: np.ndarray
    """By changed route: whether its comfort must be priced again."""
    absence: np.ndarray
    """By task: what it weighs that it is left out."""
    idle: np.ndarray
    """By route, and then sorted."""
    idlest_counted: np.ndarray
    """How many of the idlest routes the search now minds."""


def new_scratch(day: Problem, seed: int) -> Scratch:
    nodes = len(day.node)
    return Scratch(
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        filled=np.zeros(1, COUNT),
        mark=np.zeros(nodes, MARK),
        loose=np.zeros(nodes, np.int32),
        order=np.zeros(nodes, np.float64),
        touched=np.zeros(nodes, np.int32),
        changed=np.zeros(nodes, np.int32),
        left_out=np.zeros(nodes, np.int32),
        stale=np.zeros(nodes, np.int32),
        former=np.zeros(nodes, np.int32),
        delays=np.zeros(100 * nodes + len(day.link) + 1, DELAY),
        slots=np.zeros(2 * nodes, SLOT),
        routes=np.zeros(len(day.shift) + 1, np.int32),
        listed=np.zeros(len(day.shift) + 1, np.int64),
        empty=np.zeros(len(day.shift), np.int32),
        met=np.zeros(len(day.nurse), np.int64),
        unpriced=np.zeros(len(day.shift), np.bool_),
        absence=np.zeros(day.tasks),
        idle=np.zeros(len(day.shift), np.int64),
        idlest_counted=np.ones(1),
    )


@inner_kernel
def uniform(work: Scratch) -> float:
    """In [0, 1), from the high bits of Knuth's 64-bit linear congruential generator."""
    work.random[0] = work.random[0] * np.uint64(6364136223846793005) + np.uint64(
        1442695040888963407
    )
    return np.int64(work.random[0] >> np.uint64(11)) * 2.0**-53


@inner_kernel
def below(work: Scratch, limit: int) -> int:
    return int(uniform(work) * limit)


@inner_kernel
def chance(work: Scratch, share: float) -> bool:
    return uniform(work) < share


@inner_kernel
def new_listing(work: Scratch) -> int:
    """A number to mark routes with, so that no old marks need clearing."""
    work.filled[0].listings += 1
    return work.filled[0].listings


@inner_kernel
def note_change(work: Scratch, route: int) -> None:
    if not work.mark[route].changed:
        work.mark[route].changed, work.unpriced[route] = 1, False
        work.changed[work.filled[0].changed] = route
        work.filled[0].changed += 1


@inner_kernel
def touch(work: Scratch, route: int) -> None:
    note_change(work, route)
    if not work.mark[route].touched:
        work.mark[route].touched = 1
        work.touched[work.filled[0].touched] = route
        work.filled[0].touched += 1


@inner_kernel
def next_touched(work: Scratch) -> int:
    work.filled[0].touched -= 1
    route = work.touched[work.filled[0].touched]
    work.mark[route].touched = 0
    return route


@inner_kernel
def loosen(work: Scratch, task: int) -> None:
    if not work.mark[task].loose:
        work.mark[task].loose = 1
        work.loose[work.filled[0].loose] = task
        work.filled[0].loose += 1


@inner_kernel
def forget_round(work: Scratch) -> None:
    for task in work.loose[: work.filled[0].loose]:
        work.mark[task].loose = 0
    for route in work.changed[: work.filled[0].changed]:
        work.mark[route].changed = 0
    work.filled[0].loose = work.filled[0].changed = 0


@inner_kernel
def make_stale(work: Scratch, task: int) -> None:
    if not work.mark[task].stale:
        work.mark[task].stale = 1
        work.stale[work.filled[0].stale] = task
        work.filled[0].stale += 1


@inner_kernel
def eject(day: Problem, plan: State, work: Scratch, task: int) -> None:
    """Take a task out of its route, and note what that leaves to do."""
    touch(work, plan.stop[task].route)
    loosen(work, task)
    if day.coupled:
        make_stale(work, task)
    detach(day, plan, task)
