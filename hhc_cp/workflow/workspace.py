"""A run's work folder, through which its steps pass their results.

Each attempt at a step has a fresh folder, inside that of the attempt that it builds on:

    WORK/<date>/<run>/snapshot-1f3a/validate-09bc/find_ends-77d0/solve-600.json

So running a step again discards all that followed from it, and an earlier attempt that is still
running somewhere writes where nobody looks.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from secrets import token_hex
from typing import Any

from hhc_cp.errors import HhcError
from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.retention import sweep
from hhc_cp.workflow import clock

_MARK = "hhc-run.json"


@dataclass(frozen=True)
class Step:
    parent: Place
    name: str

    def begin(self) -> Place:
        """Discard earlier attempts, and name the folder of this one."""
        (self.parent / f"{self.name}.json").unlink(missing_ok=True)
        for attempt in files.children(self.parent):
            if attempt.name.startswith(f"{self.name}-"):
                files.remove(attempt)
        return self.parent / f"{self.name}-{token_hex(4)}"

    def finish(self, folder: Place, record: dict[str, Any]) -> None:
        """Record the attempt as the one that later steps build on."""
        text = json.dumps({"folder": folder.name, "record": record})
        files.write(self.parent / f"{self.name}.json", text.encode())

    def result(self) -> tuple[Place, dict[str, Any]]:
        """The folder and the record of the finished attempt."""
        done = json.loads(read_result(self.parent / f"{self.name}.json", self.name))
        return self.parent / done["folder"], done["record"]


def read_result(file: Place, step: str) -> bytes:
    try:
        return file.read_bytes()
    except FileNotFoundError:
        raise HhcError(
            f"The step {step} has left no result in the work folder: it did not finish, an "
            f"earlier step ran again, or its files have expired. Run again from {step}."
        ) from None


def workspace_of(work: Place, service_date: date, run_id: str) -> Place:
    """Any text will do for `run_id`."""
    readable = re.sub(r"[^A-Za-z0-9_-]+", "-", run_id)[:60]
    return work / str(service_date) / f"{readable}-{files.digest(run_id.encode())[:8]}"


def open_workspace(
    work: Place, service_date: date, run_id: str, since: datetime | None = None
) -> Place:
    """The folder of a run, marked as ours. Its age counts from now, or from `since`."""
    folder = workspace_of(work, service_date, run_id)
    mark = {"run_id": run_id, "started_at": (since or clock.now()).isoformat()}
    files.write(folder / _MARK, json.dumps(mark).encode())
    return folder


def begun_since(work: Place, service_date: date, moment: datetime) -> bool:
    """Whether a run of the night has taken its snapshot after `moment`. A preview takes none."""
    runs = (
        run
        for run in files.children(work / str(service_date))
        if (_started(run) or moment) > moment
    )
    return any(child.name.startswith("snapshot") for run in runs for child in files.children(run))


def delete_old_work(work: Place, days: int, now: datetime | None = None) -> None:
    """Delete the marked folders of runs that started more than `days` ago."""
    cutoff = (now or clock.now()) - timedelta(days=days)
    runs = (run for day in files.dates_in(work) for run in files.children(work / str(day)))
    sweep(work, (run for run in runs if (_started(run) or cutoff) < cutoff), _delete)


def _delete(run: Place) -> None:
    # The mark goes last, so that an interrupted deletion is taken up again.
    for child in sorted(files.children(run), key=lambda child: child.name == _MARK):
        files.remove(child)
    files.remove_if_empty(run)
    files.remove_if_empty(run.parent)


def _started(run: Place) -> datetime | None:
    """None for a folder that is not ours. A failure of the storage is not taken for that."""
    with suppress(
        FileNotFoundError, NotADirectoryError, PermissionError, KeyError, TypeError, ValueError
    ):
        return datetime.fromisoformat(json.loads((run / _MARK).read_bytes())["started_at"])
    return None
