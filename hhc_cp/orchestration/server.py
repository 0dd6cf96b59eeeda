"""`hhc up`: the embedded Airflow with its scheduler and UI, on loopback only.

`airflow standalone` would listen on every interface, so the services are started one by one.
"""

import json
import os
import secrets
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.request import getproxies_environment

import httpx

from hhc_cp.errors import HhcError, UsageError
from hhc_cp.orchestration import embedded
from hhc_cp.publishing import files

HOST = "127.0.0.1"
ROLES = {"admin": "admin", "coordinator": "user", "viewer": "viewer"}
"""Each login, with its role in Airflow's simple auth manager."""
SERVICES = {
    "api-server": (*embedded.AIRFLOW, "api-server", "--proxy-headers"),
    "dag-processor": (*embedded.AIRFLOW, "dag-processor"),
    "scheduler": (*embedded.AIRFLOW, "scheduler", "--skip-serve-logs"),
    # Nothing is deferred, but Airflow's home page shows an absent triggerer as a fault.
    "triggerer": (*embedded.AIRFLOW, "triggerer", "--skip-serve-logs"),
    "housekeeping": ("-m", "hhc_cp.orchestration.housekeeping"),
}
GRACE_SECONDS = 10
SPARE_SLOTS = 5
"""Beside the solves: a task each for the ends and the merge, two for the desk, and the watch."""


def serve(
    config: str | Path | None, cores: int, home: Path, port: int, ready: Callable[[str, Path], None]
) -> None:
    """Run until interrupted. `ready` is told the address and the passwords' file."""
    url = f"http://{HOST}:{port}"
    with suppress(KeyboardInterrupt), embedded.interruptible(), ExitStack() as stack:
        stack.enter_context(embedded.claimed(home))
        _require_free(port)
        embedded.migrate(home, home / "migrate.log")
        passwords = _password_file(home)
        env = embedded.environment(home) | {
            "HHC_CONFIG": str(Path(config).absolute()) if config else "",
            "AIRFLOW__API__HOST": HOST,
            "AIRFLOW__API__PORT": str(port),
            "AIRFLOW__API__BASE_URL": url,
            "AIRFLOW__API__INSTANCE_NAME": "Home health care",
            "AIRFLOW__CORE__PARALLELISM": str(cores + SPARE_SLOTS),
            # Or Airflow would report a DAG as parsed, yet pass over a second edit within 30 s.
            "AIRFLOW__CORE__MIN_SERIALIZED_DAG_UPDATE_INTERVAL": "0",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": ",".join(map(":".join, ROLES.items())),
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(passwords),
            "AIRFLOW__API_AUTH__JWT_SECRET": _signing_key(home),
            # The API server builds its routes for tasks on first use, which outlasts the default.
            "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": "60",
            # Tasks report to the API server, which an office's proxy could not reach.
            "no_proxy": f"{HOST},{getproxies_environment().get('no', '')}".rstrip(","),
        }
        services = {}
        for name, command in SERVICES.items():
            log = home / f"{name}.log"
            services[log] = stack.enter_context(embedded.running(command, env, log, GRACE_SECONDS))
        announced = False
        while True:
            for log, process in services.items():
                if process.poll() is not None:
                    raise HhcError(f"Airflow's {log.stem} has stopped. See {log}.")
            if not announced and (announced := _healthy(url)):
                ready(url, passwords)
            time.sleep(0.5)


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise UsageError(f"Cannot listen on port {port}: {reason}. Give another --port.") from None


def _password_file(home: Path) -> Path:
    """Made here because Airflow would make it readable by all, and log the passwords."""
    file = home / "password.json"
    try:
        kept = json.loads(_kept(file) or "{}")
        passwords = {user: secrets.token_urlsafe(18) for user in ROLES} | kept
    except (TypeError, ValueError):
        raise UsageError(f"{file} is damaged. Delete it to get new passwords.") from None
    files.write(file, f"{json.dumps(passwords)}\n".encode())
    return file


def _signing_key(home: Path) -> str:
    """Kept, so that a restart logs nobody out."""
    file = home / "signing-key"
    if not _kept(file):
        files.write(file, secrets.token_hex(32).encode())
    return _kept(file)


def _kept(file: Path) -> str:
    return file.read_text().strip() if file.exists() else ""


def _healthy(url: str) -> bool:
    try:
        health = httpx.get(f"{url}/api/v2/monitor/health", trust_env=False).json()
    except (httpx.HTTPError, ValueError):
        return False
    return all(part["status"] == "healthy" for part in health.values())
