"""The front against the number of workers: a simulation of a cluster.

Each task of each round runs here in turn, on one core, with the time that it would have there. The
time that a real cluster takes to start tasks and to pass files is not simulated.
"""

from dataclasses import replace
from statistics import mean

from benchmarks import common
from hhc_cp import solving
from hhc_cp.domain import Day, Front, Rules
from hhc_cp.domain.units import cost_minutes
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving.parallel import in_parallel

SAMPLES = 50


def simulate(day: Day, solve: SolveSettings, cores: int) -> tuple[Front, int]:
    """The front, and how many tasks solved and bounded it."""
    rules, results = Rules(), dict[solving.Job, solving.Solved]()
    if not solve.on_a_cluster:
        return solving.solve_front(day, rules, solve), solve.grid_size
    ends = solving.find_ends(day, rules, solve)
    ends, staffing = replace(ends, deadline=None), ends.staffing
    at_once = solve.cores - staffing.bounders
    for number in range(staffing.rounds):
        jobs = staffing.jobs(ends.grid, number)
        # Tasks that would run at once know nothing of each other.
        for wave in (jobs[first : first + at_once] for first in range(0, len(jobs), at_once)):

            def work(job: solving.Job) -> solving.Solved:
                earlier = [results[j] for j in solving.informants(solve, ends, job) if j in results]
                return solving.solve_epsilon(day, rules, solve, ends, job, earlier)

            results.update(zip(wave, in_parallel(work, wave, cores), strict=True))
    bounded = in_parallel(
        lambda idx: solving.bound_stretch(day, rules, solve, ends, idx),
        range(staffing.bounders),
        cores,
    )
    front = solving.merge(day, rules, solve, ends, list(results.values()), bounded)
    return front, len(results) + len(bounded)


def mean_cost(front: Front, least: int, most: int) -> float:
    """Of the cheapest plan within each of evenly spread epsilons."""
    epsilons = (least + (most - least) * step // (SAMPLES - 1) for step in range(SAMPLES))
    return mean(
        cost_minutes(min(p.score.cost for p in front.points if p.score.downgrading <= epsilon))
        for epsilon in epsilons
    )


def main() -> None:
    parser = common.parser_for(__doc__, seconds=30)
    common.add_days(parser)
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 8, 32])
    args = parser.parse_args()
    common.print_header("Day", "Workers", "Tasks", "Least cost", "Mean cost", "Mean gap")
    for name, day in common.load_days(args):
        settings = (SolveSettings(seconds=args.seconds, workers=each) for each in args.workers)
        runs = [simulate(day, solve, args.cores) for solve in settings]
        least = max(front.points[-1].score.downgrading for front, _ in runs)
        most = max(front.points[0].score.downgrading for front, _ in runs)
        for workers, (front, tasks) in zip(args.workers, runs, strict=True):
            scores = [common.checked(day, Rules(), point.plan) for point in front.points]
            costs = f"{cost_minutes(scores[0].cost):.1f}", f"{mean_cost(front, least, most):.1f}"
            common.print_row(name, workers, tasks, *costs, common.mean_gap(front))


if __name__ == "__main__":
    main()
