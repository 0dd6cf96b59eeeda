"""The changes to a team. Each stands for the whole range: `made` is None where it cannot apply."""

from dataclasses import dataclass, replace
from itertools import count, islice
from statistics import mode
from typing import ClassVar, NamedTuple

from hhc_cp.advice.hours import Hours, elapsed
from hhc_cp.domain import Break, Day, Nurse, Plan, Shift


@dataclass(frozen=True)
class Train:
    kind: ClassVar[str] = "train"
    nurse_id: str
    service_id: str

    @property
    def topic(self) -> object:
        """Changes of one kind and topic are much alike."""
        return self.service_id

    def made(self, day: Day) -> Day | None:
        nurse = day.nurse.get(self.nurse_id)
        if nurse is None or self.service_id not in day.service.keys() - nurse.skills:
            return None
        return _with(day, replace(nurse, skills=nurse.skills | {self.service_id}))


class Base(NamedTuple):
    """Where a shift starts and ends, and how its nurse gets about."""

    start_location: str
    end_location: str
    mode: str

    @classmethod
    def of(cls, nurse: Nurse, shift: Shift) -> "Base":
        return cls(shift.start_location, shift.end_location, nurse.mode)

    def model(self, day: Day) -> tuple[Nurse, Shift] | None:
        """A shift of this base to copy; on a day when nobody has it, one of the commonest."""
        team = [(nurse, shift) for nurse in day.nurses for shift in nurse.shifts]
        bases = [Base.of(*each) for each in team]
        return team[bases.index(self if self in bases else mode(bases))] if team else None


@dataclass(frozen=True)
class AddShift:
    kind: ClassVar[str] = "add_shift"
    skills: tuple[str, ...]
    """The most needed first."""
    hours: Hours
    base: Base
    rest: Break | None = None
    """Its times count from the start of the shift."""
    nurses: int = 1
    """A visit for two, at an hour when nobody works, needs both."""

    @property
    def topic(self) -> object:
        return self.hours

    def made(self, day: Day) -> Day | None:
        model, skills = self.base.model(day), frozenset(self.skills).intersection(day.service)
        if not model or not skills:
            return None
        like, usual = model
        start, rest = elapsed(day, self.hours.start), self.rest
        shift = replace(
            usual,
            start=start,
            end=self.hours.end and elapsed(day, self.hours.end),
            rest=rest and moved(rest, start),
        )
        new = replace(like, name="", skills=skills, shifts=(shift,), max_visits=None)
        ids = (id for number in count(1) if (id := f"(new {number})") not in day.nurse)
        hired = (replace(new, id=id) for id in islice(ids, self.nurses))
        return replace(day, nurses=(*day.nurses, *hired))


@dataclass(frozen=True)
class Release:
    kind: ClassVar[str] = "release"
    nurse_id: str
    hours: Hours

    @property
    def topic(self) -> object:
        return self.nurse_id

    def made(self, day: Day) -> Day | None:
        """Visits that prefer her still do, so that a stranger in her place has its price."""
        if (nurse := day.nurse.get(self.nurse_id)) is None:
            return None
        kept = tuple(shift for shift in nurse.shifts if Hours.of(day, shift) != self.hours)
        if kept == nurse.shifts:
            return None
        if kept:
            return _with(day, replace(nurse, shifts=kept))
        return replace(day, nurses=tuple(other for other in day.nurses if other is not nurse))


Change = Train | AddShift | Release


def moved(rest: Break, by: int) -> Break:
    return replace(rest, earliest=rest.earliest + by, latest=rest.latest + by)


def carried(plan: Plan, origin: Day, goal: Day) -> Plan:
    """One team's plan, on the shifts that the other has too. It may break rules there."""
    routes = []
    for route in plan.routes:
        nurse, shift = goal.nurse.get(route.nurse_id), origin.shift_of(route)
        if nurse and shift in nurse.shifts:
            same = nurse.shifts == origin.nurse[nurse.id].shifts
            routes.append(route if same else replace(route, shift=nurse.shifts.index(shift)))
    return Plan(tuple(routes))


def _with(day: Day, nurse: Nurse) -> Day:
    return replace(day, nurses=tuple(nurse if n.id == nurse.id else n for n in day.nurses))
