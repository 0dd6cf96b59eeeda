"""What a coordinator types, as a disruption of the published day."""

from hhc_cp.domain import Finding, Run
from hhc_cp.errors import UsageError
from hhc_cp.handmade.times import read_time
from hhc_cp.intake.reading.cells import CellError
from hhc_cp.intake.reading.times import Habits
from hhc_cp.publishing import files
from hhc_cp.repair.additions import Additions, read_additions
from hhc_cp.repair.disruption import Disruption
from hhc_cp.settings import Settings


def read_request(
    run: Run, since: str, absent: list[str], cancel: list[str], add: str | None, settings: Settings
) -> tuple[Disruption, tuple[Finding, ...]]:
    """`since` is a time on the service date, such as `07:00`, or `25:30` for the night after."""
    if not (absent or cancel or add):
        raise UsageError("Say what has happened, with --absent, --cancel or --add.")
    try:
        now = read_time(run.day, since, Habits(settings.input.date_order))
    except CellError as error:
        raise UsageError(f"--from: {error}") from None
    new = read_additions(files.locate(add), run, cancel, settings) if add else Additions()
    if not (absent or cancel or new.visits):
        notes = "".join(f"\n{finding.message}" for finding in new.findings)
        raise UsageError(f"{files.redact(str(add))} holds no new visit for this day.{notes}")
    nurses, visits = tuple(dict.fromkeys(absent)), tuple(dict.fromkeys(cancel))
    return Disruption(now, nurses, visits, new.visits, new.travel), new.findings
