"""What the forms about a visit say of the day."""

from dataclasses import replace
from itertools import count

from hhc_cp.desk.board import Board
from hhc_cp.desk.fields import Fields
from hhc_cp.desk.jobs import Repair, Takers
from hhc_cp.domain import Visit
from hhc_cp.domain.amendments import Disruption
from hhc_cp.domain.units import MINUTE, ticks
from hhc_cp.errors import UsageError

_ACTIONS = ("takers", "give", "change", "cancel", "missed")


def about_visit(board: Board, visit: Visit, form: Fields) -> Repair | Takers:
    said, action = Disruption(board.now), form.one_of("action", "The change", _ACTIONS)
    team = board.slots[visit.id].nurses if visit.id in board.slots else ()
    if action in ("takers", "give"):
        if board.has_begun(visit.id) or visit.id in board.cancelled:
            raise UsageError("This visit has begun or is cancelled, so nobody else can take it.")
        giver = form.one_of("giver", "In place of", team) if team else None
        if action == "takers":
            return Takers(now=board.now, visit_id=visit.id, giver=giver)
        taker = form.one_of("taker", "The nurse", board.day.nurse.keys() - set(team))
        pinned = (taker, *(who for who in team if who != giver))
        said = replace(said, changed=(replace(visit, pinned_nurses=pinned),))
    elif action == "change":
        changed = _edited(board, visit, form)
        if changed == visit and visit.id not in board.cancelled:
            raise UsageError("Nothing was changed in the form.")
        said = replace(said, changed=(changed,))
    elif action == "missed":
        said = replace(said, missed=(visit.id,), changed=_given_longer(board, visit, form))
    else:
        missed = form.among("missed", "The visit", [visit.id])
        said = replace(said, cancelled=(visit.id,), missed=tuple(missed))
    return Repair(said=said)


def new_visit(board: Board, form: Fields) -> Repair:
    """A new patient borrows the place of a known one, since only the files can bring journeys."""
    known = board.patients[form.one_of("patient", "The patient", board.patients)]
    patient, shown = (
        known.patient_id,
        {"patient_name": known.patient_name, "address": known.address},
    )
    if new := form.text("new_patient"):
        if new.casefold() in map(str.casefold, board.patients):
            raise UsageError(f"{new} is a known patient. Choose them from the list.")
        patient, shown = new, {name: form.text(name) for name in shown}
    taken = {*board.visits, *board.unserved, *board.cancelled}
    id = next(id for n in count(1) if (id := f"{patient}-{n}") not in taken)
    service = form.one_of("service", "The care", board.day.service)
    # Who must not see a patient is usually so for all their visits.
    theirs = [visit for visit in board.visits.values() if visit.patient_id == patient]
    visit = Visit(
        id,
        patient,
        service,
        known.location_id,
        -1,
        -1,
        0,
        preferred_nurses=frozenset().union(*(visit.preferred_nurses for visit in theirs)),
        excluded_nurses=frozenset().union(*(visit.excluded_nurses for visit in theirs)),
        patient_name=shown["patient_name"],
        address=shown["address"],
    )
    return Repair(said=Disruption(board.now, added=(_with_terms(board, visit, form),)))


def _edited(board: Board, visit: Visit, form: Fields) -> Visit:
    barred = frozenset(form.among("excluded", "Must not come", board.nurses))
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


def _given_longer(board: Board, visit: Visit, form: Fields) -> tuple[Visit, ...]:
    if not form.text("by"):
        return ()
    latest = form.time("by", "The time", board.day, board.now, visit.latest)
    if latest < board.now:
        raise UsageError("That time is over. Give a later one, or leave it empty.")
    return (replace(visit, latest=latest, windows=(), pinned_start=None),)
