"""Time and memory of the whole `hhc plan` command as the day grows.

All tasks share that one process, so its peak is more than any one Airflow task needs.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from benchmarks import common
from hhc_cp.domain.units import cost_minutes, points
from hhc_cp.example import generate_day, write_day
from hhc_cp.publishing import published_dates, read_run


def main() -> None:
    parser = common.parser_for(__doc__, seconds=600)
    parser.add_argument("--visits", type=int, nargs="+", default=[300, 1000, 3000])
    args = parser.parse_args()
    sizes, found = ("Visits", "Nurses"), ("Unserved", "Points", "Ends", "A visit", "Mean gap")
    common.print_header(*sizes, "--seconds", "Wall seconds", "Peak MB", *found)
    for visits in args.visits:
        seconds = args.seconds * visits / max(args.visits)
        with TemporaryDirectory() as scratch:
            folder, out = Path(scratch, "day"), Path(scratch, "out")
            write_day(generate_day(visits, nurses=visits * 400 // 3000, plain=False), folder)
            hhc = Path(sys.executable).with_name("hhc")
            options = [f"--out={out}", f"--seconds={seconds}", f"--workers={args.cores}"]
            began = monotonic()
            process = subprocess.Popen([hhc, "plan", folder, *options], stdout=subprocess.DEVNULL)
            peak = os.wait4(process.pid, 0)[2].ru_maxrss // 1024
            wall = monotonic() - began
            run = read_run(out, published_dates(out)[0])
        ends = " to ".join(
            f"{cost_minutes(point.score.cost):.0f} at {points(point.score.downgrading):g}"
            for point in (run.front.points[0], run.front.points[-1])
        )
        effort = f"{seconds:g}", f"{wall:.0f}", peak
        each = f"{cost_minutes(run.front.points[0].score.cost) / visits:.2f}"
        counts = len(run.chosen.unserved), len(run.front.points)
        gap = common.mean_gap(run.front)
        common.print_row(visits, len(run.day.nurses), *effort, *counts, ends, each, gap)


if __name__ == "__main__":
    main()
