"""Shifts laid over the visits that are unserved or late. A day with none needs no more hands."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from statistics import multimode
from typing import NamedTuple

from hhc_cp.advice.changes import AddShift, Base, moved
from hhc_cp.advice.hours import HOUR, Hours, bounded, on_clock
from hhc_cp.advice.trials import Baseline
from hhc_cp.domain import Break, Day, Nurse, Visit
from hhc_cp.schedule.limits import NEVER, windows
from hhc_cp.schedule.pricing import lateness

STEP = HOUR // 2
SHORT_SHIFTS = (2 * HOUR, 4 * HOUR)
"""Besides the roster's own. They are too short to owe a break."""
PER_LENGTH = 2
LATE = 0.1
"""What a late visit counts for, beside an unserved one."""


class Need(NamedTuple):
    """A window of a visit that wants a nurse, by the clock, and its journeys from the base."""

    visit: Visit
    first: int
    last: int
    there: int
    back: int
    weight: float


class Slot(NamedTuple):
    start: int
    end: int
    rest: Break | None = None


def shifts_to_add(baselines: Sequence[Baseline]) -> list[AddShift]:
    """The likeliest first."""
    wanted = [_wanted(each) for each in baselines]
    if not any(wanted) or not any(each.day.nurses for each in baselines):
        return []
    base = _best_base([each.day for each in baselines], wanted)
    days = [_needs(each, own, base) for each, own in zip(baselines, wanted, strict=True)]
    needs = [need for day in days for need in day]
    groups = [[_fitted(need, least) for need in needs] for least in SHORT_SHIFTS]
    groups.append([slot for each in baselines for slot in _rostered(each.day)])
    team = [nurse for each in baselines for nurse in each.day.nurses]
    offers = [
        list(_staffings(slot, needs, team, base))
        for slots in groups
        for slot in _best_apart(slots, days)
    ]
    # Every slot is tried with one set of skills before any is with a second.
    return list(dict.fromkeys(filter(None, (o for turn in zip_longest(*offers) for o in turn))))


def _wanted(baseline: Baseline) -> dict[Visit, float]:
    day, plan = baseline.day, baseline.known.plan
    served = plan.served()
    late = {s.visit_id for route in plan.routes for s in route.stops if lateness(day, s)}
    return {
        visit: visit.urgency * (LATE if visit.id in late else 1)
        for visit in day.visits
        if visit.id in late or visit.id not in served
        if len(visit.pinned_nurses) < visit.nurses_needed
    }


def _best_base(days: list[Day], wanted: list[dict[Visit, float]]) -> Base:
    """The commonest. Where all start from home, the home that is nearest to the need."""
    team = ((Base.of(n, shift), n.id) for day in days for n in day.nurses for shift in n.shifts)

    def distance(base: Base) -> int:
        own = zip(days, wanted, strict=True)
        return sum(sum(ways) for day, visits in own for ways in _journeys(day, base, visits))

    return min(multimode(base for base, _ in dict.fromkeys(team)), key=distance)


def _journeys(day: Day, base: Base, visits: Iterable[Visit]) -> list[tuple[int, int]]:
    """There and back, for each visit."""
    if (model := base.model(day)) is None:
        return [(NEVER, NEVER) for _ in visits]
    nurse, shift = model

    def road(origin: str, goal: str) -> int:
        journey = day.travel_of(nurse.id).between(origin, goal)
        return NEVER if journey is None else journey

    places = (visit.location_id for visit in visits)
    return [(road(shift.start_location, at), road(at, shift.end_location)) for at in places]


def _needs(baseline: Baseline, wanted: dict[Visit, float], base: Base) -> list[Need]:
    """The soonest due first."""
    day, needs = baseline.day, []
    for visit, (there, back) in zip(wanted, _journeys(day, base, wanted), strict=True):
        for span, due in windows(visit, baseline.rules):
            last = min(span.last, max(span.first, due))
            if span and there + back < NEVER:
                times = on_clock(day, span.first), on_clock(day, last)
                needs.append(Need(visit, *times, there, back, wanted[visit]))
    return sorted(needs, key=lambda need: need.last)


def _fitted(need: Need, least: int) -> Slot:
    """A shift that begins with this visit, on the half hour."""
    usual = (need.first + need.last) // 2
    start = max(0, usual - need.there) // STEP * STEP
    end = max(start + least, max(usual, start + need.there) + need.visit.duration + need.back)
    return Slot(start, end + -end % STEP)


def _rostered(day: Day) -> Iterator[Slot]:
    for shift in (shift for nurse in day.nurses for shift in nurse.shifts):
        start, end = (on_clock(day, at) for at in bounded(day, shift))
        if shift.end is None:  # Its first visit needs a journey too.
            start, end = max(on_clock(day, shift.start), start - HOUR), end + HOUR
        rest = shift.rest and moved(shift.rest, on_clock(day, shift.start) - shift.start - start)
        yield Slot(start, end, rest)


def _start(need: Need, slot: Slot, free: int) -> int | None:
    start = max(need.first, free + need.there)
    return start if start <= min(need.last, slot.end - need.back - need.visit.duration) else None


def _met(slot: Slot, needs: list[Need]) -> float:
    """Roughly what one nurse could do in these hours of a day."""
    free, met = slot.start, 0.0
    for need in needs:
        if (start := _start(need, slot, free)) is not None:
            free, met = start + need.visit.duration, met + need.weight
    return met


def _best_apart(slots: list[Slot], days: list[list[Need]]) -> list[Slot]:
    """The most useful, and of those the shortest. No two are for the same time of day."""
    met = {slot: sum(_met(slot, needs) for needs in days) for slot in dict.fromkeys(slots)}
    chosen: list[Slot] = []
    for slot in sorted(met, key=lambda slot: (-met[slot], slot.end - slot.start)):
        if met[slot] and not any(o.start < (slot.start + slot.end) / 2 < o.end for o in chosen):
            chosen.append(slot)
    return chosen[:PER_LENGTH]


def _staffings(slot: Slot, needs: list[Need], team: list[Nurse], base: Base) -> Iterator[AddShift]:
    """The skills that are missed, the most missed alone, and those of a nurse who has most of them.

    Nobody is asked for more skills than the team's most skilled nurse holds.
    """
    within = [need for need in needs if _start(need, slot, slot.start) is not None]
    missed: dict[str, float] = {}
    for need in within:
        missed[need.visit.service_id] = missed.get(need.visit.service_id, 0) + need.weight
    by_need = sorted(missed, key=missed.__getitem__, reverse=True)
    needed = by_need[: max(1, *(len(nurse.skills) for nurse in team))]
    like = max(
        team, key=lambda n: (sum(missed.get(s, 0) for s in sorted(n.skills)), -len(n.skills))
    )
    hers = sorted(like.skills, key=lambda skill: (-missed.get(skill, 0), skill))
    together = max(need.visit.nurses_needed - len(need.visit.pinned_nurses) for need in within)
    for skills, nurses in (needed, 1), (needed, together), (needed[:1], 1), (hers, 1):
        if skills and skills[0] in missed:
            yield AddShift(tuple(skills), Hours(slot.start, slot.end), base, slot.rest, nurses)
