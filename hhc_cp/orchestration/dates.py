"""Which day a DAG run plans."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any, Protocol
from zoneinfo import ZoneInfo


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
    return due.astimezone(ZoneInfo(timezone)).date() + timedelta(days=1)


def today(timezone: str) -> date:
    return datetime.now(ZoneInfo(timezone)).date()
