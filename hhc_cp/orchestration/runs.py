"""Airflow's runs, as the pages see and start them. Only the API server may import this."""

from contextlib import suppress
from datetime import date
from typing import Any

from airflow.api.common.trigger_dag import trigger_dag
from airflow.exceptions import DagRunAlreadyExists
from airflow.models.dag import DagModel
from airflow.models.dagrun import DagRun
from airflow.utils.session import create_session
from airflow.utils.types import DagRunTriggeredByType
from sqlalchemy import select

from hhc_cp.desk.jobs import Job
from hhc_cp.errors import HhcError
from hhc_cp.orchestration import AT_THE_DESK, NIGHTLY_DAG
from hhc_cp.orchestration.dates import service_date_of
from hhc_cp.orchestration.overview import RunState

RUNS_CONSULTED = 500


def latest_runs(timezone: str) -> dict[date, RunState]:
    newest_first = select(DagRun).filter_by(dag_id=NIGHTLY_DAG).order_by(DagRun.id.desc())
    latest: dict[date, RunState] = {}
    with create_session() as session:
        for run in session.scalars(newest_first.limit(RUNS_CONSULTED)):
            with suppress(ValueError, TypeError):  # A run whose date is no date plans no day.
                latest.setdefault(service_date_of(run, timezone), RunState(run.run_id, run.state))
    return latest


def require_ready(dag_id: str) -> None:
    """A run of a paused DAG would wait for ever."""
    with create_session() as session:
        dag = session.get(DagModel, dag_id)
        if dag is None or dag.is_stale:
            raise HhcError(f"Airflow has not loaded the DAG {dag_id}. Try again in a minute.")
        if dag.is_paused:
            raise HhcError(f"The DAG {dag_id} is paused. Unpause it under Dags, and try again.")


def start(dag_id: str, job: Job, by: str, /, **conf: Any) -> None:
    """A job has one run of each DAG, so a second click starts nothing."""
    require_ready(dag_id)
    with suppress(DagRunAlreadyExists):
        trigger_dag(
            dag_id,
            triggered_by=DagRunTriggeredByType.UI,
            triggering_user_name=by,
            run_id=_run_id(job),
            conf={"service_date": str(job.service_date), **conf},
        )


def run_of(dag_id: str, job: Job) -> RunState | None:
    with create_session() as session:
        run = session.scalar(select(DagRun).filter_by(dag_id=dag_id, run_id=_run_id(job)))
        return RunState(run.run_id, run.state) if run else None


def _run_id(job: Job) -> str:
    return AT_THE_DESK + job.token
