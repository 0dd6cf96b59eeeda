"""Files on a local disk or in object storage, handled alike."""

import errno
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from hashlib import sha256
from pathlib import Path
from secrets import token_hex

from upath import UPath

from hhc_cp.errors import HhcError, UsageError

Place = Path | UPath
"""A `Path` is on a local disk; anything else is treated as object storage."""


def locate(where: str | Place) -> Place:
    """The absolute path of a folder's name or URL."""
    if "://" not in str(where):
        # Links are not followed, since a day's name and its neighbours have meaning.
        return Path(os.path.normpath(Path(str(where)).expanduser().absolute()))
    try:
        # Other workers change the store, so a cached listing would be stale.
        path = UPath(where, use_listings_cache=False)
        if path.protocol in ("file", "local"):
            return Path(path.path)
        path.fs  # noqa: B018 - a missing driver shows here
    except (ImportError, ValueError) as error:
        raise UsageError(f"Cannot use {redact(str(where))}: {error}") from None
    return path


@contextmanager
def explained(action: str, place: Place) -> Iterator[None]:
    """Turn a failure of the storage into an error that names the place."""
    try:
        yield
    except HhcError:
        raise
    except Exception as error:  # The drivers of object stores have exceptions of their own.
        cause = getattr(error, "strerror", None) or error
        problem = redact(f"Cannot {action} {place}: {cause}.")
        # A wrong call is not tried again by Airflow; an outage or a full disk is.
        wrong = (PermissionError, FileNotFoundError, FileExistsError, NotADirectoryError)
        if isinstance(error, wrong) or getattr(error, "errno", None) == errno.EROFS:
            raise UsageError(f"{problem} Check the name and its rights.") from None
        raise HhcError(f"{problem} Mend the storage, and run again.") from error


def redact(text: str) -> str:
    """Text whose URLs have lost their user, password and query."""
    text = re.sub(r"(?<=://)[^/\s]*@", "", text)
    return re.sub(r"(://[^?\s]*)\?\S*", r"\1", text)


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


def make_private(root: Place) -> None:
    """Make a new folder for its owner's eyes. One that exists keeps the rights it was given."""
    if isinstance(root, Path) and not root.is_dir():
        root.parent.mkdir(parents=True, exist_ok=True)
        root.mkdir(mode=0o700, exist_ok=True)


def make_folder(folder: Path, like: Path | None = None) -> None:
    """Make a folder that is closed to whoever cannot enter `like`, or else its parent."""
    if not folder.is_dir():
        make_folder(folder.parent, like)
        folder.mkdir(mode=rights_within(like or folder.parent), exist_ok=True)


def rights_within(folder: Path) -> int:
    """All rights for the group and for others, if they can enter `folder`. The umask narrows it."""
    mode = folder.stat().st_mode
    return 0o700 | (0o070 if mode & 0o010 else 0) | (0o007 if mode & 0o001 else 0)


def write(file: Place, data: bytes) -> None:
    """Write a file that appears whole or not at all, and survives a power cut."""
    if not isinstance(file, Path):
        file.fs.pipe_file(file.path, data)
        return
    make_folder(file.parent)
    partial = file.with_name(f".{file.name}.{token_hex(4)}")
    mode = rights_within(file.parent) & 0o666
    try:
        with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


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
