"""The three ways to take a plan apart. Each leaves loose tasks and routes to be retimed."""

from hhc_cp.solving.jit import inner_kernel, outlined_kernel
from hhc_cp.solving.search.exchange import cut_out, exchange
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, below, eject, loosen, uniform
from hhc_cp.solving.search.state import State, attach, may_take

REMOVED, REMOVED_BESIDES = 10.0, 5.0
"""The mean number of tasks removed in strings, alone and after an exchange or a forcing."""
LONGEST_STRING = 10.0
# How often each thing happens.
EXCHANGES, FORCINGS, SPLIT_STRINGS, PARTNERS_LOOSENED, REST_MOVED = 0.5, 0.03, 0.5, 0.8, 0.2
FEW_TASKS = 16
"""With fewer, each visit has few places to go, and forcing is more often the only way on."""
UNSERVED_TRIED = 8
"""How many of the tasks that were left out get another chance in one round."""


@inner_kernel
def ruin(p: Problem, s: State, w: Scratch) -> None:
    seed = below(w, p.tasks)
    draw, size = uniform(w), REMOVED
    stuck, spared = s.total[0].unplaced > 0 or p.tasks < FEW_TASKS, NONE
    if s.total[0].unplaced > 0:
        unserved = _recall_unserved(p, s, w)
        seed = unserved if uniform(w) < 0.3 else seed
    if draw < EXCHANGES and s.stop[seed].route != NONE:
        exchange(p, s, w, seed)
        size = REMOVED_BESIDES
    elif draw > 1 - max(FORCINGS, 2 / p.tasks if p.tasks < FEW_TASKS else 0):
        _force(p, s, w, seed)
        # Otherwise the first string takes the seed out again, and only the cleared room remains.
        spared = s.stop[seed].route if stuck else NONE
        size = REMOVED_BESIDES
    _remove_strings(p, s, w, seed, size, spared)
    _loosen_partners(p, s, w)
    for idx in range(w.filled[0].touched):
        if p.shift[w.touched[idx]].has_rest and (size < REMOVED or uniform(w) < REST_MOVED):
            _move_rest(p, s, w, w.touched[idx])


@inner_kernel
def _recall_unserved(p: Problem, s: State, w: Scratch) -> int:
    """Loosen a few unserved tasks, from a random point on, and return the first."""
    offset = below(w, p.tasks)
    for idx in range(p.tasks):
        task = idx + offset - (p.tasks if idx + offset >= p.tasks else 0)
        if s.stop[task].route == NONE:
            loosen(w, task)
            if w.filled[0].loose == UNSERVED_TRIED:
                break
    return w.loose[0]


@outlined_kernel
def _remove_strings(p: Problem, s: State, w: Scratch, seed: int, size: float, spared: int) -> None:
    """Cut a string out of each of a few routes that pass near the seed, `size` tasks on average."""
    longest = min(LONGEST_STRING, max(2.0, 1.3 * p.tasks / len(s.route)))
    strings = int(1 + uniform(w) * max(1.0, 4 * size / (1 + longest) - 1))
    for route in range(len(s.route)):
        w.open[route] = route != spared
    for centre in p.near[seed]:
        route = s.stop[centre].route
        if route == NONE or not w.open[route]:
            continue
        w.open[route] = False
        length = int(1 + uniform(w) * min(longest, s.route[route].size))
        kept = 0
        if 1 < length < s.route[route].size and uniform(w) < SPLIT_STRINGS:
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
    gap = cut_out(p, s, w, route, at - margin, at + margin)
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
def _loosen_partners(p: Problem, s: State, w: Scratch) -> None:
    """Linked tasks often come loose together, so that they can move to another time of day."""
    done = 0
    while done < w.filled[0].loose:
        task = w.loose[done]
        done += 1
        if s.stop[task].route != NONE:
            continue
        for idx in range(p.node[task].first_link, p.node[task].end_link):
            other = p.link[idx].other
            if s.stop[other].route == NONE:
                loosen(w, other)
            elif uniform(w) < PARTNERS_LOOSENED:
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
