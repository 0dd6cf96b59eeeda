"""Prepare the current folder for `docker compose up`: secrets in .env, and the data folders.

Needs only Python's standard library. A value that .env already has is never replaced, because
the database is bound to its password and key.
"""

import base64
import os
import secrets
from pathlib import Path

PASSWORDS = ("ADMIN_PASSWORD", "POSTGRES_PASSWORD", "REDIS_PASSWORD", "API_SECRET", "JWT_SECRET")


def main() -> None:
    values = {f"HHC_{name}": secrets.token_hex(32) for name in PASSWORDS} | {
        "HHC_FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
        "HHC_UID": str(os.getuid()),
        "HHC_SOLVERS": "2",
    }
    file = Path(".env")
    file.touch(mode=0o600)
    file.chmod(0o600)
    lines = file.read_text().splitlines()
    present = {line.partition("=")[0].strip() for line in lines}
    lines += [f"{name}={value}" for name, value in values.items() if name not in present]
    file.write_text("\n".join(lines) + "\n")
    # Docker would make these as root, and the containers could not write to them.
    # They hold patients' data. One that exists keeps its rights, and so its readers.
    for folder in ("inbox", "work", "out"):
        Path(folder).mkdir(mode=0o700, exist_ok=True)
    print("Ready for `docker compose up --build -d`.")
    print("Log in as admin, with HHC_ADMIN_PASSWORD from .env.")


if __name__ == "__main__":
    main()
