"""The night's run for a day that is published already. Its export is one more command.

What people have said of the day carries over, and what has begun stays.
"""

from dataclasses import replace
from typing import NamedTuple

from hhc_cp.changes import history, wording
from hhc_cp.changes.amendment import amended
from hhc_cp.changes.draft import Draft, preview
from hhc_cp.changes.identity import Names, recognise, renamed
from hhc_cp.changes.repair.fitting import EasedLinks, shifts_from
from hhc_cp.changes.repair.situation import Situation
from hhc_cp.changes.repair.spacing import not_before
from hhc_cp.changes.repair.widening import Effort
from hhc_cp.domain import Day, Finding, Run, Visit
from hhc_cp.domain.commands import Export, Handmade, PlanAgain
from hhc_cp.domain.history import Change
from hhc_cp.domain.plan import slots
from hhc_cp.domain.statement import Statement, Tables, for_roster, plannable
from hhc_cp.schedule.limits import start_range

_SAID = ("absent", "late", "roster", "cancelled", "missed", "new", "changed")
"""The kinds of change that still hold after the day is planned again."""


class Sequel(NamedTuple):
    """What a new export makes of a published day."""

    given: Day
    """The export, with each visit under its lasting id."""
    day: Day
    """The day to solve."""
    said: Statement
    published: Run
    """With its visits under the same ids."""
    names: Names
    has_begun: bool = False
    noted: tuple[Change, ...] = ()


def sequel(current: Run, export: Day, now: int) -> Sequel:
    """What the published plan starts before `now` has happened."""
    begun = amended(current, (), now).starts
    given, names, recognised = recognise(current.said, export, begun)
    if not (recognised or begun or _has_been_told(current)):
        # These are other patients altogether, as when an agency's own files follow an example.
        said = Statement.of(Tables.of(given))
        return Sequel(given, plannable(given), said, renamed(current, names), names)
    amendment = amended(current, [Export(now=now)], now, {"": export})
    at = Situation(amendment, EasedLinks())
    day = replace(
        _from_now(at), timezone=export.timezone, own_rules=export.own_rules, faces=None, habits=()
    )
    return Sequel(given, day, amendment.said, amendment.published, names, bool(begun), at.noted)


def successor(
    current: Run, solved: Run, given: Day, command: PlanAgain | Handmade, effort: Effort
) -> Run:
    """The run to publish in place of `current`, with what changes in its log and its findings.

    Where the day has begun, or has been changed while it was being solved, the chosen plan is
    fitted to it as in a repair, and the trade-off is kept beside that.
    """
    now, then = command.now, sequel(current, given, command.now)
    commands = Export(now=now, by=command.by, at=command.at), command
    if then.has_begun or Tables.of(then.day) != Tables.of(solved.day):
        return _fitted(current, solved, Draft(commands, now, {"": given}), effort)
    run = solved.stating(then.said)
    changes = history.changes_between(then.published, run, then.noted)
    run = history.with_findings(replace(run, findings=_findings(current, solved)), changes)
    what = (
        solved.choice.reason if isinstance(command, Handmade) else wording.rerun_in_short(changes)
    )
    run = history.logged(then.published, run, commands, what, changes, then.names)
    return replace(run, shapes=())


def _fitted(current: Run, solved: Run, draft: Draft, effort: Effort) -> Run:
    chosen, findings = solved.chosen, _findings(current, solved)
    baseline = replace(
        current.base, downgrading=chosen.score.downgrading, front=None, point=chosen.number
    )
    base = replace(current, baseline=baseline, pick=solved.pick, findings=findings)
    run = preview(base, draft, effort).run
    return replace(run, run_id=solved.run_id, baseline=replace(run.base, front=solved.base.front))


def _findings(current: Run, solved: Run) -> tuple[Finding, ...]:
    said = (f for f in current.findings if f.table == history.TABLE and f.column in _SAID)
    return *solved.findings, *(said if _has_been_told(current) else ())


def _has_been_told(run: Run) -> bool:
    """Whether people have said anything of the day, which they do by repairing it."""
    return run.said.since is not None


def _from_now(at: Situation) -> Day:
    """The day with what has begun pinned as it was made, and the rest held to after now."""
    day, now, begun = at.fit.day, at.now, slots(at.past)
    if not now:
        return day
    worked = {who for slot in begun.values() for who in slot.nurses}
    nurses = (
        n if n.id in worked else replace(n, shifts=shifts_from(n.shifts, now)) for n in day.nurses
    )
    day = replace(day, nurses=tuple(nurse for nurse in nurses if nurse.shifts))
    if not begun:
        return replace(day, visits=for_roster(day.visits, day.nurses))
    first = 1 + max(visit.priority for visit in day.visits)
    over = {v.id for v in day.visits if v.id not in begun and start_range(v, at.rules).last < now}

    def held(visit: Visit) -> Visit:
        if slot := begun.get(visit.id):
            return replace(
                visit, pinned_nurses=slot.nurses, pinned_start=slot.start, priority=first
            )
        if visit.follows in over:
            visit = replace(visit, follows=None, min_gap=0, max_gap=None, inseparable=False)
        return not_before(visit, min(now, visit.latest))

    visits = (held(visit) for visit in day.visits if visit.id not in over)
    return replace(day, visits=for_roster(visits, day.nurses))
