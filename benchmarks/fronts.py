"""Whole fronts: their points, their ends, their certified gaps, and the reference plans."""

import csv
from pathlib import Path
from statistics import mean

from benchmarks import common
from hhc_cp.domain import Day, Front, Point, Rules
from hhc_cp.domain.units import cost_minutes, hundredths, points

REFERENCE = Path(__file__).with_name("reference_plans.csv")
"""Plans found by a plain ruin-and-recreate search in 10 s each."""


def describe(point: Point) -> str:
    return f"{cost_minutes(point.score.cost):.1f} at {points(point.score.downgrading):g}"


def gaps(front: Front) -> tuple[str, str]:
    known = [point.gap for point in front.points if point.gap is not None]
    proven = sum(point.status == "optimal" for point in front.points)
    return f"{len(known)} ({proven})", f"{mean(known):.2%}" if known else "none"


def beside_reference(name: str, day: Day, front: Front, seconds: float, cores: int) -> list[list]:
    """The front's cost at each reference epsilon; where it is dearer, a run at that epsilon too."""
    rows = []
    with REFERENCE.open() as file:
        references = [row for row in csv.DictReader(file) if row["day"] == name]
    for row in references:
        epsilon, travel = float(row["downgrading"]), float(row["travel"])
        ours, alone = cost_within(front, epsilon), None
        if ours is None or round(ours, 1) > travel:
            own, _ = common.timed_front(
                day, Rules(), seconds=seconds, workers=cores, epsilons=[epsilon]
            )
            alone = cost_within(own, epsilon)
        rows.append(
            [name, row["downgrading"], travel, *(f"{x:.1f}" if x else "" for x in (ours, alone))]
        )
    return rows


def cost_within(front: Front, epsilon: float) -> float | None:
    scores = (point.score for point in front.points)
    return next(
        (cost_minutes(s.cost) for s in scores if s.downgrading <= hundredths(epsilon)), None
    )


def main() -> None:
    parser = common.parser_for(__doc__, seconds=300)
    common.add_days(parser)
    parser.add_argument("--epsilon-seconds", type=float, default=30, help="for a lone epsilon")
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
    compared = []
    for name, day in map(common.load, args.days):
        front, seconds = common.timed_front(day, Rules(), seconds=args.seconds, workers=args.cores)
        first, last = front.points[0], front.points[-1]
        size = f"{seconds:.0f}", sum(first.score.missed), len(front.points)
        ends = describe(first), describe(last), f"{points(front.downgrading_bound):g}"
        common.print_row(name, *size, *ends, *gaps(front))
        compared += beside_reference(name, day, front, args.epsilon_seconds, args.cores)
    common.print_header("Day", "Epsilon", "Reference", "On the front", "Run at that epsilon")
    for row in compared:
        common.print_row(*row)


if __name__ == "__main__":
    main()
