"""Each login's unpublished changes to a day. They last until they are published or discarded.

Every change is a file of its own, so that the web server and a task never write the same one.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import reduce
from typing import Self

from pydantic import BaseModel

from hhc_cp.changes.identity import command_under, in_turn
from hhc_cp.domain import Run
from hhc_cp.domain.commands import Choose, Command, Give, Handmade, Share, Undo
from hhc_cp.publishing import ConflictError, files
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings
from hhc_cp.workflow.workspace import open_workspace, workspace_of

_PREFIX, _SUFFIX = "draft-", ".change"


class Entry(BaseModel):
    """What one form said."""

    key: str
    number: int
    """Its place in the draft."""
    commands: tuple[Command, ...]
    edition: str
    """Of the plan that was published then."""
    logged: int
    """How many entries the day's history had then."""
    after: tuple[str, ...] = ()
    """The keys of the entries that came before it then."""

    def as_of(self, run: Run) -> Self:
        """With the ids that its visits have in a later run."""
        changes = (dict(entry.new_ids) for entry in run.log[self.logged :])
        names = reduce(in_turn, changes, dict[str, str]())
        commands = tuple(command_under(command, names) for command in self.commands)
        return self.model_copy(update={"commands": commands, "logged": len(run.log)})


@dataclass(frozen=True)
class DraftFolder:
    settings: Settings
    service_date: date
    login: str

    def entries(self) -> list[Entry]:
        return _entries_in(self._folder)

    def others(self) -> list[Entry]:
        """Those of other logins, for the same day."""
        folders = (f for f in files.children(self._folder.parent) if f.name.startswith(_PREFIX))
        return [e for f in folders if f.name != self._folder.name for e in _entries_in(f)]

    def add(self, entry: Entry) -> None:
        """The folder's age counts from the end of its day, however long before that it is made."""
        over = datetime.combine(self.service_date + timedelta(days=2), time(), UTC)
        with files.explained("write to", self._work):
            files.make_private(self._work)
            open_workspace(self._work, self.service_date, self._name, max(over, datetime.now(UTC)))
            files.write(self._folder / f"{entry.key}{_SUFFIX}", entry.model_dump_json().encode())

    def remove(self, keys: Iterable[str]) -> None:
        with files.explained("write to", self._work):
            for key in {*keys} & {entry.key for entry in self.entries()}:
                (self._folder / f"{key}{_SUFFIX}").unlink(missing_ok=True)

    @property
    def _work(self) -> Place:
        return files.locate(self.settings.paths.work)

    @property
    def _name(self) -> str:
        return _PREFIX + files.digest(self.login.encode(errors="replace"))[:16]

    @property
    def _folder(self) -> Place:
        return workspace_of(self._work, self.service_date, self._name)


def keys_of(entries: Iterable[Entry]) -> tuple[str, ...]:
    return tuple(entry.key for entry in entries)


def commands_of(entries: Sequence[Entry], edition: str) -> Iterator[Command]:
    """For the plan that is published now, which may have changed while the draft waited.

    What was said of the day still holds then. A plan that was offered for the old one does not.
    """
    for idx, entry in enumerate(entries):
        is_current = entry.edition == edition
        for command in entry.commands:
            if isinstance(command, Choose | Handmade | Undo) and not is_current:
                raise ConflictError(
                    "The plan has been changed since you chose another plan, sent a workbook or "
                    "went back. Take that out of your draft, and look at the plan as it stands."
                )
            if isinstance(command, Give | Share) and not (
                is_current and entry.after == keys_of(entries[:idx])
            ):
                command = replace(command, plan=None)
            yield command


def _entries_in(folder: Place) -> list[Entry]:
    entries = []
    with files.explained("read", folder):
        for file in (file for file in files.children(folder) if file.name.endswith(_SUFFIX)):
            with suppress(FileNotFoundError):  # It has just been published.
                entries.append(Entry.model_validate_json(file.read_bytes()))
    return sorted(entries, key=lambda entry: (entry.number, entry.key))
