"""Making folders and files on a local disk, closed to whoever cannot enter the folder above.

A folder that its group may write to, and that has the set-group-id bit, is *shared*: services
under different user ids work in it. What is made there is the group's too, whatever the umask.
"""

import os
import stat
from pathlib import Path
from secrets import token_hex

_SHARED = stat.S_ISGID | stat.S_IRWXG


def make_private(root: Path) -> None:
    """Make a new folder for its owner's eyes. One that exists keeps the rights it was given."""
    if not root.is_dir():
        root.parent.mkdir(parents=True, exist_ok=True)
        root.mkdir(mode=0o700, exist_ok=True)


def make_folder(folder: Path, like: Path | None = None) -> None:
    """Make a folder that is closed to whoever cannot enter `like`, or else its parent."""
    if not folder.is_dir():
        make_folder(folder.parent, like)
        model = like or folder.parent
        folder.mkdir(mode=rights_within(model), exist_ok=True)
        if is_shared(model) and folder.stat().st_uid == os.geteuid():  # Or another made it first.
            _grant(folder, _SHARED)


def write(file: Path, data: bytes) -> None:
    """Write a file that appears whole or not at all, and survives a power cut."""
    make_folder(file.parent)
    partial = file.with_name(f".{file.name}.{token_hex(4)}")
    mode = rights_within(file.parent) & 0o666
    try:
        with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if is_shared(file.parent):
            _grant(partial, stat.S_IRGRP | stat.S_IWGRP)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


def rights_within(folder: Path) -> int:
    """All rights for the group and for others, if they can enter `folder`. The umask narrows it."""
    mode = folder.stat().st_mode
    return 0o700 | (0o070 if mode & 0o010 else 0) | (0o007 if mode & 0o001 else 0)


def is_shared(folder: Path) -> bool:
    return folder.stat().st_mode & _SHARED == _SHARED


def _grant(path: Path, rights: int) -> None:
    path.chmod(stat.S_IMODE(path.stat().st_mode) | rights)
