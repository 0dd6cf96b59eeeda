"""A change to a published day that is worked out, and can be looked at before it is published."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from hhc_cp.domain import Day, Finding, Plan, Run
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import MINUTE, from_moment
from hhc_cp.publishing.manifest import Origin
from hhc_cp.schedule.wording import listed
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock
from hhc_cp.workflow.publication import publish_run

LONGEST_DAY = 48 * 60 * MINUTE
"""After this a day is surely over, and a change to it can only be a correction."""


@dataclass(frozen=True)
class Proposal:
    run: Run
    """The last entry of its log says what it changes."""
    replaces: str
    """The edition that it was made from. It can replace no other."""
    origin: Origin | None = None
    findings: tuple[Finding, ...] = ()
    """On what was read for it."""
    cautions: tuple[str, ...] = ()


def publish_proposal(proposal: Proposal, settings: Settings, by: str) -> dict[str, Any]:
    """Raises ConflictError if the day's plan has changed since the proposal was made."""
    run = proposal.run
    if run.log:
        signed = replace(run.log[-1], by=by, at=clock.now().isoformat())
        run = replace(run, log=(*run.log[:-1], signed))
    return publish_run(run, settings, origin=proposal.origin, replaces=proposal.replaces)


def time_of_day(day: Day) -> int:
    """The present, in the day's ticks. It is below 0 before the day."""
    return from_moment(day.service_date, day.timezone, clock.now())


def rewritten(before: Plan, after: Plan, now: int) -> list[str]:
    """The visits that either plan starts before `now`, and on which the two differ."""
    old, new = slots(before), slots(after)
    begun = {id for plan in (old, new) for id, slot in plan.items() if slot.start < now}
    return sorted(id for id in begun if old.get(id) != new.get(id))


def past_cautions(before: Run, after: Run, said: tuple[str, ...] = ()) -> Iterator[str]:
    """Only people know what has happened, so the clock can warn and cannot refuse."""
    now = time_of_day(before.day)
    changed = rewritten(before.chosen.plan, after.chosen.plan, now) if now < LONGEST_DAY else []
    if ids := [id for id in changed if id not in said]:
        yield (
            f"This changes what was to begin before now: {listed(ids)}. "
            "Check that it is what really happened."
        )
