"""The three stages of a night's solving, and how they share its time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from time import monotonic

from hhc_cp.domain import Day, Front, Plan, Rules, Solution, Status
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import bounds
from hhc_cp.solving.assembly import assemble_front
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Evidence, union
from hhc_cp.solving.grid import lay_grid, listed_epsilons
from hhc_cp.solving.merging import Merger
from hhc_cp.solving.parallel import in_parallel
from hhc_cp.solving.solver import Solver
from hhc_cp.solving.warmup import warm_up

FIRST_PLAN_SHARE = 0.02
SERVING_SHARE = 0.25
"""The most that goes on serving more visits, when the first plan leaves some out."""
ENDS_SHARE = 0.2
MERGE_SHARE = 0.08
FULL_GRID = 6
"""A shorter grid has less to recombine and to bound, and gives that time to its solves."""


@dataclass(frozen=True)
class Ends:
    """The two ends of the trade-off, and the epsilons laid between them."""

    grid: tuple[int, ...]
    evidence: Evidence
    seconds: float


@dataclass(frozen=True)
class Solved:
    epsilon: int
    status: Status
    seconds: float
    evidence: Evidence


def find_ends(day: Day, rules: Rules, solve: SolveSettings) -> Ends:
    """Serve as much as possible, then find the least cost and the least downgrading."""
    warm_up()
    whole, unlimited = Budget(solve.seconds, solve.iterations), day.total_weight
    first = Solver(day, rules, Evidence(), solve.seed)
    # With no plan there is nothing to trade off, so the search for one may take all the time.
    serving = SERVING_SHARE if rules.allow_unserved else 1
    first.serve_most(unlimited, whole.share(FIRST_PLAN_SHARE), whole.share(serving))
    known = first.known
    if known.missed is None:
        return Ends((), known, monotonic() - whole.began)
    if not solve.epsilons and unlimited:
        known = _find_both_ends(day, rules, solve, known, whole)
    # A listed epsilon may need the low end to start from. And if the cheap end came to serve more,
    # the plans found for the low end no longer count.
    listed = listed_epsilons(solve)
    if known.missed != first.known.missed or (listed and not known.best(listed[-1])):
        solver = Solver(day, rules, known, solve.seed)
        solver.least_downgrading(whole.share(ENDS_SHARE if listed else ENDS_SHARE / 2))
        known = solver.known
    most, least = (known.solutions[end].score.downgrading for end in (0, -1))
    return Ends(lay_grid(day, solve, least, most), known, monotonic() - whole.began)


def solve_epsilon(day: Day, rules: Rules, solve: SolveSettings, ends: Ends, epsilon: int) -> Solved:
    """Solve one epsilon in its share of the time, given that `solve.cores` run at once."""
    warm_up()
    waves = ceil(len(ends.grid) / solve.cores)
    seconds = (solve.seconds - ends.seconds) * (1 - sum(_merge_shares(day, solve, ends))) / waves
    budget = Budget(seconds, solve.iterations)

    def attempt(number: int) -> Evidence:
        given = replace(ends.evidence, duties=())
        solver = Solver(day, rules, given, hash((solve.seed, epsilon, number)))
        solver.least_cost(epsilon, budget)
        return solver.known

    threads = solve.task_threads(len(ends.grid))
    known = union(in_parallel(attempt, range(threads), threads))
    return Solved(epsilon, known.status(epsilon), monotonic() - budget.began, known)


def merge(
    day: Day, rules: Rules, solve: SolveSettings, ends: Ends, solved: Sequence[Solved]
) -> Front:
    """Pool what the solves found into one front. An epsilon absent from `solved` has failed."""
    warm_up()
    recombining, bounding = _merge_shares(day, solve, ends)
    budget = Budget(solve.seconds - ends.seconds, solve.iterations).share(recombining + bounding)
    # Solves that ran a little over take it from the merge, so that the whole ends on time.
    spent = sum(result.seconds for result in solved) / max(1, min(solve.cores, len(solved)))
    budget = replace(budget, seconds=min(budget.seconds, solve.seconds - ends.seconds - spent))
    solved = sorted(solved, key=lambda result: result.epsilon)
    known = union([ends.evidence, *(result.evidence for result in solved)])
    only_grid = bool(solve.epsilons)
    merger = Merger(day, rules, known, ends.grid, only_grid, solve.task_threads(1))
    if known.solutions:
        if known.missed != ends.evidence.missed:
            merger.regrow(budget.share(0.6))
        # The bounds' routes join the pool, so some of the recombining comes after them.
        merger.recombine(budget.share(0.6 * recombining / (recombining + bounding)))
        if bounding:
            merger.bound(budget.share(bounding / (bounding + 0.4 * recombining)))
        merger.recombine(budget.share(0.8))
    seconds = {result.epsilon: result.seconds for result in solved}
    return assemble_front(day, merger.known, ends.grid, seconds, only_grid)


def solve_front(day: Day, rules: Rules, solve: SolveSettings) -> Front:
    """All three stages, in memory."""
    ends = find_ends(day, rules, solve)
    solved = in_parallel(
        lambda e: solve_epsilon(day, rules, solve, ends, e), ends.grid, solve.cores
    )
    return merge(day, rules, solve, ends, solved)


def cheapest(
    day: Day,
    rules: Rules,
    *,
    seconds: float,
    seed: int = 0,
    iterations: int | None = None,
    start: Plan | None = None,
    epsilon: int | None = None,
) -> Solution | None:
    """One plan on one core. `start` is a hint, and may break rules."""
    warm_up()
    epsilon = day.total_weight if epsilon is None else epsilon
    budget, solver = Budget(seconds, iterations), Solver(day, rules, Evidence(), seed, start)
    solver.serve_most(epsilon, budget.share(0.1), budget.share(0.5))
    if solver.known.solutions:
        solver.least_cost(epsilon, budget)
    return solver.known.best(epsilon)


def _find_both_ends(
    day: Day, rules: Rules, solve: SolveSettings, known: Evidence, whole: Budget
) -> Evidence:
    threads = min(2, solve.task_threads(1))
    each = whole.share(ENDS_SHARE * threads / 2)

    def find(cheapest: bool) -> Evidence:
        solver = Solver(day, rules, known, hash((solve.seed, cheapest)))
        budget = replace(each, began=monotonic())
        if cheapest:
            solver.least_cost(day.total_weight, budget)
        else:
            solver.least_downgrading(budget)
        return solver.known

    return union(in_parallel(find, (True, False), threads))


def _merge_shares(day: Day, solve: SolveSettings, ends: Ends) -> tuple[float, float]:
    """The shares of the time after the ends that go on recombining and on bounds."""
    part = min(1, max(1, len(ends.grid)) / FULL_GRID)
    # Such a day gets only the floor, which takes next to no time.
    too_large = len(day.visits) > bounds.MOST_VISITS
    return part * MERGE_SHARE, part * solve.bound_share / (25 if too_large else 1)
