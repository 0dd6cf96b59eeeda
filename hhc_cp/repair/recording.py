"""Writing into a run what it changes: in its findings, its log and the marks on its sheets."""

from dataclasses import replace

from hhc_cp.domain import Run
from hhc_cp.domain.amendments import Change, LogEntry
from hhc_cp.domain.plan import slots
from hhc_cp.repair.calls import DETAILS, calls
from hhc_cp.repair.changes import as_finding, break_changes, plan_changes, visit_changes
from hhc_cp.repair.differences import cancellation, stated_changes
from hhc_cp.repair.memory import amendments_of
from hhc_cp.repair.stating import SHOWN, differing

_NEWS = SHOWN | {"patient_id", "service_id", "location_id", "duration", "earliest", "latest"}
"""The fields of a visit whose change is news for whoever makes it."""


def recorded(before: Run, after: Run, changes: tuple[Change, ...]) -> Run:
    """`after`, as a repair or a hand-made plan that has amendments."""
    assert after.amendments is not None
    marked = before.amendments.marks if before.amendments else ()
    ever = _changed(before, after) | {m.visit_id or "" for m in marked if DETAILS in m.message}
    marks = calls(after.day, after.amendments.first, after.chosen.plan, ever)
    # A visit that is due again must not also be listed as cancelled.
    void = {as_finding(cancellation(id)) for id in after.day.visit}
    findings = (*(f for f in after.findings if f not in void), *map(as_finding, changes))
    after = replace(after, findings=findings, amendments=replace(after.amendments, marks=marks))
    return logged(before, after, after.choice.reason, changes)


def undone(current: Run, earlier: Run) -> Run:
    """`earlier`, with all that comes back and all that goes in its log."""
    day, said, restored = earlier.day, amendments_of(current), amendments_of(earlier)
    known = {*day.visit, *(row.visit_id for row in day.set_aside)}
    due = (*current.day.visit, *(row.visit_id for row in current.day.set_aside))
    gone = [id for id in due if id not in {*known, *(each.id for each in restored.cancelled)}]
    roster = {nurse.id for nurse in restored.stated.nurses}
    prompt = {delay.nurse_id for delay in said.late} - {d.nurse_id for d in restored.late}
    still_due = {id: slot for id, slot in slots(current.chosen.plan).items() if id in known}
    changes = (
        *stated_changes(day, said, restored),
        *(Change("cancelled", f"{id} is no longer a visit of the day.", id) for id in gone),
        *(
            Change("roster", f"{who} is no longer on the roster.", None, who)
            for who in current.day.nurse
            if who not in roster
        ),
        *(Change("roster", f"{who} is no longer late.", None, who) for who in sorted(prompt)),
        *visit_changes(day, still_due, slots(earlier.chosen.plan)),
        *break_changes(day, current.chosen.plan, earlier.chosen.plan),
    )
    return logged(current, earlier, "Went back to an earlier plan.", changes)


def logged(before: Run, after: Run, what: str, changes: tuple[Change, ...] | None = None) -> Run:
    """`after`, with the shapes and the log of `before`, and an entry for the step between."""
    old, new, day = before.chosen.plan, after.chosen.plan, after.day
    if changes is None:
        changes = plan_changes(day, old, new)
    told = calls(day, old, new, _changed(before, after))
    log = (*before.log, LogEntry(what, before.run_id, changes, told))
    return replace(after, log=log, shapes=tuple(dict.fromkeys(before.shapes + after.shapes)))


def _changed(before: Run, after: Run) -> set[str]:
    old = before.day.visit
    return {
        visit.id
        for visit in after.day.visits
        if visit.id in old and _NEWS.intersection(differing(old[visit.id], visit))
    }
