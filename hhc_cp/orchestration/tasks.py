"""What the DAGs' tasks do: each calls one step of the workflow, and raises its alerts.

The steps are imported when a task runs, so that parsing a DAG stays light. What a task returns
becomes an XCom, and so holds references and counts only.
"""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from datetime import UTC, date, datetime, timedelta
from typing import Any

from airflow.sdk import Asset, get_current_context, task
from airflow.sdk.exceptions import AirflowSkipException

from hhc_cp.errors import InputRefusedError
from hhc_cp.orchestration.alerts import alert
from hhc_cp.orchestration.dates import service_date_of, today
from hhc_cp.orchestration.failures import Result, StepRefused, discreetly
from hhc_cp.publishing import published_dates
from hhc_cp.publishing.files import redact
from hhc_cp.settings import load_settings

log = logging.getLogger(__name__)

CARE_PLANS = Asset("hhc_care_plans")
"""Updated whenever a day's plan changes. The event's extra is the published summary."""

Ref = dict[str, Any]

solves_under_way: dict[float, Future[dict[str, Any]]] = {}
"""By epsilon. An embedded run, whose tasks take turns, starts its solves ahead of them."""


def as_task(function: Callable[..., Any], **options: Any) -> Any:
    """Declare a task whose result is one XCom, not one for each key."""
    return task(multiple_outputs=False, **options)(function)


def service_date() -> str:
    settings, run = load_settings(), get_current_context()["dag_run"]
    day = service_date_of(run, settings.timezone)
    # After a pause or an outage, Airflow makes up the last tick at once, whatever the hour.
    unasked = run.run_type == "scheduled" and not run.clear_number
    if unasked and day <= today(settings.timezone) and day in published_dates(settings.paths.out):
        raise AirflowSkipException(
            f"{day} has begun and has a plan, which nurses may be following. "
            "Clear this run to plan it again."
        )
    return day.isoformat()


def wait_for_demand(day: str) -> bool:
    """One look at the inbox. The time-out is kept here so that it can name what is missing."""
    from hhc_cp.workflow import steps

    settings, context = load_settings(), get_current_context()
    wanted = date.fromisoformat(day)
    if not (missing := _step(lambda: steps.missing_inputs(settings, wanted))):
        return True
    lack = f"Missing from {redact(settings.paths.inbox)}/{day}: {', '.join(missing)}."
    now, first_look = datetime.now(UTC), context["ti"].get_first_reschedule_date(context)
    limit = timedelta(minutes=settings.schedule.wait_min)
    if now - (first_look or now) >= limit or wanted < today(settings.timezone):
        message = f"{lack} Put it there, and run the day again."
        alert("demand_missing", message, context)
        raise StepRefused(message, InputRefusedError(message))
    if first_look is None:
        wait = f"The run waits up to {settings.schedule.wait_min:g} minutes."
        alert("demand_late", f"{lack} {wait}", context)
    log.info(lack)
    return False


def snapshot(day: str) -> Ref:
    from hhc_cp.workflow import steps

    settings, run_id = load_settings(), get_current_context()["run_id"]
    return _step(lambda: steps.snapshot(settings, date.fromisoformat(day), run_id))


def validate(ref: Ref) -> Ref:
    from hhc_cp.workflow import steps

    log.info("Validated: %s", _step(lambda: steps.validate(ref), ref))
    return ref


def find_ends(ref: Ref) -> list[dict[str, Any]]:
    """The arguments of each solve. There is always one, also for a day without visits."""
    from hhc_cp.workflow import steps

    return [{"ref": ref, "epsilon": each} for each in _step(lambda: steps.find_ends(ref), ref)]


def solve(ref: Ref, epsilon: float) -> dict[str, Any]:
    from hhc_cp.workflow import steps

    if started := solves_under_way.pop(epsilon, None):
        return _step(started.result, ref)
    return _step(lambda: steps.solve(ref, epsilon), ref)


def merge(solves: list[dict[str, Any]]) -> Ref:
    """Takes the solves' arguments, not their results, of which there may be none."""
    from hhc_cp.workflow import steps

    ref = solves[0]["ref"]
    log.info("Merged: %s", _step(lambda: steps.merge(ref), ref))
    return ref


def publish(ref: Ref) -> dict[str, Any]:
    from hhc_cp.workflow import steps

    return _announce(_step(lambda: steps.publish(ref), ref))


def choose() -> dict[str, Any]:
    from hhc_cp.workflow.choosing import choose_point

    settings, context = load_settings(), get_current_context()
    form, login = context["params"], context["dag_run"].triggering_user_name or "Airflow"
    by = f"{form['name']} ({login})" if form["name"] else login
    day = service_date_of(context["dag_run"], settings.timezone)
    return _announce(_step(lambda: choose_point(settings, day, form["point"], by, form["reason"])))


def _step(step: Callable[[], Result], ref: Ref | None = None) -> Result:
    context = get_current_context()
    ti = context["ti"]
    name = ti.task_id if ti.map_index in (None, -1) else f"{ti.task_id}-{ti.map_index}"
    folder = ref["work"] if ref else load_settings().paths.work
    try:
        return discreetly(step, folder, name)
    except StepRefused as failure:
        if isinstance(failure.original, InputRefusedError):
            cure = "`hhc validate` lists each problem. Mend them, and run the day again."
            alert("input_refused", f"{failure} {cure}", context)
        raise


def _announce(summary: dict[str, Any]) -> dict[str, Any]:
    context = get_current_context()
    context["outlet_events"][CARE_PLANS].extra = summary
    if summary["unserved"]:
        count = f"{summary['unserved']} of {summary['visits']} visits have no nurse."
        reasons = f"The plan is published, and {summary['folder']}/report.html says why."
        alert("visits_unserved", f"{count} {reasons}", context)
    return summary
