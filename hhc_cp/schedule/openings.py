"""When each nurse could start a visit, if she had nothing else to do."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import NO_ROAD, Day, Nurse, Rules, Shift, Visit
from hhc_cp.schedule.limits import NEVER, Span, back_by, start_range, start_unit

Openings = dict[str, list[Span]]
"""By nurse. One who has none is left out."""


class Roads:
    """Journeys as the matrix gives them; NEVER where there is no road."""

    def __init__(self, day: Day) -> None:
        self.day = day

    def there(self, mode: str, origin: str, visit: Visit) -> int:
        return self._direct(mode, origin, visit.location_id)

    def back(self, mode: str, visit: Visit, destination: str) -> int:
        return self._direct(mode, visit.location_id, destination)

    def _direct(self, mode: str, origin: str, destination: str) -> int:
        journey = self.day.travel.by_mode[mode].between(origin, destination)
        return NEVER if journey is None else journey


class Detours(Roads):
    """The least that a journey can take when other visits may be made on the way.

    Real matrices have blanks and break the triangle inequality, so this can beat the direct road.
    """

    def __init__(self, day: Day) -> None:
        super().__init__(day)
        self._known: dict[tuple[str, str, bool], NDArray[np.int64]] = {}

    def there(self, mode: str, origin: str, visit: Visit) -> int:
        least = self._least(mode, visit.location_id, inward=True)
        return least.item(self.day.travel.index[origin])

    def back(self, mode: str, visit: Visit, destination: str) -> int:
        least = self._least(mode, visit.location_id, inward=False)
        return least.item(self.day.travel.index[destination])

    @cached_property
    def _stay(self) -> NDArray[np.int64]:
        """The shortest visit at each place. Nobody passes through a place that has none."""
        stay = np.full(len(self.day.travel.locations), NEVER)
        for visit in self.day.visits:
            idx = self.day.travel.index[visit.location_id]
            stay[idx] = min(stay[idx], visit.duration)
        return stay

    def _least(self, mode: str, place: str, inward: bool) -> NDArray[np.int64]:
        """Dijkstra's algorithm, passing only through places from which some journey might gain."""
        if (mode, place, inward) not in self._known:
            travel = self.day.travel.by_mode[mode]
            matrix = travel.matrix.T if inward else travel.matrix
            least = _with_gaps(matrix[travel.index[place]])
            stay = self._stay.copy()
            while (onward := least + stay).min() < least.max():
                via = int(onward.argmin())
                least = np.minimum(least, onward[via] + _with_gaps(matrix[via]))
                stay[via] = NEVER
            self._known[mode, place, inward] = least
        return self._known[mode, place, inward]


def _with_gaps(journeys: NDArray[np.int32]) -> NDArray[np.int64]:
    return np.where(journeys == NO_ROAD, NEVER, journeys).astype(np.int64)


def objection(rules: Rules, nurse: Nurse, visit: Visit) -> str | None:
    """Why this nurse may not make this visit at any time."""
    if visit.service_id not in nurse.skills:
        return f"{nurse.id} lacks the skill {visit.service_id}"
    if nurse.id in visit.excluded_nurses:
        return f"{nurse.id} is in excluded_nurses"
    if nurse.max_visits == 0:
        return f"{nurse.id} has max_visits 0"
    if rules.leave_skill_unused and len(nurse.skills) == 1:
        return f"{nurse.id} must leave a skill unused, and holds only one"
    return None


def openings(
    roads: Roads, rules: Rules, visit: Visit, *, breaks: bool = True, among: tuple[str, ...] = ()
) -> Openings:
    """The starts that are open to each nurse who may make the visit, or to those `among` them."""
    allowed, found = start_range(visit, rules), {}
    for nurse in roads.day.nurses:
        if (not among or nurse.id in among) and objection(rules, nurse, visit) is None:
            spans = (
                (span & allowed).inwards(start_unit(rules))
                for shift in nurse.shifts
                if shift.start <= allowed.last and allowed.first <= back_by(shift)
                for span in _in_shift(roads, nurse.mode, shift, visit, breaks)
            )
            if usable := [span for span in spans if span]:
                found[nurse.id] = usable
    return found


def _in_shift(roads: Roads, mode: str, shift: Shift, visit: Visit, breaks: bool) -> Iterator[Span]:
    span = Span(
        shift.start + roads.there(mode, shift.start_location, visit),
        back_by(shift) - roads.back(mode, visit, shift.end_location) - visit.duration,
    )
    if breaks and (rest := shift.rest):
        yield span & Span(-NEVER, rest.latest - visit.duration)
        yield span & Span(min(rest.earliest + rest.duration, rest.latest), NEVER)
    else:
        yield span


def team_starts(visit: Visit, free: Openings) -> list[Span]:
    """The starts at which enough nurses, with all the pinned ones, could be there together."""
    shared = [Span(-NEVER, NEVER)]
    for who in visit.pinned_nurses:
        shared = [both for a in shared for b in free.get(who, []) if (both := a & b)]
    others = [spans for who, spans in free.items() if who not in visit.pinned_nurses]
    if (missing := visit.nurses_needed - len(visit.pinned_nurses)) > 0:
        shared = [both for a in shared for b in _covered(others, missing) if (both := a & b)]
    return shared


def _covered(nurses: list[list[Span]], needed: int) -> Iterator[Span]:
    """The times that lie in the spans of at least `needed` nurses."""
    events = sorted(
        (at, closing, who)
        for who, spans in enumerate(nurses)
        for span in spans
        for closing, at in enumerate(span)
    )
    depth, present, since = [0] * len(nurses), 0, 0
    for at, closing, who in events:
        depth[who] += -1 if closing else 1
        if closing and depth[who] == 0:
            present -= 1
            if present == needed - 1:
                yield Span(since, at)
        elif not closing and depth[who] == 1:
            present += 1
            if present == needed:
                since = at
