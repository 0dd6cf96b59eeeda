"""The day as it is stated: its tables, with all that people have said since."""

from collections.abc import Collection, Iterable
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import TypeVar

from hhc_cp.domain import Day, Nurse, Plan, Service, Visit
from hhc_cp.domain.amendments import Amendments, Disruption, Tables, Withdrawal
from hhc_cp.domain.plan import slots
from hhc_cp.errors import UsageError

Record = TypeVar("Record", Service, Nurse, Visit)

SHOWN = frozenset({"name", "patient_name", "address", "notes"})
"""The fields that play no part in planning."""


def differing(old: Record, new: Record) -> list[str]:
    """The fields in which two versions differ. Moving a row in its file changes nothing."""
    names = (field.name for field in fields(old) if field.name != "row")
    return [name for name in names if getattr(old, name) != getattr(new, name)]


def with_fields(record: Record, source: Record, names: Iterable[str]) -> Record:
    return replace(record, **{name: getattr(source, name) for name in names})


def by_id(records: Iterable[Record]) -> dict[str, Record]:
    return {record.id: record for record in records}


class Statement:
    """Amendments, opened up for changing."""

    def __init__(self, earlier: Amendments, now: int) -> None:
        self.earlier, self.now, self.filed = earlier, now, earlier.filed
        self.services = by_id(earlier.stated.services)
        self.nurses = by_id(earlier.stated.nurses)
        self.visits = by_id(earlier.stated.visits)
        self.set_aside = {row.visit_id: row for row in earlier.stated.set_aside}
        self.absent = {each.id: each for each in earlier.absent}
        self.cancelled = {each.id: each for each in earlier.cancelled}
        self.late = {each.nurse_id: each for each in earlier.late}

    def closed(self) -> Amendments:
        tables = (self.services, self.nurses, self.visits, self.set_aside)
        return replace(
            self.earlier,
            filed=self.filed,
            stated=Tables(*(tuple(table.values()) for table in tables)),  # type: ignore[arg-type]
            since=self.now,
            absent=tuple(self.absent.values()),
            cancelled=tuple(self.cancelled.values()),
            late=tuple(self.late.values()),
        )

    def put(self, visit: Visit) -> None:
        """Make this version of a visit due."""
        self.visits[visit.id] = visit
        self.cancelled.pop(visit.id, None)
        self.set_aside.pop(visit.id, None)

    def apply(self, said: Disruption, day: Day, past: Plan) -> None:
        """Take in what was said, or refuse it all. `past` is without the missed visits."""
        self.nurses |= by_id(said.nurses)
        self._of_nurses(said, day)
        self._of_visits(said, day, past)

    def _of_nurses(self, said: Disruption, day: Day) -> None:
        late = [delay.nurse_id for delay in said.late]
        refuse_unknown([*said.absent, *late], {*self.nurses, *self.absent}, "on the roster")
        for delay in said.late:
            who = delay.nurse_id
            if who in said.absent:
                raise UsageError(f"{who} cannot be both absent and late. Say one of the two.")
            if who not in self.nurses:
                raise UsageError(f"{who} has left the day's roster. Add her as a new nurse.")
            if delay.until < self.now:
                raise UsageError(
                    f"{day.clock(delay.until)} is over, since the repair is from "
                    f"{day.clock(self.now)}. Give the time at which {who} will be free, and "
                    "report the visits that did not happen as missed."
                )
            self.late[who] = delay
            self.absent.pop(who, None)
        for who in said.absent:
            self.absent.setdefault(who, Withdrawal(who, self.now))

    def _of_visits(self, said: Disruption, day: Day, past: Plan) -> None:
        changed = [visit.id for visit in said.changed]
        refuse_unknown(said.cancelled, {*self.visits, *self.set_aside, *self.cancelled}, "a visit")
        refuse_unknown(changed, self.visits, "a visit")
        replanned = [v.id for v in said.changed if set(differing(self.visits[v.id], v)) - SHOWN]
        for id, slot in slots(past).items():
            if id in said.cancelled or id in replanned:
                raise UsageError(
                    f"{id} began at {day.clock(slot.start)}, so it stays. If it did not take "
                    "place, report it as missed too."
                )
        for id in said.cancelled:
            self.cancelled.setdefault(id, Withdrawal(id, self.now))
        for visit in said.added:
            if visit.id in self.visits and visit.id not in self.cancelled:
                raise UsageError(
                    f"{visit.id} is a visit of this day already. Give the new one another "
                    "visit_id, or cancel the old one in the same call to replace it."
                )
        for visit in (*said.added, *said.changed):
            self.put(visit)


def refuse_untimely(day: Day, plan: Plan, earlier: Amendments, said: Disruption) -> None:
    """What has happened is never rewritten, except by saying that it did not."""
    if earlier.since is not None and said.now < earlier.since:
        since = day.clock(earlier.since)
        raise UsageError(
            f"The day has been repaired from {since}, so what began before then has happened. "
            f"Repair it from {since} or later, and report any visit that was not made as missed; "
            "or undo the earlier repair."
        )
    refuse_unknown(said.missed, day.visit, "a visit")
    planned = slots(plan)
    for id in said.missed:
        if id not in planned:
            raise UsageError(f"{id} has no nurse, so it is listed as not served already.")
        if planned[id].start >= said.now:
            raise UsageError(
                f"{id} is not due until {day.clock(planned[id].start)}, and the repair is from "
                f"{day.clock(said.now)}. Repair from a later time, or cancel the visit."
            )


def refuse_unknown(ids: Iterable[str], known: Collection[str], what: str) -> None:
    for id in ids:
        if id not in known:
            guess = [k for k in known if k.casefold() == id.casefold()]
            guess = guess or get_close_matches(id, known, 1)
            hint = f" Did you mean {guess[0]!r}?" if guess else ""
            raise UsageError(f"{id!r} is not {what} of the published day.{hint}")
