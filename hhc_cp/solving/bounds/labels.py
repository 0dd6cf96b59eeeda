"""Kernels that find the paths of least reduced cost, by labelling from both ends of the day.

Paths are ng-routes (Baldacci, Mingozzi and Roberti): a label remembers a stop only while it stays
among that stop's neighbours. The backward sweep is the forward one on the mirrored graph, in which
time is negated. Kernels return after `SLICE` steps, so that the caller can look at the clock.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from hhc_cp.solving.bounds.network import Flags, Floats, Ints
from hhc_cp.solving.jit import inner_kernel, kernel, unsigned

trailing_zeros: Callable[..., int] = numbers.trailing_zeros

CUT_WORDS = 8
BUCKETS, BANDS = 256, 32
SLICE = 2_000_000
NONE = -1

LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("time", np.int64),
        ("lingers", np.int32),  # the last start that costs no more waiting
        ("phase", np.int32),  # 1 once the break is behind it
        ("memory", np.int32),  # a bit for each of the stop's neighbours
        ("stops", np.int16),
        ("at", np.int16),
        ("skills", np.int64),
        ("cuts", np.int64, (CUT_WORDS,)),  # the cuts of which an odd number of visits is made
        ("id", np.int32),
        ("parent", np.int32),
    ],
    align=True,
)
Label = Any
"""One record of `LABEL`. Label 0 is the empty path."""

COUNT, BUCKET, OVERFLOWED = range(3)
NET, GROSS = range(2)
"""A ceiling measures a cost net of its skills' prizes, or without them. The first is the sharper
for a path that has used few skills."""


class Graph(NamedTuple):
    """The visits and the arcs, in one direction."""

    cost: Floats
    lag: Ints
    successors: Ints
    """The most promising first, ended by `NONE`. The last row is the empty path's."""
    key: Ints
    expiry: Ints
    """By key: the time after which it need not be remembered."""
    neighbours: Ints
    position: NDArray[np.int8]
    """`position[visit, key]` is the key's place among the visit's neighbours, or `NONE`."""
    cut_members: Ints
    cut_memory: Ints
    cut_price: Floats
    """Only as many words as are in use."""
    key_keepers: Ints
    cut_keepers: Ints
    """By key and by cut: a bit for each visit that remembers it."""


class Terms(NamedTuple):
    """One crew's prices and limits, in one direction."""

    eligible: Flags
    toll: Floats
    skill_bit: Ints
    prize: Floats
    """By bit: the gain from the first use of a skill."""
    forbidden: int
    max_stops: int
    first_start: Ints
    first_cost: Floats
    last_start: Ints
    last_cost: Floats
    earliest: Ints
    latest: Ints
    """By phase and visit. A shift without a break has one phase."""
    rest: int
    wait_price: float


class Labels(NamedTuple):
    pool: NDArray[np.void]
    dead: Flags
    queue: Ints
    """The first label waiting in each bucket of time; `behind` chains the rest."""
    behind: Ints
    shelf: NDArray[np.void]
    """Copies of each visit's undominated labels, the cheapest first."""
    shelved: Ints
    state: Ints
    wanted: Ints
    """A bit for each visit to which the present label is worth extending, and a spare row."""
    hopeful: Ints
    ceiling: Floats
    """By measure, phase, visit and band of time: the cost at which it is useless to come."""
    band_bits: Ints
    """By phase and visit: a band is two to this power in ticks."""


class Scope(NamedTuple):
    opens: int
    turn: int
    """Paths are not extended beyond this time, but joined to the other sweep's."""
    width: int
    """The successors to try from each label."""
    loose: bool
    """Whether dominance ignores memory and cuts, which is quick and inexact."""


class Finds(NamedTuple):
    """By the visit at which they were completed, the best paths below the initial `cost`."""

    cost: Floats
    head: Ints
    tail: Ints


@kernel
def sweep(
    graph: Graph, terms: Terms, scope: Scope, labels: Labels, other: Labels, finds: Finds
) -> int:
    """Extend waiting labels in order of time. Returns the steps taken, or 0 when none waits."""
    steps = 0
    while steps < SLICE:
        idx = next_waiting(labels)
        if idx == NONE:
            break
        label = labels.pool[idx]
        if idx and cost_home(terms, label) < finds.cost[label.at]:
            cost = cost_home(terms, label)
            finds.cost[label.at], finds.head[label.at], finds.tail[label.at] = cost, idx, 0
        labels.wanted[0, :] = -1
        if idx and not scope.loose:
            steps += _narrow(graph, terms, labels, label)
        for phase in range(label.phase, len(terms.earliest)):
            for to in labels.hopeful[: _list_hopeful(graph, terms, scope, labels, label, phase)]:
                new = labels.pool[labels.state[COUNT]]
                if not travel(graph, terms, label, to, phase, new):
                    continue
                if new.time <= scope.turn:
                    _lower_ceiling(graph, terms, labels, new)
                    serve(graph, terms, new)
                    steps += _shelve(graph, terms, scope, labels, new)
                else:
                    cost, tail, compared = best_join(graph, terms, new, other, finds.cost[to])
                    steps += compared
                    if tail != NONE:
                        finds.cost[to], finds.head[to], finds.tail[to] = cost, idx, tail
        steps += 1 + len(terms.toll) // 20
    return steps


@inner_kernel
def _list_hopeful(
    graph: Graph, terms: Terms, scope: Scope, labels: Labels, label: Label, phase: int
) -> int:
    """Fill `hopeful` with the next visits that a few sums cannot rule out. Returns how many."""
    if label.id == 0:
        for to in range(len(terms.toll)):
            labels.hopeful[to] = to
        return len(terms.toll)
    prizes = _total(label.skills, terms.prize)
    measure = GROSS if 2 * prizes > terms.prize.sum() else NET
    ceiling, cost = labels.ceiling[measure, phase], label.cost + measure * prizes
    earliest, latest, bits = terms.earliest[phase], terms.latest[phase], labels.band_bits[phase]
    lags, costs, wanted = graph.lag[label.at], graph.cost[label.at], labels.wanted[0]
    start, count, tried = label.time + terms.rest * (phase - label.phase), 0, 0
    for successor in graph.successors[label.at]:
        if successor == NONE or tried == scope.width:
            break
        to = unsigned(successor)
        time = start + lags[to]
        band = unsigned(min(BANDS - 1, max(0, time - earliest[to]) >> bits[to]))
        possible = (time <= latest[to]) & terms.eligible[to]
        labels.hopeful[unsigned(count)], tried = successor, tried + possible
        cheap = cost + costs[to] < ceiling[to, band]
        count += possible & cheap & (wanted[to >> unsigned(6)] >> (successor & 63))
    return count


@kernel
def lay_ceilings(terms: Terms, scope: Scope, labels: Labels, other: Labels, limit: float) -> None:
    """Before a sweep. Beyond the turn, a path is useless unless one of `other` brings it home."""
    phases, prizes = len(terms.earliest), terms.prize.sum()
    for phase in range(phases):
        for at in range(len(terms.toll)):
            earliest, bits = terms.earliest[phase, at], 0
            while terms.latest[phase, at] - earliest >> bits >= BANDS:
                bits += 1
            labels.band_bits[phase, at] = bits
            net, gross = labels.ceiling[NET, phase, at], labels.ceiling[GROSS, phase, at]
            net[:] = gross[:] = -np.inf
            for tail in other.shelf[at, : other.shelved[at]]:
                if tail.phase + phase == phases - 1:
                    band = min(BANDS - 1, max(0, -tail.time - earliest) >> bits)
                    unused = prizes - _total(tail.skills, terms.prize)
                    net[band] = max(net[band], limit - tail.cost)
                    gross[band] = max(gross[band], limit - tail.cost + unused)
            for band in range(BANDS - 2, -1, -1):
                net[band], gross[band] = (
                    max(net[band], net[band + 1]),
                    max(gross[band], gross[band + 1]),
                )
            before_turn = max(0, 1 + (scope.turn - earliest >> bits))
            net[:before_turn] = gross[:before_turn] = np.inf


@inner_kernel
def _lower_ceiling(graph: Graph, terms: Terms, labels: Labels, new: Label) -> None:
    """A label that comes to a door with nothing to remember dominates all later and dearer ones."""
    if new.memory or terms.max_stops or terms.forbidden != NONE:
        return
    phase, at = new.phase, new.at
    cost = new.cost + terms.wait_price * (terms.latest[phase, at] - new.lingers)
    for word in range(len(graph.cut_price)):
        cost += _total(new.cuts[word], graph.cut_price[word])
    delay = new.time - terms.earliest[phase, at]
    first = (delay >> labels.band_bits[phase, at]) + 1 if delay else 0
    for measure in (NET, GROSS):
        ceiling = labels.ceiling[measure, phase, at]
        level = cost + (terms.prize.sum() if measure == GROSS else _total(new.skills, terms.prize))
        for band in range(first, BANDS):
            if ceiling[band] <= level:
                break
            ceiling[band] = level


@inner_kernel
def _narrow(graph: Graph, terms: Terms, labels: Labels, label: Label) -> int:
    """Strike from `wanted` the visits at which a cheaper label would arrive and dominate this one.

    A label that is better but for its memory is so at every visit that forgets the difference.
    """
    wanted, kept, place = labels.wanted[0], labels.wanted[1], 0
    while labels.shelf[label.at, place].id != label.id:
        rival, place = labels.shelf[label.at, place], place + 1
        lead = _lead(terms, rival, label)
        if lead < 0:
            continue
        kept[:] = 0
        extra = np.int64(rival.memory & ~label.memory)
        while extra:
            _include(kept, graph.key_keepers[graph.neighbours[label.at, trailing_zeros(extra)]])
            extra &= extra - 1
        for word in range(len(graph.cut_price)):
            extra = rival.cuts[word] & ~label.cuts[word]
            while extra:
                bit = trailing_zeros(extra)
                extra &= extra - 1
                if graph.cut_price[word, bit] <= lead:
                    lead -= graph.cut_price[word, bit]
                else:
                    _include(kept, graph.cut_keepers[64 * word + bit])
        for word in range(len(wanted)):
            wanted[word] &= kept[word]
    return place


@inner_kernel
def _include(bits: Ints, more: Ints) -> None:
    for word in range(len(bits)):
        bits[word] |= more[word]


@inner_kernel
def next_waiting(labels: Labels) -> int:
    while labels.state[BUCKET] < BUCKETS:
        bucket = labels.state[BUCKET]
        idx = labels.queue[bucket]
        if idx == NONE:
            labels.state[BUCKET] += 1
        else:
            labels.queue[bucket] = labels.behind[idx]
            if not labels.dead[idx]:
                return idx
    return NONE


@inner_kernel
def enqueue(scope: Scope, labels: Labels, new: Label) -> None:
    """Keep the label that stands just past the end of the pool."""
    idx = labels.state[COUNT]
    bucket = (new.time - scope.opens) * (BUCKETS - 1) // (scope.turn - scope.opens + 1)
    new.id, labels.dead[idx] = idx, False
    labels.behind[idx], labels.queue[bucket] = labels.queue[bucket], idx
    labels.state[COUNT] += 1


@inner_kernel
def cost_home(terms: Terms, label: Label) -> float:
    in_time = label.time <= terms.last_start[label.at]
    return label.cost + terms.last_cost[label.at] if in_time else np.inf


@inner_kernel
def travel(graph: Graph, terms: Terms, label: Label, to: int, phase: int, new: Label) -> bool:
    """Make `new` the label at the door of `to`, unless that visit cannot come next."""
    if not terms.eligible[to] or 0 < terms.max_stops <= label.stops:
        return False
    earliest, latest = terms.earliest[phase, to], terms.latest[phase, to]
    if label.id == 0:
        time, lingers, cost = terms.first_start[to], latest, terms.first_cost[to]
    else:
        lag = graph.lag[label.at, to] + terms.rest * (phase - label.phase)
        time, lingers = label.time + lag, label.lingers + lag
        cost = label.cost + graph.cost[label.at, to] + terms.wait_price * max(0, earliest - lingers)
    time, skills = max(time, earliest), label.skills | terms.skill_bit[to]
    if time > latest or skills == terms.forbidden:
        return False
    memory, remembered = 0, np.int64(label.memory)
    while remembered:
        key = graph.neighbours[label.at, trailing_zeros(remembered)]
        remembered &= remembered - 1
        if graph.position[to, key] != NONE and time <= graph.expiry[key]:
            memory |= 1 << graph.position[to, key]
    new.cost, new.time, new.memory, new.at, new.parent = cost, time, memory, to, label.id
    new.skills, new.stops, new.phase = label.skills, label.stops, phase
    new.lingers = min(max(lingers, earliest), latest)
    for word in range(len(graph.cut_price)):
        new.cuts[word] = label.cuts[word] & graph.cut_memory[to, word]
    # A visit is its own first neighbour.
    return not memory & 1


@inner_kernel
def serve(graph: Graph, terms: Terms, new: Label) -> None:
    at = new.at
    new.cost += terms.toll[at] - _total(terms.skill_bit[at] & ~new.skills, terms.prize)
    new.skills |= terms.skill_bit[at]
    new.memory |= 1
    new.stops += terms.max_stops > 0
    for word in range(len(graph.cut_price)):
        new.cost += _total(new.cuts[word] & graph.cut_members[at, word], graph.cut_price[word])
        new.cuts[word] ^= graph.cut_members[at, word]


@inner_kernel
def best_join(
    graph: Graph, terms: Terms, head: Label, other: Labels, limit: float
) -> tuple[float, int, int]:
    """The cheapest way home from a door, if below `limit`: its cost, its label and the steps."""
    best, steps = NONE, 4
    for place in range(other.shelved[head.at]):
        tail = other.shelf[head.at, place]
        cost = head.cost + tail.cost
        if cost >= limit:
            break
        steps += 1
        if (
            head.time > -tail.time
            or head.memory & tail.memory
            or head.phase + tail.phase != len(terms.earliest) - 1
            or head.stops + tail.stops > terms.max_stops
            or head.skills | tail.skills == terms.forbidden
        ):
            continue
        cost += _total(head.skills & tail.skills, terms.prize)
        cost += terms.wait_price * max(0, -tail.lingers - head.lingers)
        for word in range(len(graph.cut_price)):
            cost += _total(head.cuts[word] & tail.cuts[word], graph.cut_price[word])
        if cost < limit:
            limit, best = cost, tail.id
    return limit, best, steps


@inner_kernel
def _shelve(graph: Graph, terms: Terms, scope: Scope, labels: Labels, new: Label) -> int:
    """Keep a label unless it is dominated, and drop those it dominates. Returns the steps."""
    shelf, size = labels.shelf[new.at], labels.shelved[new.at]
    place = 0
    while place < size and shelf[place].cost <= new.cost:
        if _dominates(graph, terms, scope.loose, shelf[place], new):
            return place + 4
        place += 1
    if size == len(shelf) or labels.state[COUNT] + 1 == len(labels.pool):
        labels.state[OVERFLOWED] = True
        return size
    enqueue(scope, labels, new)
    kept = place
    for old in range(place, size):
        if _dominates(graph, terms, scope.loose, new, shelf[old]):
            labels.dead[shelf[old].id] = True
        else:
            if kept < old:
                shelf[kept] = shelf[old]
            kept += 1
    for old in range(kept, place, -1):
        shelf[old] = shelf[old - 1]
    shelf[place] = new
    labels.shelved[new.at] = kept + 1
    return 2 * size + 4


@inner_kernel
def _dominates(graph: Graph, terms: Terms, loose: bool, one: Label, two: Label) -> bool:
    """Whether `one`, which costs no more, does as well as `two` however the path goes on."""
    barred = (one.memory & ~two.memory != 0) & (not loose)
    if barred | (one.time > two.time):
        return False
    lead = _lead(terms, one, two)
    for word in range(len(graph.cut_price)):
        if lead >= 0 and not loose:
            lead -= _total(one.cuts[word] & ~two.cuts[word], graph.cut_price[word])
    return lead >= 0


@inner_kernel
def _lead(terms: Terms, one: Label, two: Label) -> float:
    """The least by which `one` stays cheaper, memory and cuts aside; negative if it may not."""
    spent = one.skills & ~two.skills
    behind = (one.time > two.time) | (one.stops > two.stops) | (one.phase != two.phase)
    if behind or (spent and terms.forbidden != NONE):
        return -1.0
    waiting = terms.wait_price * max(0, two.lingers - one.lingers)
    return two.cost - one.cost - waiting - _total(spent, terms.prize)


@inner_kernel
def _total(bits: int, prices: Floats) -> float:
    total = 0.0
    while bits:
        total += prices[trailing_zeros(bits)]
        bits &= bits - 1
    return total
