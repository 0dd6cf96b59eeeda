"""What a task does for a job: work out the answer, and later publish what it proposed.

A refusal may name a patient, so it is written to the job's folder and is no failure of the task.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

from hhc_cp import intake
from hhc_cp.desk import jobs, uploads
from hhc_cp.desk.jobs import CHANGED, Answer, Job, Publication, Taker
from hhc_cp.domain import Finding
from hhc_cp.domain.amendments import Disruption
from hhc_cp.domain.plan import slots
from hhc_cp.errors import HhcError, InputRefusedError, NoPlanError, UsageError
from hhc_cp.publishing import ConflictError, files
from hhc_cp.publishing.editions import Edition, current_edition
from hhc_cp.repair.offers import takers
from hhc_cp.repair.situation import Situation
from hhc_cp.schedule.openings import Roads, openings
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock, handmade, repairs
from hhc_cp.workflow.choosing import propose_point
from hhc_cp.workflow.demand import LowDemandError, doubt_demand
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.proposals import Proposal, publish_proposal, time_of_day
from hhc_cp.workflow.undoing import propose_undo

SECONDS = 10.0
"""For a repair's search. Starting the task and loading the solvers take about as long again."""
SHELF_LIFE = timedelta(minutes=15)
"""Of a preview once its day has begun, since the nurses go on with the published plan."""


def answer(settings: Settings, job: Job) -> None:
    if job.read(Answer):
        return  # Someone may be looking at it, so a task that is run again leaves it alone.
    try:
        job.write(_answer(settings, job))
    except (UsageError, InputRefusedError, NoPlanError) as error:
        job.write(Answer(refusal=str(error), findings=getattr(error, "findings", ())))


def publish(settings: Settings, job: Job, by: str) -> dict[str, Any] | None:
    """The summary of the run, if it is published now."""
    if job.read(Publication):
        return None
    try:
        summary = _publish(settings, job, by)
    except UsageError as error:
        job.write(Publication(refusal=str(error)))
        return None
    job.write(Publication(remark=_install(settings, job)))
    return summary


def _answer(settings: Settings, job: Job) -> Answer:
    order = job.order
    if isinstance(order.ask, jobs.Upload):
        return _as_read(settings, job)
    current = current_edition(settings.paths.out, job.service_date)
    if current.name != order.edition:
        raise ConflictError(CHANGED)
    match order.ask:
        case jobs.Takers() as ask:
            return Answer(takers=tuple(_takers(current, ask)))
        case jobs.Repair(said=said):
            upload = _upload_of(settings, job)
            read = _brought_in(settings, current, upload) if upload else None
            proposal = repairs.propose_repair(
                settings, current, said, read, seconds=SECONDS, by=order.by
            )
        case jobs.Workbook(name=name):
            proposal = _from_workbook(settings, current, job, name)
        case jobs.Choose(point=point, reason=reason):
            proposal = propose_point(current, point, order.by, reason)
        case jobs.Undo(run_id=run_id):
            proposal = propose_undo(settings, current, run_id)
    job.propose(proposal.run)
    return Answer(
        findings=proposal.findings,
        cautions=proposal.cautions,
        origin=proposal.origin,
        travel_before=current.run.chosen.score.travel,
        downgrading_before=current.run.chosen.score.downgrading,
    )


def _publish(settings: Settings, job: Job, by: str) -> dict[str, Any]:
    order, answered = job.order, job.read(Answer)
    if not answered or answered.refusal or isinstance(order.ask, jobs.Upload | jobs.Takers):
        raise UsageError("There is nothing to publish here. Begin again.")
    run = job.run
    if time_of_day(run.day) > 0 and clock.now() - order.at > SHELF_LIFE:
        raise UsageError(
            f"This preview is over {SHELF_LIFE.seconds // 60} minutes old, and the day has moved "
            "on since, so nothing was changed. Begin again."
        )
    if upload := _upload_of(settings, job):
        uploads.refuse_if_overtaken(settings, upload)
    try:
        return publish_proposal(Proposal(run, order.edition, answered.origin), settings, by)
    except ConflictError:
        raise ConflictError(CHANGED) from None


def _install(settings: Settings, job: Job) -> str:
    """Files that a published repair took in become the inbox's. Returns why they could not."""
    try:
        if upload := _upload_of(settings, job):
            uploads.install(settings, upload)
    except HhcError as error:
        return f"The plan is published, but its files could not be put in the inbox. {error}"
    return ""


def _upload_of(settings: Settings, job: Job) -> Job | None:
    ask = job.order.ask
    token = ask.upload if isinstance(ask, jobs.Repair) else None
    return Job.find(settings, job.service_date, token) if token else None


def _staged(settings: Settings, upload: Job) -> DayFiles:
    return DayFiles(upload.uploads, files.locate(settings.paths.inbox), settings)


def _as_read(settings: Settings, job: Job) -> Answer:
    given = _staged(settings, job)
    day, findings = intake.read_day(given.source, job.service_date, settings, given.standing)
    doubts = doubt_demand(day, settings.paths.out, force=True)
    try:
        doubt_demand(day, settings.paths.out, force=False)
    except LowDemandError:
        return Answer(findings=(*doubts, *findings), needs_force=True)
    return Answer(findings=(*doubts, *findings))


def _brought_in(settings: Settings, current: Edition, upload: Job) -> repairs.Reading:
    read = repairs.read_files(settings, current, _staged(settings, upload))
    source = files.redact(str(uploads.day_folder(settings, upload.service_date)))
    return replace(read, origin=read.origin and replace(read.origin, source=source))


def _from_workbook(settings: Settings, current: Edition, job: Job, name: str) -> Proposal:
    run = current.run
    judged = handmade.judge(job.uploads / name, run.day, run.rules, settings, run)
    if breaches := judged.appraisal.breaches:
        broken = (Finding("plan", None, None, "error", breach.message) for breach in breaches)
        raise InputRefusedError(
            "This plan breaks the rules, so it cannot be published. Mend it, and send it again.",
            (*broken, *judged.findings),
        )
    return handmade.propose_plan(current, judged, job.order.by)


def _takers(current: Edition, ask: jobs.Takers) -> Iterator[Taker]:
    """Those with room, the least upset first; then those without; then those who may not."""
    run = current.run
    visit, slot = run.day.visit[ask.visit_id], slots(run.chosen.plan).get(ask.visit_id)
    unpinned = replace(visit, pinned_nurses=())
    at = Situation(run, Disruption(ask.now, changed=(unpinned,)))
    found, was = takers(at.remainder, visit.id, ask.giver), run.chosen.score
    for each in found:
        yield Taker(
            nurse_id=each.nurse_id,
            start=each.start,
            moved=each.moved - (slot is not None and slot.start != each.start),
            travel=each.score.travel - was.travel,
            downgrading=each.score.downgrading - was.downgrading,
        )
    listed = {*(each.nurse_id for each in found), *(slot.nurses if slot else ())}
    listed |= {each.id for each in at.amendments.absent}
    others = (
        Taker(nurse_id=nurse.id, hindrance=_hindrance(at, visit.id, nurse.id))
        for nurse in at.remainder.amended.nurses
        if nurse.id not in listed
    )
    yield from sorted(others, key=lambda taker: taker.hindrance)


def _hindrance(at: Situation, visit_id: str, who: str) -> str:
    day = at.remainder.day
    visit, nurse = day.visit[visit_id], day.nurse[who]
    if visit.service_id not in nurse.skills:
        return "Does not have the skill"
    if who in visit.excluded_nurses:
        return "Must not make this visit"
    if nurse.max_visits == 0:
        return "Can make no more visits today"
    free = openings(Roads(replace(day, nurses=(nurse,))), at.rules, visit)
    return "" if free else "Cannot be there in time within the shift"
