"""Running CP-SAT within a budget."""

from typing import Any

from ortools.sat.python import cp_model

from hhc_cp.solving.budget import Budget

ROUNDS_PER_WORK_UNIT = 20_000
"""Converts a budget of rounds into CP-SAT's deterministic time."""


def run_sat(
    model: cp_model.CpModel, budget: Budget, threads: int = 1, **parameters: Any
) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
    solver = cp_model.CpSolver()
    # CP-SAT's own handler would swallow Ctrl-C, and is not safe beside other threads.
    parameters |= {"catch_sigint_signal": False, "absolute_gap_limit": 0}
    if budget.rounds is None:
        parameters |= {"max_time_in_seconds": budget.left, "num_workers": threads}
    else:
        work = max(0, budget.rounds - budget.spent) / ROUNDS_PER_WORK_UNIT
        parameters |= {"max_deterministic_time": work, "num_workers": 1}
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()[:200]}")
    return solver, status


def has_solution(status: cp_model.CpSolverStatus) -> bool:
    return status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
