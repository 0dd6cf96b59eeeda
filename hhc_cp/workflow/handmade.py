"""Judging a hand-made plan, and making it the day's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hhc_cp.checker import Breach
from hhc_cp.diagnosis import explain_unserved
from hhc_cp.domain import Choice, Day, Finding, Front, Plan, Point, Rules, Run
from hhc_cp.domain.front import new_run_id
from hhc_cp.handmade.comparison import Appraisal, appraise
from hhc_cp.handmade.drafting import draft
from hhc_cp.handmade.ends import wrong_ends
from hhc_cp.handmade.provenance import run_of_workbook
from hhc_cp.handmade.reading import read_entries
from hhc_cp.publishing import ConflictError
from hhc_cp.publishing.editions import Edition
from hhc_cp.publishing.files import Place, redact
from hhc_cp.publishing.manifest import Origin, made_by_people
from hhc_cp.publishing.reading import current_manifest
from hhc_cp.repair.changes import plan_changes
from hhc_cp.repair.memory import amendments_of
from hhc_cp.repair.recording import recorded
from hhc_cp.schedule.timeline import legs
from hhc_cp.settings import Settings
from hhc_cp.workflow.fingerprint import day_digest
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.proposals import Proposal, past_cautions, rewritten
from hhc_cp.workflow.publication import publish_run

POLICY = "handmade"


@dataclass(frozen=True)
class Judged:
    appraisal: Appraisal
    findings: tuple[Finding, ...]


def judge(path: Place, day: Day, rules: Rules, settings: Settings, run: Run | None) -> Judged:
    """Read a plan and list what it breaks. `run` is the day's published one, if it has one."""
    entries, findings = read_entries(path, day, settings.input)
    plan = draft(day, rules, entries)
    breaches = list(wrong_ends(day, entries, plan, run.chosen.plan if run else None))
    if run:
        breaches += _against_the_past(run, plan)
        if run_of_workbook(path) not in (None, run.run_id):
            message = (
                "This workbook was made from another plan than the one that is published now. "
                "Publishing it would take back the changes made since."
            )
            findings += (Finding("plan", None, None, "warning", message),)
    return Judged(appraise(day, rules, plan, breaches), findings)


def propose_plan(current: Edition, judged: Judged, by: str) -> Proposal:
    """A plan without breaches, in place of the published one."""
    before = current.run
    run = handmade_run(before.day, before.rules, judged.appraisal, before.findings, by)
    amendments = replace(amendments_of(before), downgrading=run.chosen.score.downgrading)
    unserved = explain_unserved(run.day, run.rules, run.chosen.plan, amendments)
    run = replace(run, front=Front((replace(run.chosen, unserved=unserved),)))
    changes = plan_changes(run.day, before.chosen.plan, run.chosen.plan)
    run = recorded(before, replace(run, amendments=amendments), changes)
    return Proposal(run, current.name, None, judged.findings, tuple(past_cautions(before, run)))


def handmade_run(
    day: Day, rules: Rules, theirs: Appraisal, findings: tuple[Finding, ...], by: str
) -> Run:
    unserved = explain_unserved(day, rules, theirs.plan)
    front = Front((Point(1, theirs.plan, theirs.score, "feasible", unserved=unserved),))
    choice = Choice(1, POLICY, "The plan was made by hand, and breaks no rule.", by)
    return Run(new_run_id(POLICY), day, rules, front, choice, findings)


def publish_with_day(run: Run, given: DayFiles) -> str:
    """Publish a plan for files that it was checked against. Returns the folder."""
    settings, service_date = given.settings, run.day.service_date
    current = current_manifest(settings.paths.out, service_date)
    if current and made_by_people(current):
        raise ConflictError(
            f"The plan for {service_date} has been changed in ways that these files do not show. "
            "Bring them in with hhc replan --day, then check the plan with --out and --date."
        )
    origin = replace(
        Origin.unrecorded(settings),
        inputs=given.digests(),
        source=redact(str(given.source)),
        day_digest=day_digest(run.day),
    )
    replaces = current["edition"] if current else ""
    return publish_run(run, settings, origin=origin, replaces=replaces)["folder"]


def _against_the_past(run: Run, plan: Plan) -> Iterator[Breach]:
    """The day of a repaired run does not show what has happened, nor who is held up."""
    day, amendments = run.day, amendments_of(run)
    if (since := amendments.since) is None:
        return
    for id in rewritten(run.chosen.plan, plan, since):
        message = (
            f"{id} differs from what had happened by {day.clock(since)}, when the day was "
            "repaired. Leave that as it is, or report the visit as missed."
        )
        yield Breach("past", message, visit_id=id)
    late = {delay.nurse_id: delay.until for delay in amendments.late}
    for route in plan.routes:
        known = all(stop.visit_id in day.visit for stop in route.stops)
        if known and (who := route.nurse_id) in late.keys() & day.nurse.keys():
            for stop, leg in zip(route.stops, legs(day, route), strict=False):
                if since <= stop.start < late[who] + leg.journey and since <= late[who]:
                    message = (
                        f"{who} is not free until {day.clock(late[who])}, and cannot be at "
                        f"{stop.visit_id} by {day.clock(stop.start)}."
                    )
                    yield Breach("late", message, who, stop.visit_id)
