"""Column generation at one epsilon, stabilised by a box round the best duals so far.

The bound never rests on the LP's value. It is the Lagrangian bound of whichever duals were priced
exactly, so it holds whatever the LP solver did and whenever the work stops.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress
from math import ceil, floor, inf

import numpy as np

from hhc_cp.domain.units import COST_MINUTE
from hhc_cp.solving.bounds import cuts
from hhc_cp.solving.bounds.box import Box
from hhc_cp.solving.bounds.formulation import Formulation
from hhc_cp.solving.bounds.master import Master, Optimum
from hhc_cp.solving.bounds.network import Floats, Path
from hhc_cp.solving.bounds.pricing import PATHS_PER_ROUND, Effort, Priced, Pricer, Prices
from hhc_cp.solving.evidence import Bound
from hhc_cp.solving.partition import Column

ROUNDING = 1e-11
"""Floating point error is allowed for as this share of the sizes of all terms."""
HANDOVER = {Effort.QUICK: 0.01, Effort.CAREFUL: 0.002, Effort.EXACT: 0}
"""Each effort hands over to the next when the LP promises less than this share of its value."""
KEPT_PER_ROW, MOST_PER_ROW = 2, 5
MOSTLY_CYCLES = 0.1
"""With this share of cyclic paths in the solution, longer memories come before cuts."""


@dataclass(frozen=True)
class Certificate:
    """Every plan costs at least `value` minutes, plus its paths' reduced costs where positive."""

    prices: Prices
    value: float
    margin: float
    """What has been taken off `value` for floating point error."""


class Relaxation:
    def __init__(
        self, formulation: Formulation, epsilon: int, start: Prices, paths: Iterable[Path]
    ) -> None:
        self.formulation, self.epsilon = formulation, epsilon
        self.network = formulation.network
        self.tallies: list[Column] = formulation.tallies
        """Branching narrows their ranges, and then the bound holds for that branch alone."""
        self.certificate: Certificate | None = None
        self.optimum: Optimum | None = None
        self.centre, self._centre_value = start, -inf
        self._box = Box(formulation, start.duals)
        self._most_paths = MOST_PER_ROW * formulation.size + 500
        self._paths = list(dict.fromkeys(paths))[: self._most_paths // 2]
        self._master: Master | None = None

    def moved_to(self, epsilon: int, paths: Iterable[Path] = ()) -> "Relaxation":
        """A relaxation at another epsilon that starts from what this one has learnt."""
        moved = Relaxation(self.formulation, epsilon, self.centre, [*paths, *self.best_paths()])
        moved.tallies = self.tallies
        if self.certificate:
            moved.certificate = replace(self.certificate, value=self._value_at(epsilon))
        return moved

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
        for narrowed in (tally._replace(most=count), tally._replace(least=count + 1)):
            child = self.moved_to(self.epsilon)
            child.tallies = [*self.tallies[:idx], narrowed, *self.tallies[idx + 1 :]]
            children.append(child)
        return children

    def converge(self, pricer: Pricer, enough: float, tolerance: float) -> bool:
        """Raise the bound to a cost of `enough`, or to within a share `tolerance` of the LP's.

        Returns False if the LP solver or exact pricing gave up first.
        """
        for effort in list(Effort)[bool(self.centre.cuts) :]:
            if not self._ascend(pricer, effort, enough, max(tolerance, HANDOVER[effort])):
                return False
        return True

    def strengthen(self) -> bool:
        """Rule out the LP's solution by longer memories and by cuts; False if neither does."""
        if self.optimum is None:
            return False
        support, centre, size = self.optimum.support, self.centre, self.formulation.size
        wider = centre.neighbours.forbidding(list(support))
        in_use = (centre.duals[size:] != 0) | (self.optimum.duals[size:] != 0)
        kept, kept_duals = list(compress(centre.cuts, in_use)), centre.duals[size:][in_use]
        cyclic = sum(x for (_, stops), x in support.items() if len({*stops}) < len(stops))
        new = []
        if wider is None or cyclic < MOSTLY_CYCLES * sum(support.values()):
            new = [cut for cut in cuts.violated(self.network, support) if cut not in kept]
            new = new[: cuts.MOST_PRICED + cuts.PER_ROUND // 4 - len(kept)]
        if wider is None and not new:
            return False
        duals = np.concatenate([centre.duals[:size], kept_duals, [0] * len(new)])
        self.centre = Prices(duals, kept + new, wider or centre.neighbours)
        self._paths = [path for path in self.best_paths() if self.centre.neighbours.allows(path)]
        self._master = self.optimum = None
        return True

    def best_paths(self) -> list[Path]:
        """The paths of least reduced cost, the best first."""
        if self.optimum is None:
            return self._paths
        costs = self.optimum.reduced_costs
        return sorted(costs, key=costs.__getitem__)[: KEPT_PER_ROW * self.formulation.size + 200]

    def least_cost(self, epsilon: int | None = None) -> int:
        """The bound here or at another epsilon, rounded up to a cost that paths can have."""
        value = max(0, self._value_at(self.epsilon if epsilon is None else epsilon))
        return ceil(value * COST_MINUTE / self.network.unit) * self.network.unit

    def line(self) -> tuple[Bound, ...]:
        """The bound with its slope, which holds for every epsilon; nothing if there is none yet."""
        formulation, certificate = self.formulation, self.certificate
        if certificate is None:
            return ()
        slope = certificate.prices.duals[formulation.epsilon_row] * COST_MINUTE / formulation.step
        anchor = formulation.allowance(self.epsilon) * formulation.step
        cost = floor(certificate.value * COST_MINUTE)
        return (Bound(formulation.missed, anchor, cost, float(slope)),)

    def _value_at(self, epsilon: int) -> float:
        if self.certificate is None:
            return -inf
        further = self.formulation.allowance(epsilon) - self.formulation.allowance(self.epsilon)
        fall = further * self.certificate.prices.duals[self.formulation.epsilon_row]
        return float(self.certificate.value - fall - ROUNDING * abs(fall))

    def _ascend(self, pricer: Pricer, effort: Effort, enough: float, tolerance: float) -> bool:
        """Move the centre uphill, as far as pricing with this effort can see. As `converge`."""
        if self.certificate and self.least_cost() >= enough:
            return True
        priced, self._centre_value = self._price(pricer, self.centre, effort)
        self._current_master().add(priced.paths)
        while self._centre_value * COST_MINUTE < enough + 1:
            master = self._current_master()
            if (optimum := master.solve(pricer.budget)) is None:
                return False
            self.optimum, before = optimum, self._centre_value
            prices = replace(self.centre, duals=optimum.duals)
            priced, value = self._price(pricer, prices, effort)
            if effort == Effort.EXACT and not priced.exact:
                return False
            exhausted = not master.add(priced.paths)
            if value > before:
                self.centre, self._centre_value = prices, value
                self._box.adapt(optimum.strained, exhausted)
            # The box hides what lies beyond it, so a step that it held back counts as promise.
            promise = optimum.value - (before if optimum.strained.any() else self._centre_value)
            if promise <= tolerance * abs(optimum.value) + 1e-6 or (exhausted and value <= before):
                break
            if pricer.overdue:
                master.add(self._price(pricer, self.centre, Effort.EXACT)[0].paths)
        return True

    def _current_master(self) -> Master:
        if self._master is None or len(self._master.paths) > self._most_paths:
            newest = list(self._master.paths)[-PATHS_PER_ROUND:] if self._master else []
            self._master = Master(self.formulation, self.epsilon, self.tallies, self.centre.cuts)
            self._master.add(self.best_paths() + newest)
        self._master.confine(self.centre.duals[: self.formulation.size], self._box.reach)
        return self._master

    def _price(self, pricer: Pricer, prices: Prices, effort: Effort) -> tuple[Priced, float]:
        """Price some duals, and return their Lagrangian value: an estimate unless exact."""
        priced = pricer.price(prices, effort)
        terms = self._lagrangian_terms(prices, priced)
        value = float(terms.sum())
        size = float(np.abs(terms).sum() + np.abs(prices.duals).sum())
        margin = (
            ROUNDING * (size + 1) * (len(self.network.crews) + len(self.network.day.nurses) + 1)
        )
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
            gain -= tally.cost / COST_MINUTE
            tallies.append(-gain * (tally.most if gain > 0 else tally.least))
        downgrading = -duals[formulation.epsilon_row] * formulation.allowance(self.epsilon)
        return np.concatenate([duals * limits, crews, tallies, [downgrading]])
