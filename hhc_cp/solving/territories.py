"""Several tasks on one epsilon of a large day: each improves a territory, and these are joined."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random

from hhc_cp.checker import check
from hhc_cp.domain import Day, Plan, Rules, Solution
from hhc_cp.schedule import pricing
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.parts import Cutter, allowances
from hhc_cp.solving.patchwork import anneal_in_parts


@dataclass(frozen=True)
class Territory:
    """The plan that all hands began with, but with new routes for these nurses."""

    nurses: tuple[str, ...]
    solution: Solution


def improve(
    day: Day,
    rules: Rules,
    plan: Plan,
    epsilon: int,
    budget: Budget,
    seed: int,
    hand: int,
    count: int,
) -> Territory:
    """Hands with the same plan and seed draw the same borders."""
    parts = Cutter(day, rules).divide(plan, count, Random(seed))
    slack = min(epsilon, day.total_weight) - sum(part.downgrading for part in parts)
    own, allowance = list(zip(parts, allowances(parts, slack), strict=True))[hand % len(parts)]
    new = anneal_in_parts(own, rules, allowance, budget, Random(hash((seed, hand))))
    plan = plan.with_routes_of(own.day.nurse, new)
    return Territory(tuple(own.day.nurse), Solution(plan, pricing.score(day, rules, plan)))


def join(day: Day, rules: Rules, territories: Iterable[Territory]) -> Solution | None:
    """Those of one epsilon and round as one plan. One whose task failed stays as it was.

    None if they do not fit, as when a task was run again after the round before it had changed.
    """
    rivals = defaultdict(list)
    for territory in territories:
        rivals[territory.nurses].append(territory.solution)
    best = {nurses: min(own, key=lambda each: each.score).plan for nurses, own in rivals.items()}
    if len(best) < 2:
        return None
    plan = next(iter(best.values()))
    for nurses, own in best.items():
        plan = plan.with_routes_of(nurses, own)
    verdict = check(day, rules, plan)
    return None if verdict.breaches else Solution(plan, verdict.score)
