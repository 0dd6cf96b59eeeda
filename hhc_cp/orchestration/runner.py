"""The inside of `hhc nightly`: runs the DAG in this process, and reports to the command."""

import json
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from datetime import UTC, datetime
from functools import partial
from itertools import count, takewhile
from multiprocessing.connection import Connection
from runpy import run_path
from typing import Any

from airflow.sdk import DAG, Context

from hhc_cp.errors import HhcError
from hhc_cp.orchestration import NIGHTLY_DAG, airflow_files, tasks
from hhc_cp.orchestration.failures import StepFailed
from hhc_cp.settings import load_settings
from hhc_cp.workflow import jobs

STAGES = {
    "wait_for_demand": "Waiting for demand",
    "snapshot": "Taking a snapshot of the inputs",
    "validate": "Validating",
    "find_ends": "Finding the ends of the trade-off",
    "solve": "Solving each epsilon",
    "merge": "Merging the front",
    "publish": "Checking and publishing",
}


def load_dag(dag_id: str) -> DAG:
    """A fresh copy, since `DAG.test` leaks one run's parameters into the next."""
    return run_path(str(airflow_files() / "dags" / f"{dag_id}.py"))["dag"]


class Runner:
    """`DAG.test` runs tasks in turn and keeps their errors to itself; this makes up for both."""

    def __init__(self, progress: Callable[[str], None]) -> None:
        self.progress = progress
        self.error: HhcError | None = HhcError("The run ended without publishing a plan.")
        self.pool = ThreadPoolExecutor(load_settings().solve.cores)
        self.dag = load_dag(NIGHTLY_DAG)
        for task in self.dag.tasks:
            self._listen(task, "on_execute_callback", self._started)
            self._listen(task, "on_failure_callback", self._failed)
        self._listen(self.dag.get_task("find_ends"), "on_success_callback", self._start_solves)
        self._listen(self.dag.get_task("publish"), "on_success_callback", self._published)

    def run(self, service_date: str, source: str | None, force: bool) -> Any:
        tasks.source = source
        # Without a logical date, `DAG.test` would clear every earlier run.
        with self.pool:
            return self.dag.test(
                logical_date=datetime.now(UTC),
                run_conf={"service_date": service_date, "force": force},
            )

    @staticmethod
    def _listen(task: Any, kind: str, callback: Callable[[Context], None]) -> None:
        setattr(task, kind, [*(getattr(task, kind) or ()), callback])

    def _start_solves(self, context: Context) -> None:
        """Use every core, as a scheduler would, so that `seconds` stays the wall time."""
        from hhc_cp.workflow import steps

        def solve(after: list[Future], *arguments: Any) -> dict[str, Any]:
            wait(after)
            return steps.solve(ref, *arguments)

        ref, futures = context["ti"].xcom_pull(task_ids="find_ends")[0]["ref"], list[Future]()
        for job in jobs.bound_jobs(ref) or ():
            tasks.under_way["bound", job["stretch"]] = self.pool.submit(steps.bound, **job)
        for number in takewhile(partial(jobs.solve_jobs, ref), count()):
            after, futures = futures, []
            for job in jobs.solve_jobs(ref, number):
                arguments = job["epsilon"], number, job.get("hand", 0)
                futures.append(self.pool.submit(solve, after, *arguments))
                tasks.under_way["solve", *arguments] = futures[-1]

    def _started(self, context: Context) -> None:
        if stage := STAGES.get(context["ti"].task_id):
            self.progress(stage)

    def _failed(self, context: Context) -> None:
        failure = context.get("exception")
        cause = failure.original if isinstance(failure, StepFailed) else failure
        if isinstance(cause, HhcError):
            self.error = cause
        else:
            task_id = context["ti"].task_id
            self.error = HhcError(f"The task {task_id} failed. {type(cause).__name__}: {cause}")

    def _published(self, context: Context) -> None:
        self.error = None


if __name__ == "__main__":
    with Connection(int(sys.argv[2]), readable=False) as command:
        runner = Runner(command.send)
        runner.run(**json.loads(sys.argv[1]))
        command.send(runner.error)
