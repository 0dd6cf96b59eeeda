"""The steps of a run, in order: snapshot, validate, find_ends, solve, bound, merge and publish.

Steps share only the work folder, and each can be run again. What they take and return is small,
fit for JSON, and free of patient data.
"""

import json
import logging
from dataclasses import asdict
from datetime import UTC, date, datetime
from functools import partial
from typing import Any

from pydantic import TypeAdapter

from hhc_cp import intake
from hhc_cp.domain import Day, Finding, Plan
from hhc_cp.domain.input_tables import describes_input
from hhc_cp.errors import HhcError, InputRefusedError, UsageError
from hhc_cp.publishing import files, stored
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.manifest import Origin, public_settings
from hhc_cp.publishing.reading import current_manifest
from hhc_cp.publishing.retention import delete_superseded
from hhc_cp.publishing.writing import check_writable
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock
from hhc_cp.workflow.continuity import LookAhead, remember
from hhc_cp.workflow.demand import doubt_demand
from hhc_cp.workflow.fingerprint import day_digest
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.solves import bound, find_ends, merge, solve
from hhc_cp.workflow.state import EARLIER, LIKE_PLAN, Ref, RunState
from hhc_cp.workflow.succession import Kept, plan_to_keep, protect_repair, succeed
from hhc_cp.workflow.workspace import Step, delete_old_work, open_workspace, read_result

__all__ = [
    "Ref",
    "begin_with",
    "bound",
    "find_ends",
    "merge",
    "missing_inputs",
    "publish",
    "snapshot",
    "solve",
    "validate",
]

log = logging.getLogger(__name__)


def missing_inputs(
    settings: Settings, service_date: date, source: str | Place | None = None
) -> list[str]:
    """The tables that `source`, or else the inbox, still lacks for a day."""
    return DayFiles.of(settings, service_date, source).missing()


def snapshot(
    settings: Settings,
    service_date: date,
    run_id: str,
    source: str | Place | None = None,
    *,
    work: str | Place | None = None,
    force: bool = False,
    in_advance: bool | None = None,
) -> Ref:
    """Fix the input and the settings for all later steps. Without `source`, read the inbox.

    `work` stands in for the settings' work folder. `force` lets the run replace any plan.
    `in_advance` says whether the run was asked for before its day began, if not asked for now.
    """
    given = DayFiles.of(settings, service_date, source)
    where = files.redact(str(given.source))
    if source is not None and not intake.is_day(given.source, settings):
        raise UsageError(f"There is no folder or file {where}.")
    ref, step, folder = _open(settings, service_date, run_id, work, force)
    with files.explained("copy the files of", given.source):
        digests = given.copy_to(folder)
    copy = f"day/{given.source.name}" if given.source.is_file() else "day"
    record = _record(settings, service_date, force, in_advance)
    step.finish(folder, record | {"inputs": digests, "source": copy, "read_from": where})
    return ref


def validate(ref: Ref) -> dict[str, Any]:
    """Read and check the snapshot. Raises InputRefusedError, and lists why in `findings.json`."""
    state = RunState(ref)
    copies, record = state.snapshot
    settings, step = state.settings, Step(copies, "validate")
    folder = step.begin()
    standing = copies / "standing" if any("standing/" in n for n in record["inputs"]) else None
    source, service_date = copies / record["source"], date.fromisoformat(ref["service_date"])
    try:
        day, findings = intake.read_day(source, service_date, settings, standing)
    except InputRefusedError as error:
        report = folder / "findings.json"
        files.write(report, json.dumps([asdict(f) for f in error.findings], indent=2).encode())
        log.info("The findings are in %s.", files.redact(str(report)))
        raise
    look_ahead = partial(intake.read_ahead, source, service_date, settings, standing)
    return _accept(state, day, findings, look_ahead, step, folder)


def begin_with(
    settings: Settings,
    day: Day,
    findings: tuple[Finding, ...],
    run_id: str,
    *,
    work: str | Place | None = None,
    force: bool = False,
    look_ahead: LookAhead = lambda days: [],
) -> Ref:
    """In place of `snapshot` and `validate`, for a day that has been read already."""
    ref, snapshot, copies = _open(settings, day.service_date, run_id, work, force)
    snapshot.finish(copies, _record(settings, day.service_date, force) | {"inputs": {}})
    step = Step(copies, "validate")
    _accept(RunState(ref), day, findings, look_ahead, step, step.begin())
    return ref


def publish(ref: Ref) -> dict[str, Any]:
    """Check again and publish. Returns the summary of the day's current run.

    That is another run's if one with later input got there first.
    """
    state = RunState(ref)
    settings, record = state.settings, state.snapshot[1]
    run = stored.load_run(read_result(state.solves / "merged.zip", "merge"))
    origin = Origin(
        record["inputs"],
        record["read_at"],
        public_settings(settings),
        record.get("read_from"),
        Step(state.snapshot[0], "validate").result()[1].get("day_digest"),
    )
    # A run that an earlier release began has not recorded this.
    in_advance = record.get("in_advance", True)
    summary = succeed(run, settings, origin, force=record["force"], in_advance=in_advance)
    try:
        delete_superseded(settings.paths.out, settings.retention.superseded_days)
    except HhcError as error:
        log.warning("The plan is published, but superseded runs remain. %s", error)
    return summary


def _open(
    settings: Settings, service_date: date, run_id: str, work: str | Place | None, force: bool
) -> tuple[Ref, Step, Place]:
    """Refuse a run that could not be published, or else begin its snapshot."""
    check_writable(settings.paths.out, service_date)
    if not force:
        protect_repair(current_manifest(settings.paths.out, service_date), service_date)
    root = files.locate(work or settings.paths.work)
    with files.explained("write to", root):
        files.make_private(root)
        delete_old_work(root, settings.retention.work_days)
        step = Step(open_workspace(root, service_date, run_id), "snapshot")
        folder = step.begin()
    ref = {"service_date": str(service_date), "run_id": run_id, "work": str(step.parent)}
    return ref, step, folder


def _record(
    settings: Settings, service_date: date, force: bool, in_advance: bool | None = None
) -> dict[str, Any]:
    # Notifiers' addresses are secrets, and no step needs them.
    kept = settings.model_dump(mode="json", exclude_unset=True, exclude={"notify"})
    paths = {name: str(files.locate(folder)) for name, folder in settings.paths}
    if in_advance is None:
        in_advance = clock.today(settings.timezone) < service_date
    return {
        "read_at": datetime.now(UTC).isoformat(),
        "settings": kept | {"paths": paths},
        "force": force,
        "in_advance": in_advance,
    }


def _accept(
    state: RunState,
    day: Day,
    findings: tuple[Finding, ...],
    look_ahead: LookAhead,
    step: Step,
    folder: Place,
) -> dict[str, Any]:
    """Set a day beside the published ones, and leave it for the steps that solve."""
    settings, as_read = state.settings, day_digest(day)
    doubts = doubt_demand(day, settings.paths.out, state.snapshot[1]["force"])
    if day.visits or day.set_aside:  # Reading has warned of an empty day already.
        findings = (*doubts, *findings)
    day, like_plan, warnings = remember(day, settings, look_ahead)
    if like_plan:
        files.write(folder / LIKE_PLAN, TypeAdapter(Plan).dump_json(like_plan))
    kept = Kept() if state.snapshot[1]["force"] else plan_to_keep(day, settings)
    if kept.run:
        files.write(folder / EARLIER, kept.run)
    findings += warnings + kept.findings
    files.write(folder / "day.zip", stored.dump_day(day, findings))
    step.finish(folder, {"day_digest": as_read, "same_choice": kept.same_choice})
    return {
        "visits": len(day.visits) + len(day.set_aside),
        "nurses": len(day.nurses),
        "set_aside": len(day.set_aside),
        "findings": sum(not describes_input(finding) for finding in findings),
        "doubts": [doubt.message for doubt in doubts],
    }
