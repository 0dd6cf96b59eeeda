"""Time and peak memory of `hhc validate` on a large day with its full matrix.

python benchmarks/intake.py [--visits 3000] [--forms square long parquet]
"""

import argparse
import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

FORMS = ("square", "long", "parquet")


def write_day(folder: Path, visits: int, form: str) -> None:
    """Every visit is at a place of its own, and times are to 0.001 minute."""
    rng = np.random.default_rng(0)
    (folder / "services.csv").write_text(
        "service_id,weight\n" + "".join(f"S{n},{n + 1}\n" for n in range(6))
    )
    (folder / "nurses.csv").write_text(
        "nurse_id,skills,shift_start,shift_end\n"
        + "".join(f"N{n},S{n % 6};S{(n + 1) % 6},07:00,19:00\n" for n in range(visits // 8))
    )
    (folder / "visits.csv").write_text(
        "patient_id,service_id,earliest_start,latest_start,duration_min\n"
        + "".join(f"P{n},S{n % 6},{8 + n % 8}:00,{10 + n % 8}:00,30\n" for n in range(visits))
    )
    places = ["depot", *(f"P{n}" for n in range(visits))]
    minutes = rng.uniform(1, 90, (len(places), len(places))).round(3)
    if form == "long":
        origins, destinations = np.divmod(np.arange(minutes.size), len(places))
        ids = pa.array(places)
        columns = {
            "from": ids.take(origins),
            "to": ids.take(destinations),
            "minutes": minutes.ravel(),
        }
    else:
        columns = {"from": places} | dict(zip(places, minutes.T, strict=True))
    if form == "parquet":
        pyarrow.parquet.write_table(pa.table(columns), folder / "travel.parquet")
    else:
        options = pyarrow.csv.WriteOptions(quoting_style="none", quoting_header="none")
        pyarrow.csv.write_csv(pa.table(columns), folder / "travel.csv", options)


def run(*arguments: str) -> tuple[float, float, float]:
    """The wall seconds, processor seconds and peak megabytes of a new Python process."""
    started = time.perf_counter()
    child = os.posix_spawn(sys.executable, [sys.executable, *arguments], os.environ)
    _, status, usage = os.wait4(child, 0)
    if status:
        sys.exit(f"{arguments} failed.")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visits", type=int, default=3000)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    parser.add_argument("--write", type=Path, help="only write the day, to this folder")
    options = parser.parse_args()
    for form in options.forms:
        if options.write:
            write_day(options.write, options.visits, form)
            return
        with TemporaryDirectory() as folder:
            # A child starts from its parent's peak memory, so the parent must stay small.
            run(__file__, "--visits", str(options.visits), "--forms", form, "--write", folder)
            size = sum(file.stat().st_size for file in Path(folder).iterdir()) / 2**20
            wall, processor, peak = run(
                "-c", "from hhc_cp.cli.main import main; main()", "validate", folder
            )
        print(
            f"{form}: {size:.0f} MB of files, {wall:.1f} s "
            f"({processor:.1f} s of processor), {peak:.0f} MB at the peak",
            flush=True,
        )


if __name__ == "__main__":
    main()
