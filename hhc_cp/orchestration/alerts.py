"""Raising alerts, and the callbacks for a failed run and a missed deadline."""

import logging
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from pydantic import BaseModel, Field

from hhc_cp.errors import HhcError
from hhc_cp.orchestration.dates import service_date_of
from hhc_cp.orchestration.fallback import current_settings
from hhc_cp.orchestration.notifiers import deliver
from hhc_cp.orchestration.outbox import Alert
from hhc_cp.publishing.reading import current_manifest
from hhc_cp.settings.operations import Event

log = logging.getLogger(__name__)

HEADLINES: dict[Event, str] = {
    "demand_late": "demand is late",
    "demand_missing": "demand did not arrive",
    "demand_low": "there are doubtfully few visits",
    "input_refused": "the input was refused",
    "visits_unserved": "visits are unserved",
    "engine_warning": "the solver reported a fault",
    "run_failed": "the run failed",
    "deadline_missed": "the run missed its deadline",
    "plan_stale": "the plan is stale",
    "plan_withheld": "a late run's plan was withheld",
    "schedule_paused": "planning is paused",
    "settings_broken": "the settings have a mistake",
    "watch_failed": "changed input may go unnoticed",
}


def alert(event: Event, detail: str, context: Mapping[str, Any]) -> bool:
    """Alert about the day of the context's run. Returns whether it was delivered."""
    day = service_date_of(context["dag_run"], current_settings().timezone)
    return alert_about(day, event, detail, context)


def alert_about(day: date | None, event: Event, detail: str, context: Mapping[str, Any]) -> bool:
    """Tell those whom the settings name. `detail` must hold no patient's data."""
    run_id = context["dag_run"].run_id if "dag_run" in context else context["run_id"]
    subject = f"Care plan{f' for {day}' if day else ''}: {HEADLINES[event]}"
    message = Alert(event, str(day) if day else None, run_id, subject, f"{subject}. {detail}")
    return deliver(message, current_settings(), context)


def run_failed(context: Mapping[str, Any]) -> None:
    """The DAG's failure callback, which fires once a run, also when a worker has died."""
    try:
        day = service_date_of(context["dag_run"], current_settings().timezone)
    except (KeyError, TypeError, ValueError):
        # Airflow gives only the run's id when no task is to blame, and a date can be no date.
        detail = f"There may be no plan. See the run {context['run_id']} in Airflow."
        alert_about(None, "run_failed", detail, context)
    else:
        alert_about(day, "run_failed", _what_stands(day, context["dag_run"].run_id), context)


class _RunAtDeadline(BaseModel):
    """A deadline's callback is given the run as JSON."""

    run_id: str = Field(alias="dag_run_id")
    conf: dict[str, Any] | None
    logical_date: datetime | None
    run_after: datetime
    queued_at: datetime | None = None


def deadline_missed(context: Mapping[str, Any]) -> None:
    """Airflow calls this for a run that has failed, too, and lets it read no stored connection.

    What cannot be sent from here, the watch sends from the outbox.
    """
    run = _RunAtDeadline.model_validate(context["dag_run"])
    day = service_date_of(run, current_settings().timezone)
    if _planned_since(day, run.queued_at or run.run_after):
        log.info("%s has been planned since the run was queued, so nobody is alerted.", day)
    elif not alert("deadline_missed", _what_stands(day, run.run_id), {**context, "dag_run": run}):
        raise HhcError("A notifier failed. hhc_watch will try it again.")


def _planned_since(day: date, moment: datetime) -> bool:
    try:
        manifest = current_manifest(current_settings().paths.out, day)
    except HhcError:
        return False
    return manifest is not None and datetime.fromisoformat(manifest["inputs_read_at"]) >= moment


def _what_stands(day: date, run_id: str) -> str:
    """The first thing that whoever is woken needs to know: whether the nurses have a plan."""
    try:
        manifest = current_manifest(current_settings().paths.out, day)
    except HhcError:  # The storage may be the very thing that broke.
        plan = "The output folder cannot be read, so there may be no plan."
    else:
        if manifest is None:
            plan = "No plan is published for that day."
        elif manifest["run_id"] != run_id:
            plan = "Another run's plan is published for that day."
        else:
            holes = manifest["summary"]["failed_epsilons"]
            plan = "Its plan is published and can be used"
            plan += ", but the trade-off has holes." if holes else "."
    return f"{plan} See the run {run_id} in Airflow."
