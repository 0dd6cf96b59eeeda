"""One request to the desk: its day, its visitor, and the pages that answer it."""

from collections.abc import Callable
from datetime import date
from functools import cached_property, partial
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.responses import RedirectResponse, Response

from hhc_cp.desk.board import Board, key
from hhc_cp.desk.fields import Fields, face
from hhc_cp.desk.jobs import CHANGED, Ask, Job, Order, Repair
from hhc_cp.domain.input_tables import account_of, describes_input
from hhc_cp.domain.units import minutes
from hhc_cp.domain.words import counted
from hhc_cp.errors import UsageError
from hhc_cp.orchestration import DESK_DAG, runs, web
from hhc_cp.orchestration.desk_access import Looking, Posted
from hhc_cp.orchestration.fallback import current_settings
from hhc_cp.publishing import ConflictError, files
from hhc_cp.publishing.editions import Edition, current_edition
from hhc_cp.publishing.reading import Manifest, current_manifest
from hhc_cp.report import wording
from hhc_cp.report.people import by_nurse
from hhc_cp.workflow import clock

web.templates.globals |= {
    "account_of": account_of,
    "by_nurse": by_nurse,
    "face": face,
    "key": key,
    "period": wording.period,
    "start_windows": wording.start_windows,
    "zip": zip,
}
web.templates.tests["about_reading"] = describes_input
web.templates.filters |= {
    "counted": counted,
    "hours": wording.in_hours,
    "in_minutes": minutes,
    "point_count": wording.point_count,
    "points": wording.in_points,
}


class View:
    def __init__(self, request: Request, day: date, visitor: Looking) -> None:
        self.request, self.date, self.visitor = request, day, visitor
        self.settings, self.home = current_settings(), f"{web.root(request)}/desk/{day}"

    @cached_property
    def manifest(self) -> Manifest | None:
        return current_manifest(self.settings.paths.out, self.date)

    @cached_property
    def edition(self) -> Edition:
        return current_edition(self.settings.paths.out, self.date)

    @cached_property
    def board(self) -> Board:
        return Board(self.edition.run)

    @cached_property
    def draft(self) -> Job | None:
        """The preview of a repair to which the visitor is adding another change."""
        if not (token := self.request.query_params.get("with")):
            return None
        job = Job.find(self.settings, self.date, token)
        if job.order.edition != self.edition.name:
            raise ConflictError(CHANGED)
        return job

    def link(self, path: str = "") -> str:
        """The address of another page, which goes on with the draft."""
        return self.home + path + (f"?with={self.draft.token}" if self.draft else "")

    def show(self, name: str, status: int = 200, **values: Any) -> Response:
        when = partial(wording.local_time, timezone=self.settings.timezone)
        shared = {"view": self, "sent": Fields(), "mistake": "", "when": when}
        return web.page(self.request, f"desk/{name}.html", status, **shared | values)

    def ask(
        self, form: Posted, read: Callable[[Job], Ask], again: Callable[..., Response]
    ) -> Response:
        """Hand what a form asks to Airflow, or show the form `again` with what is wrong."""
        runs.require_ready(DESK_DAG)
        seen = form.fields.raw("edition")
        if seen and seen != self.edition.name:
            raise ConflictError(CHANGED)
        job = Job.open(self.settings, self.date)
        try:
            ask = read(job)
        except UsageError as error:
            files.remove(job.folder)
            return again(status=422, sent=form.fields, mistake=str(error))
        earlier = self.draft and self.draft.order.ask
        if isinstance(ask, Repair) and isinstance(earlier, Repair):
            ask = ask.after(earlier)
        job.write(Order(ask=ask, by=self.visitor.name, at=clock.now(), edition=seen))
        runs.start(DESK_DAG, job, self.visitor.name, job=job.token)
        return self.to(job)

    def to(self, job: Job) -> Response:
        return RedirectResponse(f"{self.home}/jobs/{job.token}", 303)


Viewing = Annotated[View, Depends()]
