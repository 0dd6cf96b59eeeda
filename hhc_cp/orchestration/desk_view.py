"""One request to the desk: its day, its visitor, and the pages that answer it."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.responses import RedirectResponse, Response

from hhc_cp.changes.wording import authors, command_in_words, handover_in_words
from hhc_cp.desk.board import key, version
from hhc_cp.desk.drafts import keys_of
from hhc_cp.desk.fields import Fields, face
from hhc_cp.desk.jobs import CHANGED, Job
from hhc_cp.desk.seat import Seat
from hhc_cp.domain.commands import Command
from hhc_cp.domain.input_tables import account_of, describes_input
from hhc_cp.domain.units import minutes
from hhc_cp.domain.words import counted
from hhc_cp.errors import UsageError
from hhc_cp.orchestration import DESK_DAG, runs, web
from hhc_cp.orchestration.desk_access import Looking, Posted
from hhc_cp.orchestration.fallback import current_settings
from hhc_cp.publishing import ConflictError
from hhc_cp.report import wording
from hhc_cp.report.people import by_nurse

web.templates.globals |= {
    "account_of": account_of,
    "authors": authors,
    "by_nurse": by_nurse,
    "command_in_words": command_in_words,
    "face": face,
    "handover_in_words": handover_in_words,
    "key": key,
    "period": wording.period,
    "start_windows": wording.start_windows,
    "version": version,
    "zip": zip,
}
web.templates.tests["about_reading"] = describes_input
web.templates.filters |= {
    "cost": wording.in_cost,
    "counted": counted,
    "hours": wording.in_hours,
    "in_minutes": minutes,
    "point_count": wording.point_count,
    "points": wording.in_points,
}


class View(Seat):
    def __init__(self, request: Request, day: date, visitor: Looking) -> None:
        super().__init__(current_settings(), day, visitor.login, visitor.name)
        self.request, self.visitor, self.home = request, visitor, f"{web.root(request)}/desk/{day}"

    def show(self, name: str, status: int = 200, **values: Any) -> Response:
        when = partial(wording.local_time, timezone=self.settings.timezone)
        shared = {"view": self, "sent": Fields(), "mistake": "", "when": when}
        return web.page(self.request, f"desk/{name}.html", status, **shared | values)

    def ask(
        self, form: Posted, asking: Callable[[], Job], again: Callable[..., Response] | None = None
    ) -> Response:
        """Hand what a form asks to Airflow, or show the form `again` with what is wrong."""
        runs.require_ready(DESK_DAG)
        if (seen := form.fields.raw("edition")) and seen != self.edition.name:
            raise ConflictError(CHANGED)
        try:
            job = asking()
        except UsageError as error:
            if again is None or isinstance(error, ConflictError):
                raise
            return again(status=422, sent=form.fields, mistake=str(error))
        runs.start(DESK_DAG, job, self.name, job=job.token)
        return self.to(job)

    def submit(
        self, form: Posted, read: Callable[[], Sequence[Command]], again: Callable[..., Response]
    ) -> Response:
        """Add what a form says to the draft, once however often it is sent, and preview that."""
        if form.fields.key in keys_of(self.draft):
            return self.ask(form, self.preview)
        return self.ask(form, lambda: self.change(read(), form.fields.key), again)

    def to(self, job: Job) -> Response:
        return RedirectResponse(f"{self.home}/jobs/{job.token}", 303)


Viewing = Annotated[View, Depends()]
