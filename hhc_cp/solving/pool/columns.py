"""The pool: each duty, offered to every kind of nurse who could do it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from hhc_cp.domain import Day, Nurse, Plan, Route, Rules, Visit
from hhc_cp.domain.units import HUNDRED
from hhc_cp.solving.evidence import Duty, duties_of
from hhc_cp.solving.limits import is_stranger, may_serve, nurse_kinds


@dataclass(frozen=True)
class Offer:
    kind: int
    duty: Duty
    cost: int
    """Without the price of the day's worst lateness, which is no sum."""
    worst_late: int
    used: int
    """The weight of the skills that it uses."""


class Pool:
    """Nurses of one kind are interchangeable, so offers name a kind and not a nurse."""

    def __init__(self, day: Day, rules: Rules) -> None:
        self.day, self.rules = day, rules
        self.offers: list[Offer] = []
        self.tied = {
            key
            for visit in day.visits
            if visit.follows or visit.nurses_needed > 1
            for key in (visit.id, visit.follows)
            if key
        }
        """The visits whose starts must agree with those in other duties."""
        self.kinds = nurse_kinds(day)
        self._kind = {nurse.id: idx for idx, kind in enumerate(self.kinds) for nurse in kind}
        same_hours = defaultdict(list)
        for idx, kind in enumerate(self.kinds):
            same_hours[kind[0].shifts].append(idx)
        self._same_hours = {nurse.id: same_hours[nurse.shifts] for nurse in day.nurses}
        self._index: dict[tuple[int, Hashable], int] = {}

    def add(self, duties: Iterable[Duty]) -> None:
        for duty in duties:
            key, owner = self._key(duty), duty[0].nurse_id
            if (self._kind[owner], key) not in self._index:
                for offer in self._offers(duty):
                    self._index[offer.kind, key] = len(self.offers)
                    self.offers.append(offer)

    def offers_of(self, plan: Plan) -> list[int]:
        """The offers that make up a plan, which joins the pool if it is new."""
        duties = duties_of(plan)
        self.add(duties)
        return [self._index[self._kind[duty[0].nurse_id], self._key(duty)] for duty in duties]

    def plan(self, chosen: Iterable[int]) -> Plan:
        free = [iter(kind) for kind in self.kinds]
        routes: list[Route] = []
        for offer in (self.offers[idx] for idx in chosen):
            nurse = next(free[offer.kind])
            routes += [replace(route, nurse_id=nurse.id) for route in offer.duty]
        return Plan(tuple(routes))

    def _key(self, duty: Duty) -> Hashable:
        timed = self.rules.max_late != 0
        return tuple(
            (route.shift, stop.visit_id, (timed or stop.visit_id in self.tied) and stop.start)
            for route in duty
            for stop in route.stops
        )

    def _offers(self, duty: Duty) -> Iterable[Offer]:
        day, rules, owner = self.day, self.rules, duty[0].nurse_id
        stops = [(day.visit[stop.visit_id], stop.start) for route in duty for stop in route.stops]
        visits = [visit for visit, _ in stops]
        skills = {visit.service_id for visit in visits}
        lateness = [(max(0, start - visit.latest), visit.nurses_needed) for visit, start in stops]
        cost = HUNDRED * sum(_travel(day, route) for route in duty)
        cost += sum(rules.late_price * late // team for late, team in lateness)
        for kind in self._same_hours[owner]:
            nurse = self.kinds[kind][0]
            if skills <= nurse.skills and _may_take(rules, nurse, visits, skills):
                strangers = sum(is_stranger(nurse, visit) for visit in visits)
                price = cost + HUNDRED * rules.preference_price * strangers
                yield Offer(kind, duty, price, max(lateness)[0], day.weight_of(skills))


def _may_take(rules: Rules, nurse: Nurse, visits: list[Visit], skills: set[str]) -> bool:
    return (
        (nurse.max_visits is None or len(visits) <= nurse.max_visits)
        and not (rules.leave_skill_unused and skills == nurse.skills)
        and all(may_serve(nurse, visit) for visit in visits)
    )


def _travel(day: Day, route: Route) -> int:
    shift = day.nurse[route.nurse_id].shifts[route.shift]
    places = [day.visit[stop.visit_id].location_id for stop in route.stops]
    legs = pairwise([shift.start_location, *places, shift.end_location])
    return sum(day.travel.between(origin, goal) or 0 for origin, goal in legs)
