"""Making a run its day's current one."""

import json
import logging
from collections.abc import Mapping
from datetime import UTC, date, datetime
from pathlib import Path
from secrets import token_hex
from typing import Any

from hhc_cp.domain import Run
from hhc_cp.errors import UsageError
from hhc_cp.publishing import files
from hhc_cp.publishing.bucket import Bucket, leaving_if_refused
from hhc_cp.publishing.disk import Disk
from hhc_cp.publishing.errors import ConflictError
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.layout import FILES, MANIFEST, RUN, RUNS
from hhc_cp.publishing.manifest import Origin, describe
from hhc_cp.publishing.reading import Manifest, current_manifest

log = logging.getLogger(__name__)


def store_run(
    run: Run, origin: Origin, root: Place, contents: dict[str, bytes], replaces: str | None
) -> dict[str, Any]:
    """Make a run's files, with a manifest, the current ones of its day. Returns its summary."""
    service_date = run.day.service_date
    store = open_store(root)
    with files.explained("publish to", root), store.locked():
        store.recover()
        manifest = _manifest(run, origin, root, contents, replaces)
        text = json.dumps(manifest, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
        contents[MANIFEST] = text.encode(errors="replace")
        try:
            store.commit(service_date.isoformat(), manifest["edition"], contents)
        finally:
            _tidy(store)
    return manifest["summary"]


def check_writable(out: str | Place, service_date: date) -> None:
    """Find out before solving, not after, that a day cannot be published here."""
    root = files.locate(out)
    probe = root / RUNS / f"probe-{token_hex(4)}"
    with files.explained("write to", root):
        _refuse_foreign_folder(root / service_date.isoformat())
        files.make_private(root)
        files.write(probe, b"")
        with leaving_if_refused():
            probe.unlink()


def open_store(root: Place) -> Disk | Bucket:
    return Disk(root) if isinstance(root, Path) else Bucket(root)


def _manifest(
    run: Run, origin: Origin, root: Place, contents: Mapping[str, bytes], replaces: str | None
) -> Manifest:
    folder = root / run.day.service_date.isoformat()
    _refuse_foreign_folder(folder)
    current = current_manifest(root, run.day.service_date)
    current_id = current["run_id"] if current else ""
    if replaces not in (None, current_id, current and current["edition"]):
        raise ConflictError(
            f"Another run was published for {folder.name} in the meantime, so nothing was changed. "
            "Look at the new plan, and try again."
        )
    return describe(run, origin, str(folder), datetime.now(UTC)) | {
        "replaces": current_id or None,
        "files": {name: files.digest(data) for name, data in sorted(contents.items())},
    }


def _refuse_foreign_folder(folder: Place) -> None:
    names = {child.name for child in files.children(folder)}
    is_link = isinstance(folder, Path) and folder.is_symlink()
    if is_link or folder.is_file() or (names - FILES and not names & {MANIFEST, RUN}):
        raise UsageError(
            f"{files.redact(str(folder))} exists and is not a published day. "
            "Move it away, or name another output folder."
        )


def _tidy(store: Disk | Bucket) -> None:
    """Failing to tidy must neither hide the real error nor fail a run that is published."""
    try:
        store.recover()
    except Exception as error:
        log.warning("Could not tidy up after publishing (%s). The next run will.", error)
