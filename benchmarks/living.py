"""An agency's days under `agency` and `recommended`: what patients and nurses would feel."""

from datetime import date
from pathlib import Path
from statistics import mean

from benchmarks import common
from hhc_cp.domain import RULE_SETS, Day, Rules
from hhc_cp.domain.units import minutes
from hhc_cp.intake import read_day
from hhc_cp.schedule.calls import crowded_calls
from hhc_cp.schedule.punctuality import mean_on_time, on_time
from hhc_cp.schedule.timeline import itineraries, workload_spread
from hhc_cp.settings import load_settings, override
from hhc_cp.workflow.tradeoff import choose

COLUMNS = "Unserved", "Travel", "Waiting", "On time, %", "Too close", "Overlapping or swapped"
WORKLOAD = "Least work", "Most work", "Deviation of work"


def measure(day: Day, rules: Rules, seconds: float, cores: int) -> list[float]:
    """Of the plan that the default policy would publish."""
    front, _ = common.timed_front(day, rules, seconds=seconds, workers=cores)
    point = front.point(choose(front, load_settings().choice).point)
    days, kinds = itineraries(day, point.plan), [c.kind for c in crowded_calls(day, point.plan)]
    return [
        sum(point.score.missed),
        minutes(point.score.travel),
        minutes(sum(each.wait for each in days)),
        100 * (mean_on_time(on_time(day, rules, point.plan)) or 0),
        kinds.count("close"),
        len(kinds) - kinds.count("close"),
        *map(minutes, workload_spread(days)),
    ]


def main() -> None:
    parser = common.parser_for(__doc__, seconds=120)
    parser.add_argument("export", type=Path, help="an export of many days")
    parser.add_argument("dates", type=date.fromisoformat, nargs="+")
    parser.add_argument("--config", type=Path, required=True, help="as hhc init --from wrote it")
    parser.add_argument("--flexibility", type=float, nargs="+", default=[90, 45])
    args = parser.parse_args()
    common.print_header("Window", "Rules", *COLUMNS, *WORKLOAD)
    for flexibility in args.flexibility:
        settings = override(load_settings(args.config), input={"flexibility_min": flexibility})
        days = [read_day(args.export, each, settings)[0] for each in args.dates]
        for name in ("agency", "recommended"):
            rows = [measure(day, RULE_SETS[name], args.seconds, args.cores) for day in days]
            means = (f"{mean(column):.1f}" for column in zip(*rows, strict=True))
            common.print_row(f"±{flexibility:g}", name, *means)


if __name__ == "__main__":
    main()
