"""Who may make a visit, and when."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, pairwise
from math import gcd
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import Day, Nurse, Rules, Shift, Visit
from hhc_cp.domain.rules import CALL_GAP
from hhc_cp.domain.units import HORIZON, MINUTE

NEVER = 8 * HORIZON
"""Later than any limit, so that a journey this long fails every check of time."""
BARRED, STRANGER, NEWCOMER = -1, 1, 2
"""A nurse's standing at a visit is BARRED, or else the sum of those that apply: it prefers others,
and its habit names others."""


class Span(NamedTuple):
    """The first and the last of a range of times. It is false if there are none."""

    first: int
    last: int

    def __bool__(self) -> bool:
        return self.first <= self.last

    def __and__(self, other: "Span") -> "Span":
        return Span(max(self.first, other.first), min(self.last, other.last))

    def inwards(self, unit: int) -> "Span":
        return Span(self.first + -self.first % unit, self.last - self.last % unit)


def start_unit(rules: Rules) -> int:
    """Every start is a multiple of this many ticks."""
    return MINUTE if rules.whole_minutes else 1


def weight_unit(day: Day) -> int:
    """Every downgrading is a multiple of this."""
    return gcd(*(service.weight for service in day.services)) or 1


def windows(visit: Visit, rules: Rules) -> list[tuple[Span, int]]:
    """For each window, the starts that it, the pin and the rules allow, and when it is due."""
    own = visit.windows or ((visit.earliest, visit.latest),)
    found = []
    for (opens, due), (next_opens, _) in pairwise([*own, (NEVER, NEVER)]):
        last = HORIZON if rules.max_late is None else due + rules.max_late
        span = Span(opens, min(last, next_opens - 1))
        if visit.pinned_start is not None:
            span &= Span(visit.pinned_start, visit.pinned_start)
        if visit.confined:
            span &= Span(*visit.confined)
        found.append((span.inwards(start_unit(rules)), due))
    return [window for window in found if window[0]] or found[:1]


def start_range(visit: Visit, rules: Rules) -> Span:
    """From the first allowed start to the last."""
    own = windows(visit, rules)
    return Span(own[0][0].first, own[-1][0].last)


def gap_range(visit: Visit, rules: Rules) -> Span:
    """The times allowed from the start of the visit that this one follows."""
    most = 2 * HORIZON if visit.max_gap is None else visit.max_gap
    return Span(visit.min_gap, most).inwards(start_unit(rules))


class Link(NamedTuple):
    """If both are served, the time from the first's start to the second's is within `gap`."""

    first: Visit
    second: Visit
    gap: Span


def links(day: Day, rules: Rules) -> list[Link]:
    """Each follower with its leader, and the calls of each patient that could come too close."""
    found = [Link(day.visit[v.follows], v, gap_range(v, rules)) for v in day.visits if v.follows]
    for first, second, least in call_gaps(day) if rules.calls_apart else ():
        gap = Span(first.duration + least, 2 * HORIZON).inwards(start_unit(rules))
        if start_range(first, rules).last + gap.first > second.earliest:
            found.append(Link(first, second, gap))
    return found


def call_gaps(day: Day) -> Iterator[tuple[Visit, Visit, int]]:
    """Each pair of a patient's calls in their order, and the least time from one's end to the next.

    All pairs count, since a call between them may be left out. Those joined by `follows` do not.
    """
    calls = defaultdict(list)
    for visit in sorted(day.visits, key=lambda visit: visit.usual_start):
        calls[visit.patient_id].append(visit)
    for first, second in (pair for own in calls.values() for pair in combinations(own, 2)):
        if chain_head(day, first) != chain_head(day, second):
            usual = second.usual_start - first.usual_start - first.duration
            yield first, second, min(CALL_GAP, max(0, usual))


def chain_head(day: Day, visit: Visit) -> str:
    while visit.follows is not None:
        visit = day.visit[visit.follows]
    return visit.id


def back_by(shift: Shift) -> int:
    return 4 * HORIZON if shift.end is None else shift.end + shift.overtime


def may_serve(nurse: Nurse, visit: Visit) -> bool:
    return (
        visit.service_id in nurse.skills
        and nurse.id not in visit.excluded_nurses
        and (nurse.id in visit.pinned_nurses or len(visit.pinned_nurses) < visit.nurses_needed)
    )


def may_work(rules: Rules, nurse: Nurse, visits: list[Visit]) -> bool:
    """Whether these visits may be a nurse's whole day, times aside."""
    distinct = {visit.id if rules.repeat_visits else visit.patient_id for visit in visits}
    return (
        len(distinct) == len(visits)
        and (nurse.max_visits is None or len(visits) <= nurse.max_visits)
        and not (rules.leave_skill_unused and nurse.skills <= {v.service_id for v in visits})
        and all(may_serve(nurse, visit) for visit in visits)
    )


def standing(day: Day, nurse: Nurse, visit: Visit) -> int:
    """Of a nurse who may serve the visit."""
    preferred, expected = visit.preferred_nurses, _expected(day, visit)
    return STRANGER * bool(preferred and nurse.id not in preferred) + NEWCOMER * bool(
        expected and nurse.id not in expected
    )


def _expected(day: Day, visit: Visit) -> frozenset[str]:
    return habit.nurses if (habit := day.habit.get(visit.id)) else frozenset()


def standings(day: Day) -> NDArray[np.int8]:
    """By visit and nurse."""
    column, nurses = {nurse.id: idx for idx, nurse in enumerate(day.nurses)}, day.nurses
    unskilled = {s.id: np.array([s.id not in n.skills for n in nurses], bool) for s in day.services}

    def others(named: Iterable[str]) -> NDArray[np.bool_]:
        mask = np.ones(len(nurses), np.bool_)
        mask[[column[key] for key in named if key in column]] = False
        return mask

    table = np.zeros((len(day.visits), len(nurses)), np.int8)
    for row, visit in zip(table, day.visits, strict=True):
        if visit.preferred_nurses:
            row[others(visit.preferred_nurses)] += STRANGER
        if expected := _expected(day, visit):
            row[others(expected)] += NEWCOMER
        if visit.excluded_nurses:
            row[~others(visit.excluded_nurses)] = BARRED
        if len(visit.pinned_nurses) >= visit.nurses_needed:
            row[others(visit.pinned_nurses)] = BARRED
        row[unskilled[visit.service_id]] = BARRED
    return table


def newness(day: Day) -> NDArray[np.uint8]:
    """By visit and nurse. A day that prices no faces has no rows."""
    if not day.faces:
        return np.zeros((0, len(day.nurses)), np.uint8)
    return day.faces.table([visit.patient_id for visit in day.visits], list(day.nurse))


def nurse_kinds(day: Day, *, breaks: bool = True) -> list[list[Nurse]]:
    """Groups of interchangeable nurses; without `breaks`, of those who differ only in theirs."""
    pinned = {who for visit in day.visits for who in visit.pinned_nurses}
    kinds = defaultdict(list)
    for nurse, stands, new in zip(day.nurses, standings(day).T, newness(day).T, strict=True):
        shifts = tuple(shift if breaks else replace(shift, rest=None) for shift in nurse.shifts)
        own = nurse.id if nurse.id in pinned else None
        terms = nurse.skills, shifts, nurse.mode, nurse.max_visits, nurse.fair_share
        kinds[own, terms, stands.tobytes(), new.tobytes()].append(nurse)
    return list(kinds.values())


def allow_overtime(day: Day, most: int) -> Day:
    """Each shift may run over by so much, but not into the nurse's next."""

    def extended(shift: Shift, following: int) -> Shift:
        return (
            shift
            if shift.end is None
            else replace(shift, overtime=min(most, following - shift.end))
        )

    nurses = (
        replace(n, shifts=tuple(map(extended, n.shifts, [*(s.start for s in n.shifts[1:]), NEVER])))
        for n in day.nurses
    )
    return replace(day, nurses=tuple(nurses))
