"""Publishing another point of a day's front, without solving again."""

from datetime import date
from typing import Any

from hhc_cp.domain.commands import Choose, signed
from hhc_cp.errors import UsageError
from hhc_cp.publishing.editions import current_edition
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock


def choose_point(
    settings: Settings, service_date: date, point: int, by: str, reason: str
) -> dict[str, Any]:
    """Make `point` the day's plan, recording who chose it and why. Returns the run's summary."""
    from hhc_cp.workflow.proposals import propose, publish_proposal  # It loads the solvers.

    if not by.strip() or not reason.strip():
        raise UsageError("Say who chooses and why: both are recorded with the plan.")
    current = current_edition(settings.paths.out, service_date)
    now = clock.followed_until(current)
    commands = signed([Choose(point, reason.strip())], by.strip(), clock.now(), now)
    return publish_proposal(propose(settings, current, commands, now), settings)
