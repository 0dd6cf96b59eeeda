"""What a newly solved run owes to the run that is already published for its day."""

import logging
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, NamedTuple

from hhc_cp.changes import history, reruns
from hhc_cp.changes.wording import PLANNER
from hhc_cp.domain import Day, Finding, Run
from hhc_cp.domain.commands import Handmade, PlanAgain
from hhc_cp.domain.statement import Statement, Tables, plannable
from hhc_cp.publishing import ConflictError, NotPublishedError
from hhc_cp.publishing.editions import Edition, current_edition
from hhc_cp.publishing.errors import DamagedError
from hhc_cp.publishing.files import redact
from hhc_cp.publishing.manifest import Origin, made_by_people, public_settings
from hhc_cp.publishing.reading import Manifest, current_manifest
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock
from hhc_cp.workflow.demand import doubt_demand, fuller_of
from hhc_cp.workflow.fingerprint import day_digest
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.proposals import effort_of
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.steadying import Earlier
from hhc_cp.workflow.tradeoff import carry_over

log = logging.getLogger(__name__)

_ATTEMPTS = 10


class DayBegunError(ConflictError):
    """A run that was meant for the eve of its day has finished on the day, which has a plan."""


@dataclass(frozen=True)
class Request:
    """How a run was asked for."""

    force: bool = False
    """Solve afresh, apply the policy, and replace any plan."""
    in_advance: bool = False
    """Before its day began."""
    by: str | None = None
    at_the_desk: bool = False
    """By someone who has the day's changes before her, and for whom the day goes by the clock."""


class Inheritance(NamedTuple):
    """What a run takes over from the day's published one, if there is one."""

    given: Day
    """The input, with each visit under its lasting id."""
    day: Day
    """The day to solve."""
    earlier: Earlier | None = None
    """The plan to keep close to."""
    findings: tuple[Finding, ...] = ()


def published(settings: Settings, service_date: date) -> tuple[Edition | None, tuple[Finding, ...]]:
    """The day's current run. One that is damaged may not stop a new plan, and is warned of."""
    try:
        return current_edition(settings.paths.out, service_date), ()
    except DamagedError:
        pass
    except NotPublishedError:
        if not current_manifest(settings.paths.out, service_date):
            return None, ()
    lost = "cannot be read, so this one starts afresh, and any change to that one is lost"
    return None, (_afresh(lost),)


def inherit(current: Edition | None, read: Day, settings: Settings, asked: Request) -> Inheritance:
    if current is None:
        return Inheritance(read, plannable(read))
    sequel = reruns.sequel(current.run, read, _happened_until(current, asked))
    inherited, run = Inheritance(sequel.given, sequel.day), sequel.published
    now = public_settings(settings)
    then = now | current.manifest["settings"]
    if asked.force:
        return inherited
    if then["rules"]["name"] != settings.rules.name:
        why = f"was made under the rule set {then['rules']['name']}"
    elif not run.chosen.plan.served() & sequel.day.visit.keys():
        why = "has none of these visits"
    else:
        same = (
            then["choice"] == now["choice"]
            and then["solve"]["epsilons"] == now["solve"]["epsilons"]
        )
        level = run.pick.downgrading if run.pick else run.base.downgrading if same else None
        return inherited._replace(earlier=Earlier(run.chosen.plan, level, run.pick))
    if not settings.rules.resolve(sequel.day).change_price:
        return inherited
    return inherited._replace(findings=(_afresh(f"{why}, so this one starts afresh"),))


def succeed(
    run: Run,
    settings: Settings,
    origin: Origin,
    given: Tables | None = None,
    asked: Request = Request(),
) -> dict[str, Any]:
    """Publish `run` with regard to the current one. `given` is its input, if that says more."""
    service_date, given = run.day.service_date, given or Tables.of(run.day)
    for _ in range(_ATTEMPTS):
        manifest = current_manifest(settings.paths.out, service_date)
        current, _ = published(settings, service_date)
        if current and (current.run.run_id, current.run.base.front) == (run.run_id, run.front):
            return current.manifest["summary"]  # An earlier try got this far.
        if not asked.force:
            if manifest and _is_overtaken(manifest, origin, settings, asked):
                return manifest["summary"]
            # A fuller plan may have come since validation.
            doubt_demand(fuller_of(given.on(run.day), run.day), settings.paths.out, force=False)
        new = run.stating(Statement.of(given))
        if current:
            new = _successor(current, run, given, settings, asked)
        with suppress(ConflictError):  # Someone published while the files were being made.
            edition = current.name if current else manifest["edition"] if manifest else ""
            return publish_run(new, settings, origin=origin, replaces=edition)
    raise ConflictError(f"Other runs keep publishing {service_date}. Try again when they are done.")


def publish_by_hand(run: Run, given: Day, source: DayFiles) -> str:
    """Publish a hand-made plan for the files that it was checked against. Returns the folder."""
    settings, service_date = source.settings, run.day.service_date
    current = current_manifest(settings.paths.out, service_date)
    if current and made_by_people(current):
        raise ConflictError(
            f"The plan for {service_date} has been changed in ways that these files do not show. "
            "Bring them in with hhc replan --day, then check the plan with --out and --date."
        )
    where, read_at = redact(str(source.source)), clock.now().isoformat()
    origin = Origin(source.digests(), read_at, public_settings(settings), where, day_digest(given))
    asked = Request(force=True, by=run.choice.chosen_by)
    return succeed(run, settings, origin, Tables.of(given), asked)["folder"]


def protect_repair(current: Manifest | None, service_date: date) -> None:
    """Nurses have been told of a repair one by one, so only a person may have it solved anew."""
    if current and made_by_people(current):
        repaired = current["choice"]["policy"] == "replan"
        how = "repaired" if repaired else "made by hand"
        raise ConflictError(
            f"The plan for {service_date} has been {how}, and planning the day again would undo "
            "that. Bring the files in with hhc replan --day. Or run hhc plan with --force, which "
            "keeps absences and the like, and what has happened, but may change all else."
        )


def _is_overtaken(current: Manifest, origin: Origin, settings: Settings, asked: Request) -> bool:
    """Whether a run with later input is published. Raises if the plan must stay anyway."""
    service_date = date.fromisoformat(current["service_date"])
    if not asked.at_the_desk:
        protect_repair(current, service_date)
    theirs, ours = map(datetime.fromisoformat, (current["inputs_read_at"], origin.inputs_read_at))
    if theirs > ours:
        log.warning("A run with later input is published for %s, and stays.", service_date)
        return True
    if asked.in_advance and service_date <= clock.today(settings.timezone):
        raise DayBegunError(
            f"{service_date} began before this run could publish, and nurses may be following "
            "the plan that it has, which stays. Change that at the desk or with hhc replan, "
            "or start a new run for the day to replace it."
        )
    return False


def _successor(
    current: Edition, run: Run, given: Tables, settings: Settings, asked: Request
) -> Run:
    pick, by_hand = current.run.pick, run.choice.policy == "handmade"
    if pick and pick != run.pick and not asked.force:
        run = replace(run, choice=carry_over(run.front, pick), pick=pick)
    at, now = clock.now().isoformat(), _happened_until(current, asked)
    kind = Handmade if by_hand else PlanAgain
    command = kind(plan=run.chosen.plan, by=asked.by or PLANNER, at=at, now=now)
    new = reruns.successor(current.run, run, given.on(run.day), command, effort_of(settings))
    return history.dated(new, at)


def _happened_until(current: Edition, asked: Request) -> int:
    return clock.followed_until(current, surely=asked.at_the_desk)


def _afresh(why: str) -> Finding:
    message = f"The plan that was published {why}. Print new day sheets."
    return Finding("day", None, None, "warning", message)
