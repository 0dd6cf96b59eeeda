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

HOST = "127.0.0.1"
USER = "admin"
SERVICES = (("api-server",), ("dag-processor",), ("scheduler", "--skip-serve-logs"))
GRACE_SECONDS = 10
SPARE_SLOTS = 2
"""Beside the solves, so that a choice or an alert need not wait for them."""


def serve(
    config: str | Path | None, cores: int, home: Path, port: int, ready: Callable[[str, Path], None]
) -> None:
    """Run until interrupted. `ready` is told the address and the password's file."""
    url = f"http://{HOST}:{port}"
    with suppress(KeyboardInterrupt), embedded.interruptible(), ExitStack() as stack:
        stack.enter_context(embedded.claimed(home))
        _require_free(port)
        embedded.migrate(home, home / "migrate.log")
        passwords = _password_file(home)
        env = embedded.environment(home) | {
            "HHC_CONFIG": str(Path(config).resolve()) if config else "",
            "AIRFLOW__API__HOST": HOST,
            "AIRFLOW__API__PORT": str(port),
            "AIRFLOW__API__BASE_URL": url,
            "AIRFLOW__API__INSTANCE_NAME": "Home health care",
            "AIRFLOW__CORE__PARALLELISM": str(cores + SPARE_SLOTS),
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": f"{USER}:admin",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(passwords),
            "AIRFLOW__API_AUTH__JWT_SECRET": secrets.token_hex(32),
            # The API server builds its routes for tasks on first use, which outlasts the default.
            "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": "60",
            # Tasks report to the API server, which an office's proxy could not reach.
            "no_proxy": f"{HOST},{getproxies_environment().get('no', '')}".rstrip(","),
        }
        services = {}
        for command in SERVICES:
            log = home / f"{command[0]}.log"
            service = embedded.running([*embedded.AIRFLOW, *command], env, log, GRACE_SECONDS)
            services[log] = stack.enter_context(service)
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
    """Made here because Airflow would make it readable by all, and log the password."""
    file = home / "password.json"
    file.touch(mode=0o600)
    if not file.stat().st_size:
        file.write_text(json.dumps({USER: secrets.token_urlsafe(18)}) + "\n")
    return file


def _healthy(url: str) -> bool:
    try:
        health = httpx.get(f"{url}/api/v2/monitor/health", trust_env=False).json()
    except (httpx.HTTPError, ValueError):
        return False
    return all(health[part]["status"] == "healthy" for part in ("scheduler", "dag_processor"))
