"""OUT on a local disk: a run is written aside, then exchanged with the current one in one step."""

import ctypes
import errno
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from hhc_cp.publishing import files
from hhc_cp.publishing.layout import FILES, INCOMING, MANIFEST, OUTGOING, RUNS, new_edition
from hhc_cp.publishing.reading import manifest_in
from hhc_cp.settings.access import disks

_AT_FDCWD = -100
_EXCHANGE = 2
"""RENAME_EXCHANGE on Linux, and RENAME_SWAP on macOS."""


class Disk:
    def __init__(self, root: Path) -> None:
        self.root = root

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other publishers out. The system frees the lock of a killed process."""
        files.make_private(self.root)
        disks.make_folder(self.root / RUNS)
        lock = self.root / RUNS / "lock"
        shared = disks.is_shared(lock.parent)  # Whoever takes the lock opens it for writing.
        with FileLock(lock, timeout=600, mode=0o660) if shared else FileLock(lock, timeout=600):
            yield

    def renew(self) -> None:
        """A lock on a disk does not run out."""

    def commit(self, day: str, edition: str, contents: Mapping[str, bytes]) -> None:
        """Make `contents` the day's current run. `recover` then files the one that it replaced."""
        incoming, current = self.root / INCOMING / day / edition, self.root / day
        disks.make_folder(incoming, like=self.root)
        for name, data in contents.items():
            files.write(incoming / name, data)
        _sync(incoming)
        if not current.exists():
            incoming.rename(current)
        elif not exchange(incoming, current):
            outgoing = self.root / OUTGOING / day
            disks.make_folder(outgoing.parent)
            current.rename(outgoing)
            incoming.rename(current)
        _sync(self.root)

    def recover(self) -> None:
        """Finish or undo whatever the last publisher left, for any day."""
        for folder in self._days_in(OUTGOING):
            if (self.root / folder.name).exists():
                self._supersede(folder, folder.name)
            else:
                folder.rename(self.root / folder.name)
        for staging in self._days_in(INCOMING):
            current = manifest_in(self.root / staging.name)
            # Once the edition is current, the folder that bears its name holds the earlier run.
            if current and (staging / current["edition"]).exists():
                self._supersede(staging / current["edition"], staging.name)
            files.remove(staging)

    def _days_in(self, folder: str) -> list[Path]:
        return [path for path in (self.root / folder).glob("*") if files.date_named(path.name)]

    def _supersede(self, folder: Path, day: str) -> None:
        """Shelve a replaced run. Files that people put beside it stay with the day."""
        current = self.root / day
        for path in sorted(folder.iterdir()):
            theirs = path.name not in {*FILES, MANIFEST}
            if theirs and not (current / path.name).exists():
                path.rename(current / path.name)
        manifest = manifest_in(folder)
        shelf = self.root / RUNS / day
        disks.make_folder(shelf)
        if manifest and not (shelf / manifest["edition"]).exists():
            folder.rename(shelf / manifest["edition"])
        else:
            folder.rename(shelf / new_edition(datetime.now(UTC)))


def exchange(first: Path, second: Path) -> bool:
    """Swap two folders atomically. False where the system cannot, as on NFS."""
    libc = ctypes.CDLL(None, use_errno=True) if os.name == "posix" else None
    if libc and hasattr(libc, "renameat2"):
        failed = libc.renameat2(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _EXCHANGE)
    elif libc and hasattr(libc, "renamex_np"):
        failed = libc.renamex_np(bytes(first), bytes(second), _EXCHANGE)
    else:
        return False
    if failed and (code := ctypes.get_errno()) not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
        raise OSError(code, os.strerror(code), str(second))
    return not failed


def _sync(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
