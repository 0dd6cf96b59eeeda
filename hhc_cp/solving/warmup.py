"""Compiling the kernels, or loading them from the cache, before any clock starts."""

from datetime import date
from functools import cache

import numpy as np

from hhc_cp.domain import Day, Location, Nurse, Rules, Service, Travel, Visit
from hhc_cp.solving.bounds import prove
from hhc_cp.solving.bounds.flow import flow_bounds
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.search import Search


@cache
def warm_up() -> None:
    """Solve a toy day that reaches every kernel: one visit cannot be served."""
    travel = Travel(tuple(map(Location, ["depot", "home"])), np.array([[0, 1], [1, 0]], np.int32))
    visits = tuple(Visit(key, key, key, "home", 0, 9000, 1000) for key in "AB")
    services = tuple(Service(key, 1) for key in "AB")
    day = Day(date.min, "UTC", services, (Nurse("N", frozenset("A")),), visits, travel)
    Search(day, Rules(wait_price=1)).run(None, 0, Budget(0, rounds=1))
    known = Search(day, Rules()).run(None, 0, Budget(0, rounds=1))
    prove(day, Rules(), known, day.total_weight, Budget(0, rounds=100_000))
    list(flow_bounds(day, Rules(), known.solutions[0].score, Budget(0, rounds=100)))
