"""What the forms about a nurse say of the day."""

from dataclasses import replace
from itertools import pairwise

from hhc_cp.desk.board import Board, version
from hhc_cp.desk.fields import Fields
from hhc_cp.domain import MODES, Break, Nurse, Shift
from hhc_cp.domain.commands import Absent, AddNurse, Command, EditNurse, Late, Missed, Share
from hhc_cp.domain.units import MINUTE
from hhc_cp.errors import UsageError
from hhc_cp.schedule.limits import allow_overtime, back_by


def about_nurse(board: Board, nurse: Nurse, form: Fields) -> list[Command]:
    missed = [Missed(id) for id in form.among("missed", "Visits", dict(board.begun_by(nurse.id)))]
    match form.one_of("action", "The change", ("absent", "late", "hours", "share")):
        case "absent":
            return [Absent(nurse.id), *missed]
        case "late":
            after = max(board.now, nurse.shifts[0].start)
            until = form.time("until", "The time", board.day, after)
            if until < board.now:
                raise UsageError("That time is over. Say when the nurse will be free.")
            return [Late(nurse.id, until), *missed]
        case "share":
            return [Share(nurse.id)]
    form.refuse_unless_of(version(nurse))
    return [EditNurse(nurse, _with_hours(board, nurse, form))]


def relief_nurse(board: Board, form: Fields) -> list[Command]:
    who = form.text("id") or board.new_nurse_id()
    if who.casefold() in map(str.casefold, board.nurses):
        raise UsageError(f"{who} is on the roster already. Give another id, or change that nurse.")
    base = form.one_of("base", "Starts from", board.bases)
    shift = _shift(board, form, "", Shift(board.now, None, base, base))
    if form.text("break_min"):
        length = form.whole("break_min", "The break", 1, 240) * MINUTE
        first = form.time("break_earliest", "The earliest break", board.day, shift.start)
        last = form.time("break_latest", "The latest break", board.day, first)
        if not shift.start <= first <= last <= back_by(shift) - length:
            raise UsageError("The break must lie within the shift, with its earliest time first.")
        shift = replace(shift, rest=Break(length, first, last))
    nurse = Nurse(
        who, _skills(board, form), (shift,), name=form.text("name"), mode=_mode(form, "car")
    )
    return [AddNurse(_with_overtime(board, nurse))]


def _with_hours(board: Board, nurse: Nurse, form: Fields) -> Nurse:
    shifts = tuple(_shift(board, form, str(idx), old) for idx, old in enumerate(nurse.shifts))
    if any(first.end is None or first.end > then.start for first, then in pairwise(shifts)):
        raise UsageError("The shifts overlap. Let each end before the next starts.")
    limit = form.whole("max_visits", "The most visits", 0, 999) if form.text("max_visits") else None
    skills, mode = _skills(board, form), _mode(form, nurse.mode)
    changed = replace(nurse, shifts=shifts, max_visits=limit, skills=skills, mode=mode)
    if changed == nurse:
        raise UsageError("Nothing was changed in the form.")
    return _with_overtime(board, changed)


def _with_overtime(board: Board, nurse: Nurse) -> Nurse:
    """As much as the others may work."""
    most = max(shift.overtime for each in board.nurses.values() for shift in each.shifts)
    return allow_overtime(replace(board.day, nurses=(nurse,)), most).nurses[0]


def _shift(board: Board, form: Fields, number: str, old: Shift) -> Shift:
    day, night = board.day, old.start if old.start >= 24 * 60 * MINUTE else 0
    start = form.time(f"start{number}", "The start", day, night, old.start)
    end = None
    if form.text(f"end{number}"):
        end = form.time(f"end{number}", "The end", day, start, old.end)
        if end <= start:
            raise UsageError("The shift must end after it starts.")
    shift = replace(old, start=start, end=end)
    if rest := old.rest:
        # The break keeps what is left of its window, and goes if nothing is.
        first, last = max(rest.earliest, start), min(rest.latest, back_by(shift) - rest.duration)
        if (start, end) != (old.start, old.end):
            kept = replace(rest, earliest=first, latest=last) if first <= last else None
            return replace(shift, rest=kept)
    return shift


def _mode(form: Fields, old: str) -> str:
    return form.one_of("mode", "Travels", MODES) if form.raw("mode") else old


def _skills(board: Board, form: Fields) -> frozenset[str]:
    if not (skills := form.among("skills", "Skills", dict(board.services))):
        raise UsageError("Tick at least one skill.")
    return frozenset(skills)
