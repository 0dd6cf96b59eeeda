"""A systemd unit that keeps `hhc up` running, across crashes and reboots."""

import json
import sys
from collections.abc import Sequence
from getpass import getuser
from pathlib import Path


def systemd_unit(arguments: Sequence[str | Path], home: Path) -> str:
    """For this installation, this user and this folder. `arguments` follow `hhc up`."""
    command = [Path(sys.executable).with_name("hhc"), "up", *arguments]
    return f"""\
[Unit]
Description=hhc-cp, the nightly care planner
Wants=network-online.target
After=network-online.target

[Service]
User={getuser()}
WorkingDirectory={_literal(Path.cwd())}
# For secrets that the settings name, such as HHC_WEBHOOK_URL. It need not exist.
EnvironmentFile=-{_literal(home / "environment")}
ExecStart={" ".join(map(_argument, command))}
Restart=always
RestartSec=30
# hhc stops Airflow's services itself, in order.
KillMode=mixed
TimeoutStopSec=120

[Install]
WantedBy=multi-user.target
"""


def _literal(text: str | Path) -> str:
    return str(text).replace("%", "%%")


def _argument(text: str | Path) -> str:
    return json.dumps(_literal(text).replace("$", "$$"), ensure_ascii=False)
