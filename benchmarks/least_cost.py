"""The least-cost end on one core, beside PyVRP and VROOM. Every plan goes through the checker."""

from statistics import mean
from time import monotonic

from benchmarks import common
from benchmarks.peers import solve_pyvrp, solve_vroom
from hhc_cp.domain import Day, Rules
from hhc_cp.domain.units import minutes

QUICK = 1.0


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
    parser.add_argument("--vroom", type=int, default=600, help="the most visits to give it")
    args = parser.parse_args()
    days = dict(common.load_days(args))
    # VROOM runs until it is done, which on a large day takes hours.
    peers = {
        name: [("vroom", 0.0, 0)] * (len(day.visits) <= args.vroom) for name, day in days.items()
    }
    efforts = ("ours", QUICK), ("ours", args.seconds), ("pyvrp", args.seconds)
    runs = [(who, seconds, seed) for seed in range(args.seeds) for who, seconds in efforts]
    jobs = [(who, days[name], *effort) for name in days for who, *effort in runs + peers[name]]
    results = common.one_per_core(run, jobs, args.cores)

    beside = "Against PyVRP", f"In {QUICK:g} s", "VROOM (time)", "Against VROOM"
    common.print_header("Day", "hhc-cp", "PyVRP", *beside)
    for name in days:
        travels = [next(results)[0] for _ in runs]
        quick, ours, theirs = (travels[first :: len(efforts)] for first in range(len(efforts)))
        spans = (f"{mean(xs):.1f} ({min(xs):.0f}–{max(xs):.0f})" for xs in (ours, theirs))
        leads = (f"{mean(xs) / mean(theirs) - 1:+.2%}" for xs in (ours, quick))
        beside_vroom = "not run", ""
        for vroom, taken in (next(results) for _ in peers[name]):
            beside_vroom = f"{vroom:.1f} ({taken:.0f} s)", f"{mean(ours) / vroom - 1:+.2%}"
        common.print_row(name, *spans, *leads, *beside_vroom)


if __name__ == "__main__":
    main()
