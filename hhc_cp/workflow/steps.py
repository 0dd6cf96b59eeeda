"""The steps of a run, in order: snapshot, validate, find_ends, solve, bound, merge and publish.

Steps share only the work folder, and each can be run again. What they take and return is small,
fit for JSON, and free of patient data.
"""

import json
import logging
from dataclasses import asdict, fields, replace
from datetime import date
from functools import partial
from typing import Any

from pydantic import TypeAdapter

from hhc_cp import intake
from hhc_cp.domain import Day, Finding
from hhc_cp.domain.input_tables import describes_input
from hhc_cp.domain.statement import Tables
from hhc_cp.errors import HhcError, InputRefusedError, UsageError
from hhc_cp.publishing import files, stored
from hhc_cp.publishing.calls import damage_warning
from hhc_cp.publishing.editions import Edition
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.manifest import Origin, public_settings
from hhc_cp.publishing.reading import current_manifest
from hhc_cp.publishing.retention import delete_superseded
from hhc_cp.publishing.writing import check_writable
from hhc_cp.settings import Settings
from hhc_cp.settings.access.stores import StoreError
from hhc_cp.workflow import clock
from hhc_cp.workflow.continuity import LookAhead, remember
from hhc_cp.workflow.demand import doubt_demand, fuller_of
from hhc_cp.workflow.fingerprint import day_digest
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.solves import bound, find_ends, merge, solve
from hhc_cp.workflow.state import EARLIER, GIVEN, LIKE_PLAN, Ref, RunState
from hhc_cp.workflow.succession import Request, inherit, protect_repair, published, succeed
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
    by: str | None = None,
    at_the_desk: bool = False,
) -> Ref:
    """Fix the input and the settings for all later steps. Without `source`, read the inbox.

    `work` stands in for the settings' work folder. The other options are those of a `Request`,
    and `in_advance` need not be given for a run that is asked for now.
    """
    given = DayFiles.of(settings, service_date, source)
    where = files.redact(str(given.source))
    if source is not None and not intake.is_day(given.source, settings):
        raise UsageError(f"There is no folder or file {where}.")
    if in_advance is None:
        in_advance = clock.today(settings.timezone) < service_date
    asked = Request(force, in_advance, by, at_the_desk)
    ref, step, folder = _open(settings, service_date, run_id, work, asked)
    with files.explained("copy the files of", given.source):
        digests = given.copy_to(folder)
    copy = f"day/{given.source.name}" if given.source.is_file() else "day"
    record = _record(settings, asked)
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
    current, warnings = published(settings, service_date)
    try:
        said = current.run.said if current else None
        day, findings = intake.read_given(source, service_date, settings, standing, said)
    except InputRefusedError as error:
        report = folder / "findings.json"
        files.write(report, json.dumps([asdict(f) for f in error.findings], indent=2).encode())
        log.info("The findings are in %s.", files.redact(str(report)))
        raise
    look_ahead = partial(intake.read_ahead, source, service_date, settings, standing)
    return _accept(state, current, day, findings + warnings, look_ahead, step, folder)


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
    asked = Request(force, in_advance=clock.today(settings.timezone) < day.service_date)
    ref, snapshot, copies = _open(settings, day.service_date, run_id, work, asked)
    snapshot.finish(copies, _record(settings, asked) | {"inputs": {}})
    step, (current, warnings) = Step(copies, "validate"), published(settings, day.service_date)
    _accept(RunState(ref), current, day, findings + warnings, look_ahead, step, step.begin())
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
    summary = succeed(run, settings, origin, state.given, _request(record))
    try:
        delete_superseded(settings.paths.out, settings.retention.superseded_days)
    except HhcError as error:
        log.warning("The plan is published, but superseded runs remain. %s", error)
    return summary


def _open(
    settings: Settings, service_date: date, run_id: str, work: str | Place | None, asked: Request
) -> tuple[Ref, Step, Place]:
    """Refuse a run that could not be published, or else begin its snapshot."""
    check_writable(settings.paths.out, service_date)
    if not (asked.force or asked.at_the_desk):
        protect_repair(current_manifest(settings.paths.out, service_date), service_date)
    root = files.locate(work or settings.paths.work)
    with files.explained("write to", root):
        files.make_private(root)
        try:
            delete_old_work(root, settings.retention.work_days)
        except StoreError as error:  # Old files must not cost tonight's plan.
            log.warning("Old work files remain. %s", error)
        step = Step(open_workspace(root, service_date, run_id), "snapshot")
        folder = step.begin()
    ref = {"service_date": str(service_date), "run_id": run_id, "work": str(step.parent)}
    return ref, step, folder


def _record(settings: Settings, asked: Request) -> dict[str, Any]:
    # Notifiers' addresses are secrets, and no step needs them.
    kept = settings.model_dump(mode="json", exclude_unset=True, exclude={"notify"})
    paths = {name: str(files.locate(folder)) for name, folder in settings.paths}
    return {"read_at": clock.now().isoformat(), "settings": kept | {"paths": paths}} | asdict(asked)


def _request(record: dict[str, Any]) -> Request:
    """A run that an earlier release began has not recorded all of it."""
    known = {f.name: record[f.name] for f in fields(Request) if f.name in record}
    return replace(Request(in_advance=True), **known)


def _accept(
    state: RunState,
    current: Edition | None,
    read: Day,
    findings: tuple[Finding, ...],
    look_ahead: LookAhead,
    step: Step,
    folder: Place,
) -> dict[str, Any]:
    """Set a day beside the published ones, and leave it for the steps that solve."""
    settings, asked = state.settings, _request(state.snapshot[1])
    given, day, earlier, inherited = inherit(current, read, settings, asked)
    doubts, unreadable = doubt_demand(fuller_of(given, day), settings.paths.out, asked.force)
    if given.visits or given.set_aside:  # Reading has warned of an empty day already.
        findings = (*doubts, *findings)
    day, like_plan, faults, forgotten = remember(day, settings, look_ahead)
    findings += (*map(damage_warning, sorted({*unreadable, *forgotten})), *faults, *inherited)
    tables = None if Tables.of(given) == Tables.of(day) else Tables.of(given)
    for name, value in ((LIKE_PLAN, like_plan), (EARLIER, earlier), (GIVEN, tables)):
        if value:
            files.write(folder / name, TypeAdapter(type(value)).dump_json(value))
    files.write(folder / "day.zip", stored.dump_day(day, findings))
    step.finish(folder, {"day_digest": day_digest(given)})
    return {
        "visits": len(day.visits) + len(day.set_aside),
        "nurses": len(day.nurses),
        "set_aside": len(day.set_aside),
        "findings": sum(not describes_input(finding) for finding in findings),
        "doubts": [doubt.message for doubt in doubts],
    }
