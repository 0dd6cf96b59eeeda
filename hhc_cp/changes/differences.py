"""How two runs of a day differ: in what is stated, in the rules that give way, and in the plan."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import NamedTuple

from hhc_cp.changes import wording
from hhc_cp.changes.records import SHOWN, with_fields
from hhc_cp.changes.repair.past import history
from hhc_cp.domain import Day, Nurse, Plan, Run
from hhc_cp.domain.history import Change
from hhc_cp.domain.modes import in_words
from hhc_cp.domain.plan import Slot, slots
from hhc_cp.domain.statement import Statement
from hhc_cp.schedule.limits import back_by
from hhc_cp.schedule.wording import listed


class MovedBreak(NamedTuple):
    nurse_id: str
    old: int | None
    new: int | None


def cancellation(visit_id: str) -> Change:
    return Change("cancelled", f"{visit_id} is cancelled.", visit_id)


def stated_changes(before: Run, after: Run) -> Iterator[Change]:
    day, old, new = after.day, before.said, after.said
    yield from _of_nurses(day, old, new)
    yield from _of_visits(day, old, new, _past(after).served() & _past(before, after).served())
    services = {service.id: service for service in old.stated.services}
    for service in new.stated.services:
        if service.id not in services:
            yield Change("service", f"{service.id} is a new service.")
        elif told := wording.edits(day, services[service.id], service):
            yield Change("service", f"The service {service.id} has changed: {told}.")


def rule_changes(before: Run, after: Run) -> Iterator[Change]:
    """What is stated and does not hold, unless it did not hold before either."""
    known = set(_given_way(before, _past(after)))
    return (change for change in _given_way(after, _past(after)) if change not in known)


def plan_changes(before: Run, after: Run) -> Iterator[Change]:
    """A visit that is no longer due is not also listed as no longer served."""
    day, old, new = after.day, before.chosen.plan, after.chosen.plan
    due = {*day.visit, *(row.visit_id for row in day.set_aside)}
    still_due = {id: slot for id, slot in slots(old).items() if id in due}
    yield from _visit_changes(day, still_due, slots(new))
    for who, was, now in moved_breaks(old, new):
        what = "takes no break" if now is None else "takes a break"
        yield Change("break", f"{who} {what}{wording.break_moved(day, was, now)}.", None, who, now)


def moved_breaks(before: Plan, after: Plan) -> Iterator[MovedBreak]:
    """A nurse who is left with no visits is not told that her break has gone too."""
    old, new = (
        {(r.nurse_id, r.break_start) for r in plan.routes if r.break_start is not None}
        for plan in (before, after)
    )
    working = {route.nurse_id for route in after.routes}
    for who in sorted({who for who, _ in old ^ new} & working):
        was, now = (
            sorted(at for whose, at in own if whose == who) for own in (old - new, new - old)
        )
        yield from (MovedBreak(who, *times) for times in zip_longest(was, now))


def _past(run: Run, as_of: Run | None = None) -> Plan:
    return history(run.chosen.plan, (as_of or run).said.since or 0)


def _visit_changes(
    day: Day, before: Mapping[str, Slot], after: Mapping[str, Slot]
) -> Iterator[Change]:
    """One for each visit whose nurses or start differ, the soonest first."""

    def told(slot: Slot) -> str:
        return f"{' and '.join(slot.nurses)} at {day.clock(slot.start)}"

    either = {**before, **after}
    for id in sorted(either, key=lambda id: (either[id].start, id)):
        old, new = before.get(id), after.get(id)
        if old and not new:
            yield Change("dropped", f"{id} is no longer served; it was {told(old)}.", id)
        elif new and not old:
            yield Change("added", f"{id} is added: {told(new)}.", id)
        elif old and new and old != new:
            kind = "time" if old.nurses == new.nurses else "nurse"
            yield Change(kind, f"{id} moves from {told(old)} to {told(new)}.", id)


def _of_nurses(day: Day, before: Statement, after: Statement) -> Iterator[Change]:
    def roster(who: str, text: str) -> Change:
        return Change("roster", f"{who} {text}.", None, who)

    known = before.stated.nurse
    for who, nurse in after.stated.nurse.items():
        if who in after.absent and who not in before.absent:
            yield Change(
                "absent", f"{who} is absent from {day.clock(after.absent[who])}.", None, who
            )
        if who in before.absent and who not in after.absent:
            yield roster(who, "is no longer absent")
        if who in known and (told := wording.edits(day, known[who], nurse)):
            yield roster(who, f"has changed: {told}")
        elif who not in known and who not in after.absent:
            how = "" if nurse.mode == "car" else f" {in_words(nurse.mode)}"
            yield roster(who, f"joins{how}, {wording.hours(day, nurse.shifts)}")
        if who in after.late and after.late[who] != before.late.get(who):
            yield Change(
                "late", f"{who} is not free until {day.clock(after.late[who])}.", None, who
            )
        elif who in before.late and who not in after.late:
            yield roster(who, "is no longer late")
    for who in known:
        if who not in after.stated.nurse and who not in before.absent:
            yield roster(who, "is no longer on the roster")


def _of_visits(day: Day, before: Statement, after: Statement, begun: set[str]) -> Iterator[Change]:
    was, gone, known = {*before.cancelled}, {*after.cancelled}, before.stated.visit
    yield from (cancellation(id) for id in after.cancelled if id not in was)
    for id in sorted(before.visit_ids - after.visit_ids - was):
        yield Change("cancelled", f"{id} is no longer a visit of the day.", id)
    for visit in after.due:
        id = visit.id
        if id in was:
            yield Change("new", f"{id} is no longer cancelled.", id)
        elif id not in known:
            window = f"{day.clock(visit.earliest)} to {day.clock(visit.latest)}"
            yield Change("new", f"{id} is a new visit, to start from {window}.", id)
        if id in known and id in begun:
            visit = with_fields(known[id], visit, SHOWN.intersection(vars(visit)))
        if id in known and id not in gone and (told := wording.edits(day, known[id], visit)):
            yield Change("changed", f"{id} has changed: {told}.", id)


def _given_way(run: Run, past: Plan) -> Iterator[Change]:
    day, said, begun = run.day, run.said, past.served()
    for asked in said.stated.visits:
        if visit := day.visit.get(asked.id):
            id, leader = visit.id, asked.follows
            for who in sorted(set(asked.pinned_nurses) - set(visit.pinned_nurses)):
                if id not in begun:
                    yield Change("rule", f"{id} is no longer pinned to {who}.", id)
            if leader and leader != visit.follows:
                yield Change("rule", f"{id} no longer follows {leader}.", id)
            elif leader and asked.max_gap is not None and visit.max_gap is None:
                later = f"may start later after {leader} than its greatest gap allows"
                yield Change("rule", f"{id} {later}, since one of the two was missed.", id)
    working = {route.nurse_id for route in past.routes} - said.absent.keys()
    for nurse in said.stated.nurses:
        if nurse.id in working and nurse.id in day.nurse:
            for text in _kept_for_the_past(day, nurse, day.nurse[nurse.id], nurse.id in said.late):
                yield Change("rule", f"{nurse.id} {text}.", None, nurse.id)


def _kept_for_the_past(day: Day, asked: Nurse, nurse: Nurse, late: bool) -> Iterator[str]:
    if used := nurse.skills - asked.skills:
        yield f"has given {listed(sorted(used))} already, and is given no more of it"
    if nurse.max_visits != asked.max_visits:
        yield f"has made {nurse.max_visits} visits already, and is given no more"
    for shift in (shift for shift in nurse.shifts if shift not in asked.shifts):
        own = [s for s in asked.shifts if s.start == shift.start]
        if own and (back_by(shift) > back_by(own[0]) or shift.end_location != own[0].end_location):
            yield "has no direct way back within the shift"
        elif not (late and any(back_by(s) == back_by(shift) for s in asked.shifts)):
            yield f"has begun work, so her shift counts as {wording.hours(day, [shift])}"
        elif own and shift.rest and shift.rest != own[0].rest:
            yield f"may take her break as late as {day.clock(shift.rest.latest)}"
