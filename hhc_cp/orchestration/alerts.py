"""Raising alerts, and the callbacks for a failed run and a missed deadline."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from pydantic import BaseModel, Field

from hhc_cp.orchestration.dates import service_date_of
from hhc_cp.orchestration.notifiers import Alert, deliver
from hhc_cp.publishing import published_dates, read_manifest
from hhc_cp.settings import Settings, load_settings
from hhc_cp.settings.operations import Event

HEADLINES: dict[Event, str] = {
    "demand_late": "demand is late",
    "demand_missing": "demand did not arrive",
    "input_refused": "the input was refused",
    "visits_unserved": "visits are unserved",
    "run_failed": "the run failed",
    "deadline_missed": "the run missed its deadline",
}


def alert(event: Event, detail: str, context: Mapping[str, Any]) -> None:
    """Tell those whom the settings name. `detail` must hold no patient's data."""
    settings, run = load_settings(), context["dag_run"]
    day = service_date_of(run, settings.timezone).isoformat()
    subject = f"Care plan for {day}: {HEADLINES[event]}"
    deliver(
        Alert(event, day, run.run_id, subject, f"{subject}. {detail}"), settings.notify, context
    )


def run_failed(context: Mapping[str, Any]) -> None:
    """The DAG's failure callback, which fires once a run, also when a worker has died."""
    if "dag_run" in context:
        alert("run_failed", _what_stands(context), context)
        return
    # Airflow gives only the run's id when no task is to blame.
    run_id, subject = context["run_id"], f"Care plan: {HEADLINES['run_failed']}"
    text = f"{subject}. There may be no plan. See the run {run_id} in Airflow."
    deliver(Alert("run_failed", None, run_id, subject, text), load_settings().notify, context)


class _RunAtDeadline(BaseModel):
    """A deadline's callback is given the run as JSON."""

    run_id: str = Field(alias="dag_run_id")
    conf: dict[str, Any] | None
    logical_date: datetime | None
    run_after: datetime


def deadline_missed(context: Mapping[str, Any]) -> None:
    context = {**context, "dag_run": _RunAtDeadline.model_validate(context["dag_run"])}
    alert("deadline_missed", _what_stands(context), context)


def _what_stands(context: Mapping[str, Any]) -> str:
    """The first thing that whoever is woken needs to know: whether the nurses have a plan."""
    settings, run = load_settings(), context["dag_run"]
    try:
        plan = _published_plan(settings, service_date_of(run, settings.timezone), run.run_id)
    except Exception:  # The storage may be the very thing that broke.
        plan = "The output folder cannot be read, so there may be no plan."
    return f"{plan} See the run {run.run_id} in Airflow."


def _published_plan(settings: Settings, day: date, run_id: str) -> str:
    if day not in published_dates(settings.paths.out):
        return "No plan is published for that day."
    if read_manifest(settings.paths.out, day)["summary"]["run_id"] != run_id:
        return "Another run's plan is published for that day."
    return "Its plan is published and can be used, but the trade-off may have holes."
