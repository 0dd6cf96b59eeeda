"""One draft. Every change to a published day is a list of commands, which becomes a run here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hhc_cp.changes import history, wording
from hhc_cp.changes.amendment import amended, point_of
from hhc_cp.changes.identity import Names, in_turn, recognise, renamed
from hhc_cp.changes.repair import past
from hhc_cp.changes.repair.offers import Handover, handover
from hhc_cp.changes.repair.searching import Found, as_offered, search
from hhc_cp.changes.repair.situation import Situation
from hhc_cp.changes.repair.widening import Effort
from hhc_cp.checker import check
from hhc_cp.diagnosis import explain_unserved
from hhc_cp.domain import Choice, Day, Finding, Front, Plan, Point, Rules, Run
from hhc_cp.domain import commands as c
from hhc_cp.domain.front import Pick, new_run_id
from hhc_cp.domain.statement import Statement
from hhc_cp.errors import UsageError
from hhc_cp.schedule.wording import listed


@dataclass(frozen=True)
class Draft:
    commands: tuple[c.Command, ...]
    now: int = 0
    """What the published plan starts before this time has happened."""
    exports: Mapping[str, Day] = field(default_factory=dict)
    """What was read for each `Export`, by its source."""
    earlier: Run | None = None
    """The run that an `Undo` goes back to. That command comes first, or not at all."""


class Preview(NamedTuple):
    run: Run
    """What publishing the draft would publish. The last entry of its log says what changes."""
    cautions: tuple[str, ...] = ()


def preview(current: Run, draft: Draft, effort: Effort) -> Preview:
    """Raises UsageError if a command cannot hold, and NoPlanError if no valid plan is found."""
    commands, base, names = draft.commands, current, dict[str, str]()
    if draft.earlier:
        commands, base = commands[1:], draft.earlier
        names = _ids_in(base, current)
        current = renamed(current, names)
    if any(isinstance(command, c.Undo) for command in commands):
        raise UsageError("Going back must come first. Publish or discard the other changes.")
    match commands:
        case []:
            after, what = base, "Went back to an earlier plan."
        case [c.Choose() as choice] if _is_only_a_choice(base, choice, draft.now):
            after = _chosen(base, choice)
            what = f"Chose plan {choice.point} of {len(base.front.points)}: {choice.reason}"
        case [c.Handmade(plan=Plan() as plan) as command] if not draft.earlier:
            return Preview(_made_by_hand(base, plan, command))
        case _:
            return _repaired(current, base, replace(draft, commands=commands), draft, names, effort)
    changes = history.changes_between(current, after)
    return Preview(history.logged(current, after, draft.commands, what, changes, names))


def handovers(before: Run, after: Run, effort: Effort) -> Iterator[Handover]:
    """What each nurse who has come back or joined could take over, on top of `after`."""
    old, new, shared = before.said, after.said, after.log[-1].commands
    at_work = old.stated.nurse.keys() - old.absent.keys()
    at_work |= {command.nurse_id for command in shared if isinstance(command, c.Share)}
    if arrived := [who for who in after.day.nurse if who not in {*at_work, *new.absent}]:
        at = Situation(amended(after, (), new.since or 0))
        share = replace(effort, seconds=effort.seconds / len(arrived))
        yield from (handover(at, who, share) for who in arrived)


def handmade_run(
    day: Day,
    rules: Rules,
    plan: Plan,
    findings: tuple[Finding, ...],
    by: str,
    said: Statement | None = None,
) -> Run:
    """A run of a plan that breaks no rule."""
    unserved = explain_unserved(day, rules, plan, said)
    point = Point(1, plan, check(day, rules, plan).score, "feasible", unserved=unserved)
    choice = Choice(1, "handmade", "The plan was made by hand, and breaks no rule.", by)
    return Run(new_run_id("handmade"), day, rules, Front((point,)), choice, findings, said)


def _is_only_a_choice(run: Run, command: c.Choose, now: int) -> bool:
    """Whether the point can be published as it was solved: nothing has changed, or is over."""
    plans = run.chosen.plan, point_of(run, command.point).plan
    return not run.baseline and not any(past.history(plan, now).routes for plan in plans)


def _chosen(run: Run, command: c.Choose) -> Run:
    """A new run id tells a reader of two tables that they agree on the chosen point."""
    level = point_of(run, command.point).score.downgrading
    return replace(
        run,
        run_id=new_run_id("choice"),
        choice=Choice(command.point, "manual", command.reason, command.by),
        pick=Pick(command.by, command.reason, level),
    )


def _made_by_hand(before: Run, plan: Plan, command: c.Handmade) -> Run:
    run = handmade_run(before.day, before.rules, plan, before.findings, command.by, before.said)
    level = run.chosen.score.downgrading
    run = replace(run, baseline=replace(before.base, downgrading=level, point=None))
    changes = history.changes_between(before, run)
    run = history.with_findings(history.marked(before, run), changes)
    return history.logged(before, run, [command], run.choice.reason, changes, {})


def _repaired(
    current: Run, base: Run, rest: Draft, whole: Draft, names: Names, effort: Effort
) -> Preview:
    """`rest` is what is left of the `whole` draft once an undo has made `base` of `current`."""
    amendment = amended(base, rest.commands, rest.now, rest.exports)
    findings, last, cautions = list(base.findings), rest.commands[-1], []
    found = None
    if isinstance(last, c.Give | c.Share) and last.plan and last.now == rest.now:
        found = as_offered(Situation(amendment), last.plan)
    if found is None:
        found = search(amendment, effort, findings)
    if isinstance(last, c.Give | c.Share) and last.plan and found.plan != last.plan:
        cautions.append("The day has moved on, so this is not quite the plan that was offered.")
    for command in rest.commands:
        if isinstance(command, c.Share) and not command.plan:
            found = _shared(found, command.nurse_id, effort)

    run = _run_of(found, tuple(findings))
    current, base = (renamed(each, amendment.names) for each in (current, base))
    own = history.changes_between(base, run, found.at.noted)
    reason = wording.reason_for_repair(run, rest.commands, own)
    run = replace(run, choice=Choice(1, "replan", reason, wording.authors(whole.commands) or None))
    run = history.with_findings(history.marked(base, run), own)
    if whole.earlier:
        own = history.changes_between(current, run, found.at.noted)
        reason = f"Went back to an earlier plan. {reason}"
    run = history.logged(current, run, whole.commands, reason, own, in_turn(names, amendment.names))
    return Preview(run, (*cautions, *_taken_as_made(run, rest)))


def _run_of(found: Found, findings: tuple[Finding, ...]) -> Run:
    at, published = found.at, found.at.amendment.published
    said = replace(at.said, since=at.now)
    unserved = explain_unserved(found.day, at.rules, found.plan, said)
    front = Front((Point(1, found.plan, found.score, "feasible", unserved=unserved),))
    run = Run(new_run_id("replan"), found.day, at.rules, front, Choice(1, "replan", ""), findings)
    return replace(run, statement=said, pick=published.pick, baseline=published.base)


def _shared(found: Found, who: str, effort: Effort) -> Found:
    at = Situation(amended(_run_of(found, ()), (), found.at.now))
    offered = as_offered(at, handover(at, who, effort).plan)
    return offered._replace(at=found.at) if offered else found


def _ids_in(earlier: Run, current: Run) -> dict[str, str]:
    """An export between the two may have changed the ids."""
    tables = replace(earlier.said.stated, unnamed=frozenset())
    return dict(recognise(current.said, tables.on(earlier.day), {}).names)


def _taken_as_made(run: Run, draft: Draft) -> Iterator[str]:
    """A nurse who never came is easily reported absent only from the time of the call."""
    routes = past.history(run.chosen.plan, draft.now).routes
    reported = (each.nurse_id for each in draft.commands if isinstance(each, c.Absent | c.Late))
    for who in dict.fromkeys(reported):
        if ids := [stop.visit_id for r in routes if r.nurse_id == who for stop in r.stops]:
            yield (
                f"{who} is taken to have made {listed(ids)}, planned before "
                f"{run.day.clock(draft.now)}. Report any that did not happen as missed."
            )
