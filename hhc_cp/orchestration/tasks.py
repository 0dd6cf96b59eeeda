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

from hhc_cp.errors import InputRefusedError, UsageError
from hhc_cp.orchestration import AT_THE_DESK, CORRECTION, outbox
from hhc_cp.orchestration.alerts import alert
from hhc_cp.orchestration.dates import asked_in_advance, service_date_of
from hhc_cp.orchestration.failures import Result, StepRefused, discreetly
from hhc_cp.orchestration.fallback import current_settings, settings_in_force
from hhc_cp.orchestration.notifiers import reason
from hhc_cp.orchestration.webhooks import call
from hhc_cp.publishing import published_dates
from hhc_cp.publishing.files import redact
from hhc_cp.settings import Settings
from hhc_cp.workflow import jobs
from hhc_cp.workflow.clock import today

log = logging.getLogger(__name__)
# It says some 200 things about its own start. Findings reach us as results, not through its log.
logging.getLogger("great_expectations").setLevel(logging.WARNING)
logging.getLogger("great_expectations.data_context.types.base").addFilter(
    lambda record: record.levelno >= logging.WARNING  # This one sets its own level.
)

CARE_PLANS = Asset("hhc_care_plans")
"""Updated whenever a day's plan changes. The event's extra is the published summary."""

Ref = dict[str, Any]

under_way: dict[tuple, Future[dict[str, Any]]] = {}
"""By step and arguments. An embedded run, whose tasks take turns, starts these ahead of them."""
source: str | None = None
"""What an embedded run plans in place of the inbox."""

TIME_OUT = timedelta(minutes=30)
"""For a task that does not solve. One that does has this on top of `solve.seconds`."""


def as_task(function: Callable[..., Any], **options: Any) -> Any:
    """Declare a task that has a time-out, and whose result is one XCom, not one for each key."""
    options.setdefault("execution_timeout", TIME_OUT)
    return task(multiple_outputs=False, **options)(function)


def service_date() -> str:
    in_force, context = settings_in_force(), get_current_context()
    if in_force.mistake:
        alert("settings_broken", in_force.trouble, context)
    settings, run = _fit_to_plan_with(), context["dag_run"]
    day = service_date_of(run, settings.timezone)
    # After a pause or an outage, Airflow makes up the last tick at once, whatever the hour.
    unasked = run.run_type == "scheduled" and not run.clear_number
    if unasked and day <= today(settings.timezone) and published_dates(settings.paths.out, [day]):
        raise AirflowSkipException(
            f"{day} has begun and has a plan, which nurses may be following. "
            "Clear this run to plan it again."
        )
    return day.isoformat()


def wait_for_demand(day: str) -> bool:
    """One look at the inbox. The time-out is kept here so that it can name what is missing."""
    from hhc_cp.workflow import steps

    settings, context = current_settings(), get_current_context()
    wanted = date.fromisoformat(day)
    if not (missing := run_step(lambda: steps.missing_inputs(settings, wanted, source))):
        return True
    folder = source or f"{settings.paths.inbox}/{day}"
    lack = f"Missing from {redact(folder)}: {', '.join(missing)}."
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

    settings, context = _fit_to_plan_with(), get_current_context()
    run = context["dag_run"]
    is_correction = run.run_id.startswith(CORRECTION)
    return run_step(
        lambda: steps.snapshot(
            settings,
            date.fromisoformat(day),
            run.run_id,
            source,
            force=context["params"]["force"],
            in_advance=asked_in_advance(run, settings.timezone),
            by=run.triggering_user_name if run.run_type == "manual" and not is_correction else None,
            at_the_desk=run.run_id.startswith(AT_THE_DESK),
        )
    )


def validate(ref: Ref) -> Ref:
    from hhc_cp.workflow import steps

    counts = run_step(lambda: steps.validate(ref), ref)
    log.info("Validated: %s", counts)
    for doubt in counts["doubts"]:
        alert("demand_low", f"{doubt} It is being planned as it is.", get_current_context())
    return ref


def find_ends(ref: Ref) -> list[dict[str, Any]]:
    """The arguments of each solve. There is always one, also for a day without visits."""
    from hhc_cp.workflow import steps

    run_step(lambda: steps.find_ends(ref), ref)
    return run_step(lambda: jobs.solve_jobs(ref), ref)


def list_bounds(ref: Ref) -> list[dict[str, Any]]:
    """Runs beside `find_ends`, so that the bounds can start as soon as the solves."""
    listed = run_step(lambda: jobs.bound_jobs(ref), ref)
    if listed is None:
        raise AirflowSkipException("On one machine, threads stand in for rounds and bound tasks.")
    return listed


def list_rounds(solves: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The arguments of the solves of each later round. A short night has none."""
    ref = solves[0]["ref"]
    return run_step(lambda: jobs.solve_jobs(ref, 1), ref)


def solve(ref: Ref, epsilon: float, hand: int = 0, round: int = 0) -> dict[str, Any]:
    from hhc_cp.workflow import steps

    started = under_way.pop(("solve", epsilon, round, hand), None)
    return run_step(
        started.result if started else lambda: steps.solve(ref, epsilon, round, hand), ref
    )


def bound(ref: Ref, stretch: int) -> dict[str, Any]:
    from hhc_cp.workflow import steps

    started = under_way.pop(("bound", stretch), None)
    return run_step(started.result if started else lambda: steps.bound(ref, stretch), ref)


def merge(solves: list[dict[str, Any]]) -> Ref:
    """Takes the solves' arguments, not their results, of which there may be none."""
    from hhc_cp.workflow import steps

    ref = solves[0]["ref"]
    log.info("Merged: %s", run_step(lambda: steps.merge(ref), ref))
    return ref


def publish(ref: Ref) -> dict[str, Any]:
    from hhc_cp.workflow import steps

    summary = announce(run_step(lambda: steps.publish(ref), ref))
    if summary.get("engine_warnings") and summary["run_id"] == ref["run_id"]:
        detail = (
            "The published plans passed the check, but better ones may be missing. The warnings "
            f"of the table `front` in {summary['folder']}/findings.parquet say what went wrong."
        )
        alert("engine_warning", detail, get_current_context())
    return summary


def all_solved(summary: dict[str, Any]) -> None:
    """Reached only if no task has failed. Calls the heartbeat if the night was good."""
    in_force, context = settings_in_force(), get_current_context()
    settings = in_force.settings
    if in_force.mistake:
        raise StepRefused(in_force.trouble, UsageError(in_force.trouble))
    if not settings.notify.heartbeat:
        return
    if date.fromisoformat(summary["service_date"]) < today(settings.timezone):
        log.info("No heartbeat: a day that is over says nothing of tonight.")
    elif summary["unserved"] or summary["failed_epsilons"]:
        log.warning("No heartbeat: the plan is incomplete.")
    elif any(entry.alert.run_id == context["run_id"] for entry in outbox.undelivered(settings)):
        log.warning("No heartbeat: an alert of this run has not been delivered.")
    else:
        try:
            call("GET", settings.notify.heartbeat)
        except Exception as error:  # Its monitor reports the silence.
            log.error("The heartbeat failed. %s", reason(error))


def choose() -> dict[str, Any]:
    from hhc_cp.workflow.choosing import choose_point

    settings, context = current_settings(), get_current_context()
    form, login = context["params"], context["dag_run"].triggering_user_name or "Airflow"
    by = f"{form['name']} ({login})" if form["name"] else login
    day = service_date_of(context["dag_run"], settings.timezone)
    return announce(
        run_step(lambda: choose_point(settings, day, form["point"], by, form["reason"]))
    )


def _fit_to_plan_with() -> Settings:
    in_force = settings_in_force()
    if not in_force.whole:
        raise StepRefused(in_force.trouble, UsageError(in_force.trouble))
    return in_force.settings


def run_step(step: Callable[[], Result], ref: Ref | None = None) -> Result:
    """Call the workflow from a task, with no patient's data in its log, and alert a refusal."""
    context = get_current_context()
    ti = context["ti"]
    name = ti.task_id if ti.map_index in (None, -1) else f"{ti.task_id}-{ti.map_index}"
    folder = ref["work"] if ref else current_settings().paths.work
    try:
        return discreetly(step, folder, name)
    except StepRefused as failure:
        from hhc_cp.workflow.demand import LowDemandError
        from hhc_cp.workflow.succession import DayBegunError

        if isinstance(failure.original, DayBegunError):
            alert("plan_withheld", str(failure), context)
        elif isinstance(failure.original, LowDemandError):
            alert("demand_low", str(failure), context)
        elif isinstance(failure.original, InputRefusedError):
            cure = (
                "The day's desk in Care plans lists each problem, as does `hhc validate`. "
                "Mend them, and run the day again."
            )
            alert("input_refused", f"{failure} {cure}", context)
        raise


def announce(summary: dict[str, Any]) -> dict[str, Any]:
    """Update the asset with a newly published run, and alert if it leaves visits out."""
    context = get_current_context()
    context["outlet_events"][CARE_PLANS].extra = summary
    if summary["unserved"]:
        count = f"{summary['unserved']} of {summary['visits']} visits have no nurse."
        reasons = f"The plan is published, and {summary['folder']}/report.html says why."
        alert("visits_unserved", f"{count} {reasons}", context)
    return summary
