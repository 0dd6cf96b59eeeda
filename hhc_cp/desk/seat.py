"""One person at one day's desk, for one request: what she sees, and what she asks for."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import cached_property
from secrets import token_hex

from hhc_cp.desk import jobs, uploads
from hhc_cp.desk.board import Board
from hhc_cp.desk.drafts import DraftFolder, Entry, keys_of
from hhc_cp.desk.fates import fate_of
from hhc_cp.desk.jobs import Answer, Job, Order
from hhc_cp.domain import commands as c
from hhc_cp.errors import UsageError
from hhc_cp.publishing import ConflictError, NotPublishedError
from hhc_cp.publishing.editions import Edition, current_edition
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.reading import Manifest, current_manifest
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock


class Seat:
    def __init__(self, settings: Settings, service_date: date, login: str, name: str) -> None:
        self.settings, self.date, self.name = settings, service_date, name
        self._drafts = DraftFolder(settings, service_date, login)

    @cached_property
    def manifest(self) -> Manifest | None:
        return current_manifest(self.settings.paths.out, self.date)

    @cached_property
    def edition(self) -> Edition:
        return current_edition(self.settings.paths.out, self.date)

    @cached_property
    def draft(self) -> list[Entry]:
        entries = self._drafts.entries()
        return [entry.as_of(self.edition.run) for entry in entries] if self.manifest else entries

    @cached_property
    def others(self) -> list[c.Command]:
        """What other logins have in their drafts."""
        return [command for entry in self._drafts.others() for command in entry.commands]

    @cached_property
    def board(self) -> Board:
        commands = [command for entry in self.draft for command in entry.commands]
        return Board(self.edition.run, commands, self.others)

    @property
    def files_folder(self) -> Place:
        """The day's files: the inbox's, or those that the draft is to put there."""
        exports = [x for entry in self.draft for x in entry.commands if isinstance(x, c.Export)]
        if not exports:
            return uploads.day_folder(self.settings, self.date)
        try:
            return Job.find(self.settings, self.date, exports[-1].source).uploads
        except NotPublishedError:
            return uploads.day_folder(self.settings, self.date)

    def change(
        self, commands: Sequence[c.Command], key: str = "", offer: Order | None = None
    ) -> Job:
        """Add to the draft, and ask for its preview. The same `key` is added only once.

        A plan that was offered is previewed as of the minute of its `offer`, so that it holds.
        """
        key, now = key or token_hex(8), offer.now if offer else self.board.now
        if key in keys_of(self.draft):
            return self.preview()
        kinds = (c.Undo,) if isinstance(commands[0], c.Undo) else (c.Choose, c.Handmade)
        if isinstance(commands[0], kinds):  # One whole plan takes the place of another.
            self.remove([entry.key for entry in self.draft if isinstance(entry.commands[0], kinds)])
        if self.draft and isinstance(commands[0], c.Undo):
            raise UsageError(
                "Your draft holds other changes. Publish or discard them, and then go back."
            )
        entry = Entry(
            key=key,
            number=1 + max((entry.number for entry in self.draft), default=0),
            commands=c.signed(commands, self.name, clock.now(), now),
            edition=self.edition.name,
            logged=len(self.edition.run.log),
            after=keys_of(self.draft),
        )
        self._drafts.add(entry)
        self.draft = [*self.draft, entry]
        return self._ask(jobs.Preview(entries=tuple(self.draft), added=key), offer)

    def preview(self) -> Job:
        if not self.draft:
            raise UsageError("Your draft is empty, so there is nothing to preview.")
        return self._ask(jobs.Preview(entries=tuple(self.draft)))

    def remove(self, keys: Collection[str]) -> None:
        self._drafts.remove(keys)
        self.draft = [entry for entry in self.draft if entry.key not in keys]

    def ask_for_takers(self, visit_id: str, giver: str | None) -> Job:
        return self._ask(jobs.Takers(entries=tuple(self.draft), visit_id=visit_id, giver=giver))

    def accept(self, job: Job, nurse_id: str) -> Job:
        """Take up what a job has offered to a nurse: one visit, or a handover of several."""
        order, answer, fate = job.order, job.read(Answer), fate_of(self.settings, job)
        if not fate.is_open or order.login != self._drafts.login:
            raise ConflictError(fate.words or "That was offered for the draft of another login.")
        offers = answer.offers if answer else ()
        offer = next((o for o in offers if o.nurse_id == nurse_id and not o.hindrance), None)
        if offer is None or answer is None:
            raise UsageError("Nothing was offered to that nurse. Choose from the list.")
        plan = answer.plan_with(offer)
        command: c.Command = c.Share(nurse_id, plan=plan)
        if isinstance(order.ask, jobs.Takers):
            command = c.Give(order.ask.visit_id, nurse_id, answer.partners, plan=plan)
        return self.change([command], offer=order if plan else None)

    def upload(self, sent: Sequence[uploads.Sent], keep: Collection[str]) -> Job:
        """Ask for the day's files to be checked."""
        with Job.opening(self.settings, self.date) as job:
            ask = uploads.stage_day(self.settings, job, sent, keep, self.files_folder)
        return self._ask(ask, job=job)

    def send_workbook(self, sent: uploads.Sent) -> Job:
        with Job.opening(self.settings, self.date) as job:
            uploads.store(job, sent)
        return self.change([c.Handmade(source=job.token)])

    def bring_in(self, upload: Job) -> Job:
        return self.change([c.Export(upload.token)], upload.token)

    def _ask(self, ask: jobs.Ask, offer: Order | None = None, job: Job | None = None) -> Job:
        job, is_upload = job or Job.open(self.settings, self.date), isinstance(ask, jobs.Upload)
        job.write(
            Order(
                ask=ask,
                by=self.name,
                login=self._drafts.login,
                at=offer.at if offer else clock.now(),
                now=offer.now if offer else 0 if is_upload else clock.present(self.edition.run),
                edition="" if is_upload else self.edition.name,
            )
        )
        return job
