"""Subset-row cuts: of three one-nurse visits, at most one route can make two or more.

A cut with limited memory (Pecin, Pessoa, Poggi and Uchoa) counts a pair only if the path stays
within the memory between them. That weakens it a little, and keeps pricing quick.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hhc_cp.solving.bounds.labels import CUT_WORDS
from hhc_cp.solving.bounds.network import Flags, Floats, Ints, Network, Path, packed

MOST_PRICED = 64 * CUT_WORDS
PER_ROUND = 160
PER_VISIT = 6
LEAST_VIOLATION = 0.03
FULL_MEMORY_UP_TO = 50
"""On days of so few visits pricing is quick anyway."""


class Cut(NamedTuple):
    visits: tuple[int, ...]
    memory: frozenset[int]


def coefficients(cuts: Sequence[Cut], stops: Ints, size: int) -> Ints:
    """The pairs that each row of `stops` makes in each cut."""
    members, memory = _incidence(cuts, size + 1, len(cuts))
    odd = np.zeros((len(stops), len(cuts)), np.bool_)
    pairs = np.zeros(odd.shape, np.int64)
    for visits in stops.T:
        pairs += odd & members[visits]
        odd = (odd & memory[visits]) ^ members[visits]
    return pairs


def as_bits(cuts: Sequence[Cut], size: int) -> tuple[Ints, Ints, Ints]:
    """Each visit's cuts and those that remember across it, and then each cut's memory."""
    members, memory = _incidence(cuts, size, len(cuts))
    return packed(members), packed(memory), packed(memory.T)


def violated(network: Network, support: dict[Path, float]) -> list[Cut]:
    """The cuts that a fractional solution breaks most, spread over the visits."""
    uses: Counter[int] = Counter()
    cuts: list[Cut] = []
    for triple in _violated_triples(network, support):
        if len(cuts) < PER_ROUND and all(uses[visit] < PER_VISIT for visit in triple):
            uses.update(triple)
            cuts.append(Cut(triple, _memory(network, triple, support)))
    return cuts


def _incidence(cuts: Sequence[Cut], rows: int, columns: int) -> tuple[Flags, Flags]:
    members, memory = np.zeros((2, rows, columns), np.bool_)
    for idx, cut in enumerate(cuts):
        members[cut.visits, idx] = memory[list(cut.memory), idx] = True
    return members, memory


def _violated_triples(network: Network, support: dict[Path, float]) -> list[tuple[int, ...]]:
    makes: Floats = np.zeros((len(support), network.size))
    for row, (_, stops) in zip(makes, support, strict=True):
        row[list(stops)] = 1
    makes[:, network.demand > 1] = 0
    shares = makes * np.array(list(support.values()))[:, None]
    together = shares.T @ makes
    np.fill_diagonal(together, 0)
    found: dict[tuple[int, ...], float] = {}
    # One visit of a violated triple shares routes with both the others.
    for visit in range(network.size):
        near, through = np.flatnonzero(together[visit]), np.flatnonzero(makes[:, visit])
        all_three = shares[np.ix_(through, near)].T @ makes[np.ix_(through, near)]
        with_visit = together[visit, near]
        load = with_visit[:, None] + with_visit + together[np.ix_(near, near)] - 2 * all_three
        for one, two in np.argwhere(np.triu(load, 1) > 1 + LEAST_VIOLATION):
            triple = tuple(sorted((visit, int(near[one]), int(near[two]))))
            found[triple] = round(load[one, two], 6)
    return sorted(found, key=lambda triple: -found[triple])


def _memory(
    network: Network, triple: tuple[int, ...], support: dict[Path, float]
) -> frozenset[int]:
    """The least memory with which the solution breaks the cut just as much."""
    if network.size <= FULL_MEMORY_UP_TO:
        return frozenset(range(network.size))
    memory = set(triple)
    for _, stops in support:
        places = [place for place, visit in enumerate(stops) if visit in triple]
        if len(places) > 1:
            first, second = min(pairwise(places), key=lambda pair: pair[1] - pair[0])
            memory.update(stops[first:second])
    return frozenset(memory)
