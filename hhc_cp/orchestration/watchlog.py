"""What the watch saw at its last look, kept in WORK/watch.json for its next and for the pages."""

from datetime import date, datetime

from pydantic import BaseModel, ValidationError

from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings


class Sighting(BaseModel):
    """A published day set beside its input."""

    edition: str
    signature: str
    """While the plan's edition and the files' signature stay, so does the comparison below."""
    version: str
    change: str
    plannable: bool
    handled: str = ""
    """The last version of the input that the plan was of, or that a run was started for."""
    run_id: str = ""
    """Of that run. It is written before the run is made, and is owed until that exists."""


class WatchLog(BaseModel):
    looked_at: datetime | None = None
    days: dict[date, Sighting] = {}
    told: list[str] = []
    """The troubles that have been alerted and have not gone away."""
    failures: list[str] = []
    """What the look could not do."""

    def staleness(self, day: date, edition: str) -> str:
        """Why that edition of a day is stale, if it is known to be."""
        seen = self.days.get(day)
        return seen.change if seen and seen.edition == edition else ""


def read_watch_log(settings: Settings) -> WatchLog:
    file = _file(settings)
    with files.explained("read", file):
        try:
            return WatchLog.model_validate_json(file.read_bytes())
        except (FileNotFoundError, ValidationError):
            return WatchLog()


def write_watch_log(settings: Settings, log: WatchLog) -> None:
    file = _file(settings)
    with files.explained("write to", file):
        files.make_private(file.parent)
        files.write(file, log.model_dump_json().encode())


def _file(settings: Settings) -> Place:
    return files.locate(settings.paths.work) / "watch.json"
