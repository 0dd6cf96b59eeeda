"""Lists every path that a plan of a given cost could use.

A plan costs at least the certificate's value plus the reduced cost of any one of its paths, so only
paths whose reduced cost fits in the gap matter; of those with the same visits, the cheapest.
"""

from typing import NamedTuple

import numpy as np

from hhc_cp.domain.units import COST_MINUTE
from hhc_cp.solving.bounds.labels import (
    COUNT,
    NONE,
    OVERFLOWED,
    SLICE,
    Graph,
    Label,
    Labels,
    Scope,
    Terms,
    best_join,
    enqueue,
    next_waiting,
    serve,
    travel,
)
from hhc_cp.solving.bounds.network import Floats, Ints, Path, packed
from hhc_cp.solving.bounds.pricing import POOL, STEPS_PER_ROUND, TOLERANCE, Effort, Pricer, stops_of
from hhc_cp.solving.bounds.relaxation import Certificate
from hhc_cp.solving.jit import inner_kernel, kernel

LABELS_PER_PATH = 20


class Sets(NamedTuple):
    """What a label needs besides to stand for a path without cycles."""

    made: Ints
    """By label: a bit for each visit."""
    paid: Floats
    """By label: the true cost of the arcs."""
    clashes: Ints
    """By visit: a bit for each visit with the same key."""
    table: Ints
    """A hash table of labels by stop and `made`; `chain` links those in one slot."""
    chain: Ints


def paths_within(
    pricer: Pricer, certificate: Certificate, cost: int, most: int
) -> list[Path] | None:
    """The paths of plans that cost up to `cost`; None if there are more than `most`."""
    prices, formulation = certificate.prices, pricer.formulation
    gap = cost / COST_MINUTE - certificate.value + certificate.margin + TOLERANCE
    graphs = pricer.graphs(prices)
    sets = _sets(pricer.network.key, min(POOL, LABELS_PER_PATH * most))
    scope = Scope(pricer.opens, pricer.closes, NONE, False)
    ahead, behind = pricer.ahead, pricer.behind
    paths: list[Path] = []
    for crew in range(len(pricer.network.crews)):
        (onward, back), (terms, mirrored) = graphs[crew], pricer.terms(crew, prices)
        limit = gap + prices.duals[formulation.crew_row(crew)]
        pricer.sweep_back(back, mirrored, pricer.opens - 1, Effort.EXACT)
        sets.table[:] = NONE
        while not behind.state[OVERFLOWED] and not ahead.state[OVERFLOWED]:
            if not (steps := _list_paths(onward, terms, scope, ahead, behind, sets, limit)):
                break
            pricer.budget.spend(steps / STEPS_PER_ROUND)
        if behind.state[OVERFLOWED] or ahead.state[OVERFLOWED]:
            return None
        finished = _cheapest_of_each_set(terms, ahead, sets, limit)
        if len(paths) + len(finished) > most:
            return None
        paths += [(crew, stops_of(ahead, idx)[::-1]) for idx in finished]
    return paths


def _sets(key: Ints, capacity: int) -> Sets:
    words = len(key) // 64 + 1
    return Sets(
        np.zeros((capacity, words), np.int64),
        np.zeros(capacity),
        packed(key[:, None] == key),
        np.zeros(capacity | 1, np.int64),
        np.zeros(capacity, np.int64),
    )


def _cheapest_of_each_set(terms: Terms, labels: Labels, sets: Sets, limit: float) -> Ints:
    live = 1 + np.flatnonzero(~labels.dead[1 : labels.state[COUNT]])
    ends = labels.pool[live]
    home = terms.last_cost[ends["at"]]
    fits = (ends["time"] <= terms.last_start[ends["at"]]) & (ends["cost"] + home < limit)
    by_cost = live[fits][np.argsort((sets.paid[live] + home)[fits], kind="stable")]
    return by_cost[np.unique(sets.made[by_cost], axis=0, return_index=True)[1]]


@kernel
def _list_paths(
    graph: Graph, terms: Terms, scope: Scope, labels: Labels, home: Labels, sets: Sets, limit: float
) -> int:
    """Extend the paths that some way home keeps below `limit`. Returns the steps, as `sweep`."""
    steps = 0
    while steps < SLICE and not labels.state[OVERFLOWED]:
        idx = next_waiting(labels)
        if idx == NONE:
            break
        for to in graph.successors[labels.pool[idx].at]:
            if to == NONE:
                break
            new = labels.pool[labels.state[COUNT]]
            steps += 1
            if _clashes(sets, idx, to) or not travel(graph, terms, labels.pool[idx], to, 0, new):
                continue
            _, tail, compared = best_join(graph, terms, new, home, limit)
            steps += compared
            if tail != NONE:
                serve(graph, terms, new)
                arc = graph.cost[labels.pool[idx].at, to] if idx else terms.first_cost[to]
                _keep_unless_dominated(scope, labels, sets, new, sets.paid[idx] + arc)
        steps += 1
    return steps


@inner_kernel
def _clashes(sets: Sets, idx: int, visit: int) -> bool:
    shared = 0
    for word in range(sets.made.shape[1]):
        shared |= sets.made[idx, word] & sets.clashes[visit, word]
    return shared != 0


@inner_kernel
def _keep_unless_dominated(
    scope: Scope, labels: Labels, sets: Sets, new: Label, paid: float
) -> None:
    idx, slot = labels.state[COUNT], np.int64(new.at)
    if idx + 1 == len(sets.paid):
        labels.state[OVERFLOWED] = True
        return
    for word in range(sets.made.shape[1]):
        own = 1 << new.at % 64 if word == new.at // 64 else 0
        sets.made[idx, word] = sets.made[new.parent, word] | own
        slot = (slot * 7919 + sets.made[idx, word]) % len(sets.table)
    rival = sets.table[slot]
    while rival != NONE:
        if labels.pool[rival].at == new.at and _same_visits(sets, rival, idx):
            if labels.pool[rival].time <= new.time and sets.paid[rival] <= paid:
                return
            if new.time <= labels.pool[rival].time and paid <= sets.paid[rival]:
                labels.dead[rival] = True
        rival = sets.chain[rival]
    sets.paid[idx], sets.chain[idx], sets.table[slot] = paid, sets.table[slot], idx
    enqueue(scope, labels, new)


@inner_kernel
def _same_visits(sets: Sets, one: int, two: int) -> bool:
    differing = 0
    for word in range(sets.made.shape[1]):
        differing |= sets.made[one, word] ^ sets.made[two, word]
    return differing == 0
