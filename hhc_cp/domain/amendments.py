"""What people have said of a published day, and what was changed because of it."""

from dataclasses import dataclass

from hhc_cp.domain.day import Day, Nurse, Service, Visit
from hhc_cp.domain.findings import Unserved
from hhc_cp.domain.plan import Plan


@dataclass(frozen=True)
class Delay:
    nurse_id: str
    until: int


@dataclass(frozen=True)
class Disruption:
    """What someone says of the day at one moment."""

    now: int
    """What started before this time stays."""
    absent: tuple[str, ...] = ()
    late: tuple[Delay, ...] = ()
    """A nurse who was absent is back from then."""
    nurses: tuple[Nurse, ...] = ()
    """New ones, and new versions of those on the roster."""
    missed: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()
    added: tuple[Visit, ...] = ()
    """One may take the id of a visit that is cancelled, or of a row that was set aside."""
    changed: tuple[Visit, ...] = ()


@dataclass(frozen=True)
class Tables:
    """A day without its roads."""

    services: tuple[Service, ...]
    nurses: tuple[Nurse, ...]
    visits: tuple[Visit, ...]
    set_aside: tuple[Unserved, ...] = ()

    @classmethod
    def of(cls, day: Day) -> "Tables":
        return cls(day.services, day.nurses, day.visits, day.set_aside)


@dataclass(frozen=True)
class Withdrawal:
    """A nurse who is absent, or a visit that is cancelled."""

    id: str
    since: int
    by_files: bool = False
    """Whether its row was taken out of the day's files, so that putting it back restores it."""


@dataclass(frozen=True)
class Change:
    """A sentence that holds ids and times, and no name, address or note."""

    kind: str
    message: str
    visit_id: str | None = None
    nurse_id: str | None = None


@dataclass(frozen=True)
class Amendments:
    """What a changed plan remembers. The run's own day is `stated`, bent to fit what happened."""

    filed: Tables
    """As the day's files stood when they were last read."""
    stated: Tables
    """With all that has been said since. It keeps the absent nurses and the cancelled visits."""
    first: Plan
    """The plan that the nurses had before any change."""
    downgrading: int
    """The level to stay near."""
    since: int | None = None
    """When the latest repair began."""
    absent: tuple[Withdrawal, ...] = ()
    cancelled: tuple[Withdrawal, ...] = ()
    late: tuple[Delay, ...] = ()
    marks: tuple[Change, ...] = ()
    """For each nurse, how her day differs from `first`."""


@dataclass(frozen=True)
class LogEntry:
    """One change of a published plan, by a person."""

    what: str
    replaced: str
    """The id of the run that it replaced."""
    changes: tuple[Change, ...] = ()
    calls: tuple[Change, ...] = ()
    """What each nurse has to be told."""
    by: str = ""
    at: str = ""
    """When it was published, in ISO 8601."""
