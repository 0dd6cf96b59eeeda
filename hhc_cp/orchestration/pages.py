"""The "Care plans" pages inside Airflow."""

from contextlib import suppress
from datetime import date
from typing import Annotated, Any

from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity
from airflow.api_fastapi.core_api.security import requires_access_dag
from airflow.models.dagrun import DagRun
from airflow.utils.session import create_session
from fastapi import Depends, FastAPI, Query, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined
from sqlalchemy import select

from hhc_cp.errors import HhcError
from hhc_cp.orchestration import CHOOSE_DAG, NIGHTLY_DAG
from hhc_cp.orchestration.dates import service_date_of
from hhc_cp.orchestration.fallback import current_settings, settings_in_force
from hhc_cp.orchestration.health import airflow_state, assess
from hhc_cp.orchestration.overview import RunState, day_state
from hhc_cp.publishing import NotPublishedError, published_dates, read_file
from hhc_cp.workflow.clock import today

DAYS_PER_PAGE = 30
RUNS_CONSULTED = 500

_CLOSED = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
PAGE_POLICY = f"{_CLOSED}; style-src 'unsafe-inline'; frame-src 'self'"
# The sandbox gives the report an origin of its own, so its scripts cannot use the Airflow login.
REPORT_POLICY = (
    f"{_CLOSED}; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
    "sandbox allow-scripts allow-modals allow-downloads"
)

# FastAPI's own documentation routes would bypass the access check, so they are off.
app = FastAPI(
    dependencies=[Depends(requires_access_dag("GET", DagAccessEntity.RUN, NIGHTLY_DAG))],
    openapi_url=None,
)
templates = Environment(
    loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined
)


@app.get("/")
def days(request: Request, page: Annotated[int, Query(ge=1)] = 1) -> Response:
    in_force = settings_in_force()
    settings, health = in_force.settings, assess(in_force, airflow_state())
    out, runs = settings.paths.out, _latest_runs(settings.timezone)
    published = set(published_dates(out))
    dates = sorted(published | runs.keys(), reverse=True)
    shown = dates[(page - 1) * DAYS_PER_PAGE : page * DAYS_PER_PAGE]
    return _page(
        request,
        "days.html",
        days=[day_state(out, day, day in published, runs.get(day), health.watch) for day in shown],
        today=today(settings.timezone),
        page=page,
        more=len(dates) > page * DAYS_PER_PAGE,
        health=health,
    )


@app.get("/run")
def day_of_run(request: Request, dag_id: str, run_id: str) -> Response:
    """Airflow shows the tab that leads here on the runs of every DAG."""
    if dag_id in (NIGHTLY_DAG, CHOOSE_DAG):
        with create_session() as session:
            if run := session.scalar(select(DagRun).filter_by(dag_id=dag_id, run_id=run_id)):
                day = service_date_of(run, current_settings().timezone)
                return RedirectResponse(f"{_root(request)}/days/{day}")
    return _page(request, "notice.html", 404, text="This run makes no care plan.")


@app.get("/days/{day}")
def one_day(request: Request, day: date) -> Response:
    in_force = settings_in_force()
    settings, watch = in_force.settings, assess(in_force, airflow_state()).watch
    published, runs = day in published_dates(settings.paths.out), _latest_runs(settings.timezone)
    state = day_state(settings.paths.out, day, published, runs.get(day), watch)
    return _page(request, "day.html", 200 if state.manifest else 404, day=state)


@app.get("/days/{day}/{name}")
def published_file(day: date, name: str, download: bool = False) -> Response:
    """`read_file` refuses any name that the day's manifest does not list."""
    content = read_file(current_settings().paths.out, day, name)
    headers = _headers(REPORT_POLICY)
    if name == "report.html" and not download:
        return HTMLResponse(content, headers=headers)
    headers["Content-Disposition"] = f'attachment; filename="{day}-{name}"'
    return Response(content, media_type="application/octet-stream", headers=headers)


@app.exception_handler(HhcError)
def explain(request: Request, error: HhcError) -> Response:
    status = 404 if isinstance(error, NotPublishedError) else 500
    return _page(request, "notice.html", status, text=str(error))


def _latest_runs(timezone: str) -> dict[date, RunState]:
    newest_first = select(DagRun).filter_by(dag_id=NIGHTLY_DAG).order_by(DagRun.id.desc())
    latest: dict[date, RunState] = {}
    with create_session() as session:
        for run in session.scalars(newest_first.limit(RUNS_CONSULTED)):
            with suppress(ValueError, TypeError):  # A run whose date is no date plans no day.
                latest.setdefault(service_date_of(run, timezone), RunState(run.run_id, run.state))
    return latest


def _root(request: Request) -> str:
    return request.scope["root_path"]


def _page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    html = templates.get_template(template).render(root=_root(request), **values)
    return HTMLResponse(html, status, _headers(PAGE_POLICY))


def _headers(policy: str) -> dict[str, str]:
    return {
        "Content-Security-Policy": policy,
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
