"""Whole fronts: their points, their ends and their certified gaps."""

from benchmarks import common
from hhc_cp.domain import RULE_SETS, Point
from hhc_cp.domain.units import cost_minutes, points


def describe(point: Point) -> str:
    return f"{cost_minutes(point.score.cost):.1f} at {points(point.score.downgrading):g}"


def main() -> None:
    parser = common.parser_for(__doc__, seconds=300)
    common.add_days(parser)
    parser.add_argument("--rules", choices=RULE_SETS, default="agency")
    args = parser.parse_args()
    common.print_header(
        "Day",
        "Seconds",
        "Unserved",
        "Points",
        "Least cost",
        "Least downgrading",
        "Its bound",
        "Proven",
        "Mean gap",
    )
    for name, day in common.load_days(args):
        front, seconds = common.timed_front(
            day, RULE_SETS[args.rules], seconds=args.seconds, workers=args.cores
        )
        first, last = front.points[0], front.points[-1]
        size = f"{seconds:.0f}", sum(first.score.missed), len(front.points)
        ends = describe(first), describe(last), f"{points(front.downgrading_bound):g}"
        proven = sum(point.status == "optimal" for point in front.points)
        common.print_row(name, *size, *ends, proven, common.mean_gap(front))


if __name__ == "__main__":
    main()
