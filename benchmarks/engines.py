"""What each engine adds to the least-cost end, on one core. These figures divide the time."""

from random import Random

from benchmarks import common
from hhc_cp.domain import Day, Plan, Rules
from hhc_cp.domain.units import cost_minutes
from hhc_cp.solving import interval
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.pool import Pool, recombine
from hhc_cp.solving.search import Search
from hhc_cp.solving.warmup import warm_up

ALONE_UP_TO = 150
"""Beyond this many visits, merely building the whole model takes longer than the run."""


def run(day: Day, seconds: float) -> list[str]:
    """The cost after the search, after each CP-SAT step from there, and by CP-SAT alone."""
    warm_up()
    rules, epsilon, random = Rules(), day.total_weight, Random(0)
    search, pool = Search(day, rules), Pool(day, rules)
    found = search.run(None, epsilon, Budget(seconds))
    searched = polished = found.solutions[0]
    pool.add(found.workdays)
    recombined = recombine(pool, searched, epsilon, Budget(seconds / 4)) or searched.plan
    budget = Budget(seconds / 4)
    while budget.left:
        plan = interval.polish(day, rules, polished, epsilon, Budget(min(1, budget.left)), random)
        if plan and (other := search.settle(plan, budget)) and other.score < polished.score:
            polished = other
    plans: list[Plan | None] = [searched.plan, recombined, polished.plan]
    if len(day.visits) <= ALONE_UP_TO:
        missed = searched.score.missed
        plans.append(interval.least_cost(day, rules, missed, epsilon, None, Budget(60)).plan)
    costs = [plan and cost_minutes(common.checked(day, rules, plan).cost) for plan in plans]
    return [*(f"{cost:.1f}" if cost else "no plan" for cost in costs), "not run"][:4]


def main() -> None:
    parser = common.parser_for(__doc__, seconds=12)
    common.add_days(parser)
    args = parser.parse_args()
    days = dict(map(common.load, args.days))
    results = common.one_per_core(run, [(day, args.seconds) for day in days.values()], args.cores)
    common.print_header("Day", "Search", "Then the pool", "Or few routes", "CP-SAT alone, 60 s")
    for name, cells in zip(days, results, strict=True):
        common.print_row(name, *cells)


if __name__ == "__main__":
    main()
