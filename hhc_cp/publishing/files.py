"""Files on a local disk or in object storage, handled alike."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from hashlib import sha256
from pathlib import Path

from upath import UPath

from hhc_cp.errors import HhcError, UsageError
from hhc_cp.settings.access import disks, stores
from hhc_cp.settings.access.stores import redact as redact

Place = Path | UPath
"""A `Path` is on a local disk; anything else is treated as object storage."""


def locate(where: str | Place) -> Place:
    """The absolute path of a folder's name or URL."""
    if "://" not in str(where):
        # Links are not followed, since a day's name and its neighbours have meaning.
        return Path(os.path.normpath(Path(str(where)).expanduser().absolute()))
    path = stores.open_url(where if isinstance(where, UPath) else str(where))
    return Path(path.path) if path.protocol in ("file", "local") else path


@contextmanager
def explained(action: str, place: Place) -> Iterator[None]:
    """Turn a failure of the storage into an error that names the place. Any other passes through.

    Airflow does not try a UsageError again. It does try an outage or a full disk.
    """
    try:
        yield
    except stores.StoreError as error:
        if error.denied:
            raise UsageError(str(error)) from None
        raise HhcError(str(error)) from error
    except Exception as error:
        if not stores.is_storage_failure(error):
            raise
        problem = stores.cannot(action, place, error)
        wrong = (PermissionError, FileNotFoundError, FileExistsError, NotADirectoryError)
        if isinstance(error, wrong) or getattr(error, "errno", None) == errno.EROFS:
            raise UsageError(f"{problem} {stores.CHECK_RIGHTS}") from None
        raise HhcError(f"{problem} {stores.MEND_STORAGE}") from error


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()


def children(folder: Place) -> list[Place]:
    """What a folder holds, by name; nothing if there is no such folder."""
    try:
        return sorted(folder.iterdir(), key=lambda child: child.name)
    except (FileNotFoundError, NotADirectoryError):
        return []


def date_named(name: str) -> date | None:
    """The date of a name in the form YYYY-MM-DD."""
    with suppress(ValueError):
        if (day := date.fromisoformat(name)).isoformat() == name:
            return day
    return None


def dates_in(folder: Place) -> set[date]:
    """The dates that a folder's entries are named for, from its listing alone."""
    return {day for child in children(folder) if (day := date_named(child.name))}


def make_private(root: Place) -> None:
    """Make a new local folder for its owner's eyes. One that exists keeps its rights."""
    if isinstance(root, Path):
        disks.make_private(root)


def write(file: Place, data: bytes) -> None:
    """Write a file that appears whole or not at all, and survives a power cut."""
    if isinstance(file, Path):
        disks.write(file, data)
    else:
        file.fs.pipe_file(file.path, data)


def remove(path: Place) -> None:
    """Delete a file or a whole folder, if it is there."""
    with suppress(FileNotFoundError):
        if not isinstance(path, Path):
            path.fs.rm(path.path, recursive=True)
        elif path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


def remove_if_empty(folder: Place) -> None:
    """Object storage has no empty folders, so this concerns local ones alone."""
    if isinstance(folder, Path):
        with suppress(OSError):
            folder.rmdir()
