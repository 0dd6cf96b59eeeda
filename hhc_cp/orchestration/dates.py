"""Which day a DAG run plans, and when that was asked for."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any, Protocol

from hhc_cp.orchestration import CORRECTION
from hhc_cp.workflow.clock import local_date


class DagRun(Protocol):
    """What a run has in common in a task, in a callback and in Airflow's database."""

    @property
    def run_id(self) -> str: ...
    @property
    def conf(self) -> Mapping[str, Any] | None: ...
    @property
    def logical_date(self) -> datetime | None: ...
    @property
    def run_after(self) -> datetime: ...


def service_date_of(run: DagRun, timezone: str) -> date:
    """The run's `service_date` parameter, or else the local day after the run was due.

    The clock is never read, so clearing a task or backfilling gives the same answer.
    """
    if given := (run.conf or {}).get("service_date"):
        return date.fromisoformat(given)
    due = run.logical_date or run.run_after
    return local_date(due, timezone) + timedelta(days=1)


def asked_in_advance(run: Any, timezone: str) -> bool:
    """Whether a task's run was asked for before its day began, and so may not upset that day."""
    cleared_or_backfilled = run.clear_number or run.run_type == "backfill"
    if run.run_id.startswith(CORRECTION) and not run.clear_number:
        return True  # Nobody asked, even if the day began as the watch was starting it.
    asked = run.start_date if cleared_or_backfilled else run.run_after
    return local_date(asked, timezone) < service_date_of(run, timezone)
