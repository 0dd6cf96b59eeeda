"""How likely visits are to start on time: a margin to plan by, and a replay to publish."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import Day, Plan, Rules, Visit
from hhc_cp.domain.rules import CARRIED, FEARED
from hhc_cp.domain.units import HUNDRED
from hhc_cp.schedule.timeline import Call, Timeline, timeline_of

DRAWS = 200_000
REPLAYS = 5000
"""A visit's chance is then within about 1.5 points, and a plan's mean far closer."""


def spread_of(day: Day, rules: Rules, visit: Visit) -> int:
    own = day.service[visit.service_id].spread
    return rules.spread if own is None else own


def overruns(day: Day, rules: Rules, before: Visit | None, journey: int) -> tuple[int, int]:
    """What a visit and the journey after it add on a slow day: carried on, and feared."""
    care = spread_of(day, rules, before) * before.duration if before else 0
    deviation = (care + rules.spread * journey) // HUNDRED
    return deviation * CARRIED // HUNDRED, deviation * FEARED // HUNDRED


def risks(day: Day, rules: Rules, timelines: Iterable[Timeline]) -> dict[str, int]:
    """For each visit, the ticks by which it is feared to be late on a slow day."""
    calls, arrivals = _arrivals(timelines)
    slow, found = {key: call.start for key, call in calls.items()}, {}
    for key, call in calls.items():
        feared = 0
        for before, leg, _ in arrivals[key]:
            carried, fear = overruns(day, rules, before.visit if before else None, leg.travel)
            due = call.start
            if before:
                due = slow[before.visit.id] + before.visit.duration + leg.travel + leg.rest
                slow[key] = max(slow[key], due + carried)
            feared = max(feared, due + fear)
        found[key] = max(0, feared - call.visit.due(call.start))
    return found


@cache
def _factors(spread: int) -> NDArray[np.float32]:
    """Lognormal with a mean of 1. Drawing afresh for each visit of each plan would take seconds."""
    sigma = np.sqrt(np.log1p((spread / HUNDRED) ** 2))
    draws = np.random.default_rng(spread).standard_normal(DRAWS)
    return np.exp(sigma * draws - sigma**2 / 2).astype(np.float32)


def on_time(day: Day, rules: Rules, plan: Plan) -> dict[str, float]:
    """For each visit, the share of replays in which it starts within its window.

    Visits and journeys take lognormal times. A nurse sets out just in time. No visit starts before
    its planned time, or without all its nurses, or too soon after the visit that it follows.
    """
    random = np.random.default_rng(0)

    def noisy(mean: int, spread: int) -> NDArray[np.float32]:
        offset = random.integers(DRAWS - REPLAYS)
        return mean * _factors(spread)[offset : offset + REPLAYS]

    calls, arrivals = _arrivals(timeline_of(day, route) for route in plan.routes)
    starts: dict[str, NDArray[np.float32]] = {}
    ends: dict[str, NDArray[np.float32]] = {}
    shares, leaders = dict[str, float](), {visit.follows for visit in day.visits}
    for key, call in calls.items():
        visit, start = call.visit, np.full(REPLAYS, call.start, np.float32)
        for before, leg, timeline in arrivals[key]:
            free = ends.get(before.visit.id, before.end) if before else call.start - leg.travel
            arrives = free + noisy(leg.travel, rules.spread)
            if before and leg.rest and timeline.rest:
                arrives = np.maximum(arrives, timeline.rest[0]) + leg.rest
            start = np.maximum(start, arrives)
        if visit.follows in starts:
            start = np.maximum(start, starts[visit.follows] + visit.min_gap)
        if key in leaders:
            starts[key] = start
        ends[key] = start + noisy(visit.duration, spread_of(day, rules, visit))
        shares[key] = int(np.count_nonzero(start <= visit.due(call.start))) / REPLAYS
    return shares


def mean_on_time(chances: dict[str, float]) -> float | None:
    """Each visit counts once, however many nurses make it. None if none is served."""
    return sum(chances.values()) / len(chances) if chances else None


def _arrivals(
    timelines: Iterable[Timeline],
) -> tuple[dict[str, Call], dict[str, list[tuple[Call | None, Call, Timeline]]]]:
    """Each visit's call, after all that its nurses do before it; and how each gets there."""
    arrivals = defaultdict(list)
    for timeline in timelines:
        for before, call in zip([None, *timeline.calls], timeline.calls, strict=False):
            arrivals[call.visit.id].append((before, call, timeline))
    calls: dict[str, Call] = {}

    def add(key: str, waiting: frozenset[str]) -> None:
        # Only visits of no length can share a start with one that comes before them.
        for before, _, _ in arrivals[key]:
            if before and before.visit.id not in calls and before.visit.id not in waiting:
                add(before.visit.id, waiting | {key})
        calls[key] = arrivals[key][0][1]

    for key in sorted(arrivals, key=lambda key: arrivals[key][0][1].start):
        add(key, frozenset())
    return calls, arrivals
