"""Deleting superseded runs once they are old enough, and nothing else."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.layout import FILES, MANIFEST, RUNS, edition_time
from hhc_cp.publishing.reading import manifest_in
from hhc_cp.publishing.writing import open_store


def delete_superseded(out: str | Place, days: int, now: datetime | None = None) -> None:
    """Delete the runs that were replaced more than `days` ago."""
    root = files.locate(out)
    cutoff = (now or datetime.now(UTC)) - timedelta(days=days)
    store = open_store(root)
    with files.explained("clear up", root), store.locked():
        store.recover()
        for shelf in files.children(root / RUNS):
            if day := files.date_named(shelf.name):
                for folder in _expired(root, day, cutoff):
                    _delete(folder)
                files.remove_if_empty(shelf)
                store.renew()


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
