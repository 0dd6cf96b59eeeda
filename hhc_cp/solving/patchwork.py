"""Annealing a day in parts, side by side. It cools in passes, and each pass has other borders."""

from functools import partial
from itertools import chain
from math import ceil, log2
from random import Random

from hhc_cp.domain import Day, Plan, Rules
from hhc_cp.schedule.pricing import prices_comfort
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.parallel import in_parallel
from hhc_cp.solving.parts import Cutter, Part, allowances
from hhc_cp.solving.search import Search

LEAST_PART, MOST_PART = 600, 2500
"""In tasks. Smaller parts lose as much at their borders as a further core gains."""
ROUNDS_PER_PASS, MOST_PASSES = 40, 12
"""For each task. Cutting and setting up take as long as about ten."""
ROUNDS_PER_SECOND, COMFORT_SLOWS = 40_000, 2
"""Nominal. They only set the heat and the passes."""
COOLEST, FEWEST_ROUNDS, HEAT_PER_DOUBLING = 0.35, 60, 0.08
"""A good plan is melted only as far as there are rounds to cool it again."""


def tasks_of(day: Day) -> int:
    return sum(visit.nurses_needed for visit in day.visits)


def is_large(day: Day) -> bool:
    """Whether the day is solved in parts even on one core."""
    return tasks_of(day) > MOST_PART


def useful_hands(day: Day, hands: int) -> int:
    """How many of these can each have a part."""
    return max(1, min(hands, tasks_of(day) // LEAST_PART, len(day.nurses)))


def reheat(day: Day, rules: Rules, budget: Budget, threads: int = 1) -> float:
    """The heat at which to start from a plan that has been annealed already."""
    doublings = log2(max(1, _rounds_per_task(day, rules, budget, threads) / FEWEST_ROUNDS))
    return min(1, COOLEST + HEAT_PER_DOUBLING * doublings)


def anneal_in_parts(
    whole: Part, rules: Rules, epsilon: int, budget: Budget, random: Random, threads: int = 1
) -> Plan:
    """A plan that serves as much, and is within epsilon unless some part could not get there."""
    day, plan = whole
    cutter, heat = Cutter(day, rules), reheat(day, rules, budget, threads)
    passes = _rounds_per_task(day, rules, budget, threads) // ROUNDS_PER_PASS
    count = threads * ceil(tasks_of(day) / MOST_PART / threads)
    passes = int(min(max(1, passes), MOST_PASSES)) if count > 1 else 1
    for (done,), share in budget.waves(range(passes), 1):
        parts = cutter.divide(plan, count, random)
        slack = min(epsilon, day.total_weight) - sum(part.downgrading for part in parts)
        jobs = list(zip(parts, allowances(parts, slack), strict=True))
        heats = heat * (1 - done / passes), heat * (1 - (done + 1) / passes)
        cool = partial(_cool_in_turn, rules, share, heats, random.getrandbits(31))
        plans = in_parallel(cool, (jobs[first::threads] for first in range(threads)), threads)
        plan = Plan(tuple(route for each in chain(*plans) for route in each.routes))
    return plan


def _cool_in_turn(
    rules: Rules,
    budget: Budget,
    heats: tuple[float, float],
    seed: int,
    jobs: list[tuple[Part, int]],
) -> list[Plan]:
    plans = [part.plan for part, _ in jobs]
    for (idx,), share in budget.waves(range(len(jobs)), 1):
        part, epsilon = jobs[idx]
        search = Search(part.day, rules, seed + idx, kept=False)
        plans[idx] = search.cool(part.plan, epsilon, share, *heats)
    return plans


def _rounds_per_task(day: Day, rules: Rules, budget: Budget, threads: int) -> float:
    rounds: float | None = budget.rounds
    if rounds is None:
        rounds = (
            budget.left * ROUNDS_PER_SECOND / (COMFORT_SLOWS if prices_comfort(day, rules) else 1)
        )
        rounds = min(rounds, budget.enough or rounds)
    return rounds * threads / max(1, tasks_of(day))
