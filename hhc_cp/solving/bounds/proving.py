"""Proves one epsilon optimal or infeasible, where that is within reach."""

from contextlib import suppress

from hhc_cp.domain import Day, Plan, Rules
from hhc_cp.solving.bounds.box import first_prices
from hhc_cp.solving.bounds.downgrading import downgrading_bound
from hhc_cp.solving.bounds.formulation import Formulation, missed_by
from hhc_cp.solving.bounds.network import Network
from hhc_cp.solving.bounds.pricing import Pricer
from hhc_cp.solving.bounds.relaxation import Relaxation
from hhc_cp.solving.bounds.schedules import as_order, known_paths
from hhc_cp.solving.bounds.tree import Tree
from hhc_cp.solving.budget import Budget, OutOfBudgetError
from hhc_cp.solving.evidence import Bound, Evidence

MOST_PROVABLE = 120
"""Larger days are left to `bound_front`."""


def prove(
    day: Day, rules: Rules, known: Evidence, epsilon: int, budget: Budget
) -> tuple[Evidence, list[Plan]]:
    """New bounds and orders for `epsilon`, and any valid plans that may beat the best known.

    The bound meets a plan's cost only if no plan of that cost has less downgrading.
    """
    missed = missed_by(day, rules, known)
    if missed is None or len(day.visits) > MOST_PROVABLE:
        return Evidence(), []
    best = solution.score if (solution := known.best(epsilon)) else None
    network = Network(day, rules)
    paths = known_paths(network, known)
    if best is None:
        ruled_out = downgrading_bound(network, missed, paths, epsilon, epsilon, budget.share(0.3))
        if ruled_out.bounds:
            return ruled_out, []
    formulation = Formulation(network, missed, branching=True)
    start = first_prices(formulation, best.cost if best else None)
    root = Relaxation(formulation, epsilon, start, paths)
    tree = Tree(root, Pricer(formulation, budget), best)
    with suppress(OutOfBudgetError):
        tree.grow()
    bounds = (Bound(missed, epsilon, tree.least_cost()), *root.line())
    orders = tuple(as_order(network, path) for path in root.best_paths()[: 2 * network.size])
    return Evidence(bounds=bounds, orders=orders), tree.plans
