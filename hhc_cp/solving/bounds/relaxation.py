"""Column generation at one epsilon, stabilised by a box round the best duals so far.

The bound never rests on the LP's value. It is the Lagrangian bound of whichever duals were priced
exactly, so it holds whatever the LP solver did and whenever the work stops.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil, floor, inf

import numpy as np

from hhc_cp.domain.units import COST_MINUTE
from hhc_cp.solving.bounds import cuts
from hhc_cp.solving.bounds.formulation import Formulation, Tally
from hhc_cp.solving.bounds.master import Master, Optimum
from hhc_cp.solving.bounds.neighbours import Neighbours
from hhc_cp.solving.bounds.network import Floats, Tour
from hhc_cp.solving.bounds.pricing import Effort, Priced, Pricer, Prices
from hhc_cp.solving.evidence import Bound

ROUNDING = 1e-11
"""Floating point error is allowed for as this share of the sizes of all terms."""
HANDOVER = {Effort.QUICK: 0.01, Effort.CAREFUL: 0.002, Effort.EXACT: 0}
KEPT_PER_ROW = 3
MOST_PER_ROW = 10
REACH = 0.1
GROW, SHRINK, MINR = 1.5, 0.8, 0.2


@dataclass(frozen=True)
class Certificate:
    """Every plan costs at least `value` minutes, plus its tours' reduced costs where positive."""

    prices: Prices
    value: float
    margin: float
    """What has been taken off `value` for floating point error."""


class Relaxation:
    def __init__(
        self, formulation: Formulation, epsilon: int, start: Prices, tours: Iterable[Tour]
    ) -> None:
        self.formulation, self.epsilon = formulation, epsilon
        self.network = formulation.network
        self.tallies: list[Tally] = formulation.tallies
        """Branching narrows their ranges, and then the bound holds for that branch alone."""
        self.certificate: Certificate | None = None
        self.optimum: Optimum | None = None
        self.centre, self._centre_value = start, -inf
        self._least_reach = _reach(formulation, start.duals)
        self._reach = self._least_reach.copy()
        self._tours = list(tours)
        self._master: Master | None = None

    def moved_to(self, epsilon: int, tours: Iterable[Tour]) -> "Relaxation":
        """A relaxation at another epsilon that starts from what this one has learnt."""
        return Relaxation(self.formulation, epsilon, self.centre, [*self.best_tours(), *tours])

    def branches(self) -> list["Relaxation"]:
        """Split on how many of a crew use a skill; empty unless the LP gains by a fraction there.

        The LP otherwise mixes plans on either side of epsilon, which no cut on visits prevents.
        """
        row, optimum = self.formulation.epsilon_row, self.optimum
        if optimum is None or not self.tallies or not optimum.duals[row]:
            return []
        fraction = np.abs(optimum.tallies - optimum.tallies.round())
        stakes = (fraction > 1e-4) * fraction * [t.entries.get(row, 0) for t in self.tallies]
        if not stakes.any():
            return []
        idx = int(stakes.argmax())
        tally, count = self.tallies[idx], floor(optimum.tallies[idx])
        children = []
        for narrowed in (replace(tally, most=count), replace(tally, least=count + 1)):
            child = self.moved_to(self.epsilon, [])
            child.tallies = [*self.tallies[:idx], narrowed, *self.tallies[idx + 1 :]]
            child.certificate = self.certificate
            children.append(child)
        return children

    def converge(self, pricer: Pricer, enough: float, tolerance: float) -> bool:
        """Raise the bound to a cost of `enough`, or to within a share `tolerance` of the LP's.

        Returns False if the LP solver or exact pricing gave up first.
        """
        effort = Effort.CAREFUL if self.centre.cuts else Effort.QUICK
        master = self._current_master()
        self._revalue(pricer, master, Effort.EXACT if not self.certificate else effort)
        rounds = 0
        while self.least_cost() < enough:
            master = self._current_master()
            if (optimum := master.solve(pricer.budget)) is None:
                return False
            self.optimum, rounds = optimum, rounds + 1
            prices = replace(self.centre, duals=optimum.duals)
            priced, value = self._price(pricer, prices, effort)
            if effort == Effort.EXACT and not priced.exact:
                return False
            settled = not master.add(priced.tours)
            # The box hides what lies beyond it, so a step that it held back counts as promise.
            before = self._centre_value
            if value > self._centre_value:
                self._recentre(prices, value, optimum, settled)
            promise = optimum.value - (before if optimum.strained.any() else self._centre_value)
            if (
                promise <= max(tolerance, HANDOVER[effort]) * abs(optimum.value) + 1e-6
                or (settled and value <= before)
                or value * COST_MINUTE > enough
            ):
                if effort == Effort.EXACT:
                    return True
                effort = Effort(effort + 1)
                self._revalue(pricer, master, effort)
        return True

    def _revalue(self, pricer: Pricer, master: Master, effort: Effort) -> None:
        priced, self._centre_value = self._price(pricer, self.centre, effort)
        master.add(priced.tours)

    def strengthen(self) -> bool:
        """Rule out the LP's solution by longer memories and by cuts; False if neither does."""
        if self.optimum is None:
            return False
        support, centre, size = self.optimum.support, self.centre, self.formulation.size
        wider = centre.neighbours.forbidding(list(support))
        binding = np.flatnonzero(centre.duals[size:])
        kept = [centre.cuts[idx] for idx in binding]
        cyclic = sum(x for (_, stops), x in support.items() if len({*stops}) < len(stops))
        new = []
        if wider is None or cyclic < 0.1 * sum(support.values()):
            new = [cut for cut in cuts.violated(self.network, support) if cut not in kept]
            new = new[: cuts.MOST_PRICED + cuts.PER_ROUND // 2 - len(kept)]
        if wider is None and not new:
            return False
        duals = np.concatenate([centre.duals[:size], centre.duals[size:][binding], [0] * len(new)])
        self.centre = Prices(duals, kept + new, wider or centre.neighbours)
        self._tours = [tour for tour in self.best_tours() if self.centre.neighbours.allows(tour)]
        self._master = self.optimum = None
        return True

    def best_tours(self) -> list[Tour]:
        """The tours of least reduced cost, the best first."""
        if self.optimum is None:
            return self._tours
        costs = self.optimum.reduced_costs
        return sorted(costs, key=costs.__getitem__)[
            : int(KEPT_PER_ROW * self.formulation.size) + 200
        ]

    def least_cost(self, epsilon: int | None = None) -> int:
        """The bound here or at another epsilon, rounded up to a cost that paths can have."""
        if self.certificate is None:
            return 0
        allowance = self.formulation.allowance
        further = allowance(self.epsilon if epsilon is None else epsilon) - allowance(self.epsilon)
        fall = further * self.certificate.prices.duals[self.formulation.epsilon_row]
        value = self.certificate.value - fall - ROUNDING * abs(fall)
        return max(0, ceil(value * COST_MINUTE / self.network.unit)) * self.network.unit

    def line(self) -> tuple[Bound, ...]:
        """The bound with its slope, which holds for every epsilon; nothing if there is none yet."""
        formulation, certificate = self.formulation, self.certificate
        if certificate is None:
            return ()
        slope = certificate.prices.duals[formulation.epsilon_row] * COST_MINUTE / formulation.step
        anchor = formulation.allowance(self.epsilon) * formulation.step
        cost = floor(certificate.value * COST_MINUTE)
        return (Bound(formulation.missed, anchor, cost, float(slope)),)

    def _current_master(self) -> Master:
        crowded = MOST_PER_ROW * self.formulation.size + 1000
        if self._master is None or len(self._master.tours) > crowded:
            newest = list(self._master.tours)[-200:] if self._master else []
            self._master = Master(self.formulation, self.epsilon, self.tallies, self.centre.cuts)
            self._master.add(self.best_tours() + newest)
        self._master.confine(self.centre.duals[: self.formulation.size], self._reach)
        return self._master

    def _price(self, pricer: Pricer, prices: Prices, effort: Effort) -> tuple[Priced, float]:
        """Price some duals, and return their Lagrangian value: an estimate unless exact."""
        priced = pricer.price(prices, effort)
        terms = self._lagrangian_terms(prices, priced)
        value = float(terms.sum())
        margin = ROUNDING * (float(np.abs(terms).sum()) + 1) * (len(self.network.day.nurses) + 1)
        if priced.exact and (not self.certificate or value - margin > self.certificate.value):
            self.certificate = Certificate(prices, value - margin, margin)
        return priced, value

    def _lagrangian_terms(self, prices: Prices, priced: Priced) -> Floats:
        """Each row's worth at its limit, and the most that each kind of variable can take off."""
        formulation, duals = self.formulation, prices.duals
        lower, upper = formulation.limits(len(prices.cuts))
        limits = np.where(duals > 0, lower, np.where(duals < 0, upper, 0))
        crews = priced.least * [len(crew.nurses) for crew in self.network.crews]
        tallies = []
        for tally in self.tallies:
            gain = sum(duals[row] * amount for row, amount in tally.entries.items())
            tallies.append(-gain * (tally.most if gain > 0 else tally.least))
        downgrading = -duals[formulation.epsilon_row] * formulation.allowance(self.epsilon)
        return np.concatenate([duals * limits, crews, tallies, [downgrading]])

    def _recentre(self, prices: Prices, value: float, optimum: Optimum, settled: bool) -> None:
        self.centre, self._centre_value = prices, value
        narrower = np.maximum(SHRINK * self._reach, MINR * self._least_reach)
        self._reach = np.where(optimum.strained, (2 if settled else GROW) * self._reach, narrower)


def first_prices(formulation: Formulation, cost: int | None) -> Prices:
    """A guess at the duals: `cost` shared out among the visits by how remote they are."""
    network = formulation.network
    ways_in = [
        np.where(network.arcs, network.cost, inf),
        *(c.first_cost for c in network.crews[:1]),
    ]
    nearest = np.sort(np.vstack(ways_in), axis=0)[:4] / COST_MINUTE
    remoteness = np.where(np.isfinite(nearest), nearest, 0).mean(axis=0)
    if cost and remoteness.any():
        remoteness *= 0.8 * cost / COST_MINUTE / (remoteness @ network.demand)
    duals = np.zeros(formulation.size)
    duals[: network.size] = remoteness
    return Prices(duals, [], Neighbours.nearest(network))


def _reach(formulation: Formulation, duals: Floats) -> Floats:
    """How far each dual may move at first. Only the visits' duals need holding back."""
    visits = formulation.network.size
    typical = max(1, np.abs(duals[:visits]).sum() / max(1, visits))
    reach = np.full(formulation.size, 100 * typical)
    reach[:visits] = REACH * typical
    reach[formulation.epsilon_row] = REACH * typical
    return reach
