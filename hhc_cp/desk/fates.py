"""What has become of a job. Its page says so, and only a job that is still open can be acted on."""

from datetime import timedelta
from typing import NamedTuple

from hhc_cp.changes.identity import plan_under
from hhc_cp.changes.repair.past import rewritten
from hhc_cp.desk import jobs, uploads
from hhc_cp.desk.drafts import DraftFolder, keys_of
from hhc_cp.desk.jobs import CHANGED, Answer, Job, Publication
from hhc_cp.domain import Run
from hhc_cp.domain.commands import Late, Undo
from hhc_cp.domain.history import LogEntry
from hhc_cp.domain.plan import slots
from hhc_cp.publishing.editions import Edition, current_edition
from hhc_cp.report.people import People
from hhc_cp.report.wording import local_time
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock

SHELF_LIFE = timedelta(minutes=15)
"""Of a preview once its day has begun, since the nurses go on with the published plan."""


class Fate(NamedTuple):
    heading: str = ""
    """Empty while the job is open."""
    words: str = ""
    is_current: bool = False
    """Whether it is published, and is still the day's plan."""

    @property
    def is_open(self) -> bool:
        return not self.heading


def fate_of(settings: Settings, job: Job) -> Fate:
    order = job.order
    if isinstance(order.ask, jobs.Upload):
        return (
            Fate("These files are out of date", uploads.OVERTAKEN)
            if uploads.is_overtaken(settings, job)
            else Fate()
        )
    current, publication = (
        current_edition(settings.paths.out, job.service_date),
        job.read(Publication),
    )
    if publication and publication.refusal:
        return Fate("Not published", publication.refusal)
    if publication:
        return _since_published(job.run, current.run, publication.remark)
    draft = DraftFolder(settings, job.service_date, order.login).entries()
    if keys_of(draft) != keys_of(order.ask.entries):
        return _since_drafted(order.ask, bool(draft), current.run)
    if why := _why_outdated(settings, job, current):
        return Fate("Out of date", why)
    return Fate()


def _since_published(published: Run, current: Run, remark: str) -> Fate:
    later = current.log[len(published.log) :]
    if current.run_id == published.run_id:
        return Fate("Published", remark, is_current=True)
    earlier = {entry.replaced for entry in published.log}
    undos = [(entry, c) for entry in later for c in entry.commands if isinstance(c, Undo)]
    if undos and undos[-1][1].run_id in earlier:
        return Fate(
            "Published, and then undone",
            f"This was undone {_signed(undos[-1][0], current)}. It is not the day's plan.",
        )
    when = f" {_signed(later[-1], current)}" if later else ""
    return Fate(
        "Published, and changed since",
        f"The plan was changed again{when}, so what is below may no longer hold.",
    )


def _since_drafted(ask: jobs.Preview | jobs.Takers, has_draft: bool, current: Run) -> Fate:
    given = {(c.by, c.at) for entry in ask.entries for c in entry.commands}
    for entry in current.log if given else ():
        if given <= {(c.by, c.at) for c in entry.commands}:
            words = f"These changes were published from a later preview, {_signed(entry, current)}."
            return Fate("Out of date", words)
    if has_draft or not given:
        return Fate("Out of date", "The draft has changed since this was worked out.")
    return Fate("Discarded", "These changes were taken out of the draft, and not published.")


def _why_outdated(settings: Settings, job: Job, current: Edition) -> str:
    order, run = job.order, current.run
    if current.name != order.edition:
        return CHANGED
    if clock.time_of_day(run.day) > 0 and clock.now() - order.at > SHELF_LIFE:
        return (
            f"This is over {SHELF_LIFE.seconds // 60} minutes old, and the day has moved on since, "
            "so it cannot be published."
        )
    answer = job.read(Answer)
    if not isinstance(order.ask, jobs.Preview) or not answer or answer.refusal:
        return ""
    if (upload := uploads.brought_in(settings, job)) and uploads.is_overtaken(settings, upload):
        return uploads.OVERTAKEN
    if begun := _begun_meanwhile(run, job.run, order.now):
        return (
            f"{People(job.run).visit(begun[0])} was to begin while this preview waited, and the "
            "preview changes it, so it cannot be published."
        )
    return ""


def _begun_meanwhile(published: Run, proposed: Run, since: int) -> list[str]:
    """The visits that a preview changes, and that their nurses have begun since it was made."""
    entry, now = proposed.log[-1], clock.present(published)
    plan = plan_under(published.chosen.plan, dict(entry.new_ids))
    off = {c.nurse_id for c in entry.commands if isinstance(c, Late)} | {*proposed.said.absent}
    begun = {
        id
        for id, (team, start) in slots(plan).items()
        if since <= start < now and off.isdisjoint(team)
    }
    return [id for id in rewritten(plan, proposed.chosen.plan, now) if id in begun]


def _signed(entry: LogEntry, run: Run) -> str:
    return f"by {entry.by}, {local_time(entry.at, run.day.timezone)}"
