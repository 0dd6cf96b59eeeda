"""A day as nodes in time, in which every valid route is a chain of paths.

A *subject* is a visit or a group of like shifts, and has one price. Nurses are sorted into
*layers*, in which each subject that is open to one of them is a *stop*. A *timed* stop has a node
for each step of its window. Any other has one, where paths end and new ones set out at once.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import Day, Rules
from hhc_cp.domain.units import COST_MINUTE, MINUTE
from hhc_cp.schedule import limits, pricing
from hhc_cp.schedule.limits import NEVER, NEWCOMER, STRANGER
from hhc_cp.solving.bounds.network import Floats, Ints

STEP, MOST_STEPS = 5 * MINUTE, 300
"""A visit is not timed if it is shorter than a step, or if its window has more than so many."""

_FIELDS = "door", "exit", "earliest", "latest", "duration", "due", "is_visit"
STOP = np.dtype([(name, np.int32) for name in (*_FIELDS, "subject", "timed", "first", "steps")])
"""Paths come to the place `door`, and leave from `exit`. Its nodes begin at `first`."""


class Grid(NamedTuple):
    """One layer. Costs are in minutes."""

    stop: NDArray[np.void]
    door: NDArray[np.uint32]
    journey: NDArray[np.int32]
    owner: Ints
    """By node: its stop."""
    order: Ints
    """The nodes of timed stops, the latest first, and then the others."""
    toll: Floats
    """By node: what it costs to be there, for who comes and for lateness."""
    travel_price: float
    wait_price: float
    """Both for a tick."""
    rest: int
    """The longest break, which may fill a wait."""


class Subjects:
    """The visits, and then the shifts."""

    def __init__(self, day: Day, rules: Rules) -> None:
        self.day, self.rules, self._standings = day, rules, limits.standings(day)
        place, numbers = day.travel.index, {}
        rows = [
            (*[place[v.location_id]] * 2, *limits.start_range(v, rules), v.duration, v.latest, 1)
            for v in day.visits
        ]
        self._shifts: list[list[int]] = [[] for _ in day.nurses]
        for nurse, own in zip(day.nurses, self._shifts, strict=True):
            for number, s in enumerate(nurse.shifts):
                if (key := (nurse.mode, nurse.skills, nurse.shifts, number)) not in numbers:
                    numbers[key], ends = len(rows), (place[s.end_location], place[s.start_location])
                    rows.append((*ends, s.start, limits.back_by(s), 0, NEVER, 0))
                own.append(numbers[key])
        self._stop = stop = np.array([(*row, idx, 0, 0, 1) for idx, row in enumerate(rows)], STOP)
        stop["timed"] = (stop["duration"] >= STEP) & (_steps(stop) <= MOST_STEPS)
        self.demand = np.bincount([idx for own in self._shifts for idx in own], minlength=len(rows))
        self.demand[: len(day.visits)] = [visit.nurses_needed for visit in day.visits]

    def layerings(self) -> list[list[list[int]]]:
        """Ever finer ways to sort the nurses into layers: by mode, by skills and by hours."""
        found: list[list[list[int]]] = []
        for depth in (1, 2, 3):
            layers = defaultdict(list)
            for idx, nurse in enumerate(self.day.nurses):
                hours = tuple((shift.start, shift.end) for shift in nurse.shifts)
                layers[(nurse.mode, nurse.skills, hours)[:depth]].append(idx)
            if not found or len(layers) > len(found[-1]):
                found.append(list(layers.values()))
        return found

    def stops(self, nurses: list[int]) -> tuple[NDArray[np.void], Floats]:
        """Those of a layer, and the least that each costs for who comes."""
        homes = self._stop[np.unique([idx for nurse in nurses for idx in self._shifts[nurse]])]
        visits, stands = self._stop[: len(self.day.visits)].copy(), self._standings[:, nurses]
        fees = np.full(len(visits), np.inf)
        for standing in range(1 + STRANGER + NEWCOMER):
            fee = pricing.standing_cost(self.rules, standing)
            fees[(stands == standing).any(axis=1) & (fees > fee)] = fee
        visits["earliest"] = np.maximum(visits["earliest"], homes["earliest"].min())
        visits["latest"] = np.minimum(visits["latest"], homes["latest"].max() - visits["duration"])
        taken = (fees < np.inf) & (visits["earliest"] <= visits["latest"])
        stop = np.concatenate([visits[taken], homes])
        stop["steps"] = np.where(stop["timed"], _steps(stop), 1)
        stop["first"] = np.cumsum(stop["steps"]) - stop["steps"]
        return stop, np.append(fees[taken], np.zeros(len(homes)))

    def grid(self, nurses: list[int]) -> Grid:
        day, rules, (stop, fees) = self.day, self.rules, self.stops(nurses)
        owner = np.repeat(np.arange(len(stop)), stop["steps"])
        times = node_times(stop, owner)
        late = np.maximum(0, times - stop["due"][owner])
        toll = fees[owner] + pricing.late_cost(rules, late, self.demand[stop["subject"][owner]])
        rests = (shift.rest for idx in nurses for shift in day.nurses[idx].shifts)
        return Grid(
            stop=stop,
            door=stop["door"].astype(np.uint32),
            journey=np.require(
                day.travel_of(day.nurses[nurses[0]].id).matrix, np.int32, ["C", "W"]
            ),
            owner=owner,
            order=np.lexsort((-times, 1 - stop["timed"][owner])),
            toll=toll / COST_MINUTE,
            travel_price=rules.travel_price / COST_MINUTE,
            wait_price=rules.wait_price / COST_MINUTE,
            rest=max((rest.duration for rest in rests if rest), default=0),
        )


def node_times(stop: NDArray[np.void], owner: Ints) -> Ints:
    return stop["earliest"][owner] + STEP * (np.arange(len(owner)) - stop["first"][owner])


def _steps(stop: NDArray[np.void]) -> Ints:
    return (stop["latest"] - stop["earliest"]) // STEP + 1
