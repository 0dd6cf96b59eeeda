"""Rules out low epsilons: when paths cost nothing, a positive bound means that no plan exists."""

from bisect import bisect_left
from contextlib import suppress

from hhc_cp.solving.bounds.box import first_prices
from hhc_cp.solving.bounds.formulation import Formulation
from hhc_cp.solving.bounds.network import Network, Path
from hhc_cp.solving.bounds.pricing import Pricer
from hhc_cp.solving.bounds.relaxation import Relaxation
from hhc_cp.solving.budget import Budget, OutOfBudgetError
from hhc_cp.solving.evidence import Bound, Evidence

CLEARLY_POSITIVE = 1000


def downgrading_bound(
    network: Network,
    missed: tuple[int, ...],
    paths: list[Path],
    lowest: int,
    highest: int,
    budget: Budget,
) -> Evidence:
    """Rule out the epsilons from `lowest` towards `highest`, as far as the LP allows."""
    formulation = Formulation(network.free_of_cost(), missed, branching=False)
    pricer = Pricer(formulation, budget)
    relaxation = Relaxation(formulation, lowest, first_prices(formulation, None), paths)
    with suppress(OutOfBudgetError):
        while relaxation.converge(pricer, CLEARLY_POSITIVE, 0) and relaxation.least_cost():
            if (epsilon := _first_open(relaxation, highest)) > highest:
                break
            relaxation = relaxation.moved_to(epsilon)
    epsilon = _first_open(relaxation, highest)
    return Evidence(bounds=(Bound(missed, epsilon - 1, None),) if epsilon > lowest else ())


def _first_open(relaxation: Relaxation, highest: int) -> int:
    """The least epsilon at which the bound is no longer positive; above `highest` if none is."""
    epsilons = range(relaxation.epsilon, highest + 1)
    closed = bisect_left(epsilons, True, key=lambda epsilon: not relaxation.least_cost(epsilon))
    return relaxation.epsilon + closed
