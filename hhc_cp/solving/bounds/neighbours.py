"""Which earlier stops a path remembers at each visit, and so cannot return to."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hhc_cp.solving.bounds.network import Ints, Network, Path

INITIAL = 8
MOST = 31


@dataclass(frozen=True)
class Neighbours:
    key: Ints
    keys: Ints
    """Each visit's neighbours, itself first."""
    position: NDArray[np.int8]

    @classmethod
    def nearest(cls, network: Network) -> Self:
        """Start from the visits to which a round trip is cheapest."""
        size = network.size
        keys, position = np.full((size, MOST), -1), np.full((size, size), -1, np.int8)
        near = cls(network.key, keys, position)
        round_trip = network.cheapest + network.cheapest.T
        for visit in range(size):
            others = np.flatnonzero(round_trip[visit] < np.inf)
            closest = others[np.argsort(round_trip[visit, others], kind="stable")[: INITIAL - 1]]
            for other in (visit, *closest):
                near._remember(visit, network.key[other])
        return near

    def forbidding(self, paths: list[Path]) -> Self | None:
        """Larger sets that rule out these paths' cycles; None if nothing can be added."""
        wider = type(self)(self.key, self.keys.copy(), self.position.copy())
        for _, stops in paths:
            for key, between in self._cycles(stops):
                if all(wider.keys[v, -1] < 0 or wider.position[v, key] >= 0 for v in between):
                    for visit in between:
                        wider._remember(visit, key)
        return None if np.array_equal(wider.keys, self.keys) else wider

    def allows(self, path: Path) -> bool:
        cycles = self._cycles(path[1])
        return all(any(self.position[v, key] < 0 for v in between) for key, between in cycles)

    def _cycles(self, stops: tuple[int, ...]) -> list[tuple[int, tuple[int, ...]]]:
        """Each key that comes round again, with the stops in between."""
        seen: dict[int, int] = {}
        cycles = []
        for place, key in enumerate(self.key[list(stops)].tolist()):
            if key in seen:
                cycles.append((key, stops[seen[key] + 1 : place]))
            seen[key] = place
        return cycles

    def _remember(self, visit: int, key: int) -> None:
        if self.position[visit, key] < 0:
            place = np.count_nonzero(self.keys[visit] >= 0)
            self.keys[visit, place], self.position[visit, key] = key, place
