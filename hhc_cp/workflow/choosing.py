"""Publishing another point of a day's front, without solving again."""

from dataclasses import replace
from datetime import date
from typing import Any

from hhc_cp.domain import Choice
from hhc_cp.domain.front import new_run_id
from hhc_cp.errors import UsageError
from hhc_cp.publishing import read_run
from hhc_cp.settings import Settings
from hhc_cp.workflow.publication import publish_run


def choose_point(
    settings: Settings, service_date: date, point: int, by: str, reason: str
) -> dict[str, Any]:
    """Make `point` the day's plan, recording who chose it and why. Returns the run's summary."""
    if not by.strip() or not reason.strip():
        raise UsageError("Say who chooses and why: both are recorded with the plan.")
    run = read_run(settings.paths.out, service_date)
    if run.choice.policy == "replan":
        raise UsageError(
            f"The plan for {service_date} has been repaired, so it has no other point to choose."
        )
    last = len(run.front.points)
    if not 1 <= point <= last:
        known = "only point 1" if last == 1 else f"points 1 to {last}"
        raise UsageError(f"There is no point {point}: the front of {service_date} has {known}.")
    # A new run id tells a reader of two tables that they agree on the chosen point.
    chosen = replace(
        run, run_id=new_run_id("choice"), choice=Choice(point, "manual", reason.strip(), by.strip())
    )
    return publish_run(chosen, settings, replaces=run.run_id)
