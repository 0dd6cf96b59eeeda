"""What each of a person's commands does to the day as it is stated, and when it is refused."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches

from hhc_cp.changes.records import SHOWN, differing, merged_nurse, merged_visit
from hhc_cp.domain import Day, Nurse, Visit
from hhc_cp.domain import commands as c
from hhc_cp.domain.plan import Slot
from hhc_cp.domain.statement import Statement
from hhc_cp.errors import UsageError


def applied(said: Statement, command: c.Command, day: Day, begun: Mapping[str, Slot]) -> Statement:
    """The statement after one more command. Those that speak of the plan leave it as it is.

    `day` is the published day, and `begun` the visits that are taken to have happened.
    """
    nurses, visits = said.stated.nurse, said.stated.visit

    def refuse_if_begun(id: str) -> None:
        if id in begun:
            raise UsageError(
                f"{id} began at {day.clock(begun[id].start)}, so it stays. If it did not take "
                "place, report it as missed too."
            )

    match command:
        case c.Absent(who):
            refuse_unknown(who, {*nurses, *said.absent}, "on the roster")
            return replace(said, absent={who: command.now, **said.absent})
        case c.Late():
            return _with_delay(said, command, day)
        case c.AddNurse(nurse):
            if nurse.id in nurses:
                raise UsageError(f"{nurse.id} is on the roster already. Give another id.")
            return _with_nurse(_at_work(said, nurse.id), nurse)
        case c.EditNurse(old, new):
            refuse_unknown(new.id, nurses, "on the roster")
            return _with_nurse(said, merged_nurse(old, nurses[new.id], new))
        case c.AddVisit(visit):
            if visit.id in {due.id for due in said.due}:
                raise UsageError(
                    f"{visit.id} is a visit of this day already. Give the new one another "
                    "visit_id, or cancel the old one in the same call to replace it."
                )
            return _due(_with_visit(said, visit), visit.id)
        case c.EditVisit(old, new):
            refuse_unknown(new.id, visits, "a visit")
            if set(differing(old, new)) - SHOWN:
                refuse_if_begun(new.id)
            return _with_visit(said, merged_visit(old, visits[new.id], new))
        case c.Give(id, who, partners):
            refuse_unknown(id, {due.id for due in said.due}, "a visit")
            refuse_if_begun(id)
            if who in visits[id].excluded_nurses:
                raise UsageError(f"{who} must not make {id}. Give it to another nurse.")
            team = (who, *partners)[: visits[id].nurses_needed]
            return _with_visit(said, replace(visits[id], pinned_nurses=team))
        case c.Share(who):
            refuse_unknown(who, nurses, "on the roster")
            if who in said.absent:
                raise UsageError(
                    f"{who} is absent, so she can take no visits. Report her back first."
                )
        case c.Cancel(id):
            refuse_unknown(id, said.visit_ids, "a visit")
            refuse_if_begun(id)
            return replace(said, cancelled=tuple(dict.fromkeys([*said.cancelled, id])))
        case c.Restore(id):
            refuse_unknown(id, visits, "a visit")
            return _due(said, id)
    return said


def refuse_unknown(id: str, known: Collection[str], what: str) -> None:
    if id not in known:
        guess = [k for k in known if k.casefold() == id.casefold()]
        guess = guess or get_close_matches(id, known, 1)
        hint = f" Did you mean {guess[0]!r}?" if guess else ""
        raise UsageError(f"{id!r} is not {what} of the published day.{hint}")


def _with_delay(said: Statement, delay: c.Late, day: Day) -> Statement:
    who = delay.nurse_id
    refuse_unknown(who, {*said.stated.nurse, *said.absent}, "on the roster")
    if who not in said.stated.nurse:
        raise UsageError(f"{who} has left the day's roster. Add her as a new nurse.")
    if delay.until < delay.now:
        raise UsageError(
            f"{day.clock(delay.until)} is over, since the repair is from {day.clock(delay.now)}. "
            f"Give the time at which {who} will be free, and report the visits that did not "
            "happen as missed."
        )
    return replace(_at_work(said, who), late={**said.late, who: delay.until})


def _at_work(said: Statement, who: str) -> Statement:
    return replace(said, absent={id: at for id, at in said.absent.items() if id != who})


def _due(said: Statement, id: str) -> Statement:
    """Neither cancelled nor set aside."""
    set_aside = tuple(row for row in said.stated.set_aside if row.visit_id != id)
    cancelled = tuple(each for each in said.cancelled if each != id)
    return replace(said, stated=replace(said.stated, set_aside=set_aside), cancelled=cancelled)


def _with_nurse(said: Statement, nurse: Nurse) -> Statement:
    nurses = said.stated.nurse | {nurse.id: nurse}
    return replace(said, stated=replace(said.stated, nurses=tuple(nurses.values())))


def _with_visit(said: Statement, visit: Visit) -> Statement:
    visits = said.stated.visit | {visit.id: visit}
    return replace(said, stated=replace(said.stated, visits=tuple(visits.values())))
