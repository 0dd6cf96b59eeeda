"""PyVRP and VROOM on a plain day: one depot, skills and windows. `make peers` installs them.

Both get exact travel as the cost, and travel rounded up as the duration, which matches starts on
whole minutes.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyvrp
import vroom
from pyvrp.stop import MaxRuntime

from hhc_cp.domain import Day, Nurse, Plan, Route, Stop
from hhc_cp.domain.units import MINUTE


def solve_pyvrp(day: Day, seconds: float, seed: int) -> Plan:
    """Skills are load dimensions, which suits PyVRP better than routing profiles."""
    kinds = defaultdict(list)
    for nurse in day.nurses:
        kinds[nurse.skills, nurse.shifts[0].start].append(nurse)
    # A missing skill must weigh about as much as a missed window, for one range of penalties.
    load = 10 * MINUTE
    clients = [
        pyvrp.Client(
            day.travel.index[visit.location_id],
            delivery=[load * (service.id == visit.service_id) for service in day.services],
            service_duration=visit.duration,
            tw_early=visit.earliest,
            tw_late=visit.latest,
        )
        for visit in day.visits
    ]
    vehicles = [
        pyvrp.VehicleType(
            len(nurses),
            capacity=[load * len(clients) * (service.id in skills) for service in day.services],
            tw_early=start,
        )
        for (skills, start), nurses in kinds.items()
    ]
    costs: Any = [day.travel.matrix.astype(np.int64)]
    durations: Any = [_durations(day).astype(np.int64)]
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in day.travel.locations],
        clients,
        [pyvrp.Depot(day.travel.index["depot"])],
        vehicles,
        costs,
        durations,
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    free = [iter(nurses) for nurses in kinds.values()]
    routes = (
        _timed(day, next(free[route.vehicle_type()]), [a.idx for a in route if a.is_client()])
        for route in best.routes()
    )
    return Plan(tuple(routes))


def solve_vroom(day: Day) -> Plan:
    """At its highest exploration level. It has no seed, and runs until it is done."""
    skill = {service.id: idx for idx, service in enumerate(day.services)}
    depot, problem = day.travel.index["depot"], vroom.Input()
    problem.set_durations_matrix("car", _durations(day).astype(np.uint32))
    problem.set_costs_matrix("car", day.travel.matrix.astype(np.uint32))
    for idx, nurse in enumerate(day.nurses):
        hours = vroom.TimeWindow(nurse.shifts[0].start, 48 * 60 * MINUTE)
        skills = {skill[key] for key in nurse.skills}
        problem.add_vehicle(vroom.Vehicle(idx, depot, depot, skills=skills, time_window=hours))
    for idx, visit in enumerate(day.visits):
        job = vroom.Job(
            idx,
            day.travel.index[visit.location_id],
            default_service=visit.duration,
            skills={skill[visit.service_id]},
            time_windows=[vroom.TimeWindow(visit.earliest, visit.latest)],
        )
        problem.add_job(job)
    steps = problem.solve(exploration_level=5, nb_threads=1).routes
    jobs = steps[steps["type"] == "job"].groupby("vehicle_id")["id"]
    return Plan(tuple(_timed(day, day.nurses[idx], list(order)) for idx, order in jobs))


def _durations(day: Day) -> np.ndarray:
    return day.travel.matrix + -day.travel.matrix % MINUTE


def _timed(day: Day, nurse: Nurse, order: list[int]) -> Route:
    here, free, stops = "depot", nurse.shifts[0].start, []
    for visit in (day.visits[idx] for idx in order):
        start = max(visit.earliest, free + (day.travel.between(here, visit.location_id) or 0))
        stops.append(Stop(visit.id, start + -start % MINUTE))
        here, free = visit.location_id, stops[-1].start + visit.duration
    return Route(nurse.id, tuple(stops))
