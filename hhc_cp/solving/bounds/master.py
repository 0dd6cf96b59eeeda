"""The restricted master problem: a linear programme over the paths met so far, in minutes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from hhc_cp.domain.units import COST_MINUTE
from hhc_cp.solving.bounds.cuts import MOST_PRICED, Cut
from hhc_cp.solving.bounds.formulation import Formulation
from hhc_cp.solving.bounds.network import Flags, Floats, Path
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.partition import Column

PARAMETERS = "use_preprocessing: false use_scaling: false"
"""Either would lose the warm start."""
ZERO = 1e-7
ROUNDS_PER_PIVOT_AND_ROW = 0.08


@dataclass(frozen=True)
class Optimum:
    value: float
    duals: Floats
    """Of the right sign, and with no more cuts priced than a label can hold."""
    support: dict[Path, float]
    reduced_costs: dict[Path, float]
    tallies: Floats
    strained: Flags
    """The rows whose duals are held back by the box."""


class Master:
    """Each row but the cuts may be broken at a price, which keeps its dual within a box."""

    def __init__(
        self, formulation: Formulation, epsilon: int, tallies: Sequence[Column], cuts: Sequence[Cut]
    ) -> None:
        self.formulation, self.cuts = formulation, cuts
        self.paths: dict[Path, None] = {}
        self.lower, self.upper = formulation.limits(len(cuts))
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString(PARAMETERS)
        self._objective = solver.Objective()
        self._rows = [solver.Constraint(*pair) for pair in zip(self.lower, self.upper, strict=True)]
        self._short = [self._add_variable({row: 1}) for row in range(formulation.size)]
        self._over = [self._add_variable({row: -1}) for row in range(formulation.size)]
        self._add_variable({formulation.epsilon_row: 1}, formulation.allowance(epsilon))
        self._first_tally = solver.NumVariables()
        for tally in tallies:
            (variable := self._add_variable(tally.entries, tally.most)).SetLb(tally.least)
            self._objective.SetCoefficient(variable, tally.cost / COST_MINUTE)
        self._first_path = solver.NumVariables()

    def add(self, paths: Iterable[Path]) -> int:
        """Returns how many were new."""
        new = [path for path in dict.fromkeys(paths) if path not in self.paths]
        for path, line in zip(new, self.formulation.entries(new, self.cuts), strict=True):
            rows = np.flatnonzero(line)
            variable = self._add_variable(
                dict(zip(rows.tolist(), line[rows].tolist(), strict=True))
            )
            cost = self.formulation.network.cost_of(path)
            self._objective.SetCoefficient(variable, cost / COST_MINUTE)
            self.paths[path] = None
        return len(new)

    def confine(self, centre: Floats, reach: Floats) -> None:
        """Keep the duals within `reach` of `centre`."""
        for variables, costs in ((self._short, reach + centre), (self._over, reach - centre)):
            for variable, cost in zip(variables, costs.tolist(), strict=True):
                self._objective.SetCoefficient(variable, cost)

    def solve(self, budget: Budget) -> Optimum | None:
        """None if the solver fails, as it may on numbers of very different sizes."""
        budget.spend()
        if budget.rounds is None:
            self._solver.SetTimeLimit(int(1000 * min(budget.left, 3600)) + 2)
        status = self._solver.Solve()
        budget.spend(ROUNDS_PER_PIVOT_AND_ROW * (self._solver.iterations() + 50) * len(self._rows))
        if status != pywraplp.Solver.OPTIMAL:
            return None
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        values, size = np.array(response.variable_value), self.formulation.size
        shares = zip(self.paths, values[self._first_path :].tolist(), strict=True)
        return Optimum(
            response.objective_value,
            self._usable(np.array(response.dual_value)),
            {path: share for path, share in shares if share > ZERO},
            dict(zip(self.paths, response.reduced_cost[self._first_path :], strict=True)),
            values[self._first_tally : self._first_path],
            values[:size] + values[size : 2 * size] > ZERO,
        )

    def _usable(self, duals: Floats) -> Floats:
        wrong_sign = np.isinf(np.where(duals > 0, self.lower, self.upper))
        duals[wrong_sign | (np.abs(duals) < 1e-9)] = 0
        of_cuts = duals[self.formulation.size :]
        of_cuts[np.argsort(of_cuts, kind="stable")[MOST_PRICED:]] = 0
        return duals

    def _add_variable(self, entries: Mapping[Any, int], most: float = np.inf) -> pywraplp.Variable:
        variable = self._solver.NumVar(0, most, "")
        for row, amount in entries.items():
            self._rows[row].SetCoefficient(variable, amount)
        return variable
