"""`hhc nightly`: one run of the DAG on the embedded Airflow, in a process of its own.

Airflow reads its settings on import and takes over logging and signals, hence the process.
"""

import json
import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tomli_w

from hhc_cp.errors import HhcError, UsageError
from hhc_cp.intake import is_day
from hhc_cp.orchestration import embedded
from hhc_cp.publishing.files import locate
from hhc_cp.settings import Settings, override

KEPT_LOGS = 30


def new_log(home: Path) -> Path:
    return home / f"run-{datetime.now():%Y%m%d-%H%M%S}.log"


def run_once(
    settings: Settings,
    service_date: date,
    home: Path,
    log: Path,
    progress: Callable[[str], None],
    source: Path | None = None,
    force: bool = False,
) -> None:
    """Return once the day is published, or else raise what stopped the run.

    `source` is a day's folder or workbook to plan in place of the inbox.
    """
    if source and not is_day(source, settings):
        raise UsageError(f"{source} is not a folder or a file. Give a day's tables.")
    order = {
        "service_date": service_date.isoformat(),
        "source": source and str(locate(source)),
        "force": force,
    }
    with embedded.interruptible(), embedded.claimed(home):
        for old in sorted(home.glob("run-*.log"))[:-KEPT_LOGS]:
            old.unlink()
        progress("Starting Airflow")
        embedded.migrate(home, log)
        with _settings_file(settings, home) as config:
            _follow(order, embedded.environment(home) | {"HHC_CONFIG": str(config)}, log, progress)


@contextmanager
def _settings_file(settings: Settings, home: Path) -> Iterator[Path]:
    """The settings, with the command line's changes, where the DAG can read them."""
    folders = {
        name: folder if "://" in folder else str(Path(folder).expanduser().resolve())
        for name, folder in settings.paths.model_dump().items()
    }
    values = override(settings, paths=folders).model_dump(
        mode="json", exclude_unset=True, exclude_none=True
    )
    with TemporaryDirectory(dir=home) as scratch:
        file = Path(scratch, "settings.toml")
        file.write_text(tomli_w.dumps(values), encoding="utf-8")
        yield file


def _follow(
    order: dict[str, Any], env: dict[str, str], log: Path, progress: Callable[[str], None]
) -> None:
    """The runner sends lines of progress, and last its outcome: None or an error."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    command = ["-m", "hhc_cp.orchestration.runner", json.dumps(order), str(theirs.fileno())]
    with ours, embedded.running(command, env, log, pass_fds=[theirs.fileno()]):
        theirs.close()
        try:
            while isinstance(message := ours.recv(), str):
                progress(message)
        except EOFError:
            raise HhcError(f"Airflow stopped unexpectedly. See {log}.") from None
    if message:
        raise message
