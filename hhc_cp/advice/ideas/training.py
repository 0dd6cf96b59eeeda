"""Nurses who pass a visit with time to spare, and lack only its skill."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hhc_cp.advice.changes import Train
from hhc_cp.advice.trials import Baseline
from hhc_cp.domain import NO_ROAD, Day, Nurse, Route, Visit
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.units import HUNDRED, MINUTE
from hhc_cp.schedule.limits import NEVER, back_by, may_serve, start_range
from hhc_cp.schedule.pricing import face_cost, stranger_cost

UNSERVED = 1000 * MINUTE
IN_THE_WAY = 0.1
"""What it is worth to take over a visit whose nurse could then make an unserved one."""
NO_ROOM = 0.1
"""What is left of that worth for a nurse who is on shift, but busy."""
GIVE = 20 * MINUTE
"""How far her other visits are taken to move."""
TAKEN_OVER = 3
"""The visits of a day that count for one training."""


def trainings(baselines: Sequence[Baseline]) -> list[Train]:
    """The likeliest first. Left out are only those that no visit could ever use."""
    promise: dict[Train, float] = defaultdict(float)
    for baseline in baselines:
        for change, gain in _Prospects(baseline).gains():
            promise[change] += gain
    return sorted(promise, key=promise.__getitem__, reverse=True)


class _Prospects:
    def __init__(self, baseline: Baseline) -> None:
        self.day, self.rules, self.plan = baseline.day, baseline.rules, baseline.known.plan
        visits = self.day.visits
        self.first, self.last = np.array([start_range(v, self.rules) for v in visits]).T
        self.duration = np.array([visit.duration for visit in visits])
        self.place = np.array([self.day.travel.index[visit.location_id] for visit in visits])
        self.routes = {(route.nurse_id, route.shift): route for route in self.plan.routes}

    def gains(self) -> Iterator[tuple[Train, float]]:
        day = self.day
        relief, saving = self._worth()
        for nurse in day.nurses:
            detour, on_shift = self._detours(nurse)
            worth = np.where(detour < NEVER, relief + saving - detour, NO_ROOM * relief)
            expert, gains = replace(nurse, skills=frozenset(day.service)), defaultdict(list)
            for idx in np.flatnonzero(on_shift):
                visit = day.visits[idx]
                if visit.service_id not in nurse.skills and may_serve(expert, visit):
                    gains[visit.service_id].append(max(0, worth[idx] - self._price(nurse, visit)))
            for service_id, own in gains.items():
                if given(service_id):
                    yield Train(nurse.id, service_id), sum(sorted(own)[-TAKEN_OVER:])

    def _worth(self) -> tuple[NDArray, NDArray]:
        """For each visit, were someone else to make it: the visits gained, and the minutes."""
        day, served = self.day, self.plan.served()
        row = {visit.id: idx for idx, visit in enumerate(day.visits)}
        relief = np.array([UNSERVED * v.urgency * (v.id not in served) for v in day.visits], float)
        saving, missed = np.zeros(len(row)), np.flatnonzero(relief)
        for route in self.plan.routes:
            nurse, matrix = day.nurse[route.nurse_id], day.travel_of(route.nurse_id).matrix
            hers = [idx for idx in missed if may_serve(nurse, day.visits[idx])]
            opens, closes = self.first[hers], self.last[hers] + self.duration[hers]
            places = [place for place, *_ in _commitments(day, route)]
            for stop, a, b, c in zip(route.stops, places, places[1:], places[2:], strict=False):
                visit, idx = day.visit[stop.visit_id], row[stop.visit_id]
                detour = int(matrix[a, b]) + int(matrix[b, c]) - int(matrix[a, c])
                late = max(0, stop.start - visit.due(stop.start))
                saving[idx] = max(saving[idx], detour + late + self._price(nurse, visit))
                if ((opens < stop.start + visit.duration) & (stop.start < closes)).any():
                    relief[idx] = IN_THE_WAY * UNSERVED
        return relief, saving

    def _detours(self, nurse: Nurse) -> tuple[NDArray, NDArray]:
        """For each visit: her least detour, or NEVER without room; and whether she is on shift."""
        matrix = self.day.travel_of(nurse.id).matrix
        least, on_shift = np.full(len(self.place), NEVER), np.zeros(len(self.place), bool)
        for idx, shift in enumerate(nurse.shifts):
            on_shift |= (shift.start <= self.last) & (self.first + self.duration <= back_by(shift))
            route = self.routes.get((nurse.id, idx), Route(nurse.id, (), idx))
            for (origin, _, free), (goal, due, _) in pairwise(_commitments(self.day, route)):
                roads = np.array([matrix[origin, self.place], matrix[self.place, goal]], np.int64)
                there, onward = np.where(roads == NO_ROAD, NEVER, roads)
                start = np.maximum(self.first, free + there - GIVE)
                fits = start <= np.minimum(self.last, due + GIVE - onward - self.duration)
                detour = there + onward - int(matrix[origin, goal])
                least = np.where(fits, np.minimum(least, detour), least)
        return least, on_shift

    def _price(self, nurse: Nurse, visit: Visit) -> int:
        cost = stranger_cost(self.day, self.rules, nurse, [visit])
        return (cost + face_cost(self.day, nurse, [visit])) // HUNDRED


def _commitments(day: Day, route: Route) -> list[tuple[int, int, int]]:
    """Where she must be, from when and until when, from setting out to being back."""
    shift, index = day.shift_of(route), day.travel.index
    calls = ((day.visit[stop.visit_id], stop.start) for stop in route.stops)
    return [
        (index[shift.start_location], shift.start, shift.start),
        *((index[visit.location_id], start, start + visit.duration) for visit, start in calls),
        (index[shift.end_location], back_by(shift), back_by(shift)),
    ]
