"""The first stage of a night's solving: serve as much as possible, and find the two ends."""

import logging
from dataclasses import dataclass, field, replace
from itertools import takewhile
from math import ceil
from time import monotonic

from hhc_cp.domain import Day, Finding, Plan, Rules, Solution
from hhc_cp.schedule import pricing
from hhc_cp.schedule.obstacles import impossible_visits
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Evidence, union
from hhc_cp.solving.grid import lay_grid, listed_epsilons, thinned
from hhc_cp.solving.parallel import in_parallel
from hhc_cp.solving.patchwork import useful_hands
from hhc_cp.solving.search import Search
from hhc_cp.solving.solver import Solver
from hhc_cp.solving.staffing import Staffing, ends_share, merge_shares, staff
from hhc_cp.solving.warmup import warm_up

log = logging.getLogger(__name__)

SCREENING_SHARE, FIRST_PLAN_SHARE = 0.1, 0.02
SERVING_SHARE = 0.25
"""The most that goes on serving more visits, when the first plan leaves some out."""
SHORTEST_SOLVE, SETUPS_PER_SOLVE = 0.1, 5
"""A solve is worth starting with so many seconds, and so many times its set-up."""
ALWAYS_SOLVED = 12


@dataclass(frozen=True)
class Ends:
    """The two ends of the trade-off, and the epsilons laid between them."""

    grid: tuple[int, ...]
    """The epsilons to solve."""
    evidence: Evidence
    seconds: float
    setup: float
    """The seconds that any solve takes before it can search."""
    impossible: frozenset[str]
    """The visits that no plan can serve. The engines, and so the evidence, know nothing of them."""
    passed_over: tuple[int, ...] = ()
    """The epsilons that there is no time to solve."""
    deadline: float | None = None
    """On the monotonic clock, where all stages share one. Otherwise each has only its share."""
    staffing: Staffing = field(default_factory=Staffing)


def find_ends(day: Day, rules: Rules, solve: SolveSettings, start: Plan | None = None) -> Ends:
    """Serve as much as possible, then find the least cost and the least downgrading.

    `start` is a hint, and may break rules.
    """
    warm_up()
    whole, unlimited = Budget(solve.seconds, solve.iterations), day.total_weight
    impossible, setup = _screen(day, rules, whole.share(SCREENING_SHARE))
    known, day = _first_evidence(day, rules, impossible), without(day, impossible)
    first = Solver(day, rules, known, solve.seed)
    if start:
        with first.optional("Starting from an earlier plan"):
            first.begin_with(start, whole.share(FIRST_PLAN_SHARE))
    # With no plan there is nothing to trade off, so the search for one may take all the time.
    serving = SERVING_SHARE if rules.allow_unserved else 1
    first.serve_most(unlimited, whole.share(FIRST_PLAN_SHARE), whole.share(serving))
    known = first.known
    if known.missed is None:
        return Ends((), known, monotonic() - whole.began, setup, impossible)
    if not solve.epsilons and unlimited:
        known = _find_both_ends(day, rules, solve, known, whole)
    # A listed epsilon may need the low end to start from. And if the cheap end came to serve more,
    # the plans found for the low end no longer count.
    listed = listed_epsilons(solve)
    if known.missed != first.known.missed or (listed and not known.best(listed[-1])):
        solver = Solver(day, rules, known, solve.seed)
        solver.least_downgrading(whole.share(ends_share(solve) / (1 if listed else 2)))
        known = solver.known
    most, least = (known.solutions[end].score.downgrading for end in (0, -1))
    grid, deadline = lay_grid(day, solve, least, most), whole.began + solve.seconds
    ends = Ends(grid, known, monotonic() - whole.began, setup, impossible, (), deadline)
    if solve.iterations:
        return ends
    ends, seconds = _within_time(day, solve, ends), solve.seconds - ends.seconds
    return replace(ends, staffing=staff(day, solve, len(ends.grid), seconds, setup))


def cheapest(
    day: Day, rules: Rules, budget: Budget, *, seed: int = 0, start: Plan | None = None
) -> tuple[Solution | None, tuple[Finding, ...]]:
    """One plan on one core, and the engines' faults. `start` is a hint, and may break rules."""
    warm_up()
    budget, epsilon = replace(budget, began=monotonic()), day.total_weight
    impossible, _ = _screen(day, rules, budget.share(SCREENING_SHARE))
    known = _first_evidence(day, rules, impossible)
    solver = Solver(without(day, impossible), rules, known, seed, start)
    solver.serve_most(epsilon, budget.share(0.1), budget.share(0.5))
    if solver.known.solutions:
        solver.least_cost(epsilon, budget)
    plan = solver.closest(epsilon)
    best = Solution(plan, pricing.score(day, rules, plan)) if plan else None
    return best, solver.known.findings


def _screen(day: Day, rules: Rules, budget: Budget) -> tuple[frozenset[str], float]:
    """The visits that are proven impossible, and the set-up time. A rough plan clears most."""
    lenient = replace(rules, allow_unserved=True, every_nurse_works=False, leave_skill_unused=False)
    rough = Search(day, lenient).run(None, day.total_weight, Budget(0)).solutions[0].plan.served()
    setup, budget = monotonic() - budget.began, replace(budget, began=monotonic())
    doubtful = takewhile(lambda _: budget.left, (v for v in day.visits if v.id not in rough))
    impossible = set(impossible_visits(day, rules, doubtful))
    followers = [visit for visit in day.visits if visit.follows]
    while (
        more := {
            *(v.id for v in followers if v.follows in impossible),
            *(str(v.follows) for v in followers if v.inseparable and v.id in impossible),
        }
        - impossible
    ):
        impossible |= more
    return frozenset(impossible), setup


def _first_evidence(day: Day, rules: Rules, impossible: frozenset[str]) -> Evidence:
    needed = any(day.visit[key].skip_price is None for key in impossible)
    return Evidence(impossible=needed and not rules.allow_unserved)


def without(day: Day, visit_ids: frozenset[str]) -> Day:
    kept = tuple(visit for visit in day.visits if visit.id not in visit_ids)
    return replace(day.with_fixed_shares(), visits=kept) if visit_ids else day


def _within_time(day: Day, solve: SolveSettings, ends: Ends) -> Ends:
    """Say at once if the grid is too long for the time, and solve a spread of it."""
    each, seconds = (
        SHORTEST_SOLVE + SETUPS_PER_SOLVE * ends.setup,
        solving_seconds(day, solve, ends),
    )
    most = max(ALWAYS_SOLVED, int(seconds / each) * solve.cores)
    if len(ends.grid) <= most:
        return ends
    grid = tuple(thinned(ends.grid, most))
    needed = 2 * each * ceil(len(ends.grid) / solve.cores)
    message = (
        f"The grid of {len(ends.grid)} epsilons cannot be covered in {solve.seconds:g} s. "
        f"{most} are solved, and the others take the best plan found within them. "
        f"Allow about {needed:.0f} s, or ask for fewer epsilons."
    )
    log.warning(message)
    said = Evidence(findings=(Finding("front", None, None, "warning", message),))
    passed_over = tuple(epsilon for epsilon in ends.grid if epsilon not in grid)
    return replace(ends, grid=grid, passed_over=passed_over, evidence=ends.evidence | said)


def solving_seconds(day: Day, solve: SolveSettings, ends: Ends) -> float:
    shares = merge_shares(day, solve, len(ends.grid), ends.staffing.on_a_cluster)
    return (solve.seconds - ends.seconds) * (1 - sum(shares))


def _find_both_ends(
    day: Day, rules: Rules, solve: SolveSettings, known: Evidence, whole: Budget
) -> Evidence:
    threads = min(2, solve.task_threads(1))
    each = whole.share(ends_share(solve) * threads / 2)
    hands = useful_hands(day, solve.task_threads(2, 1))

    def find(cheapest: bool) -> Evidence:
        solver = Solver(day, rules, known, hash((solve.seed, cheapest)), threads=hands)
        budget = replace(each, began=monotonic())
        if cheapest:
            solver.least_cost(day.total_weight, budget)
        else:
            solver.least_downgrading(budget)
        return solver.known

    return union(in_parallel(find, (True, False), threads))
