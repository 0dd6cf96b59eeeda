"""New visits for a published day: a table of them, or the day's input files as they now stand."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from hhc_cp.domain import NO_ROAD, Day, Finding, Run, Travel, Visit
from hhc_cp.errors import InputRefusedError, UsageError
from hhc_cp.intake import read_day, read_extra_visits
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import header_key
from hhc_cp.intake.reading.files import WORKBOOKS, AnyPath, sheets_of
from hhc_cp.repair.changes import as_finding, cancellation
from hhc_cp.settings import Settings

_REFUSED = "The new visits were refused, and the published plan stays."


@dataclass(frozen=True)
class Additions:
    visits: tuple[Visit, ...] = ()
    travel: Travel | None = None
    findings: tuple[Finding, ...] = ()


def read_additions(
    source: AnyPath, run: Run, cancelled: Collection[str], settings: Settings
) -> Additions:
    """A whole day's files can bring new places, and links to the visits that are published."""
    if not source.exists():
        raise UsageError(f"{source} does not exist. Give a table of visits, or the day's folder.")
    settings = settings.model_copy(update={"timezone": run.day.timezone})
    if _is_whole_day(source):
        return _from_day(source, run, cancelled, settings)
    return _from_table(source, run.day, settings)


def _is_whole_day(source: AnyPath) -> bool:
    if source.is_dir() or source.suffix.lower() not in WORKBOOKS:
        return source.is_dir()
    try:
        return "nurses" in map(header_key, sheets_of(source))
    except UnreadableError:
        return False  # Reading it as a table says what is wrong.


def _from_table(source: AnyPath, day: Day, settings: Settings) -> Additions:
    try:
        visits, set_aside, findings = read_extra_visits(source, day, settings)
    except InputRefusedError as error:
        raise _table_refused(error.findings) from None
    if set_aside:
        raise _table_refused(findings)
    return Additions(tuple(replace(visit, row=None) for visit in visits), None, findings)


def _table_refused(findings: tuple[Finding, ...]) -> InputRefusedError:
    return InputRefusedError(
        f"{_REFUSED} A visit at a new place, or one that follows a published visit, needs more "
        "than this table: add it to the day's input files, and give their folder to --add.",
        tuple(finding for finding in findings if finding.severity in ("fatal", "error")),
    )


def _from_day(
    source: AnyPath, run: Run, cancelled: Collection[str], settings: Settings
) -> Additions:
    day = run.day
    read, findings = read_day(source, day.service_date, settings)
    known = {*day.visit, *cancelled, *(row.visit_id for row in day.set_aside)}
    if any(row.visit_id not in known for row in read.set_aside):
        raise InputRefusedError(_REFUSED, findings)

    new, notes = [], []
    for visit in read.visits:
        if (old := day.visit.get(visit.id)) is None:
            if visit.id not in cancelled and as_finding(cancellation(visit.id)) not in run.findings:
                new.append(visit)
        elif _terms(visit) != _terms(old) and visit.id in cancelled:
            new.append(visit)
        elif _terms(visit) != _terms(old):
            cure = f"To take this version, add --cancel {visit.id}."
            notes.append(_note(visit.row, f"{visit.id} stays as it was published. {cure}"))
    gone = day.visit.keys() - read.visit.keys() - set(cancelled)
    notes += [
        _note(None, f"{id} is not in the files, and stays until cancelled.") for id in sorted(gone)
    ]
    for visit in new:
        if visit.service_id not in day.service:
            raise UsageError(
                f"{visit.id} needs {visit.service_id}, which is no service of the published day. "
                "Plan the day again with hhc plan."
            )
    return Additions(tuple(new), _joined(day.travel, read.travel), tuple(notes))


def _terms(visit: Visit) -> Visit:
    """A visit without what planning and earlier repairs may have changed in it."""
    return replace(
        visit,
        follows=None,
        min_gap=0,
        max_gap=None,
        pinned_nurses=(),
        preferred_nurses=frozenset(),
        excluded_nurses=frozenset(),
        row=None,
    )


def _note(row: int | None, message: str) -> Finding:
    return Finding("visits", row, None, "warning", message)


def _joined(published: Travel, read: Travel) -> Travel:
    """Published journeys stand, since the part of the day that is over was checked with them."""
    fresh = [place for place in read.locations if place.id not in published.index]
    known = len(published.locations)
    matrix = np.full((known + len(fresh),) * 2, NO_ROAD, np.int32)
    joined = Travel((*published.locations, *fresh), matrix, published.source)
    places = [joined.index[place.id] for place in read.locations]
    matrix[np.ix_(places, places)] = read.matrix
    matrix[:known, :known] = published.matrix
    return joined
