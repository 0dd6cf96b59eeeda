"""Publishing another point of a day's front, without solving again."""

from dataclasses import replace
from datetime import date
from typing import Any

from hhc_cp.domain import Choice
from hhc_cp.domain.front import new_run_id
from hhc_cp.errors import UsageError
from hhc_cp.publishing.editions import Edition, current_edition
from hhc_cp.publishing.manifest import made_by_people
from hhc_cp.repair.recording import logged
from hhc_cp.settings import Settings
from hhc_cp.workflow.proposals import Proposal, past_cautions, publish_proposal


def choose_point(
    settings: Settings, service_date: date, point: int, by: str, reason: str
) -> dict[str, Any]:
    """Make `point` the day's plan, recording who chose it and why. Returns the run's summary."""
    if not by.strip() or not reason.strip():
        raise UsageError("Say who chooses and why: both are recorded with the plan.")
    current = current_edition(settings.paths.out, service_date)
    proposal = propose_point(current, point, by.strip(), reason.strip())
    return publish_proposal(proposal, settings, by.strip())


def propose_point(current: Edition, point: int, by: str, reason: str) -> Proposal:
    run, service_date = current.run, current.run.day.service_date
    if made_by_people(current.manifest):
        how = "has been repaired" if run.choice.policy == "replan" else "was made by hand"
        raise UsageError(f"The plan for {service_date} {how}, so it has no other point to choose.")
    last = len(run.front.points)
    if not 1 <= point <= last:
        known = "only point 1" if last == 1 else f"points 1 to {last}"
        raise UsageError(f"There is no point {point}: the front of {service_date} has {known}.")
    # A new run id tells a reader of two tables that they agree on the chosen point.
    chosen = replace(run, run_id=new_run_id("choice"), choice=Choice(point, "manual", reason, by))
    chosen = logged(run, chosen, f"Chose plan {point} of {last}: {reason}")
    return Proposal(chosen, current.name, cautions=tuple(past_cautions(run, chosen)))
