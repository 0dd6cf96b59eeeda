"""The CP-SAT interval model: equations 1 to 13 of the paper, and an agency's further rules."""

from hhc_cp.solving.interval.goals import (
    Answer,
    best_timed,
    least_cost,
    least_downgrading,
    serve_most,
)
from hhc_cp.solving.interval.steadying import steady

__all__ = [
    "Answer",
    "best_timed",
    "least_cost",
    "least_downgrading",
    "serve_most",
    "steady",
]
