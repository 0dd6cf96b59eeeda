"""Prepare the current folder for `docker compose up`: secrets in .env, and the data folders.

Needs only Python's standard library. A secret that .env already has is never replaced, because
the database is bound to its password and key.
"""

import argparse
import base64
import os
import re
import secrets
from pathlib import Path

PASSWORDS = ("ADMIN_PASSWORD", "POSTGRES_PASSWORD", "REDIS_PASSWORD", "API_SECRET", "JWT_SECRET")


def behind_proxy(url: str) -> dict[str, str]:
    """The variables that must agree on the address at which people reach Airflow."""
    if not (parts := re.fullmatch(r"((https?)://[\w.:\[\]-]+((?:/[\w.~-]+)*))/?", url)):
        raise argparse.ArgumentTypeError(f"{url} is not such as https://care.example.org/planning")
    return {
        "AIRFLOW__API__BASE_URL": parts[1],
        "AIRFLOW__FAB__COOKIE_SECURE": str(parts[2] == "https"),
        "HHC_PREFIX": parts[3],
    }


def name_in(line: str) -> str:
    return line.partition("=")[0].strip()


def main() -> None:
    parser = argparse.ArgumentParser(description="Prepare this folder for docker compose up.")
    parser.add_argument(
        "--url", type=behind_proxy, default={}, help="the address at which a proxy serves Airflow"
    )
    address = parser.parse_args().url
    values = {f"HHC_{name}": secrets.token_hex(32) for name in PASSWORDS} | {
        "HHC_FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
        "HHC_UID": str(os.getuid()),
        "HHC_SOLVERS": "2",
    }
    file = Path(".env")
    file.touch(mode=0o600)
    file.chmod(0o600)
    lines = [line for line in file.read_text().splitlines() if name_in(line) not in address]
    present = set(map(name_in, lines))
    lines += [f"{key}={value}" for key, value in (values | address).items() if key not in present]
    file.write_text("\n".join(lines) + "\n")
    # Docker would make these as root, and the containers could not write to them.
    # They hold patients' data. One that exists keeps its rights, and so its readers.
    for folder in ("inbox", "work", "out"):
        Path(folder).mkdir(mode=0o700, exist_ok=True)
    print("Ready for `docker compose up --build -d`.")
    print("Log in as admin, with HHC_ADMIN_PASSWORD from .env.")


if __name__ == "__main__":
    main()
