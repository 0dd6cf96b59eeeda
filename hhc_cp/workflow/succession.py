"""What a newly solved run owes to the run that is already published for its day."""

import logging
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

from hhc_cp.domain import Choice, Day, Finding, Run
from hhc_cp.domain.units import hundredths
from hhc_cp.errors import UsageError
from hhc_cp.publishing import ConflictError, read_file, read_run
from hhc_cp.publishing.layout import RUN
from hhc_cp.publishing.manifest import Origin, made_by_people, public_settings
from hhc_cp.publishing.reading import Manifest, current_manifest
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock
from hhc_cp.workflow.demand import doubt_demand
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.reruns import in_todays_names, with_changes
from hhc_cp.workflow.tradeoff import carry_over, is_carried_over

log = logging.getLogger(__name__)

_ATTEMPTS = 10


class DayBegunError(ConflictError):
    """A run that was meant for the eve of its day has finished on the day, which has a plan."""


class Kept(NamedTuple):
    run: bytes | None = None
    """In its stored form."""
    same_choice: bool | None = None
    """Whether it was chosen under the policy and the epsilons that apply now."""
    findings: tuple[Finding, ...] = ()


def plan_to_keep(day: Day, settings: Settings) -> Kept:
    """The day's published run, if a new one should keep close to it. Otherwise, why not."""
    out, now = settings.paths.out, public_settings(settings)
    if not (current := current_manifest(out, day.service_date)):
        return Kept()
    then = now | current.get("settings", {})
    try:
        earlier = in_todays_names(read_run(out, day.service_date), day)
        if then["rules"]["name"] != settings.rules.name:
            why = f"was made under the rule set {then['rules']['name']}"
        elif not earlier.chosen.plan.served() & day.visit.keys():
            why = "has none of these visits"
        else:
            same = (
                then["choice"] == now["choice"]
                and then["solve"]["epsilons"] == now["solve"]["epsilons"]
            )
            return Kept(read_file(out, day.service_date, RUN), same)
    except UsageError:
        why = "cannot be read"
    message = f"The plan that was published {why}, so this one starts afresh. Print new day sheets."
    said = Finding("day", None, None, "warning", message)
    return Kept(findings=(said,) if settings.rules.resolve(day).change_price else ())


def succeed(
    run: Run, settings: Settings, origin: Origin, *, force: bool = False, in_advance: bool = False
) -> dict[str, Any]:
    """Publish `run` with regard to the current one, or with none if `force`.

    `in_advance` says that the run was asked for before its day began.
    """
    if force:
        return publish_run(run, settings, origin=origin)
    service_date, out = run.day.service_date, settings.paths.out
    read_at = datetime.fromisoformat(origin.inputs_read_at)
    for _ in range(_ATTEMPTS):
        current = current_manifest(out, service_date)
        protect_repair(current, service_date)
        if current and datetime.fromisoformat(current["inputs_read_at"]) > read_at:
            log.warning("A run with later input is published for %s, and stays.", service_date)
            return current["summary"]
        successor = _with_earlier_choice(run, current)
        if current and in_advance and service_date <= clock.today(settings.timezone):
            if current["run_id"] == run.run_id and read_run(out, service_date).front == run.front:
                return current["summary"]  # An earlier try got this far.
            raise DayBegunError(
                f"{service_date} began before this run could publish, and nurses may be following "
                "the plan that it has, which stays. Change that at the desk or with hhc replan, "
                "or start a new run for the day to replace it."
            )
        doubt_demand(run.day, out, force=False)  # A fuller plan may have come since validation.
        if current:
            with suppress(UsageError):  # A damaged run has nothing to compare with.
                successor = with_changes(successor, read_run(out, service_date))
        try:
            replaces = current["edition"] if current else ""
            return publish_run(successor, settings, origin=origin, replaces=replaces)
        except ConflictError:
            continue  # Someone published while the files were being made.
    raise ConflictError(f"Other runs keep publishing {service_date}. Try again when they are done.")


def protect_repair(current: Manifest | None, service_date: date) -> None:
    """A repair knows of absences that the input may not, so only a person can discard it."""
    if current and made_by_people(current):
        repaired = current["choice"]["policy"] == "replan"
        how = "repaired" if repaired else "made by hand"
        raise ConflictError(
            f"The plan for {service_date} has been {how}, and planning the day "
            "again would undo that. To do so anyway, run hhc plan with --force."
        )


def _with_earlier_choice(run: Run, current: Manifest | None) -> Run:
    if not current or current["choice"]["policy"] != "manual":
        return run
    choice = current["choice"]
    earlier = Choice(choice["point"], choice["policy"], choice["reason"], choice["chosen_by"])
    if is_carried_over(run.choice, earlier):
        return run
    downgrading = hundredths(current["summary"]["downgrading"])
    return replace(run, choice=carry_over(run.front, earlier, downgrading))
