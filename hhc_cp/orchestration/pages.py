"""The "Care plans" pages inside Airflow."""

from datetime import date, timedelta
from typing import Annotated

from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity
from airflow.api_fastapi.core_api.security import requires_access_dag
from airflow.models.dagrun import DagRun
from airflow.utils.session import create_session
from fastapi import Depends, FastAPI, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from sqlalchemy import select
from starlette.exceptions import HTTPException

from hhc_cp.errors import HhcError, UsageError
from hhc_cp.orchestration import (
    CHOOSE_DAG,
    DESK_DAG,
    NIGHTLY_DAG,
    desk_job_pages,
    desk_pages,
    refusals,
    web,
)
from hhc_cp.orchestration.dates import service_date_of
from hhc_cp.orchestration.desk_access import Looking, RequestRefusedError
from hhc_cp.orchestration.desk_task import PUBLISH_DAG
from hhc_cp.orchestration.fallback import current_settings, settings_in_force
from hhc_cp.orchestration.health import airflow_state, assess
from hhc_cp.orchestration.overview import day_state
from hhc_cp.orchestration.runs import latest_runs
from hhc_cp.publishing import ConflictError, NotPublishedError, files, published_dates, read_file
from hhc_cp.publishing.layout import OUTGOING
from hhc_cp.workflow.clock import today

DAYS_PER_PAGE = 30

# FastAPI's own documentation routes would bypass the access check, so they are off.
app = FastAPI(
    dependencies=[Depends(requires_access_dag("GET", DagAccessEntity.RUN, NIGHTLY_DAG))],
    exception_handlers={
        HTTPException: refusals.refused,
        RequestValidationError: refusals.malformed,
    },
    openapi_url=None,
)
app.include_router(desk_pages.router)
app.include_router(desk_job_pages.router)


@app.get("/")
def days(request: Request, visitor: Looking, page: Annotated[int, Query(ge=1)] = 1) -> Response:
    in_force = settings_in_force()
    settings, health = in_force.settings, assess(in_force, airflow_state())
    out, runs = settings.paths.out, latest_runs(settings.timezone)
    dates = sorted(_dated_folders(out) | runs.keys(), reverse=True)
    shown = dates[(page - 1) * DAYS_PER_PAGE : page * DAYS_PER_PAGE]
    published = published_dates(out, shown)
    return web.page(
        request,
        "days.html",
        days=[day_state(out, day, day in published, runs.get(day), health.watch) for day in shown],
        today=today(settings.timezone),
        tomorrow=today(settings.timezone) + timedelta(days=1),
        page=page,
        more=len(dates) > page * DAYS_PER_PAGE,
        health=health,
        visitor=visitor,
    )


def _dated_folders(out: str) -> set[date]:
    """From listings alone: only the days of one page are looked into, however many are kept."""
    root = files.locate(out)
    with files.explained("read", root):
        return files.dates_in(root) | files.dates_in(root / OUTGOING)


@app.get("/run")
def day_of_run(request: Request, dag_id: str, run_id: str) -> Response:
    """Airflow shows the tab that leads here on the runs of every DAG."""
    if dag_id in (NIGHTLY_DAG, CHOOSE_DAG, DESK_DAG, PUBLISH_DAG):
        with create_session() as session:
            if run := session.scalar(select(DagRun).filter_by(dag_id=dag_id, run_id=run_id)):
                day = service_date_of(run, current_settings().timezone)
                return RedirectResponse(f"{web.root(request)}/days/{day}")
    return web.page(request, "notice.html", 404, text="This run makes no care plan.", day=None)


@app.get("/days/{day}")
def one_day(request: Request, day: date) -> Response:
    in_force = settings_in_force()
    settings, watch = in_force.settings, assess(in_force, airflow_state()).watch
    published = bool(published_dates(settings.paths.out, [day]))
    runs = latest_runs(settings.timezone)
    state = day_state(settings.paths.out, day, published, runs.get(day), watch)
    return web.page(request, "day.html", 200 if state.manifest else 404, day=state)


@app.get("/days/{day}/{name}")
def published_file(day: date, name: str, download: bool = False) -> Response:
    """`read_file` refuses any name that the day's manifest does not list."""
    content = read_file(current_settings().paths.out, day, name)
    headers = web.headers(web.REPORT_POLICY)
    if name == "report.html" and not download:
        return HTMLResponse(content, headers=headers)
    headers["Content-Disposition"] = f'attachment; filename="{day}-{name}"'
    return Response(content, media_type="application/octet-stream", headers=headers)


@app.exception_handler(HhcError)
def explain(request: Request, error: HhcError) -> Response:
    kinds: dict[type, int] = {NotPublishedError: 404, ConflictError: 409, UsageError: 400}
    status = error.status if isinstance(error, RequestRefusedError) else kinds.get(type(error), 500)
    day = request.path_params.get("day")
    return web.page(request, "notice.html", status, text=str(error), day=day)
