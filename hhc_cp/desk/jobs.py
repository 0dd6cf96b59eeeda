"""What a coordinator asks, and the answer, as files that the web server and a task share.

Airflow is given only a job's date and token, so that no patient's data reaches it.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from secrets import token_hex
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, Field, ValidationError

from hhc_cp.desk.drafts import Entry
from hhc_cp.domain import Finding, Plan, Route, Run
from hhc_cp.errors import UsageError
from hhc_cp.publishing import NotPublishedError, files, stored
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.manifest import Origin
from hhc_cp.settings import Settings
from hhc_cp.workflow.workspace import open_workspace

CHANGED = (
    "The plan has been changed by someone else in the meantime, so nothing was done. Look at the "
    "plan as it now stands. Your draft, if you have one, is kept."
)
_GONE = (
    "There is no such preview or upload any more: they are deleted after some days. If your draft "
    "holds its files, take them out and send them again."
)


class Preview(BaseModel):
    kind: Literal["preview"] = "preview"
    entries: tuple[Entry, ...]
    """The asker's draft."""
    added: str = ""
    """The key of the entry that has just joined it."""


class Takers(BaseModel):
    kind: Literal["takers"] = "takers"
    entries: tuple[Entry, ...]
    visit_id: str
    giver: str | None


class Upload(BaseModel):
    kind: Literal["upload"] = "upload"
    inbox: str
    """A digest of the day's folder in the inbox, as it was."""
    remarks: tuple[str, ...] = ()
    """Which files take the place of which, where their names do not show it."""


Ask = Annotated[Preview | Takers | Upload, Field(discriminator="kind")]


class Order(BaseModel):
    ask: Ask
    by: str
    login: str
    at: datetime
    now: int
    """The time of the day before which the plan is taken to have happened."""
    edition: str
    """Of the plan that the asker saw."""


class Offer(BaseModel):
    """Work for one nurse: a visit that she could take, or those that she could take over."""

    nurse_id: str
    hindrance: str = ""
    """Why she may not make the visit at all."""
    nurses: tuple[str, ...] = ()
    routes: tuple[Route, ...] = ()
    """Those whose day it changes, and their new routes. There are none if she has no room."""
    start: int | None = None
    visits: int = 1
    moved: int = 0
    """How many other visits it puts off."""
    travel: int = 0
    cost: int = 0
    downgrading: int = 0
    """What it adds to each of these three."""

    @classmethod
    def between(cls, old: Plan, new: Plan, nurse_id: str, **figures: Any) -> Self:
        nurses = {route.nurse_id for route in {*old.routes} ^ {*new.routes}}
        routes = tuple(route for route in new.routes if route.nurse_id in nurses)
        return cls(nurse_id=nurse_id, nurses=tuple(sorted(nurses)), routes=routes, **figures)


class Answer(BaseModel):
    refusal: str = ""
    findings: tuple[Finding, ...] = ()
    cautions: tuple[str, ...] = ()
    origin: Origin | None = None
    travel_before: int = 0
    downgrading_before: int = 0
    needs_force: bool = False
    plan: Plan = Plan()
    """The plan that the offers start from."""
    offers: tuple[Offer, ...] = ()
    giver: str | None = None
    partners: tuple[str, ...] = ()
    """Who would give up the visit that is offered, and who would stay with it."""

    def plan_with(self, offer: Offer) -> Plan | None:
        return self.plan.with_routes_of(offer.nurses, Plan(offer.routes)) if offer.nurses else None


class Publication(BaseModel):
    refusal: str = ""
    remark: str = ""


Record = TypeVar("Record", Order, Answer, Publication)


@dataclass(frozen=True)
class Job:
    service_date: date
    token: str
    folder: Place

    @classmethod
    def open(cls, settings: Settings, service_date: date) -> Self:
        """A new one, whose folder is deleted when the nightly runs' are."""
        work, token = files.locate(settings.paths.work), token_hex(12)
        with files.explained("write to", work):
            files.make_private(work)
            return cls(service_date, token, open_workspace(work, service_date, f"desk-{token}"))

    @classmethod
    @contextmanager
    def opening(cls, settings: Settings, service_date: date) -> Iterator[Self]:
        """A new one for files. If they are refused, none of them stays."""
        job = cls.open(settings, service_date)
        try:
            yield job
        except UsageError:
            files.remove(job.folder)
            raise

    @classmethod
    def find(cls, settings: Settings, service_date: date, token: str) -> Self:
        if re.fullmatch(r"[0-9a-f]{24}", token):
            for folder in files.children(files.locate(settings.paths.work) / str(service_date)):
                if folder.name.startswith(f"desk-{token}-"):
                    return cls(service_date, token, folder)
        raise NotPublishedError(_GONE)

    @property
    def uploads(self) -> Place:
        return self.folder / "uploads"

    @cached_property
    def order(self) -> Order:
        if (order := self.read(Order)) is None:
            raise NotPublishedError("Nothing was asked here. Begin again.")
        return order

    @cached_property
    def run(self) -> Run:
        """The proposed run."""
        return stored.load_run((self.folder / "run.zip").read_bytes())

    def propose(self, run: Run) -> None:
        files.write(self.folder / "run.zip", stored.dump_run(run))

    def write(self, record: Order | Answer | Publication) -> None:
        files.write(self._file(type(record)), record.model_dump_json().encode())

    def read(self, kind: type[Record]) -> Record | None:
        try:
            return kind.model_validate_json(self._file(kind).read_bytes())
        except FileNotFoundError:
            return None
        except ValidationError:
            raise NotPublishedError("This was asked of an earlier release. Begin again.") from None

    def _file(self, kind: type) -> Place:
        return self.folder / f"{kind.__name__.lower()}.json"
