"""Small days and plans for tests, written in minutes and points."""

import random
from dataclasses import replace
from datetime import date
from itertools import permutations

import numpy as np

from hhc_cp.domain import (
    MODES,
    NO_ROAD,
    Break,
    Day,
    Faces,
    Habit,
    Location,
    Nurse,
    Plan,
    Route,
    Rules,
    Service,
    Shift,
    Stop,
    Travel,
    Visit,
)
from hhc_cp.domain.units import hundredths, ticks
from hhc_cp.solving.budget import Budget

DATE = date(2027, 3, 1)


def _ticks(minutes):
    return None if minutes is None else ticks(minutes)


def shift(start=0, end=None, home="depot", rest=None, finish=None):
    """`rest` is (duration, earliest, latest)."""
    return Shift(ticks(start), _ticks(end), home, finish or home, rest and Break(*map(ticks, rest)))


def nurse(id, skills="A", *shifts, max_visits=None, mode="car"):
    """Each letter of `skills` is a service."""
    return Nurse(id, frozenset(skills), shifts or (shift(),), max_visits, mode=mode)


def visit(id, service="A", window=(0, 1000), duration=10, patient=None, at=None, **fields):
    for name in fields.keys() & {"min_gap", "max_gap", "pinned_start"}:
        fields[name] = _ticks(fields[name])
    for name in fields.keys() & {"preferred_nurses", "excluded_nurses"}:
        fields[name] = frozenset(fields[name])
    patient = patient or id
    return Visit(
        id, patient, service, at or patient, *map(ticks, window), ticks(duration), **fields
    )


def day(nurses, visits, roads=None, journey=10, weights=None):
    """Journeys take `journey` minutes, except `roads[origin, destination]` (None: no road)."""
    homes = [(s.start_location, s.end_location) for n in nurses for s in n.shifts]
    places = sorted({place for pair in homes for place in pair} | {v.location_id for v in visits})
    matrix = np.zeros((len(places), len(places)), np.int32)
    for i, origin in enumerate(places):
        for j, destination in enumerate(places):
            minutes = (roads or {}).get((origin, destination), 0 if i == j else journey)
            matrix[i, j] = NO_ROAD if minutes is None else ticks(minutes)
    weights = weights or {"A": 1, "B": 2, "C": 4}
    services = tuple(Service(id, hundredths(weight)) for id, weight in weights.items())
    travel = Travel(tuple(map(Location, places)), matrix)
    return Day(DATE, "UTC", services, tuple(nurses), tuple(visits), travel)


def with_mode(today, mode, roads=None, journey=30):
    """The same day, with the journeys of one more mode, given as for `day`."""
    other = replace(day(today.nurses, today.visits, roads, journey).travel, mode=mode)
    return replace(today, travel=replace(today.travel, others=(*today.travel.others, other)))


def mixed_modes(today, seed):
    """On every third day some nurses walk or cycle: mostly slower, and by other roads."""
    if seed % 3 != 2:
        return today
    rng, car, others = np.random.default_rng(seed), today.travel.matrix, []
    for mode, slower in (("bike", 1.5), ("foot", 2.5)):
        matrix = (np.abs(car) * rng.uniform(0.5, slower, car.shape)).astype(np.int32)
        matrix[(rng.random(car.shape) < 0.03) & (car > 0)] = NO_ROAD
        others.append(replace(today.travel, matrix=matrix, mode=mode))
    nurses = tuple(replace(each, mode=str(rng.choice(MODES))) for each in today.nurses)
    return replace(today, nurses=nurses, travel=replace(today.travel, others=tuple(others)))


def route(nurse_id, *stops, shift=0, break_start=None):
    """Each stop is (visit id, start)."""
    timed = tuple(Stop(id, ticks(start)) for id, start in stops)
    return Route(nurse_id, timed, shift, _ticks(break_start))


def plan(*routes):
    return Plan(routes)


def lived_day(seed):
    """A day under every rule together, on so short a clock that each start can be tried."""
    rng = random.Random(seed)
    lunches = rng.random() < 0.25

    def sometimes(chance, *values):
        return rng.choice(values or [True]) if rng.random() < chance else 0

    def random_shift(start, end):
        rest, opens = None, start + rng.randint(4, 14)
        if sometimes(0.8 if lunches else 0.3):
            price = ticks(rng.choice([1, 9])) if lunches else None
            rest = Break(ticks(3), ticks(opens), ticks(opens + rng.randint(0, 2)), price)
        return replace(shift(start, end), rest=rest, overtime=ticks(sometimes(0.5, 2, 5)))

    nurses = []
    for number in range(2):
        shifts = [random_shift(rng.choice([0, 3]), rng.choice([None, 20, 28, 40]))]
        if sometimes(0.15):
            shifts = [random_shift(0, 14), random_shift(20, 40)]
        nurses.append(nurse(f"N{number}", rng.choice(["AB", "AB", "A"]), *shifts))
    calls = []
    for number in range(3):
        opens = rng.randint(2, 22)
        window, fields = (opens, opens + rng.randint(0, 5)), {"priority": sometimes(0.3, 1, 2)}
        if sometimes(0.3):
            first, second = (opens, opens + 1), (opens + 6, opens + 8)
            window = first[0], second[1]
            fields["windows"] = tuple((ticks(a), ticks(b)) for a, b in (first, second))
        if sometimes(0.25):
            fields["skip_price"] = ticks(rng.choice([0, 4, 12]))
        if sometimes(0.25):
            fields["nurses_needed"] = 2
        if calls and sometimes(0.2):
            fields |= {"follows": calls[-1].id, "min_gap": rng.choice([0, 4])}
            fields["inseparable"] = rng.random() < 0.5
        duration, patient = rng.randint(1, 6), f"P{rng.randint(0, 2)}"
        calls.append(visit(f"V{number}", rng.choice("AAB"), window, duration, patient, **fields))
    places = ["depot", "P0", "P1", "P2"]
    today = day(
        nurses, calls, {(a, b): rng.choice([1, 2, 2.5, 4]) for a, b in permutations(places, 2)}
    )
    services = tuple(replace(service, spread=rng.choice([None, 60])) for service in today.services)
    rules = Rules(
        allow_unserved=rng.random() < 0.85,
        max_late=ticks(sometimes(0.3, 2)),
        worst_late_price=sometimes(0.3, 50),
        travel_price=rng.choice([100, 100, 300]),
        calls_apart=rng.random() < 0.6,
        risk_price=sometimes(0.6, 20, 150),
        wait_price=sometimes(0.7, 30, 200),
        fair_price=sometimes(0.5, 10, 80),
        overtime_price=sometimes(0.7, 50, 200),
        idle_price=sometimes(0.7 * lunches, 40),
    )
    today = mixed_modes(replace(today, services=services), seed)
    return remembered(today, rules, seed) if seed % 2 else (today, rules)


def remembered(today, rules, seed):
    """With random faces, and habits in time and in nurses."""
    rng = random.Random(seed)
    patients = tuple(dict.fromkeys(each.patient_id for each in today.visits))
    newness = [[rng.choice([0, 10, 100]) for _ in today.nurses] for _ in patients]
    faces = Faces(ticks(rng.choice([1, 6])), patients, tuple(today.nurse), np.array(newness))
    habits = []
    for each in rng.sample(today.visits, len(today.visits) * 2 // 3):
        first = rng.randrange(each.earliest, each.latest + 1, 1000)
        team = frozenset(rng.sample([*today.nurse], rng.randint(0, 1)))
        habits.append(Habit(each.id, first, first + ticks(rng.choice([0, 1, 30])), team))
    rules = replace(rules, move_price=ticks(rng.choice([0, 2, 5])), change_price=ticks(3))
    return replace(today, faces=faces, habits=tuple(habits)), rules


def untimed(rounds=500_000):
    return Budget(0, rounds)


def tiny_day(seed, extras=True, visits=4):
    """A random day and rules that brute force can solve. `extras` adds an agency's rules."""
    rng = random.Random(seed)

    def sometimes(chance):
        return extras and rng.random() < chance

    def random_shift(start, end):
        opens = start + rng.randint(10, 70)
        rest = (rng.choice([10, 20.5]), opens, opens + rng.randint(0, 40))
        home = "home" if sometimes(0.3) else "depot"
        finish = "depot" if sometimes(0.2) else home
        return shift(start, end, home, rest if sometimes(0.35) else None, finish)

    nurses = []
    for number in range(rng.randint(2, 3)):
        shifts = [
            random_shift(rng.choice([0, 0, 15.5]), rng.randint(90, 240) if sometimes(0.5) else None)
        ]
        if sometimes(0.2):
            shifts = [random_shift(0, 90), random_shift(100, 240)]
        skills = rng.sample("ABC", rng.randint(2, 3))
        limit = rng.randint(1, 3) if sometimes(0.2) else None
        nurses.append(nurse(f"N{number}", skills, *shifts, max_visits=limit))

    calls = []
    for number in range(rng.randint(max(1, visits - 1), visits)):
        opens = rng.randint(0, 130)
        window = (opens, opens + rng.choice([10, 40.5, 90, 150]))
        fields = {}
        if sometimes(0.2) and not any(call.nurses_needed > 1 for call in calls):
            fields["nurses_needed"] = 2
        if calls and sometimes(0.25):
            least = rng.choice([0, 12.5, 30])
            most = rng.choice([None, least, least + 30])
            fields |= {"follows": rng.choice(calls).id, "min_gap": least, "max_gap": most}
        if sometimes(0.25):
            fields["priority"] = rng.randint(1, 2)
        if sometimes(0.1):
            fields["pinned_nurses"] = (rng.choice(nurses).id,)
        if sometimes(0.1):
            fields["pinned_start"] = opens + 5
        for name in ("preferred_nurses", "excluded_nurses"):
            if sometimes(0.15):
                fields[name] = [rng.choice(nurses).id]
        duration, patient = rng.choice([0, 10, 14.25, 25]), f"P{rng.randint(0, visits)}"
        calls.append(visit(f"V{number}", rng.choice("ABC"), window, duration, patient, **fields))

    places = ["depot", "home", *(f"P{number}" for number in range(visits + 1))]
    roads = {
        (a, b): None if rng.random() < 0.05 else rng.choice([0, *[rng.uniform(1, 35)] * 9])
        for a in places
        for b in places
        if a != b
    }
    rules = Rules(
        every_nurse_works=rng.random() < 0.2,
        repeat_visits=rng.random() < 0.7,
        leave_skill_unused=rng.random() < 0.2,
        whole_minutes=rng.random() < 0.7,
        allow_unserved=rng.random() < 0.75,
    )
    if sometimes(0.3):
        rules = replace(
            rules,
            max_late=rng.choice([None, ticks(20)]),
            late_price=rng.choice([0, 50, 100]),
            worst_late_price=rng.choice([0, 125]),
        )
    today = day(nurses, calls, roads, weights={"A": 1, "B": 2.5, "C": rng.choice([0, 4])})
    return mixed_modes(today, seed), rules
