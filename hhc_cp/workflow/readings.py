"""Reading the files that a change to a published day brings: a whole export, or new visits."""

from dataclasses import dataclass, replace

from hhc_cp import intake
from hhc_cp.changes.amendment import amended
from hhc_cp.changes.identity import additions, recognise
from hhc_cp.domain import Day, Finding, Visit
from hhc_cp.domain.statement import Statement
from hhc_cp.errors import InputRefusedError, UsageError
from hhc_cp.intake.reading.files import WORKBOOKS
from hhc_cp.intake.sources import locate
from hhc_cp.publishing import files
from hhc_cp.publishing.editions import Edition
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.manifest import Origin
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock
from hhc_cp.workflow.fingerprint import day_digest
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.recorded import as_recorded


@dataclass(frozen=True)
class Reading:
    findings: tuple[Finding, ...] = ()
    day: Day | None = None
    """Of an export, whole and under the ids that it was read with."""
    origin: Origin | None = None
    """If the plan will be of these files."""


def read_export(
    settings: Settings,
    current: Edition,
    given: DayFiles,
    now: int,
    *,
    partial: bool = False,
    said: Statement | None = None,
) -> Reading:
    """The whole day as it now stands. A row that is newly invalid refuses it all.

    `said` is the statement with a draft's commands, whose nurses the files may name too.
    """
    run, settings = current.run, as_planned(settings, current)
    given, read_at = replace(given, settings=settings), clock.now().isoformat()
    day, findings = intake.read_given(
        given.source, run.day.service_date, settings, given.standing, said or run.said
    )
    lasting = recognise(run.said, day, amended(run, (), now).starts)
    known = {lasting.names.get(id, id) for id in run.said.filed.invalid}
    told = {(f.table, f.column, f.message) for f in run.findings}
    errors = tuple(f for f in findings if f.severity == "error")
    if any(row.visit_id not in known for row in lasting.day.set_aside) or any(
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
        day_digest=day_digest(lasting.day),
    )
    # Files that lack a row which stays are not what the plan is of.
    lacking = run.day.visit.keys() - lasting.day.visit.keys() or {*run.day.nurse} - {*day.nurse}
    if settings.continuity.days and not run.day.faces:
        day = _with_preferences(lasting.day, run.said.filed.visits)
    return Reading(findings, day, None if partial and lacking else origin)


def is_whole_day(settings: Settings, current: Edition, source: Place) -> bool:
    """Whether `source` holds the day's files, and not just a table of visits."""
    if not source.exists():
        raise UsageError(f"{source} does not exist. Give a table of visits, or the day's folder.")
    if source.is_dir() or source.suffix.lower() not in WORKBOOKS:
        return source.is_dir()
    return "nurses" in locate(source, None, as_planned(settings, current)).tables


def read_additions(
    settings: Settings, current: Edition, source: Place
) -> tuple[tuple[Visit, ...], Reading]:
    """A table of new visits, for places that the day has."""
    run = current.run
    day = replace(run.day, nurses=run.said.stated.nurses)
    try:
        table, findings = intake.read_extra_visits(source, day, as_planned(settings, current))
    except InputRefusedError as error:
        raise _table_refused(error.findings) from None
    if table.set_aside:
        raise _table_refused(findings)
    return tuple(replace(visit, row=None) for visit in additions(run.said, table)), Reading(
        findings
    )


def as_planned(settings: Settings, current: Edition) -> Settings:
    """The settings that the published day was read with, unless others are given."""
    settings = as_recorded(settings, current.manifest["settings"])
    return settings.model_copy(update={"timezone": current.run.day.timezone})


def _with_preferences(day: Day, filed: tuple[Visit, ...]) -> Day:
    """Release 0.1 wrote known nurses into the visits, which must not now seem to have changed."""
    known = {visit.id: visit.preferred_nurses for visit in filed}
    visits = (
        replace(visit, preferred_nurses=visit.preferred_nurses or known.get(visit.id, frozenset()))
        for visit in day.visits
    )
    return replace(day, visits=tuple(visits))


def _table_refused(findings: tuple[Finding, ...]) -> InputRefusedError:
    return InputRefusedError(
        "The new visits were refused, and the published plan stays. A visit at a new place, or one "
        "that follows a published visit, needs more than this table: add it to the day's input "
        "files, and give their folder to --add or --day.",
        tuple(finding for finding in findings if finding.severity in ("fatal", "error")),
    )
