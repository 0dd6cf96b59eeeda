"""Keeping Airflow's logs and database from growing for ever, under `hhc up` and Docker Compose.

Run as a program, it tidies the Airflow that the environment names, now and then once a day.
"""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from hhc_cp.orchestration import WATCH_DAG
from hhc_cp.orchestration.embedded import AIRFLOW
from hhc_cp.orchestration.fallback import settings_in_force

SERVICE_LOG_BYTES = 20_000_000
WATCH_LOG_DAYS = 3
"""The watch runs hundreds of times a day, and its alerts are the record that matters."""
FIRST_PAUSE_SECONDS = 900
"""So that the services have the machine and the database to themselves as they start."""


def tidy(home: Path, days: int) -> bool:
    """Delete what is older than `days`. Returns whether the database could be cleaned."""
    now = datetime.now(UTC)
    cutoff, watch_cutoff = now - timedelta(days), now - timedelta(min(days, WATCH_LOG_DAYS))
    delete_old_logs(home / "logs" / f"dag_id={WATCH_DAG}", watch_cutoff)
    delete_old_logs(home / "logs", cutoff)
    for log in home.glob("*.log"):
        rotate(log)
    return _clean_database(cutoff)


def _clean_database(cutoff: datetime) -> bool:
    # Without --skip-archive, the rows would only move to other tables.
    clean = ["db", "clean", "--yes", "--skip-archive", "--error-on-cleanup-failure"]
    command = [sys.executable, *AIRFLOW, *clean, "--clean-before-timestamp", cutoff.isoformat()]
    return subprocess.run(command, check=False).returncode == 0


def delete_old_logs(logs: Path, cutoff: datetime) -> None:
    """Old files, and the old folders that they leave empty."""
    paths = sorted(logs.rglob("*"), reverse=True)  # Each folder after what it holds.
    for path in [path for path in paths if _modified(path) < cutoff.timestamp()]:
        with suppress(OSError):
            if path.is_dir() and not path.is_symlink():
                path.rmdir()
            else:
                path.unlink()


def _modified(path: Path) -> float:
    try:
        return path.lstat().st_mtime
    except OSError:
        return time.time()


def rotate(log: Path) -> None:
    """Keep one older part. The service holds the file open for appending, so it is cut in place."""
    if log.stat().st_size > SERVICE_LOG_BYTES:
        shutil.copyfile(log, log.with_suffix(".log.1"))
        os.truncate(log, 0)


def main() -> None:
    time.sleep(FIRST_PAUSE_SECONDS)
    while True:
        in_force = settings_in_force()
        days = in_force.settings.retention.airflow_days
        if not in_force.whole:
            print(f"Nothing is deleted. {in_force.mistake}", flush=True)
        elif not tidy(Path(os.environ["AIRFLOW_HOME"]), days):
            print("The database could not be cleaned. It is tried again tomorrow.", flush=True)
        time.sleep(timedelta(days=1).total_seconds())


if __name__ == "__main__":
    main()
