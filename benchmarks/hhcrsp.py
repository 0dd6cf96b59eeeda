"""The public Udine instances on one core each, beside their best known costs."""

import csv
from pathlib import Path
from statistics import mean

from benchmarks import common
from hhc_cp.domain import RULE_SETS, Day
from hhc_cp.domain.units import cost_minutes


def run(day: Day, seconds: float) -> tuple[float, str, float]:
    """The cost on the published scale, which is a third of ours, its status, and the time."""
    front, taken = common.timed_front(
        day, RULE_SETS["hhcrsp"], seconds=seconds, workers=1, epsilons=[common.UNLIMITED]
    )
    return cost_minutes(front.points[0].score.cost) / 3, front.points[0].status, taken


def main() -> None:
    parser = common.parser_for(__doc__, seconds=120)
    parser.add_argument("folder", type=Path, help="holds the instances and best_known.csv")
    args = parser.parse_args()
    with (args.folder / "best_known.csv").open() as file:
        best = {row["instance"]: float(row["cost"]) for row in csv.DictReader(file)}
    days = [common.load(args.folder / name)[1] for name in best]
    results = common.one_per_core(run, [(day, args.seconds) for day in days], args.cores)

    common.print_header("Instance", "Visits", "Best known", "hhc-cp", "Gap", "Status", "Seconds")
    larger = []
    for (name, known), day, (cost, status, taken) in zip(best.items(), days, results, strict=True):
        gap, short = cost / known - 1, name.removesuffix(".json").split("-r1")[0].split("-r2")[0]
        if len({visit.patient_id for visit in day.visits}) > 10:
            larger.append(gap)
        figures = known, f"{cost:.3f}", f"{round(gap, 4) + 0:+.2%}"
        common.print_row(short, len(day.visits), *figures, status, f"{taken:.0f}")
    common.print_row("Mean above 10 patients", "", "", "", f"{mean(larger):+.2%}", "", "")


if __name__ == "__main__":
    main()
