"""The three things that a plan is judged by, as linear expressions."""

from collections.abc import Sequence
from math import gcd

from ortools.sat.python.cp_model import LinearExpr

from hhc_cp.schedule.pricing import skip_cost, stranger_cost, travel_cost
from hhc_cp.solving.interval.variables import Variables


def missed(v: Variables) -> list[LinearExpr]:
    """The visits left out at each rank."""
    needed = [visit for visit in v.day.visits if visit.skip_price is None]
    return [
        LinearExpr.sum([1 - v.served_vars[x.id] for x in needed if x.rank == rank])
        for rank in v.day.ranks
    ]


def cost(v: Variables) -> tuple[LinearExpr, int]:
    """Equation 1 with the priced extras, as an expression and the cost of one unit of it."""
    terms: list[tuple[LinearExpr, int]] = [*v.comfort]
    terms += [(1 - v.served_vars[x.id], skip_cost(x)) for x in v.day.visits if x.skip_price]
    for route in v.routes:
        terms += [
            (var, travel_cost(v.rules, route.journeys[arc])) for arc, var in route.arc_vars.items()
        ]
        terms += [
            (var, price)
            for key, var in route.visit_vars.items()
            if (price := stranger_cost(v.day, v.rules, route.nurse, [v.day.visit[key]]))
        ]
    if v.rules.max_late != 0:
        terms += [(var, v.rules.late_price) for var in v.late_vars]
        terms.append((v.worst_late_var, v.rules.worst_late_price))
    return _in_lowest_terms(terms)


def downgrading(v: Variables) -> tuple[LinearExpr, int]:
    """Equation 2, likewise."""
    terms = [(var, v.day.service[skill].weight) for (_, skill), var in v.used_vars.items()]
    used, unit = _in_lowest_terms(terms)
    return v.day.total_weight // unit - used, unit


def _in_lowest_terms(terms: Sequence[tuple[LinearExpr, int]]) -> tuple[LinearExpr, int]:
    unit = gcd(*(weight for _, weight in terms)) or 1
    weights = [weight // unit for _, weight in terms]
    return LinearExpr.weighted_sum([var for var, _ in terms], weights), unit
