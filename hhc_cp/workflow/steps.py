"""The steps of a run, in order: snapshot, validate, find_ends, solve, merge and publish.

Steps share only the work folder, and each can be run again. What they take and return is small,
fit for JSON, and free of patient data.
"""

import json
import logging
from dataclasses import asdict
from datetime import UTC, date, datetime
from typing import Any

from hhc_cp import intake
from hhc_cp.domain import Day, Finding
from hhc_cp.errors import HhcError, InputRefusedError, UsageError
from hhc_cp.publishing import files, stored
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.reading import current_manifest
from hhc_cp.publishing.retention import delete_superseded
from hhc_cp.publishing.writing import check_writable
from hhc_cp.settings import Settings
from hhc_cp.workflow.continuity import prefer_known_nurses
from hhc_cp.workflow.inputs import copy_inputs
from hhc_cp.workflow.solves import find_ends, merge, solve
from hhc_cp.workflow.state import Ref, RunState
from hhc_cp.workflow.succession import protect_repair, succeed
from hhc_cp.workflow.workspace import Step, delete_old_work, open_workspace, read_result

__all__ = [
    "Ref",
    "begin_with",
    "find_ends",
    "merge",
    "missing_inputs",
    "publish",
    "snapshot",
    "solve",
    "validate",
]

log = logging.getLogger(__name__)


def missing_inputs(settings: Settings, service_date: date) -> list[str]:
    """The tables that the inbox still lacks for a day."""
    inbox = files.locate(settings.paths.inbox)
    return intake.missing_tables(inbox / str(service_date), inbox, settings)


def snapshot(
    settings: Settings,
    service_date: date,
    run_id: str,
    source: str | Place | None = None,
    *,
    work: str | Place | None = None,
    force: bool = False,
) -> Ref:
    """Fix the input and the settings for all later steps. Without `source`, read the inbox.

    `work` stands in for the settings' work folder. `force` lets the run discard a manager's
    choice or a repair.
    """
    inbox = files.locate(settings.paths.inbox)
    origin = inbox / str(service_date) if source is None else files.locate(source)
    if source is not None and not origin.exists():
        raise UsageError(f"There is no folder or file {files.redact(str(origin))}.")
    standing = origin.parent if files.date_named(origin.name) else None
    ref, step, folder = _open(settings, service_date, run_id, work, force)
    with files.explained("copy the files of", origin):
        digests = copy_inputs(origin, standing, folder)
    source = f"day/{origin.name}" if origin.is_file() else "day"
    step.finish(folder, _record(settings, force) | {"inputs": digests, "source": source})
    return ref


def validate(ref: Ref) -> dict[str, int]:
    """Read and check the snapshot. Raises InputRefusedError, and lists why in `findings.json`."""
    state = RunState(ref)
    copies, record = state.snapshot
    settings, step = state.settings, Step(copies, "validate")
    folder = step.begin()
    standing = copies / "standing" if any("standing/" in n for n in record["inputs"]) else None
    try:
        day, findings = intake.read_day(
            copies / record["source"], date.fromisoformat(ref["service_date"]), settings, standing
        )
    except InputRefusedError as error:
        report = folder / "findings.json"
        files.write(report, json.dumps([asdict(f) for f in error.findings], indent=2).encode())
        log.info("The findings are in %s.", files.redact(str(report)))
        raise
    return _accept(state, day, findings, step, folder)


def begin_with(
    settings: Settings,
    day: Day,
    findings: tuple[Finding, ...],
    run_id: str,
    *,
    work: str | Place | None = None,
    force: bool = False,
) -> Ref:
    """In place of `snapshot` and `validate`, for a day that has been read already."""
    ref, snapshot, copies = _open(settings, day.service_date, run_id, work, force)
    snapshot.finish(copies, _record(settings, force) | {"inputs": {}})
    step = Step(copies, "validate")
    _accept(RunState(ref), day, findings, step, step.begin())
    return ref


def publish(ref: Ref) -> dict[str, Any]:
    """Check again and publish. Returns the summary of the day's current run.

    That is another run's if one with later input got there first.
    """
    state = RunState(ref)
    settings, record = state.settings, state.snapshot[1]
    run = stored.load_run(read_result(state.solves / "merged.zip", "merge"))
    inputs = {name.removeprefix("day/"): digest for name, digest in record["inputs"].items()}
    read_at = datetime.fromisoformat(record["read_at"])
    summary = succeed(run, settings, inputs, read_at, record["force"])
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
        delete_old_work(root, settings.retention.work_days)
        step = Step(open_workspace(root, service_date, run_id), "snapshot")
        folder = step.begin()
    ref = {"service_date": str(service_date), "run_id": run_id, "work": str(step.parent)}
    return ref, step, folder


def _record(settings: Settings, force: bool) -> dict[str, Any]:
    # Notifiers' addresses are secrets, and no step needs them.
    kept = settings.model_dump(mode="json", exclude_unset=True, exclude={"notify"})
    paths = {name: str(files.locate(folder)) for name, folder in settings.paths}
    read_at = datetime.now(UTC).isoformat()
    return {"read_at": read_at, "settings": kept | {"paths": paths}, "force": force}


def _accept(
    state: RunState, day: Day, findings: tuple[Finding, ...], step: Step, folder: Place
) -> dict[str, int]:
    """Set a day beside the published ones, and leave it for the steps that solve."""
    settings = state.settings
    if settings.continuity.days:
        day, warnings = prefer_known_nurses(day, settings.paths.out, settings.continuity.days)
        findings += warnings
    files.write(folder / "day.zip", stored.dump_day(day, findings))
    counts = {
        "visits": len(day.visits) + len(day.set_aside),
        "nurses": len(day.nurses),
        "set_aside": len(day.set_aside),
        "findings": len(findings),
    }
    step.finish(folder, counts)
    return counts
