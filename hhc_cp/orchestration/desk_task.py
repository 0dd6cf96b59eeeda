"""What the tasks of `hhc_desk` and `hhc_desk_publish` do."""

from datetime import date
from typing import TYPE_CHECKING, Any

from airflow.sdk import DAG, Param, get_current_context
from airflow.sdk.exceptions import AirflowSkipException

from hhc_cp.errors import UsageError
from hhc_cp.orchestration import DESK_DAG
from hhc_cp.orchestration.failures import StepRefused
from hhc_cp.orchestration.fallback import settings_in_force
from hhc_cp.orchestration.tasks import announce, run_step
from hhc_cp.settings import Settings

if TYPE_CHECKING:
    from hhc_cp.desk.jobs import Job

PUBLISH_DAG = f"{DESK_DAG}_publish"


def desk_dag(dag_id: str, description: str, doc_md: str | None, at_once: int) -> DAG:
    """A DAG that only the desk's pages start. It goes ahead of the solves when slots are scarce."""
    given = "Filled in by the Care plans page."
    return DAG(
        dag_id,
        description=description,
        doc_md=doc_md,
        tags={"hhc"},
        schedule=None,
        is_paused_upon_creation=False,
        max_active_runs=at_once,
        default_args={"priority_weight": 1000},
        params={
            "service_date": Param(type="string", format="date", description=given),
            "job": Param(type="string", pattern="^[0-9a-f]{24}$", description=given),
        },
    )


def answer() -> None:
    from hhc_cp.desk import working

    settings, job = _job()
    run_step(lambda: working.answer(settings, job), {"work": str(job.folder)})


def publish() -> dict[str, Any]:
    from hhc_cp.desk import working

    settings, job = _job()
    if summary := run_step(lambda: working.publish(settings, job), {"work": str(job.folder)}):
        return announce(summary)
    # A task that succeeded would update the asset.
    raise AirflowSkipException("Nothing was published. The preview, in Care plans, says why.")


def _job() -> "tuple[Settings, Job]":
    from hhc_cp.desk.jobs import Job

    if not (in_force := settings_in_force()).whole:
        raise StepRefused(in_force.trouble, UsageError(in_force.trouble))
    settings, form = in_force.settings, get_current_context()["params"]
    day = date.fromisoformat(form["service_date"])
    return settings, run_step(lambda: Job.find(settings, day, form["job"]))
