"""
### The nightly care plan

Waits for tomorrow's demand, validates it, solves each ceiling on downgrading (epsilon) in a task
of its own, and publishes the trade-off with one point chosen. **Care plans** shows the result.

If a solve fails the rest is still published, and the run ends as failed.
"""

from datetime import timedelta
from typing import Any

from airflow.sdk import CronTriggerTimetable, Param, task
from airflow.sdk.definitions.callback import SyncCallback
from airflow.sdk.definitions.deadline import DeadlineAlert, DeadlineReference

from hhc_cp.orchestration import NIGHTLY_DAG, alerts, tasks
from hhc_cp.orchestration.deadline import DagWithDeadline
from hhc_cp.orchestration.fallback import current_settings
from hhc_cp.orchestration.tasks import as_task

settings = current_settings()
schedule, cores = settings.schedule, settings.solve.cores
solving_time = timedelta(seconds=settings.solve.seconds)
on_solver_queue: dict[str, Any] = {"queue": schedule.solver_queue} if schedule.solver_queue else {}
# Without a queue of their own, many runs' ends and merges could take every worker.
whole_front = {
    "execution_timeout": solving_time + tasks.TIME_OUT,
    **(on_solver_queue or {"max_active_tis_per_dag": 1}),
}

with DagWithDeadline(
    NIGHTLY_DAG,
    description="Plan tomorrow's visits",
    doc_md=__doc__,
    tags={"hhc"},
    schedule=CronTriggerTimetable(
        f"{schedule.start.minute} {schedule.start.hour} * * *", timezone=settings.timezone
    ),
    catchup=False,
    params={
        "service_date": Param(
            None,
            type=["null", "string"],
            format="date",
            title="Service date",
            description="The day to plan; empty is tomorrow. Leave Logical Date as it is.",
        ),
        "force": Param(
            False,
            type="boolean",
            title="Force",
            description="Start afresh, and replace even a fuller, chosen or repaired plan.",
        ),
    },
    default_args={
        "retries": schedule.retries,
        "retry_delay": timedelta(minutes=schedule.retry_wait_min),
    },
    max_active_tasks=cores,
    on_failure_callback=alerts.run_failed,
    deadline=DeadlineAlert(
        reference=DeadlineReference.DAGRUN_QUEUED_AT,
        interval=timedelta(minutes=schedule.deadline_min),
        callback=SyncCallback(alerts.deadline_missed),
    ),
) as dag:
    day = as_task(tasks.service_date)()
    sensor: Any = task.sensor(
        mode="reschedule",
        poke_interval=min(60, schedule.wait_min * 60),
        timeout=schedule.wait_min * 60 + tasks.TIME_OUT.total_seconds(),
        execution_timeout=tasks.TIME_OUT,
    )
    demand = sensor(tasks.wait_for_demand)(day)
    inputs = as_task(tasks.snapshot)(day)
    valid = as_task(tasks.validate)(inputs)
    grid = as_task(tasks.find_ends, **whole_front)(valid)
    solves = as_task(
        tasks.solve,
        map_index_template="ε = {{ '%g' % task.op_kwargs.epsilon }}",
        max_active_tis_per_dag=cores,
        max_active_tis_per_dagrun=cores,
        # A solve that hangs must not hold back the others' plans.
        execution_timeout=solving_time + timedelta(minutes=15),
        **on_solver_queue,
    ).expand_kwargs(grid)
    # The ends are the one success that this needs, so their plans outlive any failed solves.
    front = as_task(tasks.merge, trigger_rule="all_done_min_one_success", **whole_front)(grid)
    published = as_task(tasks.publish, outlets=[tasks.CARE_PLANS])(front)
    # Only the last task decides a run's state, so it has to see the solves too.
    all_solved = as_task(tasks.all_solved, trigger_rule="none_failed_min_one_success")(published)

    demand >> inputs
    solves >> front
    solves >> all_solved
