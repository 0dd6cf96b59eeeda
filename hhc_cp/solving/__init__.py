"""Solving a day: the search, the CP-SAT model and the bounds, behind a few stages."""

from hhc_cp.solving.ends import Ends, cheapest, find_ends
from hhc_cp.solving.staffing import Job
from hhc_cp.solving.stages import (
    Solved,
    bound_stretch,
    in_rounds,
    informants,
    merge,
    solve_epsilon,
    solve_front,
)
from hhc_cp.solving.staying import stay_close

__all__ = [
    "Ends",
    "Job",
    "Solved",
    "bound_stretch",
    "cheapest",
    "find_ends",
    "in_rounds",
    "informants",
    "merge",
    "solve_epsilon",
    "solve_front",
    "stay_close",
]
