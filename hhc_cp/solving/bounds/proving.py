"""Proves one epsilon optimal or infeasible, where that is within reach."""

from contextlib import suppress

from hhc_cp.domain import Day, Plan, Rules
from hhc_cp.solving.bounds.box import first_prices
from hhc_cp.solving.bounds.budget import Budget, OutOfBudgetError
from hhc_cp.solving.bounds.downgrading import downgrading_bound
from hhc_cp.solving.bounds.formulation import Formulation, missed_by
from hhc_cp.solving.bounds.network import Network
from hhc_cp.solving.bounds.pricing import Pricer
from hhc_cp.solving.bounds.relaxation import Relaxation
from hhc_cp.solving.bounds.schedules import as_columns, known_tours
from hhc_cp.solving.bounds.tree import Tree
from hhc_cp.solving.evidence import Bound, Evidence

MOST_VISITS = 120
"""Larger days are left to `bound_front`."""


def prove(
    day: Day, rules: Rules, known: Evidence, epsilon: int, deadline: float
) -> tuple[Evidence, list[Plan]]:
    """New bounds and columns for `epsilon`, and any valid plans that may beat the best known.

    The bound meets a plan's cost only if no plan of that cost has less downgrading.
    """
    missed = missed_by(day, rules, known)
    if missed is None or len(day.visits) > MOST_VISITS:
        return Evidence(), []
    best = solution.score if (solution := known.best(epsilon)) else None
    network, budget = Network(day, rules), Budget(deadline)
    tours = known_tours(network, known)
    if best is None:
        ruled_out = downgrading_bound(network, missed, tours, epsilon, epsilon, budget.share(0.3))
        if ruled_out.bounds:
            return ruled_out, []
    formulation = Formulation(network, missed, branching=True)
    start = first_prices(formulation, best.cost if best else None)
    root = Relaxation(formulation, epsilon, start, tours)
    tree = Tree(root, Pricer(formulation, budget), best)
    with suppress(OutOfBudgetError):
        tree.grow()
    bounds = (Bound(missed, epsilon, tree.least_cost()), *root.line())
    columns = as_columns(network, root.best_tours()[: 2 * network.size])
    return Evidence(bounds=bounds, columns=columns), tree.plans
