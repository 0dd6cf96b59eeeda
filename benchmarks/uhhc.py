"""The UHHC validation instances on one core each, beside their best known costs."""

import json
from pathlib import Path
from statistics import mean

from benchmarks import common
from hhc_cp.domain import RULE_SETS, Day, Point
from hhc_cp.domain.units import cost_minutes
from hhc_cp.intake.udine import solution_json

BEST_KNOWN = {
    "i-116": 17117,
    "i-134": 15616,
    "i-100": 14744,
    "i-235": 4702,
    "i-083": 12831,
    "i-446": 21463,
    "i-167": 13805,
    "i-406": 25260,
    "i-219": 11086,
    "i-272": 27672,
    "i-250": 28639,
    "i-054": 65188,
    "i-360": 46205,
    "i-164": 58873,
    "i-416": 41009,
    "i-175": 34014,
}
"""The best solutions stored in iolab-uniud/uhhc, as the authors' validator prices them."""


def run(day: Day, seconds: float) -> Point:
    rules = day.own_rules or RULE_SETS["uhhc"]
    return common.timed_front(day, rules, seconds=seconds, workers=1)[0].points[0]


def main() -> None:
    parser = common.parser_for(__doc__, seconds=120)
    parser.add_argument("folder", type=Path, help="holds the instances of iolab-uniud/uhhc")
    parser.add_argument("--out", type=Path, help="a folder for the solutions")
    args = parser.parse_args()
    days = [common.load(args.folder / f"{name}.json")[1] for name in BEST_KNOWN]
    results = common.one_per_core(run, [(day, args.seconds) for day in days], args.cores)

    common.print_header("Instance", "Visits", "Best known", "hhc-cp", "Gap", "Status")
    gaps = []
    for (name, known), day, point in zip(BEST_KNOWN.items(), days, results, strict=True):
        if args.out:
            args.out.mkdir(parents=True, exist_ok=True)
            (args.out / f"{name}.json").write_text(json.dumps(solution_json(day, point.plan)))
        cost, status = cost_minutes(point.score.cost), point.status
        gaps.append(cost / known - 1)
        common.print_row(name, len(day.visits), known, f"{cost:.0f}", f"{gaps[-1]:+.2%}", status)
    matched = f"{sum(gap <= 0 for gap in gaps)} of {len(gaps)} at or below"
    common.print_row("Mean", "", "", "", f"{mean(gaps):+.2%}", matched)


if __name__ == "__main__":
    main()
