"""A published run together with its manifest: the current one, or one that was replaced."""

from dataclasses import dataclass
from datetime import date

from hhc_cp.domain import Run
from hhc_cp.publishing import files
from hhc_cp.publishing.errors import DamagedError, NotPublishedError
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.layout import RUN, RUNS
from hhc_cp.publishing.reading import Manifest, manifest_in, read_manifest, read_run
from hhc_cp.publishing.stored import load_run


@dataclass(frozen=True)
class Edition:
    manifest: Manifest
    run: Run

    @property
    def name(self) -> str:
        return self.manifest["edition"]


def current_edition(out: str | Place, service_date: date) -> Edition:
    manifest = read_manifest(out, service_date)
    edition = Edition(manifest, read_run(out, service_date))
    if read_manifest(out, service_date)["edition"] != edition.name:
        return current_edition(out, service_date)  # It was replaced between the two readings.
    return edition


def earlier_edition(out: str | Place, current: Edition, run_id: str) -> Edition:
    """The latest edition of a run, before the current one."""
    root, service_date = files.locate(out), current.run.day.service_date
    with files.explained("read", root):
        for folder in reversed(files.children(root / RUNS / str(service_date))):
            manifest = manifest_in(folder)
            if manifest and manifest["run_id"] == run_id and manifest["edition"] != current.name:
                try:
                    return Edition(manifest, load_run((folder / RUN).read_bytes()))
                except (FileNotFoundError, ValueError):
                    raise DamagedError(
                        f"The run {run_id} is damaged, so it cannot be published again."
                    ) from None
    raise NotPublishedError(
        f"No earlier run {run_id} of {service_date} is kept. Replaced runs are deleted after "
        "retention.superseded_days."
    )
