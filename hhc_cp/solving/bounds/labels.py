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
from hhc_cp.solving.jit import inner_kernel, kernel

trailing_zeros: Callable[..., int] = numbers.trailing_zeros

CUT_WORDS = 3
BUCKETS = 256
SLICE = 2_000_000
NONE = -1

LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("time", np.int64),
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


class Graph(NamedTuple):
    """The visits and the arcs, in one direction."""

    cost: Floats
    lag: Ints
    earliest: Ints
    latest: Ints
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
        label, tried = labels.pool[idx], 0
        if idx and cost_home(terms, label) < finds.cost[label.at]:
            cost = cost_home(terms, label)
            finds.cost[label.at], finds.head[label.at], finds.tail[label.at] = cost, idx, 0
        for to in graph.successors[label.at]:
            if to == NONE or (tried == scope.width and idx):
                break
            new = labels.pool[labels.state[COUNT]]
            steps += 1
            if not travel(graph, terms, label, to, new):
                continue
            tried += 1
            if new.time <= scope.turn:
                serve(graph, terms, new)
                steps += _shelve(graph, terms, scope, labels, new)
            else:
                cost, tail, compared = best_join(graph, terms, new, other, finds.cost[to])
                steps += compared
                if tail != NONE:
                    finds.cost[to], finds.head[to], finds.tail[to] = cost, idx, tail
        steps += 1
    return steps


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
def travel(graph: Graph, terms: Terms, label: Label, to: int, new: Label) -> bool:
    """Make `new` the label at the door of `to`, unless that visit cannot come next."""
    if not terms.eligible[to] or 0 < terms.max_stops <= label.stops:
        return False
    if label.id == 0:
        time, cost = terms.first_start[to], terms.first_cost[to]
    else:
        time = max(label.time + graph.lag[label.at, to], graph.earliest[to])
        cost = label.cost + graph.cost[label.at, to]
    skills = label.skills | terms.skill_bit[to]
    if time > graph.latest[to] or skills == terms.forbidden:
        return False
    memory, remembered = 0, np.int64(label.memory)
    while remembered:
        key = graph.neighbours[label.at, trailing_zeros(remembered)]
        remembered &= remembered - 1
        if graph.position[to, key] != NONE and time <= graph.expiry[key]:
            memory |= 1 << graph.position[to, key]
    new.cost, new.time, new.memory, new.at, new.parent = cost, time, memory, to, label.id
    new.skills, new.stops = label.skills, label.stops
    for word in range(CUT_WORDS):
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
    for word in range(CUT_WORDS):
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
            or head.stops + tail.stops > terms.max_stops
            or head.skills | tail.skills == terms.forbidden
        ):
            continue
        cost += _total(head.skills & tail.skills, terms.prize)
        for word in range(CUT_WORDS):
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
    if (one.time > two.time) | (one.stops > two.stops) | barred:
        return False
    spent = one.skills & ~two.skills
    if spent and terms.forbidden != NONE:
        return False
    lead = two.cost - one.cost - _total(spent, terms.prize)
    for word in range(CUT_WORDS):
        if lead >= 0 and not loose:
            lead -= _total(one.cuts[word] & ~two.cuts[word], graph.cut_price[word])
    return lead >= 0


@inner_kernel
def _total(bits: int, prices: Floats) -> float:
    total = 0.0
    while bits:
        total += prices[trailing_zeros(bits)]
        bits &= bits - 1
    return total
