"""The least-cost end on one core, beside PyVRP and VROOM. Every plan goes through the checker."""

from statistics import mean
from time import monotonic

from benchmarks import common
from benchmarks.peers import solve_pyvrp, solve_vroom
from hhc_cp.domain import Day, Rules
from hhc_cp.domain.units import minutes


def run(solver: str, day: Day, seconds: float, seed: int) -> tuple[float, float]:
    """The travel of a plan that serves every visit, and the seconds taken."""
    began = monotonic()
    if solver == "ours":
        front, taken = common.timed_front(
            day, Rules(), seconds=seconds, seed=seed, workers=1, epsilons=[common.UNLIMITED]
        )
        plan = front.points[0].plan
    else:
        plan = solve_pyvrp(day, seconds, seed) if solver == "pyvrp" else solve_vroom(day)
        taken = monotonic() - began
    return minutes(common.checked(day, Rules(allow_unserved=False), plan).travel), taken


def main() -> None:
    parser = common.parser_for(__doc__, seconds=60)
    common.add_days(parser)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    days = dict(map(common.load, args.days))
    runs = [("vroom", 0)] + [(who, s) for s in range(args.seeds) for who in ("ours", "pyvrp")]
    jobs = [(who, day, args.seconds, seed) for day in days.values() for who, seed in runs]
    results = common.one_per_core(run, jobs, args.cores)

    common.print_header("Day", "hhc-cp", "PyVRP", "Against PyVRP", "VROOM (time)", "Against VROOM")
    leads = []
    for name in days:
        (vroom, taken), *rest = (next(results) for _ in runs)
        ours, theirs = ([travel for travel, _ in rest[first::2]] for first in (0, 1))
        leads.append(mean(ours) / mean(theirs) - 1)
        spans = (f"{mean(xs):.1f} ({min(xs):.0f}–{max(xs):.0f})" for xs in (ours, theirs))
        beside_vroom = f"{vroom:.1f} ({taken:.0f} s)", f"{mean(ours) / vroom - 1:+.2%}"
        common.print_row(name, *spans, f"{leads[-1]:+.2%}", *beside_vroom)
    common.print_row("Mean", "", "", f"{mean(leads):+.2%}", "", "")


if __name__ == "__main__":
    main()
