"""The paper's 25-patient fronts, proven by the planner and by the plain CP-SAT model."""

from time import monotonic

from benchmarks import common
from hhc_cp.data import bundled_day
from hhc_cp.domain import RULE_SETS, Day, Rules
from hhc_cp.domain.units import minutes, points
from hhc_cp.solving import interval
from hhc_cp.solving.budget import Budget


def plain_front(day: Day, rules: Rules, seconds: float, cores: int) -> tuple[int, bool]:
    """Walk down the front with no hints. Returns the points proven, and whether that is all."""
    budget, epsilon, proven = Budget(seconds), day.total_weight, 0
    missed = (0,) * len(day.ranks)
    while epsilon >= 0:
        answer = interval.least_cost(day, rules, missed, epsilon, None, budget, cores)
        if answer.plan is None:
            return proven, bool(answer.proof.bounds)
        score = common.checked(day, rules, answer.plan)
        if answer.proof.bounds[0].cost != score.cost:
            return proven, False
        epsilon, proven = score.downgrading - 1, proven + 1
    return proven, True


def main() -> None:
    parser = common.parser_for(__doc__, seconds=60)
    parser.add_argument("--patience", type=float, default=12, help="plain time, as a multiple")
    args = parser.parse_args()
    _, day = common.load(bundled_day("paper-25"))
    common.print_header("Rules", "Front", "Proven", "Seconds", "Plain CP-SAT")
    for name in ("paper", "paper-tables"):
        rules = RULE_SETS[name]
        front, seconds = common.timed_front(day, rules, seconds=args.seconds, workers=args.cores)
        began = monotonic()
        proven, complete = plain_front(day, rules, args.patience * seconds, args.cores)
        plain = f"{proven} proven in {monotonic() - began:.0f} s{'' if complete else ', stopped'}"
        scores = [point.score for point in front.points]
        listed = " ".join(f"({points(s.downgrading):g}, {minutes(s.travel):.3f})" for s in scores)
        optimal = sum(point.status == "optimal" for point in front.points)
        common.print_row(name, listed, f"{optimal} of {len(scores)}", f"{seconds:.1f}", plain)


if __name__ == "__main__":
    main()
