"""The state of each day, from what is published and from Airflow's latest run for it."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from hhc_cp.domain.words import counted
from hhc_cp.errors import UsageError
from hhc_cp.orchestration.watchlog import WatchLog
from hhc_cp.publishing import read_manifest

Tone = Literal["good", "warning", "bad", "busy"]


@dataclass(frozen=True)
class RunState:
    """A run of the nightly DAG."""

    run_id: str
    state: str


@dataclass(frozen=True)
class DayState:
    date: date
    run: RunState | None
    manifest: dict[str, Any] | None = None
    problem: str | None = None
    """Why a published day cannot be read."""
    stale: str = ""
    """How the day's input differs from what was planned, if it does."""

    @property
    def labels(self) -> list[tuple[Tone, str]]:
        return self._plan_labels() + self._run_labels()

    def _plan_labels(self) -> list[tuple[Tone, str]]:
        if self.manifest is None:
            return [("bad", "Unreadable" if self.problem else "No plan")]
        summary = self.manifest["summary"]
        unserved, holes = summary["unserved"], summary["failed_epsilons"]
        labels: list[tuple[Tone, str]] = []
        if self.stale:
            labels.append(("bad", "Stale"))
        if unserved:
            labels.append(("bad", f"{unserved} unserved"))
        if summary.get("visits") == 0:
            labels.append(("warning", "No visits"))
        elif summary.get("low_demand"):
            labels.append(("warning", "Few visits"))
        # Green is kept for a plan that serves all of a day that is not in doubt.
        labels = labels or [("good", "All served")]
        if holes:
            labels.append(("warning", f"{counted(holes, 'solve')} failed"))
        elif summary.get("engine_warnings"):
            labels.append(("warning", "Solver warning"))
        return labels

    def _run_labels(self) -> list[tuple[Tone, str]]:
        if self.run is None or self.run.state == "success":
            return []
        if self.run.state != "failed":
            return [("busy", "Run in progress")]
        its_plan_stands = self.manifest and self.manifest["run_id"] == self.run.run_id
        return [] if its_plan_stands else [("warning", "Last run failed")]


def day_state(
    out: str, day: date, published: bool, run: RunState | None, watch: WatchLog | None = None
) -> DayState:
    """One damaged day must not take the others off the page."""
    try:
        manifest = read_manifest(out, day) if published else None
    except UsageError as error:
        return DayState(day, run, problem=str(error))
    stale = watch.staleness(day, manifest["edition"]) if watch and manifest else ""
    return DayState(day, run, manifest, stale=stale)
