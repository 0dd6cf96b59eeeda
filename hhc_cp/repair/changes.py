"""The differences between two plans, visit by visit."""

from collections.abc import Iterator

from hhc_cp.domain import Day, Finding, Plan
from hhc_cp.domain.amendments import Change
from hhc_cp.domain.findings import Severity
from hhc_cp.domain.plan import Slot, slots

WARNINGS = ("dropped", "missed", "rule", "kept")
"""The kinds of change that need a second look."""


def as_finding(change: Change) -> Finding:
    severity: Severity = "warning" if change.kind in WARNINGS else "info"
    return Finding("replan", None, change.kind, severity, change.message)


def plan_changes(day: Day, before: Plan, after: Plan) -> tuple[Change, ...]:
    return (*visit_changes(day, slots(before), slots(after)), *break_changes(day, before, after))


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
            kind = "time" if old.nurses == new.nurses else "nurse"
            yield Change(kind, f"{id} moves from {told(old)} to {told(new)}.", id)


def break_changes(day: Day, before: Plan, after: Plan) -> Iterator[Change]:
    for who, when in moved_breaks(day, before, after):
        yield Change("break", f"{who} takes a break at {when}.", None, who)


def moved_breaks(day: Day, before: Plan, after: Plan) -> Iterator[tuple[str, str]]:
    """Each nurse with a break at a new time, and that time in words."""
    old, new = (
        {(r.nurse_id, r.break_start) for r in plan.routes if r.break_start is not None}
        for plan in (before, after)
    )
    for who, at in sorted(new - old):
        instead = [day.clock(was) for whose, was in sorted(old - new) if whose == who]
        yield who, day.clock(at) + (f", not {instead[0]}" if instead else "")
