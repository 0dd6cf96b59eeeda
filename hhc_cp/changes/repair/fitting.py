"""The day to solve: the stated day, relaxed so that the visits already made pass the checker.

The checker judges a whole day, so a nurse keeps the hours, the break and the skills that she has
used, whatever is said of them now.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hhc_cp.changes.records import SHOWN, with_fields
from hhc_cp.changes.repair.past import closed_after, history
from hhc_cp.changes.repair.spacing import in_lived_order
from hhc_cp.domain import Break, Day, Nurse, Plan, Route, Rules, Run, Shift, Visit
from hhc_cp.domain.plan import slots
from hhc_cp.domain.statement import Statement, for_roster
from hhc_cp.schedule.limits import back_by
from hhc_cp.schedule.timeline import away, legs


class EasedLinks(NamedTuple):
    """The followers whose links give way, because they or their leaders were missed."""

    no_greatest_gap: frozenset[str] = frozenset()
    unlinked: frozenset[str] = frozenset()

    @classmethod
    def of(cls, run: Run) -> "EasedLinks":
        """Those that give way in a published run."""
        pairs = [(v, run.day.visit[v.id]) for v in after_a_miss(run.said) if v.id in run.day.visit]
        return cls(
            frozenset(v.id for v, held in pairs if held.follows and held.max_gap != v.max_gap),
            frozenset(v.id for v, held in pairs if not held.follows),
        )


def after_a_miss(said: Statement) -> list[Visit]:
    """The linked visits that were missed, or follow one that was."""
    return [v for v in said.due if v.follows and said.missed & {v.id, v.follows}]


class Fit:
    """`day` is the result, and `plan` the followed plan with its shifts numbered for that day."""

    def __init__(
        self,
        published: Day,
        followed: Plan,
        said: Statement,
        rules: Rules,
        now: int,
        eased: EasedLinks,
    ) -> None:
        """`published` has the journeys and the modes that now hold."""
        self._old, self._now, self._eased = published, now, eased
        self._past = history(followed, now)
        self._begun = slots(self._past)
        self._absent, self.late = said.absent.keys(), said.late
        self._worked = defaultdict(list)
        for route in sorted(self._past.routes, key=lambda route: route.shift):
            self._worked[route.nurse_id].append(route)

        stated, self._stated = said.stated, said.stated.nurse
        self._roster = {nurse.id: nurse for nurse in filter(None, map(self._nurse, stated.nurses))}
        self._due = {visit.id: visit for visit in said.due}
        self.day = replace(
            self._old,
            services=stated.services,
            nurses=tuple(self._roster.values()),
            visits=for_roster(map(self._visit, self._due.values()), self._roster.values()),
            set_aside=tuple(row for row in stated.set_aside if row.visit_id not in said.cancelled),
            unnamed=stated.unnamed,
        )
        if rules.calls_apart:
            self.day = in_lived_order(self.day, published, self._begun)
        self.plan = Plan(tuple(self._renumbered(followed)))

    def _nurse(self, nurse: Nurse) -> Nurse | None:
        free = self.late.get(nurse.id, 0)
        if not (worked := self._worked.get(nurse.id)):
            if nurse.id in self._absent:
                return None
            shifts = shifts_from(nurse.shifts, free)
            return replace(nurse, shifts=shifts) if shifts else None
        last, made = worked[-1], [self._old.visit[s.visit_id] for r in worked for s in r.stops]
        limit = None if nurse.max_visits is None else max(nurse.max_visits, len(made))
        ahead = self._shifts_ahead(nurse, last)
        if nurse.id in self._absent:
            ahead, limit = (closed_after(self._old, last),), len(made)
        return replace(
            nurse,
            skills=nurse.skills | {visit.service_id for visit in made},
            shifts=(*self._old.nurse[nurse.id].shifts[: last.shift], *ahead),
            max_visits=limit,
            mode=self._old.nurse[nurse.id].mode,
        )

    def _shifts_ahead(self, nurse: Nurse, last: Route) -> tuple[Shift, ...]:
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
        return current, *shifts_from(later, free)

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
            linked = visit.follows in self._begun
        else:
            linked = visit.follows in self._due and visit.id not in self._eased.unlinked
            unskilled = {
                who
                for who in self._worked
                if visit.service_id in self._roster[who].skills - self._stated[who].skills
            }
            visit = replace(
                visit,
                pinned_nurses=tuple(who for who in visit.pinned_nurses if who not in self._absent),
                excluded_nurses=visit.excluded_nurses | unskilled,
                max_gap=None if visit.id in self._eased.no_greatest_gap else visit.max_gap,
            )
        if visit.follows and not linked:
            visit = replace(visit, follows=None, min_gap=0, max_gap=None, inseparable=False)
        elif visit.follows in self._begun:
            visit = replace(visit, inseparable=False)
        return visit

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


def shifts_from(shifts: tuple[Shift, ...], free: int) -> tuple[Shift, ...]:
    """What is left of shifts from a time on."""
    left = (
        shift for shift in shifts if shift.end is None or shift.end > free or shift.start >= free
    )
    return tuple(replace(shift, start=max(shift.start, free)) for shift in left)
