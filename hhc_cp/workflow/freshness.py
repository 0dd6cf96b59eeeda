"""Whether a published plan is of its day's input as that now stands.

The present input is the inbox's if that holds the day, and otherwise whatever the plan was read
from. Files that differ make a plan stale only if the day that they give differs.
"""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from hhc_cp import intake
from hhc_cp.changes.amendment import amended
from hhc_cp.changes.identity import recognise
from hhc_cp.domain import Day
from hhc_cp.domain.words import counted
from hhc_cp.errors import InputRefusedError
from hhc_cp.publishing import files, read_run
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.manifest import Origin, made_by_people
from hhc_cp.publishing.reading import Manifest
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock
from hhc_cp.workflow.fingerprint import day_digest
from hhc_cp.workflow.inputs import DayFiles


@dataclass(frozen=True)
class Comparison:
    version: str
    """Names the present input, and changes only when what it says of the day does."""
    change: str = ""
    """Why the plan is stale, in counts and file names. Empty if it is not."""
    plannable: bool = False
    """Whether planning the inbox again would bring the plan up to date."""


def present_input(settings: Settings, manifest: Manifest) -> DayFiles | None:
    """None if there is nothing to compare the plan with."""
    day = date.fromisoformat(manifest["service_date"])
    inbox = DayFiles.of(settings, day)
    if "visits" not in inbox.missing():
        return inbox
    if _is_from_inbox(settings, manifest):
        # Once a day has begun, its files may be archived, or give way to the next export.
        return inbox if day > clock.today(settings.timezone) else None
    source = Origin.of(manifest).source
    return DayFiles.of(settings, day, source) if source and files.locate(source).exists() else None


def compare(settings: Settings, manifest: Manifest, present: DayFiles) -> Comparison:
    origin, service_date = Origin.of(manifest), date.fromisoformat(manifest["service_date"])
    version = "unread"
    try:
        digests = present.digests()
        version = files.digest(json.dumps(digests, sort_keys=True).encode())
        # Release 0.1 kept no digest of the day, and did not record the files of a repair.
        if digests == origin.inputs and (origin.day_digest or not made_by_people(manifest)):
            return Comparison(origin.day_digest or version)
        if missing := present.missing():
            return Comparison(version, f"Its input has gone: {', '.join(missing)}.")
        run = read_run(settings.paths.out, service_date)
        read, _ = intake.read_given(
            present.source, service_date, settings, present.standing, run.said
        )
    except InputRefusedError:
        change = "Its input has changed, and is now refused: `hhc validate` lists each problem."
        return Comparison(version, change)
    day = recognise(run.said, read, amended(run, (), clock.present(run)).starts).day
    version, planned = day_digest(day), run.said.in_the_files.on(run.day)
    unchanged = version == origin.day_digest if origin.day_digest else digests == origin.inputs
    if unchanged or version == _digest_if_whole(planned):
        return Comparison(version)
    names = sorted({name for name, _ in digests.items() ^ origin.inputs.items()})
    what = f" ({', '.join(names)})" if names and origin.inputs else ""
    change = f"Its input has changed{what}{_visits_moved(planned, day)}."
    return Comparison(version, change, _is_from_inbox(settings, manifest))


def _digest_if_whole(day: Day) -> str | None:
    """A repaired day may lack the journeys of a nurse who is no longer on it."""
    return day_digest(day) if all(n.mode in day.travel.by_mode for n in day.nurses) else None


def _is_from_inbox(settings: Settings, manifest: Manifest) -> bool:
    def named(place: Place) -> str:
        return files.redact(str(place.resolve() if isinstance(place, Path) else place))

    source, inbox = Origin.of(manifest).source, files.locate(settings.paths.inbox)
    inboxes = (named(inbox), named(inbox / manifest["service_date"]))
    return source is not None and named(files.locate(source)) in inboxes


def _visits_moved(planned: Day, present: Day) -> str:
    before, now = ({*day.visit, *(v.visit_id for v in day.set_aside)} for day in (planned, present))
    moved = {"added": now - before, "taken out": before - now}
    parts = [f"{counted(len(ids), 'visit')} {how}" for how, ids in moved.items() if ids]
    return f", with {' and '.join(parts)}" if parts else ""
