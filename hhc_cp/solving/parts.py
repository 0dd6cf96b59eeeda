"""Parts of a day: some nurses and their visits, as a day that can be solved by itself.

Whatever plans the parts then get, together they make a valid plan of the whole.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from hhc_cp.domain import NO_ROAD, Day, Plan, Rules, Travel, Visit
from hhc_cp.schedule.limits import NEVER, Span, links, start_unit

POLES_DRAWN = 4


class Part(NamedTuple):
    day: Day
    plan: Plan
    """Its routes in the plan that it was cut from."""

    @property
    def downgrading(self) -> int:
        visit, routes = self.day.visit, self.plan.routes
        used = {(r.nurse_id, visit[stop.visit_id].service_id) for r in routes for stop in r.stops}
        return self.day.total_weight - self.day.weight_of(skill for _, skill in used)


def allowances(parts: Sequence[Part], slack: int) -> list[int]:
    """An epsilon for each part, if together they may have `slack` more downgrading, or less."""
    own = [part.downgrading for part in parts]
    shares = own if slack < 0 else [part.day.total_weight for part in parts]
    given = np.cumsum([0, *shares], dtype=object) * slack // max(1, sum(shares))
    return [max(0, each + more) for each, more in zip(own, np.diff(given), strict=True)]


class Cutter:
    def __init__(self, day: Day, rules: Rules) -> None:
        self.day, self._unit = day.with_fixed_shares(), start_unit(rules)
        self._links = links(day, rules)

    def divide(self, plan: Plan, count: int, random: Random) -> list[Part]:
        """So many parts of about one size, each a region. The borders fall anew each time."""
        day, index = self.day, self.day.travel.index
        places: dict[str, list[int]] = defaultdict(list)
        for route in plan.routes:
            places[route.nurse_id] += [
                index[day.visit[s.visit_id].location_id] for s in route.stops
            ]
        homes = Counter(nurse.shifts[0].start_location for nurse in day.nurses)
        for nurse in day.nurses:
            if not places[nurse.id]:  # Those who are idle at a depot are spread over all regions.
                home = nurse.shifts[0].start_location
                anywhere = random.choice(day.visits).location_id
                places[nurse.id].append(index[home if homes[home] == 1 else anywhere])
        teams = self._split(list(day.nurse), places, count, random)

        region = [np.array([place for who in team for place in places[who]]) for team in teams]
        served, waiting = plan.served(), [set[str]() for _ in teams]
        for visit in (visit for visit in day.visits if visit.id not in served):
            near = self._journeys(index[visit.location_id])
            pinned = [idx for idx, team in enumerate(teams) if {*visit.pinned_nurses} <= {*team}]
            if pinned:
                waiting[min(pinned, key=lambda idx: near[region[idx]].min())].add(visit.id)
        return [self.cut(plan, {*team}, own) for team, own in zip(teams, waiting, strict=True)]

    def cut(self, plan: Plan, team: set[str], waiting: Iterable[str] = ()) -> Part:
        """The team's part, with those of the `waiting` visits that are linked to none outside."""
        day, routes = self.day, tuple(route for route in plan.routes if route.nurse_id in team)
        starts = {stop.visit_id: stop.start for route in plan.routes for stop in route.stops}
        staff = Counter(stop.visit_id for route in routes for stop in route.stops)
        whole = {key for key, count in staff.items() if count == day.visit[key].nurses_needed}
        free = set(waiting)
        while tied := {
            one.id
            for link in self._links
            for one, other in (link[:2], link[1::-1])
            if one.id in free and other.id not in free and other.id not in whole
        }:
            free -= tied
        spans = {key: Span(starts[key], starts[key]) for key in staff.keys() - whole}
        for first, second, gap in self._links:
            across = (first.id in staff) != (second.id in staff)
            if across and first.id in starts and second.id in starts:
                key = first.id if first.id in staff else second.id
                sooner, later = self._leeway(starts[second.id] - starts[first.id], gap)
                sooner, later = (sooner, later) if key == second.id else (later, sooner)
                span = Span(starts[key] - sooner, starts[key] + later)
                spans[key] = spans.get(key, span) & span

        def within(visit: Visit) -> Visit:
            if visit.id not in spans:
                return visit
            led = visit.follows in staff
            return replace(
                visit,
                nurses_needed=staff[visit.id],
                pinned_nurses=tuple(who for who in visit.pinned_nurses if who in team),
                follows=visit.follows if led else None,
                inseparable=visit.inseparable and led,
                skip_price=None,
                confined=spans[visit.id] & Span(*visit.confined or spans[visit.id]),
            )

        visits = tuple(within(v) for v in day.visits if v.id in staff or v.id in free)
        nurses = tuple(nurse for nurse in day.nurses if nurse.id in team)
        habits = tuple(day.habit[visit.id] for visit in visits if visit.id in day.habit)
        part = replace(day, nurses=nurses, visits=visits, habits=habits, set_aside=())
        return Part(replace(part, travel=_own_travel(part)), Plan(routes))

    def _leeway(self, apart: int, gap: Span) -> tuple[int, int]:
        """How much sooner and later the second of two linked visits may start: half the slack."""
        twice = 2 * self._unit
        return (apart - gap.first) // twice * self._unit, (gap.last - apart) // twice * self._unit

    def _split(
        self, team: list[str], places: dict[str, list[int]], count: int, random: Random
    ) -> list[list[str]]:
        """Sort the nurses along the line between two far places, and cut that in two."""
        if count == 1 or len(team) == 1:
            return [team]
        everywhere = [place for who in team for place in places[who]]
        drawn = random.choices(everywhere, k=POLES_DRAWN + 1)
        here = self._journeys(drawn[0])
        along = here - self._journeys(max(drawn[1:], key=here.__getitem__))
        team = sorted(team, key=lambda who: (along[places[who]].mean(), random.random()))
        first = count // 2
        sizes = np.cumsum([len(places[who]) for who in team])
        cut = min(max(1, int(sizes.searchsorted(sizes[-1] * first / count))), len(team) - 1)
        return [
            *self._split(team[:cut], places, first, random),
            *self._split(team[cut:], places, count - first, random),
        ]

    def _journeys(self, place: int) -> np.ndarray:
        row = self.day.travel.matrix[place]
        return np.where(row == NO_ROAD, NEVER, row)


def _own_travel(part: Day) -> Travel:
    shifts = [shift for nurse in part.nurses for shift in nurse.shifts]
    names = {visit.location_id for visit in part.visits}
    names |= {name for shift in shifts for name in (shift.start_location, shift.end_location)}
    kept = sorted(map(part.travel.index.__getitem__, names))
    locations, ways = tuple(part.travel.locations[idx] for idx in kept), np.ix_(kept, kept)
    first, *others = (
        Travel(locations, each.matrix[ways], each.source, each.mode)
        for each in part.travel.by_mode.values()
    )
    return replace(first, others=tuple(others))
