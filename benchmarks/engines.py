"""What each use of CP-SAT adds to the search's plan, on one core. These figures divide the time."""

from collections.abc import Callable
from random import Random

from benchmarks import common, neighbourhoods
from hhc_cp.domain import RULE_SETS, Day, Plan, Rules, Solution
from hhc_cp.domain.units import cost_minutes
from hhc_cp.solving import interval
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.pool import Pool, recombine
from hhc_cp.solving.search import Search
from hhc_cp.solving.warmup import warm_up

STEPS = "More search", "The pool", "Few routes", "A time slice", "Exact timing", "Reassigning"
WARM = 0.4


def run(day: Day, rules: Rules, seconds: float) -> list[str]:
    """The cost after the search, and what each step gains from there in a quarter of that time."""
    warm_up()
    epsilon, random, search, pool = (
        day.total_weight,
        Random(0),
        Search(day, rules),
        Pool(day, rules),
    )
    found = search.run(None, epsilon, Budget(seconds))
    searched = found.solutions[0]

    def gain(step: Callable[[Solution, Budget], Plan | None], again: bool = False) -> str:
        best, budget = searched, Budget(seconds / 4)
        while budget.left:
            if plan := step(best, Budget(min(1, budget.left)) if again else budget):
                other = Solution(plan, common.checked(day, rules, plan))
                best = min(best, other, key=lambda solution: solution.score)
            if not again:
                break
        return f"{best.score.cost / searched.score.cost - 1:+.2%}"

    def pooled(best: Solution, budget: Budget) -> Plan | None:
        pool.add(reversed(found.workdays), budget.share(0.5))
        return recombine(pool, best, epsilon, budget)

    return [
        f"{cost_minutes(searched.score.cost):.1f}",
        gain(lambda best, b: search.run(best.plan, epsilon, b, WARM).solutions[0].plan),
        gain(pooled),
        gain(lambda best, b: neighbourhoods.few_routes(day, rules, best, epsilon, b, random), True),
        gain(lambda best, b: neighbourhoods.time_slice(day, rules, best, epsilon, b, random), True),
        gain(lambda best, b: interval.best_timed(day, rules, best.plan, b)),
        gain(lambda best, b: neighbourhoods.reassign(day, rules, best, epsilon, b)),
    ]


def main() -> None:
    parser = common.parser_for(__doc__, seconds=12)
    common.add_days(parser)
    parser.add_argument("--rules", choices=RULE_SETS, default="agency")
    args = parser.parse_args()
    days = dict(common.load_days(args))
    jobs = [(day, RULE_SETS[args.rules], args.seconds) for day in days.values()]
    common.print_header("Day", "Search", *STEPS)
    for name, cells in zip(days, common.one_per_core(run, jobs, args.cores), strict=True):
        common.print_row(name, *cells)


if __name__ == "__main__":
    main()
