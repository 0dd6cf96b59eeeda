"""Whole fronts: their points, their ends and their certified gaps."""

from statistics import mean

from benchmarks import common
from hhc_cp.domain import Front, Point, Rules
from hhc_cp.domain.units import cost_minutes, points


def describe(point: Point) -> str:
    return f"{cost_minutes(point.score.cost):.1f} at {points(point.score.downgrading):g}"


def gaps(front: Front) -> tuple[str, str]:
    known = [point.gap for point in front.points if point.gap is not None]
    proven = sum(point.status == "optimal" for point in front.points)
    return f"{len(known)} ({proven})", f"{mean(known):.2%}" if known else "none"


def main() -> None:
    parser = common.parser_for(__doc__, seconds=300)
    common.add_days(parser)
    args = parser.parse_args()
    common.print_header(
        "Day",
        "Seconds",
        "Unserved",
        "Points",
        "Least cost",
        "Least downgrading",
        "Its bound",
        "With a bound (proven)",
        "Mean gap",
    )
    for name, day in map(common.load, args.days):
        front, seconds = common.timed_front(day, Rules(), seconds=args.seconds, workers=args.cores)
        first, last = front.points[0], front.points[-1]
        size = f"{seconds:.0f}", sum(first.score.missed), len(front.points)
        ends = describe(first), describe(last), f"{points(front.downgrading_bound):g}"
        common.print_row(name, *size, *ends, *gaps(front))


if __name__ == "__main__":
    main()
