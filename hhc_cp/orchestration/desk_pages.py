"""The desk's pages, and their forms. Each form that is sound becomes a job."""

from datetime import date
from functools import partial
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from hhc_cp.desk import nurse_forms, uploads, visit_forms
from hhc_cp.desk.drafts import keys_of
from hhc_cp.desk.jobs import Job
from hhc_cp.domain import Point
from hhc_cp.domain.commands import Choose, Undo
from hhc_cp.errors import UsageError
from hhc_cp.orchestration import runs, web
from hhc_cp.orchestration.desk_access import Posting
from hhc_cp.orchestration.desk_view import View, Viewing
from hhc_cp.orchestration.fallback import settings_in_force
from hhc_cp.orchestration.health import airflow_state, assess
from hhc_cp.orchestration.overview import day_state
from hhc_cp.publishing import files

router = APIRouter(prefix="/desk")
NEW = "new"


@router.get("")
def for_a_date(request: Request, day: date) -> Response:
    return RedirectResponse(f"{web.root(request)}/desk/{day}/files")


@router.get("/{day}")
def overview(view: Viewing) -> Response:
    if not view.manifest:
        return RedirectResponse(f"{view.home}/files")
    return view.show("overview", **_standing(view))


@router.get("/{day}/nurses/{address}")
def nurse(view: Viewing, address: str) -> Response:
    if address == NEW:
        return view.show("relief")
    return view.show("nurse", nurse=view.board.nurse_at(address))


@router.post("/{day}/nurses/{address}")
def report_nurse(view: Viewing, address: str, form: Posting) -> Response:
    board, fields = view.board, form.fields
    if address == NEW:
        return view.submit(
            form, partial(nurse_forms.relief_nurse, board, fields), partial(view.show, "relief")
        )
    who = board.nurse_at(address)
    read = partial(nurse_forms.about_nurse, board, who, fields)
    return view.submit(form, read, partial(view.show, "nurse", nurse=who))


@router.get("/{day}/visits/{address}")
def visit(view: Viewing, address: str) -> Response:
    if address == NEW:
        return view.show("new_visit")
    return view.show("visit", visit=view.board.visit_at(address))


@router.post("/{day}/visits/{address}")
def report_visit(view: Viewing, address: str, form: Posting) -> Response:
    board, fields = view.board, form.fields
    if address == NEW:
        return view.submit(
            form, partial(visit_forms.new_visit, board, fields), partial(view.show, "new_visit")
        )
    call = board.visit_at(address)
    again = partial(view.show, "visit", visit=call)
    if fields.raw("action") == "takers":
        return view.ask(
            form,
            lambda: view.ask_for_takers(call.id, visit_forms.giver_of(board, call, fields)),
            again,
        )
    return view.submit(form, partial(visit_forms.about_visit, board, call, fields), again)


@router.post("/{day}/draft")
def act_on_draft(view: Viewing, form: Posting) -> Response:
    """Take one change out of the draft, or all of them, or none; and preview what is left."""
    discarded = form.fields.raw("action") == "discard"
    view.remove(keys_of(view.draft) if discarded else form.fields.all("remove"))
    return view.ask(form, view.preview) if view.draft else RedirectResponse(view.home, 303)


@router.get("/{day}/files")
def day_files(view: Viewing) -> Response:
    return _files_page(view)


@router.post("/{day}/files")
def upload_day(view: Viewing, form: Posting) -> Response:
    upload = partial(view.upload, form.files, form.fields.all("keep"))
    return view.ask(form, upload, partial(_files_page, view))


@router.get("/{day}/workbook")
def workbook(view: Viewing) -> Response:
    return view.show("workbook")


@router.post("/{day}/workbook")
def upload_workbook(view: Viewing, form: Posting) -> Response:
    def read() -> Job:
        if len(form.files) != 1:
            raise UsageError("Choose one file: the workbook that you have edited.")
        return view.send_workbook(form.files[0])

    return view.ask(form, read, partial(view.show, "workbook"))


@router.get("/{day}/plans")
def plans(view: Viewing) -> Response:
    return _plans_page(view)


@router.post("/{day}/plans")
def choose_plan(view: Viewing, form: Posting) -> Response:
    def read() -> list[Choose]:
        point = form.fields.whole("point", "The plan", 1, len(_points(view)))
        return [Choose(point, form.fields.text("reason", "The reason"))]

    return view.submit(form, read, partial(_plans_page, view))


@router.get("/{day}/history")
def history(view: Viewing) -> Response:
    return view.show("history")


@router.post("/{day}/history")
def go_back(view: Viewing, form: Posting) -> Response:
    def read() -> list[Undo]:
        return [Undo(form.fields.text("run_id", "The plan to go back to"))]

    return view.submit(form, read, partial(view.show, "history"))


def _standing(view: View) -> dict[str, Any]:
    settings, health = view.settings, assess(settings_in_force(), airflow_state())
    run = runs.latest_runs(settings.timezone).get(view.date)
    state = day_state(settings.paths.out, view.date, bool(view.manifest), run, health.watch)
    return {"day": state, "health": health}


def _files_page(view: View, **values: Any) -> Response:
    own = uploads.listing(view.files_folder)
    standing = uploads.listing(files.locate(view.settings.paths.inbox))
    return view.show("files", own=own, standing=standing, **_standing(view), **values)


def _plans_page(view: View, **values: Any) -> Response:
    return view.show("plans", points=_points(view), **values)


def _points(view: View) -> tuple[Point, ...]:
    front = view.edition.run.base.front
    return front.points if front else ()
