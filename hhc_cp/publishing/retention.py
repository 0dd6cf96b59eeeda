"""Deleting superseded runs once they are old enough, and saying so if old files must stay."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from hhc_cp.errors import HhcError
from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.layout import FILES, MANIFEST, RUNS, edition_time
from hhc_cp.publishing.reading import manifest_in
from hhc_cp.publishing.writing import open_store

log = logging.getLogger(__name__)

_NOTE = f"{RUNS}/not-deleted.txt"
_MOST_FAILURES = 5
"""After so many the store is refusing everything, and to go on would only hold up the night."""


def delete_superseded(out: str | Place, days: int, now: datetime | None = None) -> None:
    """Delete the runs that were replaced more than `days` ago."""
    root = files.locate(out)
    cutoff = (now or datetime.now(UTC)) - timedelta(days=days)
    store = open_store(root)

    def expired() -> Iterator[Place]:
        for day in sorted(files.dates_in(root / RUNS)):
            yield from _expired(root, day, cutoff)
            files.remove_if_empty(root / RUNS / str(day))
            store.renew()

    with files.explained("clear up", root), store.locked():
        store.recover()
        sweep(root, expired(), _delete)


def sweep(root: Place, expired: Iterable[Place], delete: Callable[[Place], None]) -> None:
    """Delete some folders of `root`. A failure is logged, and noted there for `not_deleted`."""
    failures = []
    for folder in expired:
        try:
            with files.explained("delete", folder):
                delete(folder)
        except HhcError as error:
            failures.append(error)
            if len(failures) == _MOST_FAILURES:
                break
    if failures:
        text = f"Files that are past their retention remain. {failures[0]}"
        log.warning(text)
        files.write(root / _NOTE, text.encode(errors="replace"))
    elif not_deleted(root):
        files.write(root / _NOTE, b"")  # Emptied, since the store may still refuse deletes.


def not_deleted(folder: str | Place) -> str:
    """What the last sweep of a folder had to leave, in a sentence or two, if anything."""
    note = files.locate(folder) / _NOTE
    with files.explained("read", note), suppress(FileNotFoundError, NotADirectoryError):
        return note.read_bytes().decode()
    return ""


def _expired(root: Place, day: date, cutoff: datetime) -> Iterator[Place]:
    shelf = files.children(root / RUNS / str(day))
    made = {folder.name: time for folder in shelf if (time := edition_time(folder.name))}
    current = manifest_in(root / str(day))
    if current is None and (root / str(day) / MANIFEST).exists():
        return  # There is no telling which edition is current.
    edition = current["edition"] if current else ""
    times = [*made.values(), *filter(None, [edition_time(edition)])]
    for name, time in made.items():
        replaced = min((later for later in times if later > time), default=time)
        if name != edition and replaced <= cutoff:
            yield root / RUNS / str(day) / name


def _delete(folder: Place) -> None:
    """A file that someone has added or edited is theirs, and stays."""
    if manifest := manifest_in(folder):
        for file in files.children(folder):
            listed = file.name in FILES and file.is_file()
            if listed and files.digest(file.read_bytes()) == manifest["files"].get(file.name):
                file.unlink()
        (folder / MANIFEST).unlink()
        files.remove_if_empty(folder)
