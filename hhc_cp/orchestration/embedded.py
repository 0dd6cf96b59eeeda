"""An Airflow of our own: SQLite in a private home folder, deaf to any other Airflow's settings."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import entry_points, version
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout

from hhc_cp.errors import HhcError, UsageError
from hhc_cp.orchestration import airflow_files
from hhc_cp.publishing.files import digest

AIRFLOW = ("-m", "airflow")


def environment(home: Path) -> dict[str, str]:
    """This process's environment, with our Airflow's settings in place of any other's."""
    foreign = ("AIRFLOW__", "AIRFLOW_CONFIG", "HHC_CONFIG")
    return {name: value for name, value in os.environ.items() if not name.startswith(foreign)} | {
        "AIRFLOW_HOME": str(home),
        "AIRFLOW__CORE__DAGS_FOLDER": str(airflow_files() / "dags"),
        "AIRFLOW__CORE__PLUGINS_FOLDER": str(airflow_files() / "plugins"),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "false",
        "AIRFLOW__LOGGING__COLORED_CONSOLE_LOG": "false",
    }


@contextmanager
def claimed(home: Path) -> Iterator[None]:
    """Make the home folder, for its owner's eyes, and keep a second Airflow out of it."""
    lock = FileLock(home / "hhc.lock")
    try:
        home.mkdir(parents=True, exist_ok=True)
        home.chmod(0o700)
        lock.acquire(blocking=False)
    except Timeout:
        raise UsageError(f"Another hhc is using {home}. Let it end, or give --home.") from None
    except OSError as error:
        raise UsageError(f"Cannot write to {home}: {error.strerror}. Give --home.") from None
    try:
        yield
    finally:
        lock.release()


def migrate(home: Path, log: Path) -> None:
    """Create the database, or upgrade it when Airflow has changed."""
    # A provider may bring tables of its own, without which no service starts.
    installed = {each.dist for each in entry_points(group="apache_airflow_provider")}
    versions = sorted(f"{each.name}=={each.version}" for each in installed if each)
    stamp = home / f"migrated-{version('apache-airflow-core')}-{digest(str(versions).encode())[:8]}"
    if stamp.exists() and (home / "airflow.db").exists():
        return
    with running([*AIRFLOW, "db", "migrate"], environment(home), log) as process:
        if process.wait():
            raise HhcError(f"Airflow could not set up its database. See {log}.")
    stamp.touch()


@contextmanager
def running(
    arguments: Sequence[str], env: Mapping[str, str], log: Path, grace: float = 0, **options: Any
) -> Iterator[subprocess.Popen[bytes]]:
    """Run Python with its output in `log`. It and all that it started end with the block.

    It has a session of its own, so that Ctrl-C reaches only us and the stop is orderly.
    """
    with log.open("ab") as output:
        process = subprocess.Popen(
            [sys.executable, "-P", *arguments],
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            **options,
        )
    try:
        yield process
    finally:
        stop(process, grace)


def stop(process: subprocess.Popen[bytes], grace: float) -> None:
    """Ask a process to end, and after `grace` seconds kill what is left of its family."""
    family = []
    if process.poll() is None:
        family = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(grace)
    for member in family:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@contextmanager
def interruptible() -> Iterator[None]:
    """Treat SIGTERM and a closed terminal as Ctrl-C, so that they too stop what we started."""
    signals = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signals.append(signal.SIGHUP)

    def interrupt(*_: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    previous = {number: signal.signal(number, interrupt) for number in signals}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
