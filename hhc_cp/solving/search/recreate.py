"""Putting loose tasks back, in one of several orders."""

import numpy as np

from hhc_cp.solving.jit import inner_kernel, outlined_kernel
from hhc_cp.solving.search.insertion import insert
from hhc_cp.solving.search.problem import NEVER, NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, below, eject, uniform
from hhc_cp.solving.search.state import State, cost
from hhc_cp.solving.search.timing import retime


@outlined_kernel
def recreate(p: Problem, s: State, w: Scratch, epsilon: float, price: float, limit: float) -> bool:
    """Insert the loose tasks, with downgrading above `epsilon` at `price` a hundredth.

    A finite `limit` says that the plan to beat serves everything at that cost. The round is then
    given up, with False, as soon as a task does not fit or the cost passes it.
    """
    _sort_loose(p, s, w, limit == np.inf and uniform(w) < 0.7)
    for idx in range(w.filled[0].loose):
        task = w.loose[idx]
        if s.stop[task].route != NONE:
            continue
        excess = max(0.0, s.total[0].downgrading - epsilon)
        fits = insert(p, s, w, task, price * min(excess, p.node[task].weight))
        if limit < np.inf and (not fits or cost(p, s) > limit):
            return False
    if len(p.link) > 0 and s.total[0].unplaced > 0:
        drop_orphans(p, s, w)
    return True


@inner_kernel
def _sort_loose(p: Problem, s: State, w: Scratch, by_rank: bool) -> None:
    """Linked tasks get one key, so that they go in together."""
    style, salt = below(w, 12), 1 + 2 * below(w, 1 << 30)
    for idx in range(w.filled[0].loose):
        task = w.loose[idx]
        group = p.node[task].group
        node = p.node[group]
        shuffle = ((group + 1) * salt >> 7) * salt % 65521 / 65521
        key = 0.0
        if style >= 11:
            key = node.remoteness
        elif style >= 9:
            key = -node.remoteness
        elif style >= 7:
            key = node.due - node.earliest - node.duration
        elif style >= 6:
            key = node.earliest
        elif style >= 5:
            key = -node.due
        elif style >= 4:
            key = node.first_link - node.end_link
        key += shuffle + uniform(w) * 1e-5 + by_rank * 4.0 * NEVER * p.node[task].rank
        position = idx
        while position > 0 and w.order[position - 1] > key:
            w.order[position], w.loose[position] = w.order[position - 1], w.loose[position - 1]
            position -= 1
        w.order[position], w.loose[position] = key, task


@outlined_kernel
def drop_orphans(p: Problem, s: State, w: Scratch) -> None:
    """Eject every task whose twin or leader is not served."""
    dropped = True
    while dropped:
        dropped = False
        for task in range(p.tasks):
            twin, leader = p.node[task].twin, p.node[task].leader
            alone = s.stop[twin].route == NONE or (leader != NONE and s.stop[leader].route == NONE)
            if alone and s.stop[task].route != NONE:
                eject(p, s, w, task)
                dropped = True
        retime(p, s, w)
