"""Alerts that a notifier has yet to deliver, kept in WORK/alerts/ to be shown and tried again."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings
from hhc_cp.settings.access.stores import StoreError
from hhc_cp.settings.operations import Event


@dataclass(frozen=True)
class Alert:
    """What a webhook is sent, and what other notifiers' templates see as `alert`."""

    event: Event | Literal["test"]
    service_date: str | None
    run_id: str
    subject: str
    text: str


class AddressesRefusedError(Exception):
    """A mail relay took an alert for every address but these."""

    def __init__(self, refused: dict[str, str]) -> None:
        super().__init__(*refused)
        self.refused = refused
        """By address, why."""


@dataclass(frozen=True)
class Undelivered:
    alert: Alert
    raised_at: datetime
    failures: dict[str, str]
    """For each notifier that has not delivered it, why."""

    def when(self, timezone: str) -> str:
        return f"{self.raised_at.astimezone(ZoneInfo(timezone)):%Y-%m-%d %H:%M}"

    def describe(self, timezone: str) -> str:
        failures = "; ".join(f"{name} ({why})" for name, why in self.failures.items())
        when = self.when(timezone)
        return f"An alert of {when} was not delivered by {failures}. It says: {self.alert.text}"


def keep(settings: Settings, entry: Undelivered) -> None:
    """Record an alert, or forget it if it has no failures left."""
    name = files.digest(f"{entry.raised_at}{entry.alert.event}{entry.alert.run_id}".encode())
    file = _folder(settings) / f"{name[:16]}.json"
    if not entry.failures:
        with suppress(StoreError):  # Where it cannot be deleted, it is recorded as owing nothing.
            file.unlink(missing_ok=True)
            return
    files.make_private(file.parent.parent)
    files.write(file, json.dumps(asdict(entry), default=str).encode())


def undelivered(settings: Settings) -> list[Undelivered]:
    """The oldest first."""
    entries, folder = [], _folder(settings)
    with files.explained("read", folder):
        for file in files.children(folder):
            with suppress(FileNotFoundError, KeyError, TypeError, ValueError):
                if file.suffix == ".json":
                    kept = json.loads(file.read_bytes())
                    raised_at = datetime.fromisoformat(kept["raised_at"])
                    entries.append(Undelivered(Alert(**kept["alert"]), raised_at, kept["failures"]))
    return sorted((entry for entry in entries if entry.failures), key=lambda entry: entry.raised_at)


def _folder(settings: Settings) -> Place:
    return files.locate(settings.paths.work) / "alerts"
