"""A plan's figures, for setting beside another's."""

from collections.abc import Iterable
from dataclasses import dataclass

from hhc_cp.checker import Breach, check
from hhc_cp.domain import Day, Plan, Rules, Score


@dataclass(frozen=True)
class Appraisal:
    plan: Plan
    score: Score
    breaches: tuple[Breach, ...]
    left_out: tuple[str, ...]
    """The ids of the day's visits that it does not serve."""
    nurses: int
    """How many of the roster work."""


def appraise(day: Day, rules: Rules, plan: Plan, also: Iterable[Breach] = ()) -> Appraisal:
    """`also` are breaches that the plan alone does not show."""
    verdict = check(day, rules, plan)
    rostered = Plan(tuple(route for route in plan.routes if route.nurse_id in day.nurse))
    served = rostered.served()
    left_out = tuple(visit.id for visit in day.visits if visit.id not in served)
    working = {route.nurse_id for route in rostered.routes}
    return Appraisal(plan, verdict.score, (*verdict.breaches, *also), left_out, len(working))
