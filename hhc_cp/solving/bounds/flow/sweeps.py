"""Kernels that work out what it costs to go on from each node, and where the nurses go."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hhc_cp.solving.bounds.flow.grid import STEP, Grid
from hhc_cp.solving.bounds.network import Floats, Ints
from hhc_cp.solving.jit import inner_kernel, kernel, unsigned

ARC = np.dtype([("cost", np.float32), ("first", np.int32), ("shift", np.int32), ("last", np.int32)])
"""From any step k of its origin up to `last`, it leads to the node `first + max(0, k + shift)`."""
DEAD_END = 1e6


class Values(NamedTuple):
    """By node: the reduced cost of coming there and going on, and of going on alone."""

    coming: Floats
    going: Floats


class Shortlist(NamedTuple):
    """The arcs of stop s are `arc[ends[s] : ends[s + 1]]`, those that stay open longest first."""

    ends: Ints
    arc: NDArray[np.void]


class Weights(NamedTuple):
    node: Floats
    arc: Floats


class Heaps(NamedTuple):
    """For each stop, the other stops of least slack, with the greatest slack on top."""

    ends: Ints
    slack: Floats
    other: Ints
    worst: Floats
    """Each top again, side by side."""


@inner_kernel
def _cost(grid: Grid, origin: int, goal: int) -> tuple[float, int]:
    """An arc's cost, and the time from one start to the next; negative if it is closed."""
    one, two = grid.stop[origin], grid.stop[goal]
    journey = grid.journey[one.exit, two.door]
    lag = one.duration + journey
    if (
        journey < 0
        or origin == goal
        or one.earliest + lag > two.latest
        or one.is_visit + two.is_visit == 0
    ):
        return 0.0, -1
    wait = max(0, two.earliest - one.latest - lag - grid.rest) * one.is_visit * two.is_visit
    return grid.travel_price * journey + grid.wait_price * wait, lag


@inner_kernel
def _steps(grid: Grid, origin: int, goal: int, lag: int) -> tuple[int, int]:
    """An arc's `shift` and `last`. Times are rounded down, so that no route is lost."""
    one, two = grid.stop[origin], grid.stop[goal]
    last = min(one.steps - 1, (two.latest - one.earliest - lag) // STEP)
    shift = (one.earliest + lag - two.earliest) // STEP if two.timed else -one.steps
    return shift, last


@inner_kernel
def _settle(grid: Grid, price: Floats, values: Values, node: int, going: float) -> None:
    stop, values.going[node] = grid.stop[grid.owner[node]], going
    if stop.timed:
        values.coming[node] = going + grid.toll[node] - price[stop.subject]


@inner_kernel
def _open_ends(grid: Grid, price: Floats, values: Values) -> None:
    for stop in grid.stop:
        if not stop.timed:
            values.coming[stop.first] = grid.toll[stop.first] - price[stop.subject]


@kernel
def sweep_exactly(grid: Grid, price: Floats, values: Values, least: Floats) -> None:
    """The cheapest way on from each node, over every arc.

    `least` is room for each stop's cheapest node so far, which rules out most arcs at a glance.
    """
    _open_ends(grid, price, values)
    for idx, stop in enumerate(grid.stop):
        least[idx] = np.inf if stop.timed else values.coming[stop.first]
    for node in grid.order:
        origin, best = grid.owner[node], DEAD_END
        stop = grid.stop[origin]
        step, row = node - stop.first, grid.journey[stop.exit]
        for goal in range(len(least)):
            if least[goal] + grid.travel_price * row[grid.door[goal]] < best:
                cost, lag = _cost(grid, origin, goal)
                shift, last = _steps(grid, origin, goal, lag)
                if lag >= 0 and step <= last:
                    onto = grid.stop[goal].first + max(0, step + shift)
                    best = min(best, cost + values.coming[onto])
        _settle(grid, price, values, node, best)
        least[origin] = min(least[origin], values.coming[node])


@kernel
def sweep_shortlist(grid: Grid, arcs: Shortlist, price: Floats, values: Values) -> None:
    """The cheapest way on from each node, over the shortlisted arcs."""
    _open_ends(grid, price, values)
    for node in grid.order:
        origin, best = grid.owner[node], DEAD_END
        step = node - grid.stop[origin].first
        for arc in arcs.arc[arcs.ends[origin] : arcs.ends[origin + 1]]:
            if step > arc.last:
                break
            best = min(best, arc.cost + values.coming[_goal(arc, step)])
        _settle(grid, price, values, node, best)


@kernel
def weigh_paths(grid: Grid, arcs: Shortlist, weights: Weights, sums: Values) -> None:
    """Add up the weights of all the paths from each node. A path's is the product of its parts'."""
    for stop in grid.stop:
        sums.coming[stop.first] = weights.node[stop.first]
    for node in grid.order:
        origin, total = grid.owner[node], 0.0
        step = node - grid.stop[origin].first
        for idx in range(unsigned(arcs.ends[origin]), unsigned(arcs.ends[origin + 1])):
            if step > arcs.arc[idx].last:
                break
            total += weights.arc[idx] * sums.coming[_goal(arcs.arc[idx], step)]
        sums.going[node] = total
        if grid.stop[origin].timed:
            sums.coming[node] = total * weights.node[node]


@kernel
def pour(grid: Grid, arcs: Shortlist, weights: Weights, sources: Floats, reached: Floats) -> None:
    """The same towards each node, for paths that begin with the weight of their stop's source."""
    for node in grid.order[::-1]:
        origin = grid.owner[node]
        amount = reached[node] * weights.node[node] if grid.stop[origin].timed else sources[origin]
        step = node - grid.stop[origin].first
        for idx in range(unsigned(arcs.ends[origin]), unsigned(arcs.ends[origin + 1])):
            if step > arcs.arc[idx].last:
                break
            reached[_goal(arcs.arc[idx], step)] += amount * weights.arc[idx]


@inner_kernel
def _goal(arc: Any, step: int) -> int:
    return unsigned(arc.first + max(0, step + arc.shift))


@kernel
def rank_arcs(
    grid: Grid, values: Values, least: Floats, most: Floats, outward: Heaps, inward: Heaps
) -> None:
    """Find each stop's arcs of least slack, judged at three steps of the origin.

    `least` is each stop's cheapest coming, and `most` its dearest going.
    """
    for origin in range(len(grid.stop)):
        going, row = values.going[grid.stop[origin].first :], grid.journey[grid.stop[origin].exit]
        for goal in range(len(least)):
            hope = least[goal] + grid.travel_price * row[grid.door[goal]] - most[origin]
            if hope >= max(outward.worst[origin], inward.worst[goal]):
                continue
            cost, lag = _cost(grid, origin, goal)
            if lag < 0:
                continue
            shift, last = _steps(grid, origin, goal, lag)
            slack, prompt = np.inf, min(last, max(0, -shift))
            for step in (prompt, (prompt + last) // 2, last):
                coming = values.coming[grid.stop[goal].first + max(0, step + shift)]
                slack = min(slack, cost + coming - going[step])
            _offer(outward, origin, goal, slack)
            _offer(inward, goal, origin, slack)


@inner_kernel
def _offer(heaps: Heaps, stop: int, other: int, slack: float) -> None:
    if slack >= heaps.worst[stop]:
        return
    top, size, hole = heaps.ends[stop], heaps.ends[stop + 1] - heaps.ends[stop], 0
    while 2 * hole + 1 < size:
        left, right = 2 * hole + 1, min(2 * hole + 2, size - 1)
        child = right if heaps.slack[top + right] > heaps.slack[top + left] else left
        if heaps.slack[top + child] <= slack:
            break
        heaps.slack[top + hole] = heaps.slack[top + child]
        heaps.other[top + hole], hole = heaps.other[top + child], child
    heaps.slack[top + hole], heaps.other[top + hole] = slack, other
    heaps.worst[stop] = heaps.slack[top]


@kernel
def describe_arcs(grid: Grid, origins: Ints, goals: Ints, arcs: NDArray[np.void]) -> None:
    for idx in range(len(arcs)):
        arc, (cost, lag) = arcs[idx], _cost(grid, origins[idx], goals[idx])
        arc.cost, arc.first = cost, grid.stop[goals[idx]].first
        arc.shift, arc.last = _steps(grid, origins[idx], goals[idx], lag)
