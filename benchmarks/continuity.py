"""An agency's week, planned night by night with and without continuity, and a day planned again.

Each night is `hhc plan` on the whole export, into a folder that is empty on the first.
"""

import argparse
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks import common
from hhc_cp.domain import Run
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import minutes
from hhc_cp.intake import read_day
from hhc_cp.publishing import read_run
from hhc_cp.publishing.calls import read_past
from hhc_cp.settings import Settings, load_settings, override
from hhc_cp.solving.warmup import warm_up
from hhc_cp.workflow import steps
from hhc_cp.workflow.continuity.recurrence import LEEWAY, recurrences
from hhc_cp.workflow.local import run_steps

VARIANTS: dict[str, dict[str, Any]] = {
    "agency, with continuity": {"rules": {"name": "agency"}, "continuity": {"days": 14}},
    "agency": {"rules": {"name": "agency"}},
    "recommended": {"rules": {"name": "recommended"}},
}


def moves(out: str, run: Run) -> list[int]:
    """How far each visit that was also made the day before has moved since."""
    yesterday = read_past(out, [run.day.service_date - timedelta(1)])
    today = slots(run.chosen.plan)
    then = (item for each in recurrences(run.day, yesterday).values() for item in each.items())
    return [abs(today[key].start - slot.start) for key, slot in then if key in today]


def week(name: str, settings: Settings, export: Path, dates: list[date]) -> None:
    out, runs = settings.paths.out, []
    for each in dates:
        run_steps(str(export), settings, each)
        runs.append(read_run(out, each))
    met = [len(nurses) for nurses in read_past(out, dates).nurses_of(dates).values()]
    moved = [move for run in runs for move in moves(out, run)]
    common.print_row(
        name,
        sum(len(run.chosen.unserved) for run in runs),
        f"{minutes(sum(run.chosen.score.travel for run in runs)):.0f}",
        f"{mean(met):.2f} ({max(met)})",
        f"{minutes(sum(moved)) / len(moved):.1f}",
        f"{mean(move > 2 * LEEWAY for move in moved):.0%}",
    )


def reruns(settings: Settings, export: Path, service_date: date) -> None:
    """The added visit is a second one for a patient at the day's busiest time."""
    day, _ = read_day(export, service_date, settings)
    busiest = Counter(visit.earliest for visit in day.visits).most_common(1)[0][0]
    model = next(visit for visit in day.visits if visit.earliest == busiest)
    fuller = replace(day, visits=(*day.visits, replace(model, id="added")))
    common.print_header("Planned again", "Visits", "Unserved", "Other nurses", "Only another time")
    for seed, (name, today) in enumerate({"The same": day, "One more": fuller}.items(), start=1):
        ref = steps.begin_with(override(settings, solve={"seed": seed}), today, (), name)
        for epsilon in steps.find_ends(ref):
            steps.solve(ref, epsilon)
        steps.merge(ref)
        steps.publish(ref)
        run = read_run(settings.paths.out, service_date)
        kinds = Counter(change.kind for change in run.log[-1].changes)
        unserved = len(run.chosen.unserved)
        common.print_row(name, len(today.visits), unserved, kinds["nurse"], kinds["time"])


def measure(args: argparse.Namespace, folder: Path) -> None:
    dates = [args.first + timedelta(later) for later in range(7)]
    solve = {"seconds": args.seconds, "workers": args.cores}
    base = override(
        load_settings(args.config), input={"flexibility_min": args.flexibility}, solve=solve
    )
    columns = "Unserved", "Travel", "Carers per client (most)", "Mean move", "Over 30 min"
    common.print_header("Rules", *columns)
    for number, (name, sections) in enumerate(VARIANTS.items()):
        paths = {key: str(folder / f"{key}-{number}") for key in ("out", "work")}
        settings = override(base, paths=paths, **sections)
        week(name, settings, args.export, dates)
    busiest = max(dates, key=lambda each: len(read_run(settings.paths.out, each).day.visits))
    reruns(settings, args.export, busiest)


def main() -> None:
    parser = common.parser_for(__doc__, seconds=60)
    parser.add_argument("export", type=Path, help="an export of many days")
    parser.add_argument("first", type=date.fromisoformat, help="the first of seven days")
    parser.add_argument("--config", type=Path, required=True, help="as hhc init --from wrote it")
    parser.add_argument("--flexibility", type=float, default=45)
    parser.add_argument("--keep", type=Path, help="a folder to leave the published days in")
    args = parser.parse_args()
    warm_up()
    with TemporaryDirectory() as scratch:
        measure(args, args.keep or Path(scratch))


if __name__ == "__main__":
    main()
