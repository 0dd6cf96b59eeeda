"""Planning a day that is published already: which of its visits are today's, and what changes."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace

from hhc_cp.domain import Day, Plan, Run, Visit
from hhc_cp.domain.amendments import Change
from hhc_cp.domain.plan import slots
from hhc_cp.domain.words import counted
from hhc_cp.repair.changes import as_finding, break_changes, visit_changes
from hhc_cp.repair.differences import cancellation
from hhc_cp.repair.recording import logged
from hhc_cp.workflow import clock

_LIKENESSES: tuple[Callable[[Visit], Hashable], ...] = (
    lambda visit: (visit.id, visit.earliest, visit.latest),
    lambda visit: (visit.earliest, visit.latest),
    lambda visit: visit.id,
)
"""Besides the patient and the service. An id that was made up changes when a visit is added."""
_COUNTED = {
    "nurse": "with another nurse",
    "time": "at another time",
    "added": "added",
    "cancelled": "cancelled",
    "dropped": "no longer served",
}


def in_todays_names(earlier: Run, day: Day) -> Run:
    """The earlier run with its chosen plan alone, and each visit under the id that it now has."""
    names: dict[str, str] = {}
    for likeness in _LIKENESSES:
        taken = set(names.values())
        free = {
            (v.patient_id, v.service_id, likeness(v)): v.id for v in day.visits if v.id not in taken
        }
        for visit in (visit for visit in earlier.day.visits if visit.id not in names):
            if now := free.pop((visit.patient_id, visit.service_id, likeness(visit)), None):
                names[visit.id] = now
    for key in earlier.day.visit.keys() - names.keys():
        names[key] = f"{key} (as it was)" if key in day.visit else key
    routes = (
        replace(route, stops=tuple(replace(s, visit_id=names[s.visit_id]) for s in route.stops))
        for route in earlier.chosen.plan.routes
    )
    point = replace(earlier.chosen, plan=Plan(tuple(routes)))
    visits = (
        replace(v, id=names[v.id], follows=names.get(v.follows or "")) for v in earlier.day.visits
    )
    return replace(
        earlier,
        day=replace(earlier.day, visits=tuple(visits)),
        front=replace(earlier.front, points=(point,)),
    )


def with_changes(run: Run, earlier: Run) -> Run:
    """`run`, with how it differs from the run that it replaces in its log and its findings."""
    if earlier.run_id == run.run_id and earlier.chosen.plan == run.chosen.plan:
        run = replace(run, log=earlier.log)  # An earlier try got this far.
    else:
        earlier = in_todays_names(earlier, run.day)
        changes = _changes(run.day, earlier.chosen.plan, run.chosen.plan)
        run = logged(earlier, run, _in_short(changes), changes)
        signed = replace(run.log[-1], by="the planner", at=clock.now().isoformat())
        run = replace(run, log=(*run.log[:-1], signed), shapes=())
    latest = (as_finding(change) for entry in run.log[-1:] for change in entry.changes)
    return replace(run, findings=(*run.findings, *latest))


def _changes(day: Day, old: Plan, new: Plan) -> tuple[Change, ...]:
    due = {*day.visit, *(row.visit_id for row in day.set_aside)}
    still_due = {key: slot for key, slot in slots(old).items() if key in due}
    moves = sorted(visit_changes(day, still_due, slots(new)), key=lambda c: c.kind != "dropped")
    gone = (cancellation(key) for key in slots(old) if key not in due)
    return *moves, *gone, *break_changes(day, old, new)


def _in_short(changes: tuple[Change, ...]) -> str:
    kinds = Counter(change.kind for change in changes)
    parts = [f"{counted(kinds[k], 'visit')} {what}" for k, what in _COUNTED.items() if kinds[k]]
    parts += [f"{counted(kinds['break'], 'break')} moved"] * bool(kinds["break"])
    return f"Planned again: {', '.join(parts) or 'nothing changes'}."
