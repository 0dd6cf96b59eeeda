"""Solving a day: the search, the CP-SAT model and the bounds, behind three stages."""

from hhc_cp.solving.stages import (
    Ends,
    Solved,
    cheapest,
    find_ends,
    merge,
    solve_epsilon,
    solve_front,
)
from hhc_cp.solving.staying import stay_close

__all__ = [
    "Ends",
    "Solved",
    "cheapest",
    "find_ends",
    "merge",
    "solve_epsilon",
    "solve_front",
    "stay_close",
]
