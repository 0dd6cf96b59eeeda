"""All that advice asks of the engine: a search from a given plan, judged by the checker."""

from dataclasses import replace

from hhc_cp.checker import check
from hhc_cp.domain import Day, Plan, Rules, Solution
from hhc_cp.errors import HhcError
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.search import Search
from hhc_cp.solving.warmup import warm_up

FULL_HEAT = 5
"""Rounds for each task squared. With fewer, a hot search would not get back to its start's cost."""

__all__ = ["best", "checked", "improve", "lenient", "tasks", "warm_up"]


def lenient(rules: Rules) -> Rules:
    """Every team then has a plan, and no change gains merely by getting round a rule on teams."""
    return replace(rules, allow_unserved=True, every_nurse_works=False, leave_skill_unused=False)


def tasks(day: Day) -> int:
    return sum(visit.nurses_needed for visit in day.visits)


def checked(day: Day, rules: Rules, plan: Plan) -> Solution | None:
    verdict = check(day, rules, plan)
    return None if verdict.breaches else Solution(plan, verdict.score)


def best(*solutions: Solution | None) -> Solution:
    return min(filter(None, solutions), key=lambda solution: solution.score)


def improve(day: Day, rules: Rules, start: Plan, rounds: int, seed: int) -> Solution:
    """The plan that serves most and then costs least, whatever its downgrading."""
    search, plan = Search(day, rules, seed), start
    for heat in (min(1, rounds / (FULL_HEAT * tasks(day) ** 2)), 0):
        found = search.run(plan, day.total_weight, Budget(0, rounds // 2 + 1), heat)
        plan = best(*found.solutions).plan
    if (solution := checked(day, rules, plan)) is None:
        raise HhcError(
            f"A trial plan for {day.service_date} fails the check, so no advice was written. "
            "This is a fault in hhc-cp: please report it."
        )
    # A published plan has finer times than the search gives. Were it kept for its cost, the two
    # teams would be compared on unequal terms.
    given = checked(day, rules, start)
    return given if given and given.score.missed < solution.score.missed else solution
