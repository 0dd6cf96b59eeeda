"""Publishing a run: check it, render it, and make it the day's current one."""

import json
import logging
from collections.abc import Mapping
from datetime import UTC, date, datetime
from pathlib import Path
from secrets import token_hex
from typing import Any

from hhc_cp.checker import check
from hhc_cp.domain import Day, Point, Rules, Run
from hhc_cp.errors import HhcError, UsageError
from hhc_cp.publishing import files
from hhc_cp.publishing.bucket import Bucket
from hhc_cp.publishing.disk import Disk
from hhc_cp.publishing.errors import ConflictError
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.layout import FILES, MANIFEST, RUN, RUNS
from hhc_cp.publishing.manifest import Origin, describe, public_settings
from hhc_cp.publishing.reading import Manifest, current_manifest
from hhc_cp.publishing.stored import dump_run
from hhc_cp.settings import Settings

log = logging.getLogger(__name__)


def publish_run(
    run: Run,
    settings: Settings,
    *,
    inputs: Mapping[str, str] | None = None,
    inputs_read_at: datetime | None = None,
    replaces: str | None = None,
) -> dict[str, Any]:
    """Make `run` its day's current run in `settings.paths.out`, and return its summary.

    `inputs` maps file names to digests; None keeps the inputs and settings of the current run.
    With `replaces`, ConflictError is raised unless that run id ("" for none) is still current.
    """
    for point in run.front.points:
        if broken := faults(run.day, run.rules, point):
            raise HhcError(
                f"Plan {point.number} fails the check ({', '.join(broken)}), so nothing was "
                "published. This is a fault in hhc-cp: please report it."
            )
    root, service_date = files.locate(settings.paths.out), run.day.service_date
    now = datetime.now(UTC)
    earlier = current_manifest(root, service_date) if inputs is None else None
    if earlier:
        origin = Origin(earlier["inputs"], earlier["inputs_read_at"], earlier["settings"])
    else:
        read_at = (inputs_read_at or now).isoformat()
        origin = Origin(dict(inputs or {}), read_at, public_settings(settings))
    contents = _render(run, origin)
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


def faults(day: Day, rules: Rules, point: Point) -> list[str]:
    """The rules that a point's plan breaks, and `score` if it is not worth what it claims."""
    verdict = check(day, rules, point.plan)
    broken = sorted({breach.rule for breach in verdict.breaches})
    return broken if verdict.score == point.score else [*broken, "score"]


def check_writable(out: str | Place, service_date: date) -> None:
    """Find out before solving, not after, that a day cannot be published here."""
    root = files.locate(out)
    probe = root / RUNS / f"probe-{token_hex(4)}"
    with files.explained("write to", root):
        _refuse_foreign_folder(root / service_date.isoformat())
        files.write(probe, b"")
        probe.unlink()


def new_run_id(kind: str) -> str:
    """A unique id, such as `plan-20270228T200000Z-3fa2`."""
    return f"{kind}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{token_hex(2)}"


def open_store(root: Place) -> Disk | Bucket:
    return Disk(root) if isinstance(root, Path) else Bucket(root)


def _render(run: Run, origin: Origin) -> dict[str, bytes]:
    # These are slow to import, and readers of this package need none of them.
    from hhc_cp.publishing.tables import parquet_files
    from hhc_cp.report import render_report, render_workbook

    contents = parquet_files(run) | {
        RUN: dump_run(run),
        "report.html": render_report(run).encode(),
        "plan.xlsx": render_workbook(run),
    }
    from_instance = [Path(name).suffix.lower() for name in origin.inputs] == [".json"]
    if from_instance and run.choice.policy != "replan":  # A repaired day is not that instance.
        from hhc_cp.udine import solution_json

        solution = solution_json(run.day, run.chosen.plan)
        contents["solution.json"] = json.dumps(solution, indent=2).encode()
    return contents


def _manifest(
    run: Run, origin: Origin, root: Place, contents: Mapping[str, bytes], replaces: str | None
) -> Manifest:
    folder = root / run.day.service_date.isoformat()
    _refuse_foreign_folder(folder)
    current = current_manifest(root, run.day.service_date)
    current_id = current["run_id"] if current else ""
    if replaces is not None and replaces != current_id:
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
