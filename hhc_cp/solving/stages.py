"""The stages after the ends: the solves of the epsilons, the bounds beside them, and the merge."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import ceil
from multiprocessing.pool import ThreadPool
from time import monotonic

from hhc_cp.domain import Day, Finding, Front, Plan, Rules, Status
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import bounds, territories
from hhc_cp.solving.assembly import assemble_front
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.ends import Ends, find_ends, solving_seconds, without
from hhc_cp.solving.evidence import Evidence, Gain, union
from hhc_cp.solving.faults import optional
from hhc_cp.solving.merging import Merger
from hhc_cp.solving.parallel import Result, in_parallel
from hhc_cp.solving.patchwork import useful_hands
from hhc_cp.solving.solver import Solver
from hhc_cp.solving.staffing import Job, merge_shares
from hhc_cp.solving.territories import Territory
from hhc_cp.solving.warmup import warm_up

NEIGHBOURS = 2
"""A solve learns from those of so many epsilons on either side."""


@dataclass(frozen=True)
class Solved:
    epsilon: int
    status: Status
    seconds: float
    evidence: Evidence
    trace: tuple[Gain, ...] = ()
    round: int = 0
    territory: Territory | None = None


def informants(solve: SolveSettings, ends: Ends, job: Job) -> list[Job]:
    """The jobs whose results this one starts from, as far as they have any yet.

    Hands that share an epsilon must begin alike, so they do not look at the round that is running.
    Nor does a run that is to repeat exactly.
    """
    position, staffing = ends.grid.index(job.epsilon), ends.staffing
    near = ends.grid[max(0, position - NEIGHBOURS) : position + NEIGHBOURS + 1]
    alone = staffing.hands_at(position) == 1 and not solve.iterations
    jobs = (other for past in range(job.round + alone) for other in staffing.jobs(ends.grid, past))
    return [other for other in jobs if other.epsilon in near and other != job]


def solve_epsilon(
    day: Day,
    rules: Rules,
    solve: SolveSettings,
    ends: Ends,
    job: Job,
    earlier: Sequence[Solved] = (),
) -> Solved:
    """Do one job in its share of the time. `earlier` are the results of its `informants`."""
    warm_up()
    epsilon, position = job.epsilon, ends.grid.index(job.epsilon)
    budget, day = _budget(day, solve, ends, job), without(day, ends.impossible)
    given = _gathered(day, rules, ends, earlier, [epsilon])
    # On one machine the merge is soon enough to recombine the routes of others.
    given = given if job.round else replace(given, workdays=())
    if budget.left < ends.setup and not given.settles(epsilon):
        what = "Some epsilons got no time of their own, and take the best plan found within them."
        given |= Evidence(
            findings=(Finding("front", None, None, "info", f"{what} Allow more seconds."),)
        )
        budget = Budget(0)

    seed, territory = hash((solve.seed, epsilon, job.round)), None
    if (count := useful_hands(day, ends.staffing.hands_at(position))) > 1:
        start = given.nearest(epsilon).plan
        territory = territories.improve(day, rules, start, epsilon, budget, seed, job.hand, count)
        known, gains = given | Evidence((territory.solution,)), list[Gain]()
    else:
        threads = 1 if ends.staffing.on_a_cluster else solve.task_threads(len(ends.grid), position)
        seed, warm = hash((seed, job.hand)), bool(job.round) or not solve.epsilons
        known, gains = _attempts(day, rules, given, epsilon, budget, seed, threads, warm=warm)
    trace = tuple(gain._replace(unserved=gain.unserved + len(ends.impossible)) for gain in gains)
    passed_on = {*given.workdays}
    known = replace(known, workdays=tuple(w for w in known.workdays if w not in passed_on))
    status, taken = known.status(epsilon), monotonic() - budget.began
    return Solved(epsilon, status, taken, known, trace, job.round, territory)


def bound_stretch(
    day: Day, rules: Rules, solve: SolveSettings, ends: Ends, number: int
) -> Evidence:
    """Bounds for one of the `bounders`' stretches of the grid, in the time that the rounds take."""
    warm_up()
    size, count = len(ends.grid), ends.staffing.bounders
    epsilons = ends.grid[size * number // count : size * (number + 1) // count]
    budget, findings = Budget(solving_seconds(day, solve, ends)), list[Finding]()
    with optional("Bounding", findings):
        day = without(day, ends.impossible)
        return bounds.bound_front(day, rules, ends.evidence, budget, 1, epsilons)
    return Evidence(findings=tuple(findings))


def merge(
    day: Day,
    rules: Rules,
    solve: SolveSettings,
    ends: Ends,
    solved: Sequence[Solved],
    bounded: Iterable[Evidence] = (),
) -> Front:
    """Pool what the solves found into one front. An epsilon absent from `solved` has failed."""
    warm_up()
    recombining, bounding = merge_shares(day, solve, len(ends.grid), ends.staffing.on_a_cluster)
    budget = Budget(solve.seconds - ends.seconds, solve.iterations).share(recombining + bounding)
    if ends.deadline is not None:
        budget.seconds = min(budget.seconds, ends.deadline - monotonic())
    possible = without(day, ends.impossible)
    known = union([_gathered(possible, rules, ends, solved, ends.grid), *bounded])
    known |= Evidence(findings=_shortfall(ends, solved))
    merger = Merger(possible, rules, known, ends.grid, solve)
    if known.solutions:
        if known.missed != ends.evidence.missed:
            merger.regrow(budget.share(0.6))
        merger.retime(budget.share(0.5))
        # The bounds' routes join the pool, so some of the recombining comes after them.
        merger.recombine(budget.share(0.6 * recombining / (recombining + bounding)))
        if bounding:
            merger.bound(budget.share(bounding / (bounding + 0.4 * recombining)))
        elif solve.bound_share and not merger.known.lower_bound(day.total_weight):
            merger.bound(budget.share(0.5))  # Their tasks failed, or bound plans that serve less.
        merger.recombine(budget.share(0.8))
    grid = sorted(ends.grid + ends.passed_over, reverse=True)
    seconds = dict.fromkeys(ends.passed_over, 0.0) | _seconds(solved)
    return assemble_front(day, rules, merger.known, grid, seconds, bool(solve.epsilons))


def solve_front(day: Day, rules: Rules, solve: SolveSettings, start: Plan | None = None) -> Front:
    """All the stages, in memory."""
    ends, results = find_ends(day, rules, solve, start), dict[Job, Solved]()

    def work(job: Job) -> None:
        earlier = [results[other] for other in informants(solve, ends, job) if other in results]
        results[job] = solve_epsilon(day, rules, solve, ends, job, earlier)

    bounded = in_rounds(solve, ends, work, lambda idx: bound_stretch(day, rules, solve, ends, idx))
    return merge(day, rules, solve, ends, list(results.values()), bounded)


def in_rounds(
    solve: SolveSettings, ends: Ends, work: Callable[[Job], object], bound: Callable[[int], Result]
) -> list[Result]:
    """Run every job in threads, as a scheduler would in tasks. Returns the bounders' results."""
    staffing = ends.staffing
    with ThreadPool(solve.cores) as pool:
        bounding = pool.map_async(bound, range(staffing.bounders), 1)
        for number in range(staffing.rounds):
            pool.map(work, staffing.jobs(ends.grid, number), 1)
        return bounding.get()


def _budget(day: Day, solve: SolveSettings, ends: Ends, job: Job) -> Budget:
    seconds, staffing = solving_seconds(day, solve, ends), ends.staffing
    jobs, at_once = staffing.jobs(ends.grid, job.round), solve.cores - staffing.bounders
    waiting = len(jobs)
    if ends.deadline is not None and not staffing.on_a_cluster:
        # What is really left goes to this solve and those after it.
        seconds += ends.deadline - monotonic() - (solve.seconds - ends.seconds)
        waiting -= jobs.index(job) // at_once * at_once
    seconds *= staffing.round_share(job.round)
    return Budget(seconds / ceil(waiting / at_once), solve.iterations)


def _attempts(
    day: Day,
    rules: Rules,
    given: Evidence,
    epsilon: int,
    budget: Budget,
    seed: int,
    threads: int,
    *,
    warm: bool,
) -> tuple[Evidence, list[Gain]]:
    """Threads take parts of the day where it has enough, and otherwise seeds."""
    hands = useful_hands(day, threads)

    def attempt(number: int) -> Solver:
        solver = Solver(day, rules, given, hash((seed, number)), threads=hands, warm=warm)
        solver.least_cost(epsilon, budget)
        return solver

    solvers = in_parallel(attempt, range(threads // hands), threads // hands)
    known = union(solver.known for solver in solvers)
    winner = next((s for s in solvers if s.known.best(epsilon) == known.best(epsilon)), solvers[0])
    return known, winner.trace


def _gathered(
    day: Day, rules: Rules, ends: Ends, solved: Sequence[Solved], epsilons: Iterable[int]
) -> Evidence:
    """All that these results know, with the last round's territories joined at these epsilons."""
    solved = sorted(solved, key=lambda result: (result.round, result.epsilon))
    joined = []
    for epsilon in epsilons:
        own = [result for result in solved if result.epsilon == epsilon]
        last = (r.territory for r in own if r.territory and r.round == own[-1].round)
        joined.append(territories.join(day, rules, last))
    found = (result.evidence for result in solved)
    return union([ends.evidence, *found, Evidence(tuple(filter(None, joined)))])


def _shortfall(ends: Ends, solved: Sequence[Solved]) -> tuple[Finding, ...]:
    """The grid shows an epsilon without any result, but not one that lacks only some."""
    done, staffing = Counter(result.epsilon for result in solved), ends.staffing
    due = {epsilon: staffing.rounds * staffing.hands_at(at) for at, epsilon in enumerate(ends.grid)}
    lost = sum(due[epsilon] - count for epsilon, count in done.items())
    what = f"{lost} of the {sum(due.values())} tasks that solve failed, so a better plan may exist."
    return (Finding("front", None, None, "warning", what),) if lost else ()


def _seconds(solved: Iterable[Solved]) -> dict[int, float]:
    """For each epsilon, the sum over its rounds of the longest task."""
    rounds: dict[int, dict[int, float]] = defaultdict(dict)
    for each in solved:
        own = rounds[each.epsilon]
        own[each.round] = max(each.seconds, own.get(each.round, 0))
    return {epsilon: sum(own.values()) for epsilon, own in rounds.items()}
