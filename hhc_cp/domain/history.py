"""A day's history: each time that its plan was replaced, by whose commands, and to what effect."""

from dataclasses import dataclass

from hhc_cp.domain.commands import Command


@dataclass(frozen=True)
class Change:
    """One effect of a command. Code goes by its kind, its ids and its time, never by its words."""

    kind: str
    message: str
    visit_id: str | None = None
    nurse_id: str | None = None
    start: int | None = None
    """Of a break that has moved."""


@dataclass(frozen=True)
class LogEntry:
    """One draft that was published."""

    what: str
    replaced: str
    """The id of the run that it replaced."""
    changes: tuple[Change, ...] = ()
    """These become findings, so they hold ids and times, and no name, address or note."""
    calls: tuple[Change, ...] = ()
    """What each nurse has to be told, with names."""
    by: str = ""
    """Whose commands they were."""
    at: str = ""
    """When it was published, in ISO 8601."""
    commands: tuple[Command, ...] = ()
    new_ids: tuple[tuple[str, str], ...] = ()
    """Each visit's old id and its new one, where an export has changed that."""
