"""Whether a day has a complete plan of its present input, told without Airflow."""

from dataclasses import dataclass
from datetime import date

from hhc_cp.domain.words import counted
from hhc_cp.publishing import NotPublishedError, files, read_file, read_manifest
from hhc_cp.publishing.errors import DamagedError
from hhc_cp.publishing.layout import FILES
from hhc_cp.publishing.reading import Manifest
from hhc_cp.settings import Settings
from hhc_cp.workflow.freshness import compare, present_input

_EDITABLE = "plan.xlsx"
"""People change the workbook where it lies, to check a plan of their own."""


@dataclass(frozen=True)
class Status:
    manifest: Manifest | None
    faults: tuple[str, ...] = ()
    """Why there is no plan, or why it is stale or incomplete."""
    remarks: tuple[str, ...] = ()

    @property
    def exit_status(self) -> int:
        if self.manifest is None:
            return 5
        return 4 if self.faults else 0


def day_status(settings: Settings, service_date: date) -> Status:
    """Its sentences hold counts and file names, and no patient's data."""
    try:
        manifest = read_manifest(settings.paths.out, service_date)
    except (NotPublishedError, DamagedError) as error:
        return Status(None, (str(error),))
    summary, faults, remarks = manifest["summary"], [], []
    if damaged := _damaged_files(settings, service_date, manifest):
        faults.append(f"Missing or changed since it was published: {', '.join(damaged)}.")
    elif (present := present_input(settings, manifest)) is None:
        remarks.append("Its input is not at hand, so a change to that cannot be seen.")
    else:
        with files.explained("read", present.source):
            change = compare(settings, manifest, present).change
        faults += [f"It is stale. {change}"] if change else []
    if summary["unserved"]:
        faults.append(f"{summary['unserved']} of {counted(summary['visits'], 'visit')} unserved.")
    if summary["failed_epsilons"]:
        faults.append(f"{counted(summary['failed_epsilons'], 'solve')} failed.")
    if summary.get("low_demand"):
        remarks.append("It has doubtfully few visits. Check that the export is whole.")
    if summary.get("engine_warnings"):
        remarks.append("The solver reported a fault: see the findings in the report.")
    return Status(manifest, tuple(faults), tuple(remarks))


def _damaged_files(settings: Settings, service_date: date, manifest: Manifest) -> list[str]:
    def is_whole(name: str) -> bool:
        try:
            data = read_file(settings.paths.out, service_date, name)
        except NotPublishedError:
            return False
        return name == _EDITABLE or files.digest(data) == manifest["files"][name]

    damaged = [name for name in manifest["files"] if name in FILES and not is_whole(name)]
    if damaged and (latest := read_manifest(settings.paths.out, service_date)) != manifest:
        return _damaged_files(settings, service_date, latest)  # It was replaced meanwhile.
    return damaged
