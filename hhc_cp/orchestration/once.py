"""`hhc nightly`: one run of the DAG on the embedded Airflow, in a process of its own.

Airflow reads its settings on import and takes over logging and signals, hence the process.
"""

import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import tomli_w

from hhc_cp.errors import HhcError, UsageError
from hhc_cp.intake import input_files
from hhc_cp.orchestration import embedded
from hhc_cp.publishing.files import date_named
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
) -> None:
    """Return once the day is published, or else raise what stopped the run.

    `source` is a day's folder to plan in place of the inbox.
    """
    with embedded.interruptible(), embedded.claimed(home):
        for old in sorted(home.glob("run-*.log"))[:-KEPT_LOGS]:
            old.unlink()
        progress("Starting Airflow")
        embedded.migrate(home, log)
        with _settings_file(settings, service_date, source, home) as config:
            env = embedded.environment(home) | {"HHC_CONFIG": str(config)}
            _follow(service_date, env, log, progress)


@contextmanager
def _settings_file(
    settings: Settings, service_date: date, source: Path | None, home: Path
) -> Iterator[Path]:
    """The settings, with the command line's changes, where the DAG can read them."""
    folders = {
        name: folder if "://" in folder else str(Path(folder).expanduser().resolve())
        for name, folder in settings.paths.model_dump().items()
    }
    with TemporaryDirectory(dir=home) as scratch:
        if source:
            folders["inbox"] = str(_inbox_holding(source, service_date, Path(scratch, "inbox")))
        values = override(settings, paths=folders).model_dump(
            mode="json", exclude_unset=True, exclude_none=True
        )
        file = Path(scratch, "settings.toml")
        file.write_text(tomli_w.dumps(values), encoding="utf-8")
        yield file


def _inbox_holding(source: Path, service_date: date, inbox: Path) -> Path:
    """An inbox of links to the files that `hhc plan` would read for `source`."""
    if not source.is_dir():
        raise UsageError(f"{source} is not a folder. Give the folder of a day's tables.")
    source, day = source.resolve(), inbox / service_date.isoformat()
    standing = source.parent if date_named(source.name) else None
    day.mkdir(parents=True)
    for file in input_files(source, standing):
        ((inbox if file.parent == standing else day) / file.name).symlink_to(str(file))
    return inbox


def _follow(
    service_date: date, env: dict[str, str], log: Path, progress: Callable[[str], None]
) -> None:
    """The runner sends lines of progress, and last its outcome: None or an error."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    command = ["-m", "hhc_cp.orchestration.runner", service_date.isoformat(), str(theirs.fileno())]
    with ours, embedded.running(command, env, log, pass_fds=[theirs.fileno()]):
        theirs.close()
        try:
            while isinstance(message := ours.recv(), str):
                progress(message)
        except EOFError:
            raise HhcError(f"Airflow stopped unexpectedly. See {log}.") from None
    if message:
        raise message
