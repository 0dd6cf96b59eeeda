"""The starts that a hand-made plan leaves out: the earliest that its order allows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from hhc_cp.domain import Day, Rules, Shift, Visit
from hhc_cp.domain.units import MINUTE

LONGEST_WAIT = 24 * 60 * MINUTE


@dataclass
class Round:
    """The visits of one shift in order, with their starts and the break's where given."""

    nurse_id: str
    number: int
    shift: Shift
    calls: list[tuple[Visit, int | None]]
    break_start: int | None = None


class NoBreak(Enum):
    BACK_EARLY = auto()
    OUT_LATE = auto()


Pause = int | NoBreak | None
"""How many visits come before the break, or why none is owed. None is not yet decided."""


class Walk(NamedTuple):
    starts: list[int]
    strain: int
    """The ticks by which it overruns windows, given times, the break and the shift."""


def journey(day: Day, origin: str, goal: str) -> int:
    """A missing road counts as no time here, and is the checker's to report."""
    return day.travel.between(origin, goal) or 0


def missing_starts(day: Day, rules: Rules, rounds: list[Round]) -> list[list[int]]:
    """The starts of every round. Each break goes where it strains the whole plan least."""
    clock = _Clock(day, rules, rounds)
    pauses: list[Pause] = [None] * len(rounds)
    floors = {
        v.id: max(v.earliest, v.pinned_start or v.earliest) for r in rounds for v, _ in r.calls
    }
    walks = clock.settle(floors, pauses, range(len(rounds)))
    for idx, r in enumerate(rounds):
        if r.shift.rest and any(start is None for _, start in r.calls):
            trials = []
            places: list[Pause] = [
                NoBreak.BACK_EARLY,
                *range(len(r.calls), -1, -1),
                NoBreak.OUT_LATE,
            ]
            for pauses[idx] in places:
                moved = clock.settle(raised := dict(floors), pauses, [idx])
                strain = sum(walk.strain - walks[k].strain for k, walk in moved.items())
                delay = sum(sum(walk.starts) - sum(walks[k].starts) for k, walk in moved.items())
                trials.append(((strain, delay), pauses[idx], raised, moved))
            _, pauses[idx], floors, moved = min(trials, key=lambda trial: trial[0])
            walks |= moved
    return [walks[idx].starts for idx in range(len(rounds))]


class _Clock:
    def __init__(self, day: Day, rules: Rules, rounds: list[Round]) -> None:
        self.day, self.rules, self.rounds = day, rules, rounds
        self.rounds_of, self.followers = defaultdict(set), defaultdict(list)
        for idx, r in enumerate(rounds):
            for visit, _ in r.calls:
                self.rounds_of[visit.id].add(idx)
                self.followers[visit.follows].append(visit)

    def settle(
        self, floors: dict[str, int], pauses: list[Pause], changed: Iterable[int]
    ) -> dict[int, Walk]:
        """Raise `floors` until partners and linked visits agree; return the rounds walked."""
        walks, todo = {}, set(changed)
        while todo:
            idx = todo.pop()
            walks[idx] = self._walk(self.rounds[idx], pauses[idx], floors)
            for (visit, _), start in zip(self.rounds[idx].calls, walks[idx].starts, strict=True):
                for other, at in self._demands(visit, start):
                    # Nobody waits past a window, or two nurses could wait for each other for ever.
                    at = min(at, self._last_start(other))
                    if other.id in floors and at > floors[other.id]:
                        floors[other.id] = at
                        todo |= self.rounds_of[other.id]
        return walks

    def _demands(self, visit: Visit, start: int) -> Iterable[tuple[Visit, int]]:
        if len(self.rounds_of[visit.id]) > 1:
            yield visit, start
        yield from ((later, start + later.min_gap) for later in self.followers[visit.id])
        if visit.follows and visit.max_gap is not None:
            yield self.day.visit[visit.follows], start - visit.max_gap

    def _last_start(self, visit: Visit) -> int:
        if visit.pinned_start is not None:
            return visit.pinned_start
        return visit.latest + (LONGEST_WAIT if self.rules.max_late is None else self.rules.max_late)

    def _walk(self, r: Round, pause: Pause, floors: dict[str, int]) -> Walk:
        shift, rest = r.shift, r.shift.rest
        if rest and r.break_start is not None:
            rest = replace(rest, earliest=r.break_start, latest=r.break_start)
        here, free, strain = shift.start_location, shift.start, 0
        starts: list[int] = []
        if rest and pause is NoBreak.OUT_LATE:
            free = max(free, rest.latest)

        def reach(place: str) -> int:
            nonlocal strain
            arrival = free + journey(self.day, here, place)
            if rest and pause == len(starts):
                strain += max(0, free - rest.latest)
                return max(arrival, rest.earliest) + rest.duration
            return arrival

        for visit, given in r.calls:
            arrival = reach(visit.location_id)
            start = max(arrival, floors[visit.id])
            start += -start % MINUTE if self.rules.whole_minutes else 0
            start = start if given is None else given
            strain += max(0, arrival - start) + max(0, start - self._last_start(visit))
            starts.append(start)
            here, free = visit.location_id, start + visit.duration
        back = reach(shift.end_location)
        strain += 0 if shift.end is None else max(0, back - shift.end)
        if rest and isinstance(pause, NoBreak):
            owed = pause is NoBreak.BACK_EARLY and back > rest.earliest
            strain += rest.duration * (owed or r.break_start is not None)
        return Walk(starts, strain)
