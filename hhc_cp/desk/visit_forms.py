"""What the forms about a visit say of the day."""

from dataclasses import replace

from hhc_cp.desk.board import Board, version
from hhc_cp.desk.fields import Fields
from hhc_cp.domain import Visit
from hhc_cp.domain.commands import AddVisit, Cancel, Command, EditVisit, Give, Missed, Restore
from hhc_cp.domain.units import MINUTE, ticks
from hhc_cp.errors import UsageError

_ACTIONS = ("give", "change", "cancel", "missed")


def about_visit(board: Board, visit: Visit, form: Fields) -> list[Command]:
    id, stated = visit.id, board.said.stated.visit[visit.id]
    match form.one_of("action", "The change", _ACTIONS):
        case "give":
            giver, team = (
                giver_of(board, visit, form),
                board.slots[id].nurses if id in board.slots else (),
            )
            taker = form.one_of("taker", "The nurse", board.nurses.keys() - {*team, *board.absent})
            return [Give(id, taker, tuple(who for who in team if who != giver))]
        case "change":
            form.refuse_unless_of(version(visit))
            edited, is_due = _edited(board, visit, form), stated in board.said.due
            if edited == visit and is_due:
                raise UsageError("Nothing was changed in the form.")
            return [*[Restore(id)] * (not is_due), *[EditVisit(visit, edited)] * (edited != visit)]
        case "missed":
            return [Missed(id), *_given_longer(board, stated, form)]
    return [*map(Missed, form.among("missed", "The visit", [id])), Cancel(id)]


def giver_of(board: Board, visit: Visit, form: Fields) -> str | None:
    """Whom another nurse is to stand in for, if the visit has anyone."""
    if board.has_begun(visit.id) or visit.id in board.cancelled:
        raise UsageError("This visit has begun or is cancelled, so nobody else can take it.")
    slot = board.slots.get(visit.id)
    return form.one_of("giver", "In place of", slot.nurses) if slot else None


def new_visit(board: Board, form: Fields) -> list[Command]:
    """A new patient borrows the place of a known one, since only the files can bring journeys."""
    known = board.patients[form.one_of("patient", "The patient", board.patients)]
    patient, name, address = known.patient_id, known.patient_name, known.address
    if any(map(form.text, ("new_patient", "patient_name", "address"))):
        patient, name, address = (
            _new_patient(board, form),
            form.text("patient_name"),
            form.text("address"),
        )
    service = form.one_of("service", "The care", dict(board.services))
    # Who must not see a patient is usually so for all their visits.
    theirs = [visit for visit in board.visits.values() if visit.patient_id == patient]
    visit = Visit(
        board.new_visit_id(patient),
        patient,
        service,
        known.location_id,
        -1,
        -1,
        0,
        preferred_nurses=frozenset().union(*(visit.preferred_nurses for visit in theirs)),
        excluded_nurses=frozenset().union(*(visit.excluded_nurses for visit in theirs)),
        patient_name=name,
        address=address,
    )
    return [AddVisit(_with_terms(board, visit, form))]


def _new_patient(board: Board, form: Fields) -> str:
    """Her id, which is made up if none is given."""
    id, name = form.text("new_patient"), form.text("patient_name")
    if id.casefold() in map(str.casefold, board.patients):
        raise UsageError(f"{id} is a known patient. Choose them from the list.")
    namesakes = (visit.patient_name.casefold() for visit in board.patients.values())
    if name and not id and name.casefold() in namesakes:
        raise UsageError(
            f"{name} is a known patient. Choose them from the list and clear the name here, or "
            "give an id if this is another person."
        )
    return id or board.new_patient_id()


def _edited(board: Board, visit: Visit, form: Fields) -> Visit:
    """Nurses who are not on the roster have no box to tick, and stay excluded."""
    ticked = form.among("excluded", "Must not come", board.nurses)
    barred = visit.excluded_nurses.difference(board.nurses).union(ticked)
    pinned = form.among("pinned", "Must come", visit.pinned_nurses)
    new = _with_terms(board, visit, form)
    promised = None
    if form.text("promised"):
        promised = form.time("promised", "The promise", board.day, new.earliest, visit.pinned_start)
        if not new.earliest <= promised <= new.latest:
            raise UsageError("The promised start must lie between the earliest and the latest.")
    return replace(
        new,
        address=form.text("address", old=visit.address),
        pinned_start=promised,
        excluded_nurses=barred,
        pinned_nurses=tuple(who for who in pinned if who not in barred)[: new.nurses_needed],
    )


def _with_terms(board: Board, visit: Visit, form: Fields) -> Visit:
    day, known = board.day, visit.earliest >= 0
    after = max(0, visit.earliest - 6 * 60 * MINUTE) if known else max(0, board.now - 60 * MINUTE)
    old = (visit.earliest, visit.latest) if known else (None, None)
    earliest = form.time("earliest", "The earliest start", day, after, old[0])
    latest = form.time("latest", "The latest start", day, earliest, old[1])
    if latest < earliest:
        raise UsageError("The latest start is before the earliest. Swap them.")
    if latest < board.now and latest != visit.latest:
        raise UsageError(f"The latest start is over: it is {day.clock(board.now)}.")
    return replace(
        visit,
        earliest=earliest,
        latest=latest,
        windows=visit.windows if (earliest, latest) == old else (),
        duration=ticks(form.number("duration", "The length", 0, 24 * 60)),
        priority=form.whole("priority", "The priority", -(10**6), 10**6),
        nurses_needed=form.whole("nurses_needed", "The number of nurses", 1, 9),
        notes=form.text("notes", old=visit.notes),
    )


def _given_longer(board: Board, visit: Visit, form: Fields) -> list[Command]:
    if not form.text("by"):
        return []
    latest = form.time("by", "The time", board.day, board.now, visit.latest)
    if latest < board.now:
        raise UsageError("That time is over. Give a later one, or leave it empty.")
    if latest < visit.earliest:
        raise UsageError(
            f"It may not start before {board.day.clock(visit.earliest)}. Give a later time."
        )
    return [EditVisit(visit, replace(visit, latest=latest, windows=(), pinned_start=None))]
