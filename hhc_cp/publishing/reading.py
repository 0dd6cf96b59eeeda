"""Reading published days. Every reader checks `format_version`."""

import json
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

from hhc_cp.domain import Run
from hhc_cp.errors import UsageError
from hhc_cp.publishing import files
from hhc_cp.publishing.errors import DamagedError, NotPublishedError
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.layout import (
    FILES,
    FORMAT_VERSION,
    MANIFEST,
    OUTGOING,
    RUN,
    RUNS,
    edition_time,
)
from hhc_cp.publishing.stored import load_run

Manifest = dict[str, Any]

_NUMBER = (int, float)
_SHAPE = {
    **dict.fromkeys(("service_date", "run_id", "edition", "timezone"), str),
    **dict.fromkeys(("files", "inputs", "settings"), dict),
    "choice": {"point": int, "policy": str, "reason": str},
    "summary": {
        "service_date": str,
        **dict.fromkeys(("visits", "nurses", "unserved", "failed_epsilons", "findings"), int),
        **dict.fromkeys(("points", "chosen", "travel_min", "downgrading"), _NUMBER),
    },
}
"""What every release has written, and readers count on. A manifest without it is damaged."""


def published_dates(out: str | Place, among: list[date] | None = None) -> list[date]:
    """The days that have a current run, the earliest first.

    Each day costs a request in object storage, so name in `among` the only ones that matter.
    """
    root = files.locate(out)
    homes = [root, root / OUTGOING] if isinstance(root, Path) else [root]
    with files.explained("read", root):
        days = set().union(*map(files.dates_in, homes)) if among is None else set(among)
        return sorted(d for d in days if any((home / str(d) / MANIFEST).exists() for home in homes))


def read_manifest(out: str | Place, service_date: date) -> Manifest:
    """The manifest of a day's current run."""
    root = files.locate(out)
    folder = root / service_date.isoformat()
    manifest = parse_manifest(_read(root, service_date, MANIFEST), folder)
    # OUT may have been moved since.
    manifest["summary"]["folder"] = files.redact(str(folder))
    return manifest


def read_file(out: str | Place, service_date: date, name: str) -> bytes:
    """One file of a day's current run, and nothing that the run did not publish."""
    root = files.locate(out)
    manifest = read_manifest(root, service_date)
    if name != MANIFEST and name not in FILES & manifest["files"].keys():
        raise NotPublishedError(f"The run for {service_date} has no file {name!r}.")
    if not isinstance(root, Path):
        # The copies beside the manifest may be half replaced; its own edition never changes.
        with files.explained("read", root), suppress(FileNotFoundError):
            return (root / RUNS / str(service_date) / manifest["edition"] / name).read_bytes()
    return _read(root, service_date, name)


def read_run(out: str | Place, service_date: date) -> Run:
    """A day's current run, with its input and every plan of its front."""
    data = read_file(out, service_date, RUN)
    try:
        return load_run(data)
    except ValueError as error:
        raise DamagedError(
            f"{RUN} of {service_date} is damaged ({error}). Restore it, or plan the day again."
        ) from None


def current_manifest(out: str | Place, service_date: date) -> Manifest | None:
    """As `read_manifest`, but None if absent or damaged: neither may stop a new plan."""
    try:
        return read_manifest(out, service_date)
    except (NotPublishedError, DamagedError):
        return None


def manifest_in(folder: Place) -> Manifest | None:
    """The manifest in any folder, if it has one that this release can read."""
    try:
        return parse_manifest((folder / MANIFEST).read_bytes(), folder)
    except (FileNotFoundError, NotADirectoryError, UsageError):
        return None


def parse_manifest(data: bytes, folder: Place) -> Manifest:
    where = files.redact(str(folder / MANIFEST))
    with suppress(KeyError, TypeError, ValueError):
        manifest = json.loads(data)
        if (version := manifest["format_version"]) != FORMAT_VERSION:
            raise UsageError(
                f"{where} has format_version {version}, and this release reads {FORMAT_VERSION}. "
                "Upgrade hhc-cp."
            )
        if _has_shape(manifest, _SHAPE) and edition_time(manifest["edition"]):
            for moment in ("published_at", "inputs_read_at"):
                datetime.fromisoformat(manifest[moment])
            return manifest
    raise DamagedError(f"{where} is damaged. Restore it, or plan the day again.")


def _has_shape(value: Any, shape: Any) -> bool:
    if isinstance(shape, dict):
        return all(_has_shape(value[key], part) for key, part in shape.items())
    return isinstance(value, shape)


def _read(root: Place, service_date: date, name: str) -> bytes:
    current = root / service_date.isoformat()
    # On a disk that cannot exchange folders, the run is in OUTGOING between two renames.
    for folder in (current, root / OUTGOING / current.name, current):
        file = folder / name
        with files.explained("read", file), suppress(FileNotFoundError, NotADirectoryError):
            if isinstance(file, Path) and (file.is_symlink() or folder.is_symlink()):
                break
            return file.read_bytes()
    what = "No plan" if name == MANIFEST else f"No {name}"
    raise NotPublishedError(
        f"{what} is published for {service_date} in {files.redact(str(root))}. "
        "Check the folder and the date, or plan the day."
    )
