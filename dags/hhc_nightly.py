"""
### The nightly care plan

Waits for tomorrow's demand, validates it, solves each ceiling on downgrading (epsilon) in a task
of its own, and publishes the trade-off with one point chosen. **Care plans** shows the result.

On a cluster the solves run in three rounds that share their routes, with the bounds beside them.
On one machine those tasks are skipped, and threads do their work.

If a solve fails the rest is still published, and the run ends as failed.
"""

from datetime import timedelta
from typing import Any

from airflow.providers.standard.operators.empty import EmptyOperator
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
mapped = {
    "max_active_tis_per_dag": cores,
    "max_active_tis_per_dagrun": cores,
    # A task that hangs must not hold back the others' plans.
    "execution_timeout": solving_time + timedelta(minutes=15),
    **on_solver_queue,
}
one_epsilon = mapped | {
    "map_index_template": "ε = {{ '%g' % task.op_kwargs.epsilon }}"
    "{% if 'hand' in task.op_kwargs %} ({{ task.op_kwargs.hand + 1 }}){% endif %}"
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
    solves = as_task(tasks.solve, **one_epsilon).expand_kwargs(grid)

    # On one machine the first of these skips itself, and with it the others.
    stretches = as_task(tasks.list_bounds, **on_solver_queue)(valid)
    bounds = as_task(tasks.bound, priority_weight=100, **mapped).expand_kwargs(stretches)
    again = as_task(tasks.list_rounds)(grid)
    rounds = [
        as_task(tasks.solve, task_id=name, trigger_rule="all_done_min_one_success", **one_epsilon)
        .partial(round=number)
        .expand_kwargs(again)
        for number, name in enumerate(("second_round", "third_round"), start=1)
    ]
    # The ends are the one success that the merge needs, so their plans outlive any failed solves.
    ended = EmptyOperator(
        task_id="solving_ended", trigger_rule="all_done", execution_timeout=tasks.TIME_OUT
    )
    front = as_task(tasks.merge, **whole_front)(grid)
    published = as_task(tasks.publish, outlets=[tasks.CARE_PLANS])(front)
    # Only the last task decides a run's state, so it has to see the solves too.
    all_solved = as_task(tasks.all_solved, trigger_rule="none_failed_min_one_success")(published)

    demand >> inputs
    grid >> bounds
    stretches >> again
    solves >> rounds[0] >> rounds[1]
    [solves, *rounds, bounds] >> ended >> front
    [solves, *rounds, bounds] >> all_solved
