"""One history. Whatever replaces a day's plan is recorded here: what changes, and whom to ring."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from hhc_cp.changes import wording
from hhc_cp.changes.differences import (
    cancellation,
    moved_breaks,
    plan_changes,
    rule_changes,
    stated_changes,
)
from hhc_cp.changes.identity import Names
from hhc_cp.changes.records import differing, with_fields
from hhc_cp.domain import Finding, Plan, Run, Visit
from hhc_cp.domain.commands import Command, WithPlan
from hhc_cp.domain.findings import Severity
from hhc_cp.domain.history import Change, LogEntry
from hhc_cp.domain.plan import slots
from hhc_cp.report.people import People

TABLE = "replan"
"""Of the findings that list changes."""

_WARNINGS = ("dropped", "missed", "rule", "kept")
"""The kinds of change that need a second look."""
_NEWS = (
    *("patient_id", "service_id", "location_id", "duration", "earliest", "latest"),
    *("patient_name", "address", "notes"),
)
"""The fields of a visit whose change is news for whoever makes it."""


def changes_between(before: Run, after: Run, noted: Iterable[Change] = ()) -> tuple[Change, ...]:
    """All that differs, with what was `noted` on the way. Both runs use the same ids."""
    noted = list(noted)
    return (
        *(change for change in noted if change.kind == "missed"),
        *stated_changes(before, after),
        *(change for change in noted if change.kind != "missed"),
        *rule_changes(before, after),
        *plan_changes(before, after),
    )


def logged(
    before: Run,
    after: Run,
    commands: Sequence[Command],
    what: str,
    changes: tuple[Change, ...],
    names: Names,
) -> Run:
    """`after`, with the log of `before` and an entry for the step, which gave new `names`."""
    told = calls(before.chosen.plan, before.day.visit, after, People(after, before))
    given = tuple(replace(c, plan=None) if isinstance(c, WithPlan) else c for c in commands)
    entry = LogEntry(
        what,
        before.run_id,
        changes,
        told,
        wording.authors(commands),
        commands=given,
        new_ids=tuple(names.items()),
    )
    shapes = tuple(dict.fromkeys(before.shapes + after.shapes))
    return replace(after, log=(*before.log, entry), shapes=shapes)


def dated(run: Run, at: str) -> Run:
    """The run, with the time at which the last entry of its log is published."""
    return replace(run, log=(*run.log[:-1], replace(run.log[-1], at=at)))


def marked(before: Run, after: Run) -> Run:
    """`after`, whose sheets mark how each nurse's day differs from the one she was first given."""
    assert after.baseline is not None
    first = before.day.visit | {visit.id: visit for visit in after.baseline.visits}
    changed = (
        first[id]
        for id in sorted(after.baseline.plan.served() & first.keys())
        if id not in after.day.visit or set(differing(first[id], after.day.visit[id])) & {*_NEWS}
    )
    baseline = replace(after.baseline, visits=tuple(changed))
    marks = calls(baseline.plan, first, after, People(after, before))
    return replace(after, baseline=baseline, marks=marks)


def with_findings(run: Run, changes: Iterable[Change]) -> Run:
    """A visit that is due again is no longer listed as cancelled."""
    void = {_as_finding(cancellation(id)) for id in run.said.visit_ids - {*run.said.cancelled}}
    earlier = (finding for finding in run.findings if finding not in void)
    return replace(run, findings=(*earlier, *map(_as_finding, changes)))


def calls(plan: Plan, visits: Mapping[str, Visit], run: Run, people: People) -> tuple[Change, ...]:
    """What to tell the nurses who have `plan`, with those `visits`, so that they follow `run`.

    They come in the roster's order, and each nurse's by time.
    """
    day, old, new = run.day, slots(plan), slots(run.chosen.plan)
    due = {*day.visit, *(row.visit_id for row in day.set_aside)}

    def of_visit(id: str) -> Iterator[Change]:
        was, now = old.get(id), new.get(id)
        for who in was.nurses if was else ():
            if was and not (now and who in now.nurses):
                yield Change("removed", wording.visit_lost(people, was, now, id in due), id, who)
        for who in now.nurses if now else ():
            assert now is not None
            if not (was and who in was.nurses):
                yield Change("new", wording.visit_gained(people, who, now), id, who)
                continue
            visit = day.visit[id]
            known = with_fields(visit, visits.get(id, visit), _NEWS)
            if news := wording.visit_altered(people, who, was, now, known, visit):
                yield Change("changed", news, id, who)

    either = old | new
    found = [
        c for id in sorted(either, key=lambda id: (either[id].start, id)) for c in of_visit(id)
    ]
    for who, was, now in moved_breaks(plan, run.chosen.plan):
        what = "No break" if now is None else "Break"
        found.append(
            Change("break", f"{what}{wording.break_moved(day, was, now)}.", None, who, now)
        )
    place = {nurse.id: idx for idx, nurse in enumerate(day.nurses)}
    return tuple(sorted(found, key=lambda c: (place.get(c.nurse_id or "", len(place)), c.nurse_id)))


def _as_finding(change: Change) -> Finding:
    severity: Severity = "warning" if change.kind in _WARNINGS else "info"
    return Finding(TABLE, None, change.kind, severity, change.message)
