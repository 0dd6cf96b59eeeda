"""What a coordinator asks, and the answer, as files that the web server and a task share.

Airflow is given only a job's date and token, so that no patient's data reaches it.
"""

import re
from dataclasses import dataclass, fields
from datetime import date, datetime
from secrets import token_hex
from typing import Annotated, Literal, Self, TypeVar

from pydantic import BaseModel, Field

from hhc_cp.domain import Finding, Run
from hhc_cp.domain.amendments import Disruption
from hhc_cp.publishing import NotPublishedError, files, stored
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.manifest import Origin
from hhc_cp.settings import Settings
from hhc_cp.workflow.workspace import open_workspace

CHANGED = (
    "The plan has been changed by someone else in the meantime, so nothing was done. Look at the "
    "plan as it now stands, and begin again."
)


class Repair(BaseModel):
    kind: Literal["repair"] = "repair"
    said: Disruption
    upload: str | None = None
    """The token of the job that holds the day's files, if they are to be brought in."""

    def after(self, earlier: "Repair") -> "Repair":
        """This and an earlier one that was never published, as one."""
        lists = (field.name for field in fields(Disruption) if field.name != "now")
        both = {
            name: tuple(dict.fromkeys(getattr(earlier.said, name) + getattr(self.said, name)))
            for name in lists
        }
        return Repair(said=Disruption(self.said.now, **both), upload=self.upload or earlier.upload)


class Takers(BaseModel):
    kind: Literal["takers"] = "takers"
    now: int
    visit_id: str
    giver: str | None


class Upload(BaseModel):
    kind: Literal["upload"] = "upload"
    inbox: str
    """A digest of the day's folder in the inbox, as it was."""


class Workbook(BaseModel):
    kind: Literal["workbook"] = "workbook"
    name: str


class Choose(BaseModel):
    kind: Literal["choose"] = "choose"
    point: int
    reason: str


class Undo(BaseModel):
    kind: Literal["undo"] = "undo"
    run_id: str


Ask = Annotated[Repair | Takers | Upload | Workbook | Choose | Undo, Field(discriminator="kind")]


class Order(BaseModel):
    ask: Ask
    by: str
    at: datetime
    edition: str
    """Of the plan that the asker saw; empty if the day had none."""


class Taker(BaseModel):
    nurse_id: str
    hindrance: str = ""
    """Why she may not make the visit at all."""
    start: int | None = None
    """None if she has no room for it as her day stands."""
    moved: int = 0
    travel: int = 0
    downgrading: int = 0


class Answer(BaseModel):
    refusal: str = ""
    findings: tuple[Finding, ...] = ()
    cautions: tuple[str, ...] = ()
    takers: tuple[Taker, ...] = ()
    origin: Origin | None = None
    travel_before: int = 0
    downgrading_before: int = 0
    needs_force: bool = False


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
    def find(cls, settings: Settings, service_date: date, token: str) -> Self:
        if re.fullmatch(r"[0-9a-f]{24}", token):
            for folder in files.children(files.locate(settings.paths.work) / str(service_date)):
                if folder.name.startswith(f"desk-{token}-"):
                    return cls(service_date, token, folder)
        raise NotPublishedError("There is no such preview, or it has been deleted. Begin again.")

    @property
    def uploads(self) -> Place:
        return self.folder / "uploads"

    @property
    def order(self) -> Order:
        if (order := self.read(Order)) is None:
            raise NotPublishedError("Nothing was asked here. Begin again.")
        return order

    @property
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

    def _file(self, kind: type) -> Place:
        return self.folder / f"{kind.__name__.lower()}.json"
