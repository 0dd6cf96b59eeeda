"""Set partitioning in whole numbers, with CP-SAT: for the pool's workdays and the bounds' paths."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from math import gcd
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import INFEASIBLE, OPTIMAL, CpModel, LinearExpr

from hhc_cp.solving.budget import Budget
from hhc_cp.solving.sat import ROUNDS_PER_WORK_UNIT, has_solution, run_sat

UNLIMITED = 2**60


class Column(NamedTuple):
    """Something to take between `least` and `most` times, and what each time adds to the rows."""

    cost: int
    entries: Mapping[Any, int]
    least: int = 0
    most: int = 1


class Partition(NamedTuple):
    counts: list[int] | None
    """For each column; None if no choice was found."""
    proven: bool


def partition(
    rows: Mapping[Hashable, tuple[int, int]],
    columns: Sequence[Column],
    budget: Budget,
    hint: Sequence[int] = (),
) -> Partition:
    """The cheapest choice of columns that keeps each row between its two limits."""
    unit = gcd(*(column.cost for column in columns)) or 1
    if sum(abs(column.cost) // unit * column.most for column in columns) > UNLIMITED:
        return Partition(None, False)  # Extreme weights leave CP-SAT's 64 bits too few.
    model, members = CpModel(), defaultdict(list)
    taken = [model.new_int_var(column.least, column.most, "") for column in columns]
    for idx, column in enumerate(columns):
        for row in column.entries:
            members[row].append(idx)
    for row, limits in rows.items():
        variables = [taken[idx] for idx in members[row]]
        amounts = [columns[idx].entries[row] for idx in members[row]]
        if limits == (1, 1) and {*amounts, *(columns[idx].most for idx in members[row])} == {1}:
            model.add_exactly_one(variables)
        else:
            model.add_linear_constraint(LinearExpr.weighted_sum(variables, amounts), *limits)
    for variable, count in zip(taken, hint, strict=False):
        model.add_hint(variable, count)
    model.minimize(LinearExpr.weighted_sum(taken, [column.cost // unit for column in columns]))

    # Presolve and probing cost far more than they save on set partitioning with a tight LP.
    solver, status = run_sat(
        model,
        budget,
        linearization_level=2,
        cp_model_probing_level=0,
        symmetry_level=0,
        cp_model_presolve=False,
        add_lp_constraints_lazily=False,
    )
    budget.spent += solver.deterministic_time * ROUNDS_PER_WORK_UNIT
    counts = list(map(solver.value, taken)) if has_solution(status) else None
    return Partition(counts, status in (OPTIMAL, INFEASIBLE))
