"""The best choice among listed tours, in exact arithmetic: set partitioning with CP-SAT."""

from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from hhc_cp.solving.bounds.budget import STEPS_PER_SECOND, Budget
from hhc_cp.solving.bounds.network import Tour
from hhc_cp.solving.bounds.relaxation import Relaxation


@dataclass(frozen=True)
class Partition:
    tours: list[Tour] | None
    """None if no choice was found."""
    proven: bool
    """Whether no choice costs less, or as much with less downgrading."""
    cost: int = 0
    downgrading: int = 0


def partition(relaxation: Relaxation, tours: list[Tour], most: int, budget: Budget) -> Partition:
    """The best choice that costs at most `most`."""
    network, formulation = relaxation.network, relaxation.formulation
    allowance = formulation.allowance(relaxation.epsilon)
    model = cp_model.CpModel()
    # Two nurses of one crew may walk the same path if all its visits need two.
    copies = [int(network.demand[list(stops)].min()) for _, stops in tours]
    taken = [model.new_int_var(0, most_copies, "") for most_copies in copies]
    downgrading = model.new_int_var(0, allowance, "")
    _add_rows(model, relaxation, tours, taken, downgrading)
    costs = [network.cost_of(tour) // network.unit for tour in tours]
    cost = cp_model.LinearExpr.weighted_sum(taken, costs)
    model.add(cost <= most // network.unit)
    model.minimize((allowance + 1) * cost + downgrading)

    solver = _solver(budget)
    status = solver.solve(model)
    budget.spent += solver.deterministic_time * STEPS_PER_SECOND
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Partition(None, status == cp_model.INFEASIBLE)
    return Partition(
        [tour for tour, var in zip(tours, taken, strict=True) for _ in range(solver.value(var))],
        status == cp_model.OPTIMAL,
        solver.value(cost) * network.unit,
        solver.value(downgrading) * formulation.step,
    )


def _add_rows(
    model: cp_model.CpModel,
    relaxation: Relaxation,
    tours: list[Tour],
    taken: list[cp_model.IntVar],
    downgrading: cp_model.IntVar,
) -> None:
    formulation = relaxation.formulation
    cuts, _ = relaxation.centre.binding()
    sums = []
    for line in formulation.entries(tours, cuts).T:
        present = np.flatnonzero(line)
        variables = [taken[idx] for idx in present]
        sums.append(cp_model.LinearExpr.weighted_sum(variables, line[present].tolist()))
    sums[formulation.epsilon_row] += downgrading
    for tally in relaxation.tallies:
        count = model.new_int_var(tally.least, tally.most, "")
        for row, amount in tally.entries.items():
            sums[row] += amount * count
    for total, lower, upper in zip(sums, *formulation.limits(len(cuts)), strict=True):
        highest = int(upper) if np.isfinite(upper) else cp_model.INT_MAX
        model.add_linear_constraint(total, int(max(0, lower)), highest)


def _solver(budget: Budget) -> cp_model.CpSolver:
    budget.spend()
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = 1
    parameters.linearization_level = 2
    parameters.catch_sigint_signal = False
    # Presolve and probing cost far more than they save on set partitioning with a tight LP.
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.add_lp_constraints_lazily = False
    if budget.timed:
        parameters.max_time_in_seconds = max(0, budget.seconds_left())
    else:
        parameters.max_deterministic_time = budget.seconds_left()
    return solver
