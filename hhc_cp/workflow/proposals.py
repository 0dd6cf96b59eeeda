"""A draft of changes to a published day: worked out, to be looked at, and then published."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hhc_cp import intake
from hhc_cp.changes import history
from hhc_cp.changes.draft import Draft, handovers, preview
from hhc_cp.changes.identity import plan_under
from hhc_cp.changes.repair.offers import Handover
from hhc_cp.changes.repair.past import rewritten
from hhc_cp.changes.repair.widening import Effort
from hhc_cp.domain import Finding, Run
from hhc_cp.domain import commands as c
from hhc_cp.domain.input_tables import TABLES, describes_input
from hhc_cp.errors import UsageError
from hhc_cp.publishing.editions import Edition, earlier_edition
from hhc_cp.publishing.manifest import Origin
from hhc_cp.schedule.wording import listed
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.readings import Reading, as_planned

SECONDS = 15.0
"""The most that a repair searches for, unless it is told otherwise."""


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
    handovers: tuple[Handover, ...] = ()
    """What each nurse who has come back or joined could take over as well."""


def propose(
    settings: Settings,
    current: Edition,
    commands: Sequence[c.Command],
    now: int = 0,
    readings: Mapping[str, Reading] | None = None,
    *,
    seconds: float = SECONDS,
) -> Proposal:
    """`readings` are of the files that the commands name. What starts before `now` has happened."""
    base, readings = current, dict(readings or {})
    if isinstance(commands[0], c.Undo):
        base = earlier_edition(settings.paths.out, current, commands[0].run_id)
    run, origin = base.run, Origin.of(base.manifest)
    nurses = [each.nurse for each in commands if isinstance(each, c.AddNurse)]
    nurses += [each.new for each in commands if isinstance(each, c.EditNurse)]
    found = [finding for reading in readings.values() for finding in reading.findings]
    exports = {source: reading.day for source, reading in readings.items() if reading.day}
    if modes := {nurse.mode for nurse in nurses} - run.day.travel.by_mode.keys():
        day, told = intake.add_modes(run.day, modes, as_planned(settings, base))
        for source, export in exports.items():  # Its journeys may reach new places.
            exports[source], told = intake.add_modes(export, modes, as_planned(settings, base))
        run, found = replace(run, day=day), [*found, *told]
    warnings = tuple(
        dict.fromkeys(f for f in found if not describes_input(f) and f not in run.findings)
    )
    findings = run.findings
    for reading in (reading for reading in readings.values() if reading.origin):
        # What was found in the files that these replace no longer holds.
        others = (f for f in findings if f.table not in ("day", *TABLES))
        origin, findings = reading.origin or origin, (*reading.findings, *others)
    run = replace(run, findings=(*findings, *(f for f in warnings if f not in findings)))

    effort = effort_of(settings, seconds)
    draft = Draft(tuple(commands), now, exports, None if base is current else run)
    run, cautions = preview(run if base is current else current.run, draft, effort)
    offers = () if base is not current else tuple(handovers(current.run, run, effort))
    cautions = (*cautions, *_about_the_past(current.run, run))
    return Proposal(run, current.name, origin, warnings, cautions, offers)


def publish_proposal(proposal: Proposal, settings: Settings) -> dict[str, Any]:
    """Raises ConflictError if the day's plan has changed since the proposal was made."""
    run = history.dated(proposal.run, clock.now().isoformat())
    return publish_run(run, settings, origin=proposal.origin, replaces=proposal.replaces)


def undo_of(current: Edition, run_id: str | None = None) -> c.Undo:
    """Without `run_id`, back to the run that the current one replaced."""
    if not (run_id := run_id or current.manifest.get("replaces")):
        raise UsageError(
            f"The plan for {current.run.day.service_date} has replaced no other, so there is "
            "nothing to undo."
        )
    return c.Undo(run_id)


def effort_of(settings: Settings, seconds: float = SECONDS) -> Effort:
    return Effort(seconds, settings.solve.seed, settings.solve.iterations)


def _about_the_past(before: Run, after: Run) -> Iterator[str]:
    """Only people know what has happened, so the clock can warn and cannot refuse."""
    now, entry = clock.time_of_day(before.day), after.log[-1]
    missed = {change.visit_id for change in entry.changes if change.kind == "missed"}
    old = plan_under(before.chosen.plan, dict(entry.new_ids))
    changed = rewritten(old, after.chosen.plan, now) if now < clock.LONGEST_DAY else []
    if ids := [id for id in changed if id not in missed]:
        yield (
            f"This changes what was to begin before now: {listed(ids)}. "
            "Check that it is what really happened."
        )
