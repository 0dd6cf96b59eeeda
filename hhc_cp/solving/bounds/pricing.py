"""Turns the master's duals into shortest path problems, one for each crew, and solves them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import compress
from typing import NamedTuple, Self

import numpy as np

from hhc_cp.domain.units import COST_MINUTE
from hhc_cp.schedule.limits import NEVER
from hhc_cp.solving.bounds.cuts import Cut, as_bits
from hhc_cp.solving.bounds.formulation import Formulation
from hhc_cp.solving.bounds.labels import (
    BANDS,
    BUCKET,
    BUCKETS,
    COUNT,
    LABEL,
    NONE,
    OVERFLOWED,
    Finds,
    Graph,
    Labels,
    Scope,
    Terms,
    lay_ceilings,
    sweep,
)
from hhc_cp.solving.bounds.neighbours import Neighbours
from hhc_cp.solving.bounds.network import Arcs, Flags, Floats, Ints, Network, Path, packed
from hhc_cp.solving.budget import Budget

POOL = 600_000
SHELVES = 1_000_000
PATHS_PER_ROUND = 160
TOLERANCE = 1e-6
STEPS_PER_ROUND = 1000
"""A step is about one comparison of two labels, and so many are worth a round of the search."""
ROUNDS_PER_CALL = 10
PATIENCE = 5


class Effort(IntEnum):
    QUICK = 0
    CAREFUL = 1
    EXACT = 2


WIDTH = {Effort.QUICK: 10, Effort.CAREFUL: 16, Effort.EXACT: NONE}


@dataclass(frozen=True)
class Prices:
    """Duals in minutes, one for each row of the formulation and then one for each cut."""

    duals: Floats
    cuts: Sequence[Cut]
    neighbours: Neighbours

    def binding(self) -> tuple[list[Cut], Floats]:
        """The cuts that have a price, and their duals."""
        duals = self.duals[len(self.duals) - len(self.cuts) :]
        return list(compress(self.cuts, duals != 0)), duals[duals != 0]


@dataclass(frozen=True)
class Priced:
    paths: list[Path]
    least: Floats
    """Each crew's least reduced cost, or 0 if that is less."""
    exact: bool
    """Whether `least` is proven."""


class _Ways(NamedTuple):
    """One mode's arcs as labelling reads them: costs in minutes and lags, each way."""

    onward: tuple[Floats, Ints]
    back: tuple[Floats, Ints]
    open: Flags
    idle: Floats
    """The least wait on each arc, in visits that could have been made meanwhile."""
    successors: tuple[Ints, Ints]

    @classmethod
    def of(cls, network: Network, arcs: Arcs) -> Self:
        cost = arcs.cost / COST_MINUTE
        wait = np.maximum(network.earliest - network.latest[:, None] - arcs.lag, 0)
        idle = wait / max(1, arcs.lag.sum() / max(1, arcs.lag.size))
        order = np.arange(network.size, dtype=np.float64)
        successors = _ranked(order, arcs.open), _ranked(order, arcs.open.T)
        return cls(
            (cost, arcs.lag), (cost.T.copy(), arcs.lag.T.copy()), arcs.open, idle, successors
        )


class Pricer:
    """One thread's working memory for labelling."""

    def __init__(self, formulation: Formulation, budget: Budget) -> None:
        self.formulation, self.budget = formulation, budget
        self.network = network = formulation.network
        self.ahead, self.behind = _labels(network.size), _labels(network.size)
        self.opens = int(network.earliest.min(initial=0))
        self.closes = int(network.latest.max(initial=self.opens))
        self._spans = [crew.span for crew in network.crews]
        self._turns = [(first + last) // 2 for first, last in self._spans]
        self._ways = {mode: _Ways.of(network, arcs) for mode, arcs in network.arcs.items()}
        self._exact_due = 0.0

    @property
    def overdue(self) -> bool:
        """Whether so much has been done since the last exact pricing that it is worth securing."""
        return self.budget.spent >= self._exact_due

    def price(self, prices: Prices, effort: Effort) -> Priced:
        graphs, crews = self.graphs(prices, effort), len(self.network.crews)
        began = self.budget.spent
        paths, least, exact = [], np.zeros(crews), effort == Effort.EXACT
        for crew in range(crews):
            worth = prices.duals[self.formulation.crew_row(crew)]
            finds = self._search(crew, graphs[crew], self.terms(crew, prices), effort, worth)
            exact &= not (self.ahead.state[OVERFLOWED] or self.behind.state[OVERFLOWED])
            least[crew] = finds.cost.min(initial=worth) - worth
            for at in np.argsort(finds.cost, kind="stable")[: max(3, PATHS_PER_ROUND // crews)]:
                if finds.cost[at] < worth - TOLERANCE:
                    head = stops_of(self.ahead, finds.head[at])[::-1]
                    paths.append((crew, head + stops_of(self.behind, finds.tail[at])))
        if effort == Effort.EXACT:
            self._exact_due = self.budget.spent + PATIENCE * (self.budget.spent - began)
        return Priced(paths, least, exact)

    def graphs(self, prices: Prices, effort: Effort = Effort.EXACT) -> list[tuple[Graph, Graph]]:
        """For each crew, the graph of its mode and its mirror image."""
        network, near = self.network, prices.neighbours
        binding, cut_duals = prices.binding()
        members, memory, cut_keepers = as_bits(binding, network.size)
        cut_price = np.zeros((-(-len(binding) // 64), 64))
        cut_price.flat[: len(binding)] = -cut_duals
        keepers = packed(near.position.T != NONE), cut_keepers
        gain = prices.duals[: network.size]

        def graph(cost: Floats, lag: Ints, latest: Ints, order: Ints) -> Graph:
            expiry = np.full(network.size, -NEVER)
            np.maximum.at(expiry, network.key, latest)
            keys = network.key, expiry, near.keys, near.position
            return Graph(cost, lag, order, *keys, members, memory, cut_price, *keepers)

        graphs = {}
        for mode, ways in self._ways.items():
            onward, back = ways.successors
            if effort != Effort.EXACT:
                appeal = (
                    ways.onward[0] + 0.5 * np.abs(gain).sum() / max(1, network.size) * ways.idle
                )
                onward, back = (
                    _ranked(appeal - gain, ways.open),
                    _ranked(appeal.T - gain, ways.open.T),
                )
            graphs[mode] = (
                graph(*ways.onward, network.latest, onward),
                graph(*ways.back, -network.earliest, back),
            )
        return [graphs[crew.mode] for crew in network.crews]

    def terms(self, idx: int, prices: Prices) -> tuple[Terms, Terms]:
        """A crew's terms, forwards and backwards."""
        crew, duals = self.network.crews[idx], prices.duals
        entries = self.formulation.skill_entries[idx]
        prize = np.array([duals[row] * amount for row, amount in entries], np.float64)
        toll = crew.surcharge / COST_MINUTE - duals[: self.network.size]
        if (care_row := self.formulation.care_rows.get(crew.nurses[0].id)) is not None:
            toll -= duals[care_row] * self.formulation.care
        bits = crew.skill_bit * (prize.any() or crew.forbidden != NONE)
        shared = crew.eligible, toll, bits, prize, crew.forbidden, crew.max_stops
        out, home = crew.first_cost / COST_MINUTE, crew.last_cost / COST_MINUTE
        pace = crew.rest, self.network.wait_price / COST_MINUTE
        mirrored = -crew.latest[::-1], -crew.earliest[::-1]
        return (
            Terms(
                *shared,
                crew.first_start,
                out,
                crew.last_start,
                home,
                crew.earliest,
                crew.latest,
                *pace,
            ),
            Terms(*shared, -crew.last_start, home, -crew.first_start, out, *mirrored, *pace),
        )

    def sweep_back(self, graph: Graph, terms: Terms, turn: int, effort: Effort) -> None:
        """Fill `behind` with the ways home that can start after `turn`, and empty `ahead`."""
        clear(self.ahead)
        clear(self.behind)
        scope = Scope(-self.closes, -turn - 1, WIDTH[effort], effort == Effort.QUICK)
        unwanted = self._finds(-np.inf)
        lay_ceilings(terms, scope, self.behind, self.ahead, -np.inf)
        while steps := sweep(graph, terms, scope, self.behind, self.ahead, unwanted):
            self.budget.spend(steps / STEPS_PER_ROUND)

    def _search(
        self,
        crew: int,
        graphs: tuple[Graph, Graph],
        terms: tuple[Terms, Terms],
        effort: Effort,
        worth: float,
    ) -> Finds:
        turn, finds = self._turns[crew], self._finds(worth)
        self.sweep_back(graphs[1], terms[1], turn, effort)
        scope = Scope(self.opens, turn, WIDTH[effort], effort == Effort.QUICK)
        lay_ceilings(terms[0], scope, self.ahead, self.behind, worth)
        while steps := sweep(graphs[0], terms[0], scope, self.ahead, self.behind, finds):
            self.budget.spend(steps / STEPS_PER_ROUND)
        self.budget.spend(ROUNDS_PER_CALL)
        # Labels multiply along a path, so the work is least when the two sweeps share it evenly.
        ahead, behind = self.ahead.state[COUNT], self.behind.state[COUNT]
        first, last = self._spans[crew]
        room = turn - first if ahead > behind else last - turn
        self._turns[crew] += int(0.1 * room * (behind - ahead) / (behind + ahead))
        return finds

    def _finds(self, limit: float) -> Finds:
        size = self.network.size
        return Finds(np.full(size, limit), np.zeros(size, np.int64), np.zeros(size, np.int64))


def stops_of(labels: Labels, idx: int) -> tuple[int, ...]:
    """A label's stops, the last first."""
    at, parent, stops = labels.pool["at"], labels.pool["parent"], []
    while idx:
        stops.append(int(at[idx]))
        idx = parent[idx]
    return tuple(stops)


def clear(labels: Labels) -> None:
    """Leave only the empty path, waiting to be extended."""
    labels.shelved[:] = 0
    labels.queue[:] = NONE
    labels.queue[0], labels.behind[0] = 0, NONE
    labels.state[[COUNT, BUCKET, OVERFLOWED]] = 1, 0, False


def _labels(size: int) -> Labels:
    pool = np.zeros(POOL, LABEL)
    pool["at"][0] = size
    return Labels(
        pool,
        np.zeros(POOL, np.bool_),
        np.zeros(BUCKETS, np.int64),
        np.zeros(POOL, np.int64),
        np.zeros((size, min(SHELVES // max(size, 1), 8191)), LABEL),
        np.zeros(size, np.int64),
        np.zeros(3, np.int64),
        np.zeros((2, size // 64 + 1), np.int64),
        np.zeros(size + 1, np.int64),
        np.zeros((2, 2, size, BANDS)),
        np.zeros((2, size), np.int64),
    )


def _ranked(appeal: Floats, arcs: Flags) -> Ints:
    size = len(arcs)
    order = np.argsort(np.where(arcs, appeal, np.inf), axis=1)
    order[np.arange(size) >= arcs.sum(axis=1)[:, None]] = NONE
    return np.ascontiguousarray(np.vstack([order, np.arange(size)]))
