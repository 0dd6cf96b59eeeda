"""How long `hhc advise` takes on a week of generated days, and what it advises.

    python -m benchmarks.advice [--days 7] [--visits 300] [--rules agency recommended]

One team works every day. It is too small to serve every visit, so that all three kinds of change
are tried. The time is the whole command's at its default effort, from starting Python to writing.
"""

import argparse
import os
import subprocess
import sys
import time
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow.parquet as pq

from benchmarks.common import one_per_core, parser_for, print_header, print_row
from hhc_cp.diagnosis import explain_unserved
from hhc_cp.domain import RULE_SETS, Choice, Day, Front, Point, Run
from hhc_cp.example import generate_day
from hhc_cp.settings import Settings, override
from hhc_cp.solving import cheapest
from hhc_cp.solving.budget import Budget
from hhc_cp.workflow.publication import publish_run

VISITS_PER_NURSE = 12
KINDS = ("train", "add_shift", "release")


def generated(visits: int, number: int) -> Day:
    """Each day has patients of its own, and the skills of the first day's team."""
    nurses = max(2, round(visits / VISITS_PER_NURSE))
    first, day = (generate_day(visits, nurses, seed) for seed in (0, number))
    team = (replace(nurse, skills=first.nurse[nurse.id].skills) for nurse in day.nurses)
    calls = (
        replace(visit, pinned_nurses=()) for visit in day.visits
    )  # She may lack the skill now.
    date = day.service_date + timedelta(number)
    return replace(day, nurses=tuple(team), visits=tuple(calls), service_date=date)


def publish(out: Path, visits: int, number: int, name: str, seconds: float) -> int:
    """Returns the visits that the day's plan leaves out."""
    day, rules = generated(visits, number), RULE_SETS[name]
    best, _ = cheapest(day, rules, Budget(seconds))
    assert best is not None
    unserved = explain_unserved(day, rules, best.plan)
    front = Front((Point(1, best.plan, best.score, "feasible", unserved=unserved),))
    run = Run("benchmark", day, rules, front, Choice(1, "knee", "The cheapest plan."))
    publish_run(run, override(Settings(), paths={"out": str(out)}))
    return len(unserved)


def measure(out: Path, name: str, args: argparse.Namespace) -> None:
    jobs = [(out, args.visits, number, name, args.seconds) for number in range(args.days)]
    unserved = sum(one_per_core(publish, jobs, args.cores))
    first, last = (generated(1, number).service_date for number in (0, args.days - 1))
    command = [str(Path(sys.executable).with_name("hhc")), "advise", f"--out={out}"]
    command += [f"--from={first}", f"--to={last}", f"--workers={args.cores}"]
    began, used = time.monotonic(), os.times().children_user
    done = subprocess.run(command, capture_output=True, text=True)
    seconds, cpu = time.monotonic() - began, os.times().children_user - used
    if done.returncode:
        sys.exit(done.stderr)
    rows = pq.read_table(out / "advice.parquet").to_pylist()
    kinds = Counter(row["kind"] for row in rows)
    best = f"{rows[0]['description']}: {rows[0]['unserved_change']:+} unserved" if rows else "none"
    print_row(name, f"{seconds:.0f}", f"{cpu:.0f}", unserved, *(kinds[k] for k in KINDS), best)


def main() -> None:
    parser = parser_for(__doc__, seconds=30)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--visits", type=int, default=300)
    parser.add_argument("--rules", nargs="+", default=["agency", "recommended"], choices=RULE_SETS)
    parser.add_argument("--keep", type=Path, help="a folder to leave the days and the advice in")
    args = parser.parse_args()
    print_header("Rules", "Wall (s)", "CPU (s)", "Unserved", "Train", "Add", "Release", "The first")
    with TemporaryDirectory() as scratch:
        for name in args.rules:
            measure((args.keep or Path(scratch)) / name, name, args)


if __name__ == "__main__":
    main()
