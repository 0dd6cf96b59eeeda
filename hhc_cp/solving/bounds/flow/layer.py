"""One layer's paths at given prices."""

import numpy as np

from hhc_cp.domain.units import MINUTE
from hhc_cp.solving.bounds.flow import sweeps
from hhc_cp.solving.bounds.flow.grid import MOST_STEPS, Grid, node_times
from hhc_cp.solving.bounds.flow.sweeps import ARC, DEAD_END, Heaps, Shortlist, Values, Weights
from hhc_cp.solving.bounds.network import Floats, Ints

SHORTLISTED = 16
"""The arcs for each nurse who leaves a stop, and as many for each who comes."""
VALUE_OF_TIME = 0.1
"""Before any sweep, arcs are ranked as if a minute's wait cost so much."""
WIDEST = 250
"""No weight is further from 1 than by this power of e, so that products stay finite."""


class Layer:
    def __init__(self, grid: Grid, demand: Ints) -> None:
        self.grid, stop = grid, grid.stop
        self.untimed = np.flatnonzero(stop["timed"] == 0)
        self.ends = stop["subject"][self.untimed]
        """The subjects at which paths end and begin."""
        nurses = np.where(stop["is_visit"], 1, demand[stop["subject"]])
        self._wanted = np.minimum(SHORTLISTED * nurses, len(stop))
        self._listed = np.zeros(0, np.int64)
        self._arcs: Shortlist | None = None

    def soften(self, price: Floats, heat: float) -> "SoftLayer":
        """Shortlist the arcs that come closest to being taken at these prices, and weigh them."""
        grid, size = self.grid, len(self.grid.stop)
        delay = VALUE_OF_TIME * node_times(grid.stop, grid.owner) / MINUTE
        values = Values(delay * grid.stop["is_visit"][grid.owner], delay)
        if self._arcs:
            sweeps.sweep_shortlist(grid, self._arcs, price, values)
        new = self._closest_arcs(values)
        # Prices soon make too much of whatever arcs are missing, so those of the last stage stay.
        pairs, self._listed = np.sort(np.append(new, self._listed)), new
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        (origins, goals), arcs = np.divmod(pairs, size), np.zeros(len(pairs), ARC)
        sweeps.describe_arcs(grid, origins, goals, arcs)
        ends = np.searchsorted(origins, np.arange(size + 1))
        self._arcs = Shortlist(ends, arcs[np.argsort(MOST_STEPS * origins - arcs["last"])])
        sweeps.sweep_shortlist(grid, self._arcs, price, values)
        return SoftLayer(self, self._arcs, values, heat)

    def cheapest_paths(self, price: Floats) -> Floats:
        """The least reduced cost of any path from each of `ends`."""
        grid = self.grid
        values = Values(np.zeros(len(grid.owner)), np.zeros(len(grid.owner)))
        sweeps.sweep_exactly(grid, price, values, np.zeros(len(grid.stop)))
        return values.going[grid.stop["first"][self.untimed]]

    def _closest_arcs(self, values: Values) -> Ints:
        first, size = self.grid.stop["first"], len(self.grid.stop)
        least = np.minimum.reduceat(values.coming, first)
        alive = np.where(values.going < DEAD_END / 2, values.going, -DEAD_END)
        most = np.maximum.reduceat(alive, first)
        most[most == -DEAD_END] = DEAD_END
        outward, inward = _heaps(self._wanted), _heaps(self._wanted)
        sweeps.rank_arcs(self.grid, values, least, most, outward, inward)
        (origin, goal), (back_goal, back_origin) = map(_pairs, (outward, inward))
        return np.concatenate([origin * size + goal, back_origin * size + back_goal])


class SoftLayer:
    """Nurses take each shortlisted path in proportion to its weight, exp(-reduced cost / heat).

    Costs are measured from each stop's cheapest path, or the weights would overflow.
    """

    def __init__(self, layer: Layer, arcs: Shortlist, values: Values, heat: float) -> None:
        self.layer, self._arcs, self._heat, grid = layer, arcs, heat, layer.grid
        coming, going = (np.minimum.reduceat(each, grid.stop["first"]) for each in values)
        detours = arcs.arc["cost"] + coming[grid.owner[arcs.arc["first"]]]
        self._arc_weights = self._weight(detours - np.repeat(going, np.diff(arcs.ends)))
        self._tolls = grid.toll + (going * grid.stop["timed"] - coming)[grid.owner]
        self._first, self._going = grid.stop["first"][layer.untimed], going[layer.untimed]
        self._subject = grid.stop["subject"][grid.owner]
        self._weights, self._sums = Weights(self._tolls, self._arc_weights), values

    def soft_paths(self, price: Floats) -> Floats:
        """The soft minimum of the reduced costs of the paths from each of the layer's `ends`."""
        self._weights = Weights(self._weight(self._tolls - price[self._subject]), self._arc_weights)
        sweeps.weigh_paths(self.layer.grid, self._arcs, self._weights, self._sums)
        return self._going - self._heat * np.log(self._path_weights())

    def arrivals(self, leaving: Floats, subjects: int) -> Floats:
        """By subject, if so many nurses leave the ends on the paths of the last `soft_paths`."""
        grid = self.layer.grid
        sources, reached = np.zeros(len(grid.stop)), np.zeros(len(grid.owner))
        sources[self.layer.untimed] = leaving / self._path_weights()
        sweeps.pour(grid, self._arcs, self._weights, sources, reached)
        with np.errstate(all="ignore"):
            came = np.nan_to_num(reached * self._sums.coming, posinf=0)
        return np.asarray(np.bincount(self._subject, came, subjects), np.float64)

    def _path_weights(self) -> Floats:
        return np.nan_to_num(self._sums.going[self._first]).clip(np.exp(-2 * WIDEST))

    def _weight(self, cost: Floats) -> Floats:
        exponent = -cost / self._heat
        return np.exp(exponent.clip(-WIDEST, WIDEST)) * (exponent > -WIDEST)


def _heaps(sizes: Ints) -> Heaps:
    ends = np.concatenate([[0], np.cumsum(sizes)])
    slack, other = np.full(ends[-1], np.inf), np.zeros(ends[-1], np.int64)
    return Heaps(ends, slack, other, np.full(len(sizes), np.inf))


def _pairs(heaps: Heaps) -> tuple[Ints, Ints]:
    found = heaps.slack < np.inf
    return np.repeat(np.arange(len(heaps.ends) - 1), np.diff(heaps.ends))[found], heaps.other[found]
