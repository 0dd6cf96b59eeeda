"""The three ways to take a plan apart. Each leaves loose tasks and routes to be retimed."""

import numpy as np

from hhc_cp.solving.jit import inner_kernel, outlined_kernel
from hhc_cp.solving.search.problem import NEVER, NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, below, eject, loosen, touch, uniform
from hhc_cp.solving.search.state import State, attach, may_take

UNSERVED_TRIED = 8
"""How many of the tasks that were left out get another chance in one round."""


@inner_kernel
def ruin(p: Problem, s: State, w: Scratch, tune: np.ndarray) -> None:
    seed = below(w, p.tasks)
    draw, size = uniform(w), tune[0]
    if np.sum(s.shortfall[1:]) > 0:
        unserved = _recall_unserved(p, s, w)
        seed = unserved if uniform(w) < 0.3 else seed
    if draw < tune[1] and s.stop[seed].route != NONE:
        _exchange(p, s, w, seed, tune)
        size = tune[3]
    elif draw > 1 - tune[2]:
        _force(p, s, w, seed)
        size = tune[3]
    _remove_strings(p, s, w, seed, size, tune)
    _loosen_partners(p, s, w, tune[7])
    for idx in range(w.count[0].touched):
        if p.shift[w.touched[idx]].has_rest and (size != tune[0] or uniform(w) < 0.2):
            _move_rest(p, s, w, w.touched[idx])


@inner_kernel
def _recall_unserved(p: Problem, s: State, w: Scratch) -> int:
    """Loosen a few unserved tasks, from a random point on, and return the first."""
    offset = below(w, p.tasks)
    for idx in range(p.tasks):
        task = idx + offset - (p.tasks if idx + offset >= p.tasks else 0)
        if s.stop[task].route == NONE:
            loosen(w, task)
            if w.count[0].loose == UNSERVED_TRIED:
                break
    return w.loose[0]


@outlined_kernel
def _remove_strings(
    p: Problem, s: State, w: Scratch, seed: int, size: float, tune: np.ndarray
) -> None:
    """Cut a string out of each of a few routes that pass near the seed, `size` tasks on average."""
    longest = min(tune[4], max(2.0, 1.3 * p.tasks / len(s.route)))
    strings = int(1 + uniform(w) * max(1.0, 4 * size / (1 + longest) - 1))
    for route in range(len(s.route)):
        w.mark[route].near = 0
    for centre in p.near[seed]:
        route = s.stop[centre].route
        if route == NONE or w.mark[route].near:
            continue
        w.mark[route].near = 1
        length = int(1 + uniform(w) * min(longest, s.route[route].size))
        kept = 0
        if 1 < length < s.route[route].size and uniform(w) < tune[5]:
            kept = 1 + below(w, s.route[route].size - length)
        task = _string_start(p, s, w, centre, length + kept)
        split = 1 + below(w, length - 1)
        for position in range(length + kept):
            following = s.stop[task].next
            if not split <= position < split + kept:
                eject(p, s, w, task)
            task = following
        strings -= 1
        if strings == 0:
            return


@inner_kernel
def _string_start(p: Problem, s: State, w: Scratch, centre: int, length: int) -> int:
    """Grow a string from `centre` to `length`, as far back as chance and the route allow."""
    first = last = centre
    back = below(w, length)
    for step in range(length - 1):
        previous, following = s.stop[first].previous, s.stop[last].next
        if following >= p.tasks or (step < back and previous < p.tasks):
            first = previous
        else:
            last = following
    return first


@outlined_kernel
def _exchange(p: Problem, s: State, w: Scratch, seed: int, tune: np.ndarray) -> None:
    """Two nurses swap whole routes, heads or tails; what the new nurse cannot do stays loose.

    Without this, a good route stays with the wrong nurse.
    """
    first, second = s.stop[seed].route, NONE
    draw, cut = uniform(w), s.stop[seed].start + below(w, 2)
    since, until = -NEVER, NEVER
    if draw > tune[6]:
        since, until = (cut, until) if uniform(w) < 0.5 else (since, cut)
        if uniform(w) < 0.9:
            second = s.stop[p.near[seed, int(uniform(w) ** 2 * min(30, p.near.shape[1]))]].route
    elif len(s.route) > 80:
        second = s.stop[p.near[seed, below(w, p.near.shape[1])]].route
    if second < 0 or second == first:
        second = below(w, len(s.route))
    if second == first:
        return
    begin = w.count[0].loose
    first_gap = _cut(p, s, w, first, since, until)
    middle = w.count[0].loose
    second_gap = _cut(p, s, w, second, since, until)
    for idx in range(begin, w.count[0].loose):
        task, gap = w.loose[idx], second_gap if idx < middle else first_gap
        if may_take(p, s, p.shift[s.stop[gap].route].nurse, task):
            attach(p, s, task, gap)
            first_gap, second_gap = (first_gap, task) if idx < middle else (task, second_gap)


@inner_kernel
def _cut(p: Problem, s: State, w: Scratch, route: int, since: int, until: int) -> int:
    """Eject a route's tasks that start in a span of time. Returns the node before the hole."""
    touch(w, route)
    gap = p.tasks + route
    while s.stop[gap].next < p.tasks and s.stop[s.stop[gap].next].start < until:
        if s.stop[s.stop[gap].next].start < since:
            gap = s.stop[gap].next
        else:
            eject(p, s, w, s.stop[gap].next)
    return gap


@outlined_kernel
def _force(p: Problem, s: State, w: Scratch, seed: int) -> None:
    """Clear room for the seed with a random nurse, sometimes with neighbours to follow it.

    This reaches what cheapest insertion cannot: a first visit for a skill or an idle nurse, and
    places that have a road only by way of each other.
    """
    route, node = below(w, len(s.route)), p.node[seed]
    if p.standing[seed, p.shift[route].nurse] < 0:
        return
    at = node.earliest + int(uniform(w) * (node.due - node.earliest))
    margin = int(uniform(w) * 2 * (node.duration + node.remoteness))
    gap = _cut(p, s, w, route, at - margin, at + margin)
    task = seed
    while True:
        if s.stop[task].route >= 0 and s.stop[task].route != route:
            eject(p, s, w, task)
        if s.stop[task].route == NONE and may_take(p, s, p.shift[route].nurse, task):
            loosen(w, task)
            attach(p, s, task, gap)
            gap = task
        if uniform(w) < 0.4:
            return
        task = p.near[seed, below(w, min(8, p.near.shape[1]))]


@inner_kernel
def _loosen_partners(p: Problem, s: State, w: Scratch, chance: float) -> None:
    """Linked tasks often come loose together, so that they can move to another time of day."""
    done = 0
    while done < w.count[0].loose:
        task = w.loose[done]
        done += 1
        if s.stop[task].route != NONE:
            continue
        for idx in range(p.node[task].first_link, p.node[task].end_link):
            other = p.link[idx].other
            if s.stop[other].route == NONE:
                loosen(w, other)
            elif uniform(w) < chance:
                eject(p, s, w, other)


@inner_kernel
def _move_rest(p: Problem, s: State, w: Scratch, route: int) -> None:
    """Put the break after the last task that ends by some moment in its window."""
    shift = p.shift[route]
    moment = shift.rest_earliest + uniform(w) * (shift.rest_latest - shift.rest_earliest)
    gap = p.tasks + route
    while s.stop[gap].next < p.tasks:
        task = s.stop[gap].next
        if s.stop[task].start + p.node[task].duration > moment:
            break
        gap = task
    s.route[route].rest_after = gap
