"""Working memory of the kernels, and their random numbers."""

from typing import NamedTuple

import numpy as np

from hhc_cp.solving.jit import inner_kernel
from hhc_cp.solving.search.problem import Problem, record
from hhc_cp.solving.search.state import State, detach

MARK = record("loose", "stale", "touched", kind=np.int8)
"""By node, except `touched`, which is by route."""
COUNT = record("loose", "stale", "touched", "delays", "slots")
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
    stale: np.ndarray
    """The tasks whose starts must be worked out afresh."""
    delays: np.ndarray
    """The queue of delayed tasks, which is also the log that undoes the delays."""
    slots: np.ndarray
    routes: np.ndarray
    """The routes in which to look for slots."""
    open: np.ndarray
    """Whether a route may still be picked. The last entry stands for NONE."""


def new_scratch(p: Problem, seed: int) -> Scratch:
    nodes = len(p.node)
    return Scratch(
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        filled=np.zeros(1, COUNT),
        mark=np.zeros(nodes, MARK),
        loose=np.zeros(nodes, np.int32),
        order=np.zeros(nodes, np.float64),
        touched=np.zeros(nodes, np.int32),
        stale=np.zeros(nodes, np.int32),
        delays=np.zeros(100 * nodes + len(p.link) + 1, DELAY),
        slots=np.zeros(2 * nodes, SLOT),
        routes=np.zeros(len(p.shift) + 1, np.int32),
        open=np.zeros(len(p.shift) + 1, np.bool_),
    )


@inner_kernel
def uniform(w: Scratch) -> float:
    """In [0, 1), from the high bits of Knuth's 64-bit linear congruential generator."""
    w.random[0] = w.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(w.random[0] >> np.uint64(11)) * 2.0**-53


@inner_kernel
def below(w: Scratch, limit: int) -> int:
    return int(uniform(w) * limit)


@inner_kernel
def touch(w: Scratch, route: int) -> None:
    if not w.mark[route].touched:
        w.mark[route].touched = 1
        w.touched[w.filled[0].touched] = route
        w.filled[0].touched += 1


@inner_kernel
def loosen(w: Scratch, task: int) -> None:
    if not w.mark[task].loose:
        w.mark[task].loose = 1
        w.loose[w.filled[0].loose] = task
        w.filled[0].loose += 1


@inner_kernel
def forget_loose(w: Scratch) -> None:
    for idx in range(w.filled[0].loose):
        w.mark[w.loose[idx]].loose = 0
    w.filled[0].loose = 0


@inner_kernel
def make_stale(w: Scratch, task: int) -> None:
    if not w.mark[task].stale:
        w.mark[task].stale = 1
        w.stale[w.filled[0].stale] = task
        w.filled[0].stale += 1


@inner_kernel
def eject(p: Problem, s: State, w: Scratch, task: int) -> None:
    """Take a task out of its route, and note what that leaves to do."""
    touch(w, s.stop[task].route)
    loosen(w, task)
    if p.coupled:
        make_stale(w, task)
    detach(p, s, task)
