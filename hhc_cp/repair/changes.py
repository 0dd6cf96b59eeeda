"""The differences between a plan and its repair: the calls that a coordinator has to make."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hhc_cp.domain import Day, Finding, Plan
from hhc_cp.domain.findings import Severity
from hhc_cp.repair.disruption import Disruption

Kind = Literal["absent", "cancelled", "dropped", "added", "nurse", "time", "break", "rule"]


@dataclass(frozen=True)
class Change:
    kind: Kind
    message: str
    visit_id: str | None = None


class Slot(NamedTuple):
    nurses: tuple[str, ...]
    start: int


def slots(plan: Plan) -> dict[str, Slot]:
    """Who makes each served visit, and when."""
    found: dict[str, Slot] = {}
    for route in sorted(plan.routes, key=lambda route: route.nurse_id):
        for stop in route.stops:
            others = found[stop.visit_id].nurses if stop.visit_id in found else ()
            found[stop.visit_id] = Slot((*others, route.nurse_id), stop.start)
    return found


def as_finding(change: Change) -> Finding:
    severity: Severity = "warning" if change.kind in ("dropped", "rule") else "info"
    return Finding("replan", None, change.kind, severity, change.message)


def cancellation(visit_id: str) -> Change:
    return Change("cancelled", f"{visit_id} is cancelled.", visit_id)


def visit_changes(day: Day, before: dict[str, Slot], after: dict[str, Slot]) -> Iterator[Change]:
    """One for each visit whose nurses or start differ, the soonest first."""

    def told(slot: Slot) -> str:
        return f"{' and '.join(slot.nurses)} at {day.clock(slot.start)}"

    either = before | after
    for id in sorted(either, key=lambda id: (either[id].start, id)):
        old, new = before.get(id), after.get(id)
        if old and not new:
            yield Change("dropped", f"{id} is no longer served; it was {told(old)}.", id)
        elif new and not old:
            yield Change("added", f"{id} is added: {told(new)}.", id)
        elif old and new and old != new:
            kind: Kind = "time" if old.nurses == new.nurses else "nurse"
            yield Change(kind, f"{id} moves from {told(old)} to {told(new)}.", id)


def break_changes(day: Day, before: Plan, after: Plan) -> Iterator[Change]:
    old = {(route.nurse_id, route.shift): route.break_start for route in before.routes}
    for route in after.routes:
        was = old.get((route.nurse_id, route.shift))
        if route.break_start not in (None, was):
            instead = "" if was is None else f", not {day.clock(was)}"
            at = day.clock(route.break_start or 0)
            yield Change("break", f"{route.nurse_id} takes a break at {at}{instead}.")


def rule_changes(before: Day, after: Day, disruption: Disruption) -> Iterator[Change]:
    """The pins, links and shift ends that had to give way."""
    asked = before.visit | {visit.id: visit for visit in disruption.added}
    for visit in after.visits:
        old = asked[visit.id]
        for who in sorted(set(old.pinned_nurses) - set(visit.pinned_nurses)):
            yield Change("rule", f"{visit.id} is no longer pinned to {who}.", visit.id)
        if old.follows and not visit.follows:
            yield Change("rule", f"{visit.id} no longer follows {old.follows}.", visit.id)
    for nurse in after.nurses:
        if nurse.id not in disruption.absent and nurse.shifts != before.nurse[nurse.id].shifts:
            yield Change("rule", f"{nurse.id} has no direct way back within the shift.")
