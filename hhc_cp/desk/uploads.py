"""Uploaded files. They wait in their job's folder, and reach the inbox only once they are sound."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from pathlib import PurePath
from typing import BinaryIO, NamedTuple

from hhc_cp.desk.jobs import Job, Upload
from hhc_cp.errors import UsageError
from hhc_cp.intake import limits
from hhc_cp.intake.reading.files import SUFFIXES
from hhc_cp.publishing import ConflictError, files
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings

MOST_FILES = 20
MOST_BYTES = limits.TRAVEL_BYTES + 4 * limits.TABLE_BYTES
"""Of one upload: the largest that each table of a day may be."""

_NAME = re.compile(r"[^\W_][\w .,()&+'-]{0,119}")


class Sent(NamedTuple):
    name: str
    stream: BinaryIO


def day_folder(settings: Settings, service_date: date) -> Place:
    return files.locate(settings.paths.inbox) / str(service_date)


def listing(folder: Place) -> list[Place]:
    with files.explained("read", folder):
        return [f for f in files.children(folder) if f.is_file() and not f.name.startswith(".")]


def stage_day(settings: Settings, job: Job, sent: Sequence[Sent], keep: Collection[str]) -> Upload:
    """The day's folder as it would be: what was sent, and those of its own files to `keep`."""
    folder = day_folder(settings, job.service_date)
    names = [_checked(each.name) for each in sent]
    if len({name.casefold() for name in names}) < len(names):
        raise UsageError("Two of the files have the same name. Send one of them.")
    stems, ask = {PurePath(name).stem.casefold() for name in names}, Upload(inbox=_digest(folder))
    files.write(job.uploads / ".keep", b"")  # A day without files is still a folder.
    for file in listing(folder):
        if file.name in keep and file.stem.casefold() not in stems:
            files.write(job.uploads / file.name, file.read_bytes())
    for each in sent:
        store(job, each, limits.TRAVEL_BYTES)
    return ask


def store(job: Job, sent: Sent, limit: int = limits.TABLE_BYTES) -> str:
    name, data = _checked(sent.name), sent.stream.read(limit + 1)
    if len(data) > limit:
        raise UsageError(
            f"{name} is over the limit of {limit // limits.MEGABYTE:,} MB. Export only this day."
        )
    with files.explained("write to", job.uploads):
        files.write(job.uploads / name, data)
    return name


def refuse_if_overtaken(settings: Settings, job: Job) -> None:
    ask, now = job.order.ask, _digest(day_folder(settings, job.service_date))
    if not isinstance(ask, Upload) or now not in (ask.inbox, _digest(job.uploads)):
        raise ConflictError(
            "The day's files in the inbox have changed since these were checked, so nothing was "
            "changed. Look at the files, and send yours again."
        )


def install(settings: Settings, job: Job) -> None:
    """Make a job's files the day's. Those that they replace stay in the job's folder."""
    folder = day_folder(settings, job.service_date)
    new = {file.name: file.read_bytes() for file in listing(job.uploads)}
    with files.explained("write to", folder):
        old = {file.name: file.read_bytes() for file in listing(folder)}
        files.make_private(folder.parent)
        for name, data in old.items() - new.items():
            files.write(job.folder / "replaced" / name, data)
        for name, data in new.items() - old.items():
            files.write(folder / name, data)
        for name in old.keys() - new.keys():
            (folder / name).unlink()


def _checked(name: str) -> str:
    """A name that can only mean a file in the folder that it is put in."""
    if not _NAME.fullmatch(name):
        raise UsageError(
            f"{name[:120]!r} cannot be the name of a file here. Rename it with letters, digits "
            "and spaces."
        )
    if PurePath(name).suffix.lower() not in SUFFIXES:
        raise UsageError(f"{name} is not a table. Send Excel, CSV or Parquet files.")
    return name


def _digest(folder: Place) -> str:
    digests = [(file.name, files.digest(file.read_bytes())) for file in listing(folder)]
    return files.digest(ascii(digests).encode())
