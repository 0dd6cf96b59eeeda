"""A diary in which requests are booked one by one. It is the proof that a day can be served."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import Nurse, Travel
from hhc_cp.domain.units import MINUTE
from hhc_cp.example.agency import OFFERS, Request

SHORTEST_VISIT = MINUTE * min(min(offer.durations) for offer in OFFERS.values())
LONGEST_IDLE = 40 * MINUTE
"""A visit is brought forward rather than leave a hole shorter than this before it."""
TRAVEL_WEIGHT = 3
"""A minute on the road is as bad as this many minutes away from the patient's wish."""


@dataclass(frozen=True)
class Booking:
    start: int
    shifts: tuple[tuple[int, int], ...]
    """The index of each nurse who comes, and of her shift."""


class Rota:
    """The nurses' free gaps: between two commitments, each with a time and a place."""

    def __init__(self, nurses: list[Nurse], travel: Travel) -> None:
        self.matrix = travel.matrix
        self.holds = {id: np.array([id in nurse.skills for nurse in nurses]) for id in OFFERS}
        self.room = np.array([nurse.max_visits or np.inf for nurse in nurses])
        self.callers: dict[int, list[int]] = defaultdict(list)
        self.breaks: dict[tuple[int, int], int] = {}
        gaps = []
        for who, nurse in enumerate(nurses):
            for number, shift in enumerate(nurse.shifts):
                home, opens = travel.index[shift.start_location], shift.start
                if rest := shift.rest:
                    # Booked at home, so that it fits wherever the visits around it turn out to be.
                    pause = self.breaks[who, number] = rest.earliest + who % 5 * 30 * MINUTE
                    gaps.append((who, number, opens, pause, home, home))
                    opens = pause + rest.duration
                gaps.append((who, number, opens, shift.end or 0, home, home))
        self.gaps: NDArray[np.int64] = np.array(gaps).T

    def book(self, request: Request, place: int, barred: Collection[int] = ()) -> Booking | None:
        """Give a request the start nearest its wish, with nurses who are close by."""
        who, shift, opens, closes, origin, goal = self.gaps
        able = self.holds[request.service_id] & (self.room > 0)
        able[list(barred)] = False
        fit = np.flatnonzero(able[who] & (closes - opens >= request.duration))
        there, onward = self.matrix[origin[fit], place], self.matrix[place, goal[fit]]
        first = -(-(opens[fit] + there) // MINUTE) * MINUTE
        last = (closes[fit] - onward - request.duration) // MINUTE * MINUTE
        chosen = _choose(request, who[fit], first, last, there)
        if chosen is None:
            return None
        start, team = chosen[0], fit[chosen[1]]
        self._fill(team, place, start, start + request.duration)
        self.room[who[team]] -= 1
        self.callers[place] += who[team].tolist()
        return Booking(start, tuple(zip(who[team].tolist(), shift[team].tolist(), strict=True)))

    def _fill(self, team: NDArray[np.intp], place: int, start: int, end: int) -> None:
        before, after = self.gaps[:, team], self.gaps[:, team]
        before[3], before[5] = start, place
        after[2], after[4] = end, place
        rest = np.hstack([before, after])
        useful = rest[:, rest[3] - rest[2] >= SHORTEST_VISIT]
        self.gaps = np.hstack([np.delete(self.gaps, team, axis=1), useful])


def _choose(
    request: Request, who: NDArray, first: NDArray, last: NDArray, journey: NDArray
) -> tuple[int, list[int]] | None:
    """A start, and the gaps to use, given the first and last start that each gap allows."""

    def offers(first: NDArray, last: NDArray) -> tuple[NDArray, NDArray]:
        starts = np.where(request.wish - first < LONGEST_IDLE, first, request.wish).clip(max=last)
        bother = np.abs(starts - request.wish) + TRAVEL_WEIGHT * journey
        return starts, np.where(first <= last, bother, np.inf)

    starts, bother = offers(first, last)
    while np.isfinite(bother).any():
        lead = int(bother.argmin())
        if request.nurses_needed == 1:
            return int(starts[lead]), [lead]
        shared, joining = offers(np.maximum(first, first[lead]), np.minimum(last, last[lead]))
        joining[who == who[lead]] = np.inf
        if np.isfinite(joining[second := int(joining.argmin())]):
            return int(shared[second]), [lead, second]
        bother[lead] = np.inf
    return None
