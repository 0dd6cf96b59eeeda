"""One look of `hhc_watch`: what has gone wrong that no run of the nightly DAG would report.

A look lists the present troubles. Each is alerted once, and again only if it goes and comes back.
"""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from hhc_cp.orchestration import CORRECTION
from hhc_cp.orchestration.fallback import SettingsInForce
from hhc_cp.orchestration.watchlog import Sighting, WatchLog
from hhc_cp.publishing import files
from hhc_cp.publishing.manifest import made_by_people
from hhc_cp.publishing.reading import Manifest, current_manifest
from hhc_cp.settings.operations import Event
from hhc_cp.workflow import clock
from hhc_cp.workflow.freshness import compare, present_input
from hhc_cp.workflow.workspace import begun_since

log = logging.getLogger(__name__)

SETTLE_SECONDS = 10.0
"""How long changed files must lie still, since a correction may come as several."""


@dataclass(frozen=True)
class Nightly:
    """The state of the nightly DAG, as it was before the look began."""

    paused: bool
    busy: bool
    has_run: Callable[[str], bool]
    """Whether a run of that id has been made."""


@dataclass(frozen=True)
class Trouble:
    event: Event
    day: date | None
    detail: str
    version: str = ""

    @property
    def key(self) -> str:
        return f"{self.event} {self.day} {self.version}"


class Look:
    def __init__(self, in_force: SettingsInForce, nightly: Nightly, last: WatchLog) -> None:
        self.settings, self.nightly, self.last = in_force.settings, nightly, last
        self.now = clock.now().astimezone(ZoneInfo(self.settings.timezone))
        self.troubles: list[Trouble] = []
        self.to_plan: dict[date, str] = {}
        """The id of the run to start, by day."""
        self.days = {
            day: seen
            for day, seen in last.days.items()
            if seen.change or day >= self.now.date()  # A day that ended stale stays marked.
        }
        if in_force.mistake:
            self.troubles.append(
                Trouble("settings_broken", None, in_force.trouble, in_force.mistake)
            )
        if in_force.whole:
            with self._guarded(None):
                self._check_schedule()
                self._check_days()

    def log(self, told: list[str]) -> WatchLog:
        failures = [each.detail for each in self.troubles if each.event == "watch_failed"]
        return WatchLog(looked_at=self.now, days=self.days, told=told, failures=failures)

    @contextmanager
    def _guarded(self, day: date | None) -> Iterator[None]:
        """One day's fault must not hide another's. An error's own text may name a patient."""
        try:
            yield
        except Exception as error:
            what = f"The plan for {day}" if day else "The published plans"
            kind = type(error).__name__
            detail = f"{what} could not be compared with the input ({kind}). `hhc status` says why."
            self.troubles.append(Trouble("watch_failed", day, detail))

    def _check_schedule(self) -> None:
        start = self.settings.schedule.start
        due = self.now.date() + timedelta(days=self.now.time() >= start)
        if self.nightly.paused and not current_manifest(self.settings.paths.out, due):
            detail = (
                f"No plan is published for that day, whose run was due at {start:%H:%M} the day "
                "before. Unpause hhc_nightly in Airflow, and it starts at once."
            )
            self.troubles.append(Trouble("schedule_paused", due, detail))

    def _check_days(self) -> None:
        out = files.locate(self.settings.paths.out)
        for folder in files.children(out):
            if (day := files.date_named(folder.name)) and day >= self.now.date():
                with self._guarded(day):
                    if manifest := current_manifest(out, day):
                        self._check_day(day, manifest)

    def _check_day(self, day: date, manifest: Manifest) -> None:
        seen = self._sight(day, manifest)
        if seen is None:
            self.days.pop(day, None)
            return
        self.days[day] = seen
        if not seen.change:
            seen.handled, seen.run_id = seen.version, ""
        elif hindrance := self._hindrance(day, manifest, seen):
            self._stale(day, seen, hindrance)
        elif seen.handled == seen.version and seen.run_id and not self.nightly.has_run(seen.run_id):
            log.info("%s is stale, and the run that an earlier try owed was never started.", day)
            self.to_plan[day] = seen.run_id
        elif self._being_planned(day, manifest, seen):
            log.info("%s is stale, and a run is under way.", day)
        elif seen.handled == seen.version:
            self._stale(day, seen, "A run for that input has failed, or its plan was undone.")
        else:
            log.info("%s is planned again. %s", day, seen.change)
            seen.handled = seen.version
            self.to_plan[day] = seen.run_id = f"{CORRECTION}{day}__{clock.now():%Y%m%dT%H%M%S}"

    def _sight(self, day: date, manifest: Manifest) -> Sighting | None:
        """The last sighting if nothing has moved since, or if the files are still moving."""
        last, present = self.last.days.get(day), present_input(self.settings, manifest)
        if present is None:
            return None
        edition, signature = manifest["edition"], present.signature()
        if last and (last.edition, last.signature) == (edition, signature):
            return last
        comparison = compare(self.settings, manifest, present)
        if comparison.change:
            time.sleep(SETTLE_SECONDS)
            if present.signature() != signature:
                return last if last and last.edition == edition else None
        seen = Sighting(edition=edition, signature=signature, **asdict(comparison))
        if last:
            seen.handled, seen.run_id = last.handled, last.run_id
        return seen

    def _hindrance(self, day: date, manifest: Manifest, seen: Sighting) -> str:
        """Why a stale day may not be planned again unasked."""
        repair = "Bring the change in at the day's desk, or with hhc replan --day."
        if day <= self.now.date():
            return f"The day has begun, so its plan stays as it is. {repair}"
        if made_by_people(manifest):
            return f"Planning it again would undo a repair or a plan made by hand. {repair}"
        if not seen.plannable:
            return "Check the inbox, and trigger hhc_nightly with the date."
        if not self.settings.schedule.replan_on_change:
            return "Trigger hhc_nightly with the date to plan it again."
        return "It is planned again once hhc_nightly is unpaused." if self.nightly.paused else ""

    def _being_planned(self, day: date, manifest: Manifest, seen: Sighting) -> bool:
        read_at = datetime.fromisoformat(manifest["inputs_read_at"])
        work = files.locate(self.settings.paths.work)
        return self.nightly.busy and (
            seen.handled == seen.version or begun_since(work, day, read_at)
        )

    def _stale(self, day: date, seen: Sighting, advice: str) -> None:
        self.troubles.append(Trouble("plan_stale", day, f"{seen.change} {advice}", seen.version))
