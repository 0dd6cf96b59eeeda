"""The pool: each workday, for every kind of nurse who could do it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from hhc_cp.domain import Day, Plan, Route, Rules, Stop
from hhc_cp.schedule import pricing
from hhc_cp.schedule.limits import links, may_work, nurse_kinds
from hhc_cp.schedule.timeline import timeline_of
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Workday, workdays_of


class Pooled(NamedTuple):
    kind: int
    workday: Workday
    stops: list[Stop]
    cost: int
    worst: tuple[int, int]
    """Its greatest lateness and idleness, where the day's greatest have a price."""
    used: int
    """The weight of the skills that it uses."""


class Pool:
    """Nurses of one kind are interchangeable, so entries name a kind and not a nurse."""

    def __init__(self, day: Day, rules: Rules) -> None:
        self.day, self.rules = day, rules
        self.entries: list[Pooled] = []
        self.links, self._comfort = links(day, rules), pricing.prices_comfort(day, rules)
        self.tied = {visit.id for link in self.links for visit in (link.first, link.second)}
        self.tied |= {visit.id for visit in day.visits if visit.nurses_needed > 1}
        """The visits whose starts must agree with those in other workdays."""
        self.kinds = nurse_kinds(day)
        self._kind = {nurse.id: idx for idx, kind in enumerate(self.kinds) for nurse in kind}
        same_hours = defaultdict(list)
        for idx, kind in enumerate(self.kinds):
            same_hours[kind[0].shifts, kind[0].mode].append(idx)
        self._same_hours = {nurse.id: same_hours[nurse.shifts, nurse.mode] for nurse in day.nurses}
        self._index: dict[tuple[int, Hashable], int] = {}

    def add(self, workdays: Iterable[Workday], budget: Budget | None = None) -> None:
        """On a very large day even this can take all the time, so it ends with the budget."""
        for workday in workdays:
            if budget and not budget.left:
                return
            key, owner = self._key(workday), workday[0].nurse_id
            if (self._kind[owner], key) not in self._index:
                for entry in self._priced(workday):
                    self._index[entry.kind, key] = len(self.entries)
                    self.entries.append(entry)

    def entries_of(self, plan: Plan) -> list[int]:
        """The entries that make up a plan, which joins the pool if it is new."""
        self.add(workdays := workdays_of(plan))
        return [self._index[self._kind[own[0].nurse_id], self._key(own)] for own in workdays]

    def plan(self, chosen: Iterable[int]) -> Plan:
        free = [iter(kind) for kind in self.kinds]
        routes: list[Route] = []
        for entry in (self.entries[idx] for idx in chosen):
            nurse = next(free[entry.kind])
            routes += [replace(route, nurse_id=nurse.id) for route in entry.workday]
        return Plan(tuple(routes))

    def _key(self, workday: Workday) -> Hashable:
        timed = self.rules.max_late != 0 or self._comfort
        breaks = [route.break_start for route in workday if self._comfort]
        return *breaks, *(
            (route.shift, stop.visit_id, stop.start if timed or stop.visit_id in self.tied else 0)
            for route in workday
            for stop in route.stops
        )

    def _priced(self, workday: Workday) -> Iterator[Pooled]:
        day, rules = self.day, self.rules
        stops = [stop for route in workday for stop in route.stops]
        visits = [day.visit[stop.visit_id] for stop in stops]
        skills = {visit.service_id for visit in visits}
        cost = pricing.workday_cost(day, rules, workday, self._comfort)
        late = max(pricing.lateness(day, stop) for stop in stops) if rules.worst_late_price else 0
        timelines = [timeline_of(day, route) for route in workday if rules.idle_price]
        worst = (
            late,
            pricing.idleness(day.nurse[workday[0].nurse_id], timelines) if timelines else 0,
        )
        for kind in self._same_hours[workday[0].nurse_id]:
            nurse = self.kinds[kind][0]
            if skills <= nurse.skills and may_work(rules, nurse, visits):
                price = cost + pricing.stranger_cost(day, rules, nurse, visits)
                price += pricing.face_cost(day, nurse, visits)
                yield Pooled(kind, workday, stops, price, worst, day.weight_of(skills))
