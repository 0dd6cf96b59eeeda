"""The commands: every way in which a published day can be changed, by terminal, desk or night."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from hhc_cp.domain.day import Nurse, Visit
from hhc_cp.domain.plan import Plan


def _kind(name: str) -> Any:
    """The field by which a stored command is told from the others."""
    return field(default=name, kw_only=True, repr=False)


@dataclass(frozen=True, kw_only=True)
class Signed:
    """Who gave a command, and when."""

    by: str = ""
    at: str = ""
    """In ISO 8601."""
    now: int = 0
    """The time of the day from which it counts."""


@dataclass(frozen=True, kw_only=True)
class WithPlan(Signed):
    """A command that says who goes where."""

    plan: Plan | None = None
    """Of the whole day, once it has been read or worked out. The history does not keep it."""


@dataclass(frozen=True)
class Absent(Signed):
    """She finishes a visit that has begun, and makes no more."""

    nurse_id: str
    kind: Literal["absent"] = _kind("absent")


@dataclass(frozen=True)
class Late(Signed):
    """She cannot set out before `until`. A nurse who was absent is back from then."""

    nurse_id: str
    until: int
    kind: Literal["late"] = _kind("late")


@dataclass(frozen=True)
class AddNurse(Signed):
    nurse: Nurse
    kind: Literal["add_nurse"] = _kind("add_nurse")


@dataclass(frozen=True)
class EditNurse(Signed):
    """Only the fields in which the two versions differ are changed."""

    old: Nurse
    new: Nurse
    kind: Literal["edit_nurse"] = _kind("edit_nurse")


@dataclass(frozen=True)
class AddVisit(Signed):
    """It may take the id of a visit that is cancelled, or of a row that was set aside."""

    visit: Visit
    kind: Literal["add_visit"] = _kind("add_visit")


@dataclass(frozen=True)
class EditVisit(Signed):
    """Only the fields in which the two versions differ are changed."""

    old: Visit
    new: Visit
    kind: Literal["edit_visit"] = _kind("edit_visit")


@dataclass(frozen=True)
class Cancel(Signed):
    visit_id: str
    kind: Literal["cancel"] = _kind("cancel")


@dataclass(frozen=True)
class Restore(Signed):
    """A cancelled visit is needed after all."""

    visit_id: str
    kind: Literal["restore"] = _kind("restore")


@dataclass(frozen=True)
class Missed(Signed):
    """Its time has come and it did not take place, so it is due again."""

    visit_id: str
    kind: Literal["missed"] = _kind("missed")


@dataclass(frozen=True)
class Export(Signed):
    """Take in the day's files as they now stand."""

    source: str = ""
    """Names them among the exports that come with the draft."""
    partial: bool = False
    """Whether a row that they lack stays. Otherwise it is cancelled, or its nurse is absent."""
    replacing: tuple[str, ...] = ()
    """Visits that are to be just as the files have them, or else cancelled."""
    kind: Literal["export"] = _kind("export")


@dataclass(frozen=True)
class Give(WithPlan):
    """Hand one visit to a nurse, and pin it to her and to those who stay with it."""

    visit_id: str
    nurse_id: str
    partners: tuple[str, ...] = ()
    kind: Literal["give"] = _kind("give")


@dataclass(frozen=True)
class Share(WithPlan):
    """Hand a nurse who has come back or joined the visits that are best made by her."""

    nurse_id: str
    kind: Literal["share"] = _kind("share")


@dataclass(frozen=True)
class Choose(Signed):
    """Take another point of the trade-off."""

    point: int
    reason: str
    kind: Literal["choose"] = _kind("choose")


@dataclass(frozen=True)
class Handmade(WithPlan):
    source: str = ""
    """Names the file that the plan is read from."""
    kind: Literal["handmade"] = _kind("handmade")


@dataclass(frozen=True)
class PlanAgain(WithPlan):
    """Take the plan that a new run of the night has chosen."""

    kind: Literal["plan_again"] = _kind("plan_again")


@dataclass(frozen=True)
class Undo(Signed):
    """Go back to an earlier run, with all that had been said by then."""

    run_id: str
    kind: Literal["undo"] = _kind("undo")


Command = Annotated[
    Absent
    | Late
    | AddNurse
    | EditNurse
    | AddVisit
    | EditVisit
    | Cancel
    | Restore
    | Missed
    | Export
    | Give
    | Share
    | Choose
    | Handmade
    | PlanAgain
    | Undo,
    Field(discriminator="kind"),
]


def signed(commands: Iterable[Command], by: str, at: datetime, now: int = 0) -> tuple[Command, ...]:
    return tuple(replace(command, by=by, at=at.isoformat(), now=now) for command in commands)
