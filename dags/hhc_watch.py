"""
### The watch

Looks, every two minutes by default, for what no run of `hhc_nightly` would report: input that has
changed since its day was published, a mistake in the settings, a paused schedule, and alerts that
could not be delivered. A changed day that has not begun is planned again; the rest is alerted.

Leave this DAG unpaused. `plan_again` is skipped when there is nothing to plan.
"""

from datetime import timedelta

from airflow.providers.standard.operators.trigger_dagrun import TriggerDagRunOperator
from airflow.sdk import DAG, DeltaTriggerTimetable

from hhc_cp.orchestration import NIGHTLY_DAG, WATCH_DAG, tasks, watch_task
from hhc_cp.orchestration.fallback import current_settings

time_out = timedelta(minutes=10)

with DAG(
    WATCH_DAG,
    description="Notice changed input, broken settings and undelivered alerts",
    doc_md=__doc__,
    tags={"hhc"},
    schedule=DeltaTriggerTimetable(timedelta(minutes=current_settings().schedule.watch_min)),
    catchup=False,
    is_paused_upon_creation=False,
    # Runs take turns, so one that is stuck must not blind the watch for long.
    max_active_runs=1,
    dagrun_timeout=2 * time_out,
    on_failure_callback=watch_task.watch_failed,
    default_args={
        "execution_timeout": time_out,
        "retries": 2,
        "retry_delay": timedelta(seconds=10),
        "priority_weight": 100,  # Ahead of the solves when workers are scarce.
    },
) as dag:
    TriggerDagRunOperator.partial(
        task_id="plan_again",
        trigger_dag_id=NIGHTLY_DAG,
        logical_date=None,
        skip_when_already_exists=True,
    ).expand_kwargs(tasks.as_task(watch_task.look, execution_timeout=time_out)())
