"""How long `hhc replan` takes on a generated day, and how much it changes.

    python -m benchmarks.replan [--visits 300] [--seed 0]

Each time is the whole command's, from starting Python to publishing, on a fresh copy of the day.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from hhc_cp.domain import Choice, Front, Point, Rules, Run
from hhc_cp.example import generate_with_plan
from hhc_cp.publishing import read_run
from hhc_cp.settings import Settings, override
from hhc_cp.solving import cheapest
from hhc_cp.solving.budget import Budget
from hhc_cp.workflow.publication import publish_run


def publish_day(out: Path, visits: int, seed: int, seconds: float) -> Run:
    day, rough = generate_with_plan(visits, seed=seed)
    best, _ = cheapest(day, Rules(), Budget(seconds), seed=seed, start=rough)
    assert best is not None
    front = Front((Point(1, best.plan, best.score, "feasible"),))
    run = Run("benchmark", day, Rules(), front, Choice(1, "knee", "The cheapest plan."))
    publish_run(run, override(Settings(), paths={"out": str(out)}))
    return run


def scenarios(run: Run, scratch: Path) -> dict[str, list[str]]:
    routes = run.chosen.plan.routes
    load = Counter(route.nurse_id for route in routes for _ in route.stops)
    busiest = [f"--absent={who}" for who, _ in load.most_common(5)]
    last = max((stop for route in routes for stop in route.stops), key=lambda stop: stop.start)
    (scratch / "new.csv").write_text(
        "visit_id,patient_id,service_id,earliest_start,latest_start,duration_min\n"
        f"urgent,{run.day.visits[0].patient_id},wound,11:00,11:30,30\n"
    )
    return {
        "The busiest nurse is absent from 07:00": ["--from=07:00", busiest[0]],
        "The five busiest are absent from 07:00": ["--from=07:00", *busiest],
        "A cancellation and a new visit at 10:30": [
            "--from=10:30",
            f"--cancel={last.visit_id}",
            f"--add={scratch / 'new.csv'}",
        ],
    }


def measure(published: Path, copy: Path, run: Run, events: list[str]) -> list[object]:
    shutil.copytree(published, copy)
    date = run.day.service_date
    command = [
        str(Path(sys.executable).with_name("hhc")),
        "replan",
        f"--out={copy}",
        f"--date={date}",
    ]
    began, used = time.monotonic(), os.times().children_user
    done = subprocess.run([*command, *events], capture_output=True, text=True)
    seconds = time.monotonic() - began
    cpu = os.times().children_user - used
    if done.returncode not in (0, 4):
        sys.exit(done.stderr)
    repaired = read_run(copy, date)
    changes = Counter(finding.column for finding in repaired.findings)
    theirs = [r for r in run.chosen.plan.routes if f"--absent={r.nurse_id}" in events]
    displaced = {stop.visit_id for route in theirs for stop in route.stops}
    counts = (changes["nurse"], changes["time"], len(repaired.chosen.unserved))
    return [f"{seconds:.1f}", f"{cpu:.1f}", len(displaced), *counts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visits", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plan-seconds", type=float, default=15, help="for the first plan")
    args = parser.parse_args()
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        run = publish_day(scratch / "out", args.visits, args.seed, args.plan_seconds)
        print("| Event | Wall (s) | CPU (s) | Displaced | New nurse | New time only | Unserved |")
        print("| --- | --: | --: | --: | --: | --: | --: |")
        for number, (name, events) in enumerate(scenarios(run, scratch).items()):
            row = measure(scratch / "out", scratch / str(number), run, events)
            print("|", " | ".join(map(str, [name, *row])), "|", flush=True)


if __name__ == "__main__":
    main()
