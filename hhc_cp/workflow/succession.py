"""What a newly solved run owes to the run that is already published for its day."""

import logging
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from hhc_cp.domain import Choice, Run
from hhc_cp.domain.units import hundredths
from hhc_cp.publishing import ConflictError
from hhc_cp.publishing.reading import Manifest, current_manifest
from hhc_cp.settings import Settings
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.tradeoff import carry_over

log = logging.getLogger(__name__)

_ATTEMPTS = 10


def succeed(
    run: Run, settings: Settings, inputs: dict[str, str], read_at: datetime, force: bool
) -> dict[str, Any]:
    """Publish `run` with regard to the current one, or with none if `force`."""
    if force:
        return publish_run(run, settings, inputs=inputs, inputs_read_at=read_at)
    service_date = run.day.service_date
    for _ in range(_ATTEMPTS):
        current = current_manifest(settings.paths.out, service_date)
        protect_repair(current, service_date)
        if current and datetime.fromisoformat(current["inputs_read_at"]) > read_at:
            log.warning("A run with later input is published for %s, and stays.", service_date)
            return current["summary"]
        try:
            return publish_run(
                _with_earlier_choice(run, current),
                settings,
                inputs=inputs,
                inputs_read_at=read_at,
                replaces=current["run_id"] if current else "",
            )
        except ConflictError:
            continue  # Someone published while the files were being made.
    raise ConflictError(f"Other runs keep publishing {service_date}. Try again when they are done.")


def protect_repair(current: Manifest | None, service_date: date) -> None:
    """A repair knows of absences that the input may not, so only a person can discard it."""
    if current and current["choice"]["policy"] == "replan":
        raise ConflictError(
            f"The plan for {service_date} has been repaired with hhc replan, and planning the day "
            "again would undo that. To do so anyway, run hhc plan with --force."
        )


def _with_earlier_choice(run: Run, current: Manifest | None) -> Run:
    if not current or current["choice"]["policy"] != "manual":
        return run
    choice = current["choice"]
    earlier = Choice(choice["point"], choice["policy"], choice["reason"], choice["chosen_by"])
    downgrading = hundredths(current["summary"]["downgrading"])
    return replace(run, choice=carry_over(run.front, earlier, downgrading))
