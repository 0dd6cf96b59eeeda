"""Where the duals start, and how far they may move in one step (Marsten's box-step method).

Left free, the duals of a routing LP swing wildly for hundreds of rounds.
"""

import numpy as np

from hhc_cp.domain.units import COST_MINUTE
from hhc_cp.solving.bounds.formulation import Formulation
from hhc_cp.solving.bounds.neighbours import Neighbours
from hhc_cp.solving.bounds.network import Flags, Floats
from hhc_cp.solving.bounds.pricing import Prices

NARROW, WIDE = 0.1, 100
"""In typical duals of a visit. Only those of visits and of epsilon need holding back."""


class Box:
    def __init__(self, formulation: Formulation, duals: Floats) -> None:
        visits = formulation.network.size
        typical = max(1, np.abs(duals[:visits]).sum() / max(1, visits))
        self.reach = np.full(formulation.size, WIDE * typical, np.float64)
        self.reach[:visits] = self.reach[formulation.epsilon_row] = NARROW * typical
        self._least = 0.2 * self.reach

    def adapt(self, strained: Flags, exhausted: bool) -> None:
        """After a step uphill: widen where it held, the more so if no path was missing."""
        narrower = np.maximum(0.8 * self.reach, self._least)
        self.reach = np.where(strained, (2 if exhausted else 1.5) * self.reach, narrower)


def first_prices(formulation: Formulation, cost: int | None, flow: Floats | None = None) -> Prices:
    """A guess at the duals: most of `cost`, shared among the visits by how remote they are.

    The prices of the `flow` bound say that better.
    """
    network = formulation.network
    ways_in = [network.cheapest]
    ways_in += [crew.first_cost for crew in network.crews[:1]]
    nearest = np.sort(np.vstack(ways_in), axis=0)[:4] / COST_MINUTE
    remoteness = np.where(np.isfinite(nearest), nearest, 0).sum(axis=0) / 4
    if flow is not None:
        remoteness = flow.clip(0)
    if cost and remoteness.any():
        remoteness *= 0.8 * cost / COST_MINUTE / (remoteness @ network.demand)
    duals = np.zeros(formulation.size)
    duals[: network.size] = remoteness
    return Prices(duals, [], Neighbours.nearest(network))
