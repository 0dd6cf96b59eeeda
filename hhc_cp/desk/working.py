"""What a task does for a job: work out the answer, and later publish what it proposed.

A refusal may name a patient, so it is written to the job's folder and is no failure of the task.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from hhc_cp import intake
from hhc_cp.changes.amendment import amended
from hhc_cp.changes.handmade.judgement import judge
from hhc_cp.changes.repair.offers import takers
from hhc_cp.changes.repair.situation import Situation
from hhc_cp.desk import jobs, uploads
from hhc_cp.desk.board import Board
from hhc_cp.desk.drafts import DraftFolder, commands_of, keys_of
from hhc_cp.desk.fates import fate_of
from hhc_cp.desk.jobs import CHANGED, Answer, Job, Offer, Publication
from hhc_cp.domain import Run
from hhc_cp.domain.commands import Command, EditVisit, Export, Handmade
from hhc_cp.domain.plan import slots
from hhc_cp.errors import HhcError, InputRefusedError, NoPlanError, UsageError
from hhc_cp.publishing import ConflictError, files
from hhc_cp.publishing.editions import Edition, current_edition
from hhc_cp.schedule.openings import Roads, openings
from hhc_cp.settings import Settings
from hhc_cp.workflow import succession
from hhc_cp.workflow.demand import LowDemandError, doubt_demand, fuller_of
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.proposals import Proposal, propose, publish_proposal
from hhc_cp.workflow.readings import Reading, read_export

SECONDS = 10.0
"""For a repair's search. Starting the task and loading the solvers take about as long again."""


def answer(settings: Settings, job: Job) -> None:
    """A change that is refused leaves the draft again, so that it holds up no other."""
    if job.read(Answer):
        return  # Someone may be looking at it, so a task that is run again leaves it alone.
    order = job.order
    try:
        job.write(_answer(settings, job))
    except (UsageError, InputRefusedError, NoPlanError) as error:
        if isinstance(order.ask, jobs.Preview) and not isinstance(
            error, ConflictError | NoPlanError
        ):
            DraftFolder(settings, job.service_date, order.login).remove([order.ask.added])
        job.write(Answer(refusal=str(error), findings=getattr(error, "findings", ())))


def publish(settings: Settings, job: Job) -> dict[str, Any] | None:
    """The summary of the run, if it is published now."""
    if job.read(Publication):
        return None
    try:
        summary = _publish(settings, job)
    except UsageError as error:
        job.write(Publication(refusal=str(error)))
        return None
    order = job.order
    assert isinstance(order.ask, jobs.Preview)
    DraftFolder(settings, job.service_date, order.login).remove(keys_of(order.ask.entries))
    job.write(Publication(remark=_install(settings, job)))
    return summary


def _answer(settings: Settings, job: Job) -> Answer:
    order = job.order
    if isinstance(order.ask, jobs.Upload):
        return _as_read(settings, job)
    current = current_edition(settings.paths.out, job.service_date)
    if current.name != order.edition:
        raise ConflictError(CHANGED)
    commands = list(commands_of(order.ask.entries, current.name))
    if isinstance(order.ask, jobs.Takers):
        run = _propose(settings, current, commands, order.now).run if commands else current.run
        names = dict(run.log[-1].new_ids) if commands else {}
        visit_id = names.get(order.ask.visit_id, order.ask.visit_id)
        return _takers(run, visit_id, order.ask.giver, order.now)
    proposal = _propose(settings, current, commands, order.now)
    job.propose(proposal.run)
    plan = proposal.run.chosen.plan
    offers = (
        Offer.between(
            plan,
            each.plan,
            each.nurse_id,
            visits=len(each.visits),
            travel=-each.travel_saved,
            cost=-each.cost_saved,
        )
        for each in proposal.handovers
    )
    return Answer(
        findings=proposal.findings,
        cautions=proposal.cautions,
        origin=proposal.origin,
        travel_before=current.run.chosen.score.travel,
        downgrading_before=current.run.chosen.score.downgrading,
        plan=plan,
        offers=tuple(offers),
    )


def _propose(settings: Settings, current: Edition, commands: list[Command], now: int) -> Proposal:
    """With the files that the commands name, which wait in the folders of their own jobs."""
    run, readings = current.run, {}
    for idx, command in enumerate(commands):
        if not isinstance(command, Export | Handmade):
            continue
        upload = Job.find(settings, run.day.service_date, command.source)
        if isinstance(command, Export):
            said = Board(run, commands[:idx]).said
            read = read_export(settings, current, _staged(settings, upload), now, said=said)
            source = files.redact(str(uploads.day_folder(settings, upload.service_date)))
            origin = read.origin and replace(read.origin, source=source)
            readings[command.source] = replace(read, origin=origin)
            continue
        judged = judge(uploads.listing(upload.uploads)[0], run.day, run.rules, settings.input, run)
        if judged.errors:
            raise InputRefusedError(
                "This plan breaks the rules, and cannot be published. Mend it, and send it again.",
                (*judged.errors, *judged.findings),
            )
        commands[idx] = replace(command, plan=judged.appraisal.plan)
        readings[command.source] = Reading(judged.findings)
    return propose(settings, current, commands, now, readings, seconds=SECONDS)


def _publish(settings: Settings, job: Job) -> dict[str, Any]:
    order, answered = job.order, job.read(Answer)
    if not answered or answered.refusal or not isinstance(order.ask, jobs.Preview):
        raise UsageError("There is nothing to publish here. Begin again.")
    run, current = job.run, current_edition(settings.paths.out, job.service_date)
    latest = [replace(entry, at="") for entry in current.run.log[len(run.log) - 1 :]]
    if (current.run.run_id, latest) == (run.run_id, [run.log[-1]]):
        return current.manifest["summary"]  # An earlier try got this far.
    if not (fate := fate_of(settings, job)).is_open:
        raise UsageError(fate.words)
    try:
        return publish_proposal(Proposal(run, order.edition, answered.origin), settings)
    except ConflictError:
        raise ConflictError(CHANGED) from None


def _install(settings: Settings, job: Job) -> str:
    """Files that a published repair took in become the inbox's. Returns why they could not."""
    try:
        if upload := uploads.brought_in(settings, job):
            uploads.install(settings, upload)
    except HhcError as error:
        return f"The plan is published, but its files could not be put in the inbox. {error}"
    return ""


def _staged(settings: Settings, upload: Job) -> DayFiles:
    return DayFiles(upload.uploads, files.locate(settings.paths.inbox), settings)


def _as_read(settings: Settings, job: Job) -> Answer:
    staged, out = _staged(settings, job), settings.paths.out
    current, _ = succession.published(settings, job.service_date)
    said = current.run.said if current else None
    read, findings = intake.read_given(
        staged.source, job.service_date, settings, staged.standing, said
    )
    inherited = succession.inherit(current, read, settings, succession.Request(at_the_desk=True))
    day = fuller_of(inherited.given, inherited.day)
    findings = (*doubt_demand(day, out, force=True).findings, *findings)
    try:
        doubt_demand(day, out, force=False)
    except LowDemandError:
        return Answer(findings=findings, needs_force=True)
    return Answer(findings=findings)


def _takers(run: Run, visit_id: str, giver: str | None, now: int) -> Answer:
    """`run` has the draft's changes, which may have moved the visit since its page was shown."""
    visit, slot = run.said.stated.visit.get(visit_id), slots(run.chosen.plan).get(visit_id)
    if visit is None or visit.id not in run.day.visit or (slot and slot.start < now):
        raise UsageError("This visit has begun or is no longer due, so nobody else can take it.")
    team = slot.nurses if slot else ()
    giver = giver if giver in team else next(iter(team), None)
    at = Situation(amended(run, [EditVisit(visit, replace(visit, pinned_nurses=()))], now))
    offers = tuple(_offers(at, run, visit.id, giver))
    partners = tuple(who for who in team if who != giver)
    return Answer(plan=run.chosen.plan, offers=offers, giver=giver, partners=partners)


def _offers(at: Situation, run: Run, visit_id: str, giver: str | None) -> Iterator[Offer]:
    """Those with room, the least upset first; then those without; then those who may not."""
    plan, was = run.chosen.plan, run.chosen.score
    found, slot = takers(at.remainder, visit_id, giver), slots(plan).get(visit_id)
    for each in found:
        yield Offer.between(
            plan,
            each.plan,
            each.nurse_id,
            start=each.start,
            moved=each.moved - (slot is not None and slot.start != each.start),
            travel=each.score.travel - was.travel,
            cost=each.score.cost - was.cost,
            downgrading=each.score.downgrading - was.downgrading,
        )
    listed = {*(each.nurse_id for each in found), *(slot.nurses if slot else ()), *at.said.absent}
    others = (
        Offer(nurse_id=nurse.id, hindrance=_hindrance(at, visit_id, nurse.id))
        for nurse in at.remainder.amended.nurses
        if nurse.id not in listed
    )
    yield from sorted(others, key=lambda offer: offer.hindrance)


def _hindrance(at: Situation, visit_id: str, who: str) -> str:
    day = at.remainder.day
    visit, nurse = day.visit[visit_id], day.nurse[who]
    if visit.service_id not in at.said.stated.nurse[who].skills:
        return "Does not have the skill"
    if who in visit.excluded_nurses:
        return "Must not make this visit"
    if nurse.max_visits == 0:
        return "Can make no more visits today"
    free = openings(Roads(replace(day, nurses=(nurse,))), at.rules, visit)
    return "" if free else "Cannot be there in time within the shift"
