"""The page of a job: the wait, then its answer, and the buttons that act on that."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import Response

from hhc_cp.desk import jobs, uploads
from hhc_cp.desk.board import Board
from hhc_cp.desk.fates import fate_of
from hhc_cp.desk.jobs import CHANGED, Answer, Job, Publication
from hhc_cp.errors import UsageError
from hhc_cp.orchestration import DESK_DAG, NIGHTLY_DAG, runs
from hhc_cp.orchestration.desk_access import Posting
from hhc_cp.orchestration.desk_task import PUBLISH_DAG
from hhc_cp.orchestration.desk_view import View, Viewing
from hhc_cp.orchestration.fallback import settings_in_force
from hhc_cp.orchestration.health import airflow_state, assess
from hhc_cp.orchestration.overview import RunState
from hhc_cp.publishing import ConflictError

router = APIRouter(prefix="/desk/{day}/jobs/{token}")


@router.get("")
def job_page(view: Viewing, token: str) -> Response:
    job = Job.find(view.settings, view.date, token)
    # Each run is looked at before its file, which it writes before it ends.
    asking, order = runs.run_of(DESK_DAG, job), job.order
    if (answer := job.read(Answer)) is None:
        return _waiting(view, DESK_DAG, asking, "Working it out")
    shown: dict[str, Any] = {"job": job, "order": order, "answer": answer}
    if answer.refusal:
        return view.show("refused", **shown)
    publishing = runs.run_of(PUBLISH_DAG, job)
    if publishing and not job.read(Publication):
        return _waiting(view, PUBLISH_DAG, publishing, "Publishing")
    shown["fate"] = fate_of(view.settings, job)
    if isinstance(order.ask, jobs.Upload):
        return _upload_page(view, job, shown)
    if isinstance(order.ask, jobs.Takers):
        return view.show("takers", **shown)
    return view.show("preview", proposed=Board(job.run), **shown)


@router.post("/accept")
def accept_offer(view: Viewing, token: str, form: Posting) -> Response:
    job = Job.find(view.settings, view.date, token)
    return view.ask(form, lambda: view.accept(job, form.fields.raw("nurse")))


@router.post("/publish")
def publish(view: Viewing, token: str, form: Posting) -> Response:
    job = Job.find(view.settings, view.date, token)
    runs.start(PUBLISH_DAG, job, form.visitor.name, job=job.token)
    return view.to(job)


@router.post("/plan")
def plan_the_day(view: Viewing, token: str, form: Posting) -> Response:
    job, answer = _sound_upload(view, token)
    force = bool(form.fields.raw("force"))
    if not runs.run_of(NIGHTLY_DAG, job):
        if form.fields.raw("edition") != (view.manifest or {}).get("edition", ""):
            raise ConflictError(CHANGED)
        if answer.needs_force and not force:
            raise UsageError("Nothing was changed. To replace the published plan, tick the box.")
        runs.require_ready(NIGHTLY_DAG)
        if uploads.is_overtaken(view.settings, job):
            raise ConflictError(uploads.OVERTAKEN)
        uploads.install(view.settings, job)
        runs.start(NIGHTLY_DAG, job, form.visitor.name, force=force and answer.needs_force)
    return view.to(job)


@router.post("/repair")
def bring_in(view: Viewing, token: str, form: Posting) -> Response:
    job, _ = _sound_upload(view, token)
    if uploads.is_overtaken(view.settings, job):
        raise ConflictError(uploads.OVERTAKEN)
    return view.ask(form, lambda: view.bring_in(job))


def _upload_page(view: View, job: Job, shown: dict[str, Any]) -> Response:
    planning = runs.run_of(NIGHTLY_DAG, job)
    if planning and planning.state in ("queued", "running"):
        return _waiting(view, NIGHTLY_DAG, planning, "Planning the day")
    names = [file.name for file in uploads.listing(job.uploads)]
    is_installed = uploads.is_installed(view.settings, job)
    return view.show("as_read", planning=planning, names=names, installed=is_installed, **shown)


def _sound_upload(view: View, token: str) -> tuple[Job, Answer]:
    job = Job.find(view.settings, view.date, token)
    answer = job.read(Answer)
    if not (isinstance(job.order.ask, jobs.Upload) and answer) or answer.refusal:
        raise UsageError("These files have not passed their check, so they cannot be used.")
    return job, answer


def _waiting(view: View, dag_id: str, run: RunState | None, doing: str) -> Response:
    under_way = run is not None and run.state in ("queued", "running")
    health = assess(settings_in_force(), airflow_state())
    return view.show(
        "waiting", doing=doing, dag_id=dag_id, run=run, under_way=under_way, health=health
    )
