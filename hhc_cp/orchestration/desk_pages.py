"""The desk's pages, and their forms. Each form that is sound becomes a job."""

from datetime import date
from functools import partial
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from hhc_cp.desk import jobs, nurse_forms, uploads, visit_forms
from hhc_cp.desk.jobs import Job
from hhc_cp.errors import UsageError
from hhc_cp.orchestration import runs, web
from hhc_cp.orchestration.desk_access import Posting
from hhc_cp.orchestration.desk_view import View, Viewing
from hhc_cp.orchestration.fallback import settings_in_force
from hhc_cp.orchestration.health import airflow_state, assess
from hhc_cp.orchestration.overview import day_state
from hhc_cp.publishing import files
from hhc_cp.report.outcome import outcome_of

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
        relief = partial(nurse_forms.relief_nurse, board, fields)
        return view.ask(form, lambda _: jobs.Repair(said=relief()), partial(view.show, "relief"))
    who = board.nurse_at(address)
    return view.ask(
        form,
        lambda _: jobs.Repair(said=nurse_forms.about_nurse(board, who, fields)),
        partial(view.show, "nurse", nurse=who),
    )


@router.get("/{day}/visits/{address}")
def visit(view: Viewing, address: str) -> Response:
    if address == NEW:
        return view.show("new_visit")
    return view.show("visit", visit=view.board.visit_at(address))


@router.post("/{day}/visits/{address}")
def report_visit(view: Viewing, address: str, form: Posting) -> Response:
    board, fields = view.board, form.fields
    if address == NEW:
        again = partial(view.show, "new_visit")
        return view.ask(form, lambda _: visit_forms.new_visit(board, fields), again)
    call = board.visit_at(address)
    again = partial(view.show, "visit", visit=call)
    return view.ask(form, lambda _: visit_forms.about_visit(board, call, fields), again)


@router.get("/{day}/files")
def day_files(view: Viewing) -> Response:
    return _files_page(view)


@router.post("/{day}/files")
def upload_day(view: Viewing, form: Posting) -> Response:
    def read(job: Job) -> jobs.Upload:
        return uploads.stage_day(view.settings, job, form.files, form.fields.all("keep"))

    return view.ask(form, read, partial(_files_page, view))


@router.get("/{day}/workbook")
def workbook(view: Viewing) -> Response:
    return view.show("workbook")


@router.post("/{day}/workbook")
def upload_workbook(view: Viewing, form: Posting) -> Response:
    def read(job: Job) -> jobs.Workbook:
        if len(form.files) != 1:
            raise UsageError("Choose one file: the workbook that you have edited.")
        return jobs.Workbook(name=uploads.store(job, form.files[0]))

    return view.ask(form, read, partial(view.show, "workbook"))


@router.get("/{day}/plans")
def plans(view: Viewing) -> Response:
    return _plans_page(view)


@router.post("/{day}/plans")
def choose_plan(view: Viewing, form: Posting) -> Response:
    def read(_: Job) -> jobs.Choose:
        point = form.fields.whole("point", "The plan", 1, len(view.board.run.front.points))
        return jobs.Choose(point=point, reason=form.fields.text("reason", "The reason"))

    return view.ask(form, read, partial(_plans_page, view))


@router.get("/{day}/history")
def history(view: Viewing) -> Response:
    return view.show("history")


@router.post("/{day}/history")
def go_back(view: Viewing, form: Posting) -> Response:
    def read(_: Job) -> jobs.Undo:
        return jobs.Undo(run_id=form.fields.text("run_id", "The plan to go back to"))

    return view.ask(form, read, partial(view.show, "history"))


def _standing(view: View) -> dict[str, Any]:
    settings, health = view.settings, assess(settings_in_force(), airflow_state())
    run = runs.latest_runs(settings.timezone).get(view.date)
    state = day_state(settings.paths.out, view.date, bool(view.manifest), run, health.watch)
    return {"day": state, "health": health}


def _files_page(view: View, **values: Any) -> Response:
    own = uploads.listing(uploads.day_folder(view.settings, view.date))
    standing = uploads.listing(files.locate(view.settings.paths.inbox))
    return view.show("files", own=own, standing=standing, **_standing(view), **values)


def _plans_page(view: View, **values: Any) -> Response:
    run = view.board.run
    outcomes = [outcome_of(run, point) for point in run.front.points]
    return view.show("plans", outcomes=outcomes, **values)
