"""Two nurses swap whole routes, heads or tails, and what the new nurse cannot do comes loose.

Without this, a good route stays with the wrong nurse.
"""

import numpy as np

from hhc_cp.solving.jit import inner_kernel, outlined_kernel
from hhc_cp.solving.search.problem import NEVER, NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, below, eject, touch, uniform
from hhc_cp.solving.search.state import State, attach, may_take

WHOLE_ROUTES = 0.3
"""The share of exchanges that swap whole routes."""
DRAWS = 4
MISFIT_STRAIN, LATE_STRAIN = 0.5, 0.3
"""Guesses at the cost of mending: in typical journeys for a task, and in ticks for a tick late."""


@outlined_kernel
def exchange(p: Problem, s: State, w: Scratch, seed: int) -> None:
    """Draw a few swaps for the seed's route, and make the one that looks to strain least."""
    first, whole = s.stop[seed].route, uniform(w) < WHOLE_ROUTES
    least, second, first_cut, second_cut, heads = np.inf, NONE, 0, 0, False
    for _ in range(DRAWS):
        here, there = _draw_whole(p, s, w, seed) if whole else _draw_junction(p, s, w, seed)
        route = s.stop[there].route
        if route < 0 or route == first:
            continue
        swap_heads = not whole and uniform(w) < 0.5
        misfits = _misfits(p, s, here, route, swap_heads) + _misfits(p, s, there, first, swap_heads)
        strain = MISFIT_STRAIN * p.scale * misfits
        if not whole:
            strain += _rejoining(p, s, here, there) + _rejoining(p, s, there, here)
        if strain < least:
            least, second, heads = strain, route, swap_heads
            first_cut, second_cut = _time_after(p, s, here), _time_after(p, s, there)
    if second != NONE:
        _swap(p, s, w, first, first_cut, second, second_cut, heads)


@inner_kernel
def _draw_whole(p: Problem, s: State, w: Scratch, seed: int) -> tuple[int, int]:
    """The starts of the seed's route and another; its own twice if the nurses are alike."""
    first, second = s.stop[seed].route, below(w, len(s.route))
    if p.shift[first].kind == p.shift[second].kind:
        second = first
    return p.tasks + first, p.tasks + second


@inner_kernel
def _draw_junction(p: Problem, s: State, w: Scratch, seed: int) -> tuple[int, int]:
    """Two nodes whose successors, once swapped, put the seed next to a neighbour."""
    other = p.near[seed, below(w, min(25, p.near.shape[1]))]
    if uniform(w) < 0.05 or s.stop[other].route == NONE:
        there = p.tasks + below(w, len(s.route))
        while (
            s.stop[there].next < p.tasks and s.stop[s.stop[there].next].start < s.stop[seed].start
        ):
            there = s.stop[there].next
        return seed, there
    if s.stop[seed].start + s.stop[seed].latest < s.stop[other].start + s.stop[other].latest:
        return seed, s.stop[other].previous
    return s.stop[seed].previous, other


@inner_kernel
def _misfits(p: Problem, s: State, cut: int, route: int, heads: bool) -> int:
    """How many tasks up to a cut, or after it, the nurse of another route may not do."""
    count, task = 0, cut if heads else s.stop[cut].next
    while task < p.tasks:
        count += p.standing[task, p.shift[route].nurse] < 0
        task = s.stop[task].previous if heads else s.stop[task].next
    return count


@inner_kernel
def _rejoining(p: Problem, s: State, origin: int, other: int) -> float:
    """The added travel from `origin` to the successor of `other`, and a charge if it is late."""
    goal = s.stop[other].next
    leg = p.outbound[p.node[origin].place, p.node[goal].place]
    limit = min(s.stop[goal].latest, max(p.node[goal].due, s.stop[goal].start))
    late = s.stop[origin].start + p.node[origin].duration + leg - limit
    return leg - s.stop[origin].leg + LATE_STRAIN * max(0, late)


@inner_kernel
def _time_after(p: Problem, s: State, node: int) -> int:
    following = s.stop[node].next
    return s.stop[following].start if following < p.tasks else NEVER


@inner_kernel
def _swap(
    p: Problem,
    s: State,
    w: Scratch,
    first: int,
    first_cut: int,
    second: int,
    second_cut: int,
    heads: bool,
) -> None:
    begin = w.filled[0].loose
    first_gap = cut_out(p, s, w, first, 0 if heads else first_cut, first_cut if heads else NEVER)
    middle = w.filled[0].loose
    second_gap = cut_out(
        p, s, w, second, 0 if heads else second_cut, second_cut if heads else NEVER
    )
    for idx in range(begin, w.filled[0].loose):
        task, gap = w.loose[idx], second_gap if idx < middle else first_gap
        if may_take(p, s, p.shift[s.stop[gap].route].nurse, task):
            attach(p, s, task, gap)
            first_gap, second_gap = (first_gap, task) if idx < middle else (task, second_gap)


@inner_kernel
def cut_out(p: Problem, s: State, w: Scratch, route: int, since: int, until: int) -> int:
    """Eject a route's tasks that start in a span of time. Returns the node before the hole."""
    touch(w, route)
    gap = p.tasks + route
    while s.stop[gap].next < p.tasks and s.stop[s.stop[gap].next].start < until:
        if s.stop[s.stop[gap].next].start < since:
            gap = s.stop[gap].next
        else:
            eject(p, s, w, s.stop[gap].next)
    return gap
