"""The stated day, bent just so far that what has happened is valid for it.

The checker judges a whole day, so a nurse keeps the hours, the break and the skills that she has
used, whatever is said of them now.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from hhc_cp.domain import Break, Day, Nurse, Plan, Route, Rules, Shift, Visit
from hhc_cp.domain.amendments import Amendments
from hhc_cp.domain.plan import slots
from hhc_cp.repair.past import closed_after, history
from hhc_cp.repair.spacing import in_lived_order
from hhc_cp.repair.stating import SHOWN, by_id, with_fields
from hhc_cp.schedule.limits import back_by
from hhc_cp.schedule.timeline import away, legs


class Fit:
    """`day` is the result, and `plan` the followed plan with its shifts numbered for that day."""

    def __init__(
        self, published: Day, followed: Plan, amendments: Amendments, rules: Rules, now: int
    ) -> None:
        """`published` has the journeys and the modes that now hold."""
        self._old, self._now = published, now
        self._past = history(followed, now)
        self._begun = slots(self._past)
        self._absent = {each.id for each in amendments.absent}
        self.late = {each.nurse_id: each.until for each in amendments.late}
        self._worked = defaultdict(list)
        for route in sorted(self._past.routes, key=lambda route: route.shift):
            self._worked[route.nurse_id].append(route)

        stated, cancelled = amendments.stated, {each.id for each in amendments.cancelled}
        self._stated = by_id(stated.nurses)
        self._roster = by_id(filter(None, map(self._nurse, stated.nurses)))
        self._due = by_id(visit for visit in stated.visits if visit.id not in cancelled)
        self.day = replace(
            self._old,
            services=stated.services,
            nurses=tuple(self._roster.values()),
            visits=tuple(map(self._visit, self._due.values())),
            set_aside=tuple(row for row in stated.set_aside if row.visit_id not in cancelled),
        )
        if rules.calls_apart:
            self.day = in_lived_order(self.day, published, self._begun)
        self.plan = Plan(tuple(self._renumbered(followed)))

    def _nurse(self, nurse: Nurse) -> Nurse | None:
        free = self.late.get(nurse.id, 0)
        if not (worked := self._worked.get(nurse.id)):
            if nurse.id in self._absent:
                return None
            shifts = _from(nurse.shifts, free)
            return replace(nurse, shifts=shifts) if shifts else None
        last, made = worked[-1], [self._old.visit[s.visit_id] for r in worked for s in r.stops]
        limit = None if nurse.max_visits is None else max(nurse.max_visits, len(made))
        ahead = self._shifts_from(nurse, last)
        if nurse.id in self._absent:
            ahead, limit = (closed_after(self._old, last),), len(made)
        return replace(
            nurse,
            skills=nurse.skills | {visit.service_id for visit in made},
            shifts=(*self._old.nurse[nurse.id].shifts[: last.shift], *ahead),
            max_visits=limit,
            mode=self._old.nurse[nurse.id].mode,
        )

    def _shifts_from(self, nurse: Nurse, last: Route) -> tuple[Shift, ...]:
        """The shift in which she has last worked, and those that follow it."""
        old, closed = self._old.shift_of(last), closed_after(self._old, last)
        busy = max(self._now, legs(self._old, last)[-1].opens)
        begun = [s for s in nurse.shifts if s.start < busy and back_by(s) >= last.stops[0].start]
        same = next((s for s in begun if back_by(s) >= last.stops[-1].start), None)
        current = closed
        if same:
            rest = self._rest(old, same, last, busy)
            current = replace(same, start=old.start, start_location=old.start_location, rest=rest)
        later = tuple(s for s in nurse.shifts if s is not same and back_by(s) > back_by(current))
        free = max(back_by(current), back_by(closed), self.late.get(nurse.id, 0))
        return current, *_from(later, free)

    def _rest(self, old: Shift, new: Shift, last: Route, busy: int) -> Break | None:
        if last.break_start is not None:
            return old.rest
        rest = old.rest if new.rest and new.rest.latest < busy else new.rest
        free, sets_out = self.late.get(last.nurse_id, 0), away(legs(self._old, last))[0]
        if rest and sets_out < rest.latest and busy <= rest.latest < free:
            return replace(rest, latest=free)  # Being held up does not cost her the break.
        return rest

    def _visit(self, visit: Visit) -> Visit:
        """A visit is still due when its pinned nurse is absent, or its leader is cancelled."""
        if visit.id in self._begun:
            shown = SHOWN.intersection(vars(visit))
            visit = with_fields(self._old.visit[visit.id], visit, shown)
            linked, pinnable = visit.follows in self._begun, set(self._roster)
        else:
            linked, pinnable = visit.follows in self._due, self._roster.keys() - self._absent
            unskilled = {
                who
                for who in self._worked
                if visit.service_id in self._roster[who].skills - self._stated[who].skills
            }
            visit = replace(visit, excluded_nurses=visit.excluded_nurses | unskilled)
        if visit.follows and not linked:
            visit = replace(visit, follows=None, min_gap=0, max_gap=None, inseparable=False)
        elif visit.follows in self._begun:
            visit = replace(visit, inseparable=False)
        return replace(
            visit,
            pinned_nurses=tuple(who for who in visit.pinned_nurses if who in pinnable),
            preferred_nurses=visit.preferred_nurses.intersection(self._roster),
            excluded_nurses=visit.excluded_nurses.intersection(self._roster),
        )

    def _renumbered(self, followed: Plan) -> Iterator[Route]:
        """A route that has not begun goes to the shift that is most like its own, if any is."""
        taken = {(route.nurse_id, route.shift) for route in self._past.routes}
        begun = set(taken)
        for route in followed.routes:
            who, old = route.nurse_id, self._old.shift_of(route)
            if (who, route.shift) in begun:
                rest = self._roster[who].shifts[route.shift].rest
                yield route if rest else replace(route, break_start=None)
                continue
            shifts = self._roster[who].shifts if who in self._roster else ()
            shared = {
                idx: min(back_by(old), back_by(new)) - max(old.start, new.start)
                for idx, new in enumerate(shifts)
                if (who, idx) not in taken
            }
            if shared and shared[idx := max(shared, key=shared.__getitem__)] >= 0:
                taken.add((who, idx))
                pause, new = route.break_start, shifts[idx]
                holds = pause is not None and new.rest == old.rest and new.start <= pause
                yield replace(route, shift=idx, break_start=pause if holds else None)


def _from(shifts: tuple[Shift, ...], free: int) -> tuple[Shift, ...]:
    """What is left of shifts from a time on."""
    left = (
        shift for shift in shifts if shift.end is None or shift.end > free or shift.start >= free
    )
    return tuple(replace(shift, start=max(shift.start, free)) for shift in left)
