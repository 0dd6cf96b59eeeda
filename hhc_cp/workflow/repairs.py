"""From what has happened, and the day's files if they have changed, to a repair to publish."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hhc_cp import intake
from hhc_cp.domain import Day, Finding, Run, Visit
from hhc_cp.domain.amendments import Disruption
from hhc_cp.domain.input_tables import describes_input
from hhc_cp.errors import InputRefusedError, UsageError
from hhc_cp.intake.reading.files import WORKBOOKS
from hhc_cp.intake.sources import locate
from hhc_cp.publishing import files
from hhc_cp.publishing.editions import Edition
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.manifest import Origin
from hhc_cp.repair import Files, repair
from hhc_cp.repair.memory import amendments_of
from hhc_cp.repair.merging import row_name
from hhc_cp.repair.past import history
from hhc_cp.repair.repairing import SECONDS
from hhc_cp.schedule.wording import listed
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock
from hhc_cp.workflow.fingerprint import day_digest
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.proposals import Proposal, past_cautions
from hhc_cp.workflow.recorded import as_recorded


@dataclass(frozen=True)
class Reading:
    """What was read for a repair."""

    files: Files | None = None
    visits: tuple[Visit, ...] = ()
    findings: tuple[Finding, ...] = ()
    origin: Origin | None = None


def propose_repair(
    settings: Settings,
    current: Edition,
    said: Disruption,
    read: Reading | None = None,
    *,
    seconds: float = SECONDS,
    by: str | None = None,
) -> Proposal:
    before, read, solve = current.run, read or Reading(), settings.solve
    said = replace(said, added=(*said.added, *read.visits))
    day, given, found = before.day, read.files, read.findings
    if new := {nurse.mode for nurse in said.nurses} - day.travel.by_mode.keys():
        settings = _as_planned(settings, current)
        day, told = intake.add_modes(day, new, settings)
        if given:  # Their journeys replace the published ones, and may reach new places.
            read_day, told = intake.add_modes(given.day, new, settings)
            given = replace(given, day=read_day)
        found += told
    warnings = tuple(f for f in found if not describes_input(f) and f not in before.findings)
    noted = replace(before, day=day, findings=(*before.findings, *warnings))
    run = repair(
        noted,
        said,
        given,
        seconds=seconds,
        seed=solve.seed,
        iterations=solve.iterations,
        by=by,
    ).run
    cautions = (*_taken_as_made(run, said), *past_cautions(before, run, said.missed))
    return Proposal(run, current.name, read.origin, warnings, cautions)


def read_files(
    settings: Settings, current: Edition, given: DayFiles, *, partial: bool = False
) -> Reading:
    """The whole day as it now stands. A row that is newly invalid refuses it all."""
    run, settings = current.run, _as_planned(settings, current)
    given, read_at = replace(given, settings=settings), clock.now().isoformat()
    # A nurse may stay, or keep a mode, that the files do not have.
    said = amendments_of(run)
    filed = set() if partial else {(nurse.id, nurse.mode) for nurse in said.filed.nurses}
    modes = {nurse.mode for nurse in said.stated.nurses if (nurse.id, nurse.mode) not in filed}
    day, findings = intake.read_day(
        given.source, run.day.service_date, settings, given.standing, modes
    )
    known = {row_name(row) for row in said.filed.set_aside}
    told = {(f.table, f.column, f.message) for f in run.findings}
    errors = tuple(f for f in findings if f.severity == "error")
    if any(row_name(row) not in known for row in day.set_aside) or any(
        f.table != "visits" and (f.table, f.column, f.message) not in told for f in errors
    ):
        raise InputRefusedError(
            "A row of the files is invalid, so they were refused and the published plan stays.",
            errors,
        )
    origin = replace(
        Origin.of(current.manifest),
        inputs=given.digests(),
        inputs_read_at=read_at,
        source=files.redact(str(given.source)),
        day_digest=day_digest(day),
    )
    # Files that lack a row which stays are not what the plan is of.
    lacking = not (run.day.visit.keys() <= day.visit.keys() and {*run.day.nurse} <= {*day.nurse})
    if settings.continuity.days and not run.day.faces:
        day = _with_preferences(day, said.filed.visits)
    return Reading(Files(day, partial), (), findings, None if partial and lacking else origin)


def read_additions(settings: Settings, current: Edition, source: Place) -> Reading:
    """A table of new visits, or the day's files, from which a row may then be missing."""
    if not source.exists():
        raise UsageError(f"{source} does not exist. Give a table of visits, or the day's folder.")
    day, settings = current.run.day, _as_planned(settings, current)
    given = DayFiles.of(settings, day.service_date, source)
    if _is_whole_day(given):
        return read_files(settings, current, given, partial=True)
    try:
        visits, set_aside, findings = intake.read_extra_visits(source, day, settings)
    except InputRefusedError as error:
        raise _table_refused(error.findings) from None
    if set_aside:
        raise _table_refused(findings)
    return Reading(None, tuple(replace(visit, row=None) for visit in visits), findings)


def _with_preferences(day: Day, filed: tuple[Visit, ...]) -> Day:
    """Release 0.1 wrote known nurses into the visits, which must not now seem to have changed."""
    known = {visit.id: visit.preferred_nurses.intersection(day.nurse) for visit in filed}
    visits = (
        replace(visit, preferred_nurses=visit.preferred_nurses or known.get(visit.id, frozenset()))
        for visit in day.visits
    )
    return replace(day, visits=tuple(visits))


def _as_planned(settings: Settings, current: Edition) -> Settings:
    settings = as_recorded(settings, current.manifest.get("settings", {}))
    return settings.model_copy(update={"timezone": current.run.day.timezone})


def _is_whole_day(given: DayFiles) -> bool:
    if given.source.is_dir() or given.source.suffix.lower() not in WORKBOOKS:
        return given.source.is_dir()
    return "nurses" in locate(given.source, None, given.settings).tables


def _table_refused(findings: tuple[Finding, ...]) -> InputRefusedError:
    return InputRefusedError(
        "The new visits were refused, and the published plan stays. A visit at a new place, or one "
        "that follows a published visit, needs more than this table: add it to the day's input "
        "files, and give their folder to --add or --day.",
        tuple(finding for finding in findings if finding.severity in ("fatal", "error")),
    )


def _taken_as_made(run: Run, said: Disruption) -> Iterator[str]:
    """A nurse who never came is easily reported absent only from the time of the call."""
    past = history(run.chosen.plan, said.now).routes
    for who in (*said.absent, *(delay.nurse_id for delay in said.late)):
        if ids := [stop.visit_id for r in past if r.nurse_id == who for stop in r.stops]:
            yield (
                f"{who} is taken to have made {listed(ids)}, planned before "
                f"{run.day.clock(said.now)}. Report any that did not happen as missed."
            )
