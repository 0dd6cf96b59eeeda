"""Uploaded files. They wait in their job's folder, and reach the inbox only once they are sound."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from pathlib import PurePath
from typing import BinaryIO, NamedTuple

from hhc_cp.desk.jobs import Job, Preview, Upload
from hhc_cp.domain.commands import Export
from hhc_cp.domain.input_tables import TABLES
from hhc_cp.errors import UsageError
from hhc_cp.intake import limits
from hhc_cp.intake.folders import scan
from hhc_cp.intake.reading.files import SUFFIXES, Source
from hhc_cp.intake.sources import locate
from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings

MOST_FILES = 20
MOST_BYTES = limits.TRAVEL_BYTES + 4 * limits.TABLE_BYTES
"""Of one upload: the largest that each table of a day may be."""

OVERTAKEN = (
    "The day's files in the inbox have changed since these were checked, so nothing was changed. "
    "Look at the files, and send yours again."
)

_NAME = re.compile(r"[^\W_][\w .,()&+'-]{0,119}")


class Sent(NamedTuple):
    name: str
    stream: BinaryIO


def day_folder(settings: Settings, service_date: date) -> Place:
    return files.locate(settings.paths.inbox) / str(service_date)


def listing(folder: Place) -> list[Place]:
    with files.explained("read", folder):
        return [f for f in files.children(folder) if f.is_file() and not f.name.startswith(".")]


def stage_day(
    settings: Settings, job: Job, sent: Sequence[Sent], keep: Collection[str], present: Place
) -> Upload:
    """The day's folder as it would be: what was sent, and those of the `present` files to `keep`.

    Each table that was sent is the one that is read, whatever the files are called.
    """
    names = [_without_copy_number(_checked(each.name)) for each in sent]
    if len({name.casefold() for name in names}) < len(names):
        raise UsageError("Two of the files have the same name, or are copies. Send one of them.")
    inbox = _digest(day_folder(settings, job.service_date))
    files.write(job.uploads / ".keep", b"")  # A day without files is still a folder.
    for name, each in zip(names, sent, strict=True):
        store(job, Sent(name, each.stream), limits.TRAVEL_BYTES)
    tables, stems = _tables_in(job.uploads, settings), {PurePath(n).stem.casefold() for n in names}
    old, remarks = _tables_in(present, settings), []
    for file in listing(present):
        if file.name not in keep or file.stem.casefold() in stems:
            continue
        own = [table for table, name in old.items() if name == file.name]
        if own and all(table in tables for table in own):
            remarks.append(f"{tables[own[0]]} takes the place of {file.name}.")
        else:
            files.write(job.uploads / file.name, file.read_bytes())
    return Upload(inbox=inbox, remarks=(*remarks, *_put_first(settings, job, tables)))


def _without_copy_number(name: str) -> str:
    """A browser saves a second download of Calls.csv as Calls (1).csv."""
    return re.sub(r"(?<=\S) ?\(\d+\)(?=\.\w+$)", "", name)


def _tables_in(folder: Place, settings: Settings) -> dict[str, str]:
    """By table, the file of a folder that holds it, known by its name or else by its content."""
    found = scan(folder, settings.input)
    specimens = {table: found.named(table) or found.recognised(table) for table in TABLES}
    return {table: own[0].source.path.name for table, own in specimens.items() if own}


def _put_first(settings: Settings, job: Job, sent: dict[str, str]) -> Iterator[str]:
    """A file that loses to the inbox's own for every day is given the name of that one."""

    def rival(table: str, name: str) -> Place | None:
        layout = locate(job.uploads, files.locate(settings.paths.inbox), settings)
        read = [each.path for each in layout.tables.get(table, ()) if isinstance(each, Source)]
        return read[0] if read and job.uploads / name not in read else None

    for table, name in sent.items():
        if (winner := rival(table, name)) is None:
            continue
        file = job.uploads / name
        renamed = file.with_stem(winner.stem)
        if [*sent.values()].count(name) == 1 and not renamed.exists():
            files.write(renamed, file.read_bytes())
            file.unlink()
            if not rival(table, renamed.name):
                yield f"{name} is kept as {renamed.name}, and read in place of the standing one."
                continue
        raise UsageError(
            f"{name} holds {table}, but {winner.name} would be read in its place. Untick that "
            "one if it is listed, or give your file or its sheet the same name."
        )


def store(job: Job, sent: Sent, limit: int = limits.TABLE_BYTES) -> str:
    name, data = _checked(sent.name), sent.stream.read(limit + 1)
    if len(data) > limit:
        raise UsageError(
            f"{name} is over the limit of {limit // limits.MEGABYTE:,} MB. Export only this day."
        )
    with files.explained("write to", job.uploads):
        files.write(job.uploads / name, data)
    return name


def is_overtaken(settings: Settings, job: Job) -> bool:
    """Whether other files than these have reached the inbox since these were checked."""
    ask, now = job.order.ask, _digest(day_folder(settings, job.service_date))
    return not isinstance(ask, Upload) or now not in (ask.inbox, _digest(job.uploads))


def is_installed(settings: Settings, job: Job) -> bool:
    """Whether these files have become the inbox's since they were checked."""
    ask, now = job.order.ask, _digest(day_folder(settings, job.service_date))
    return isinstance(ask, Upload) and ask.inbox != now == _digest(job.uploads)


def brought_in(settings: Settings, job: Job) -> Job | None:
    """The upload whose files a preview's draft brings in last."""
    ask = job.order.ask
    commands = (
        (c for entry in ask.entries for c in entry.commands) if isinstance(ask, Preview) else ()
    )
    tokens = [command.source for command in commands if isinstance(command, Export)]
    return Job.find(settings, job.service_date, tokens[-1]) if tokens else None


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
