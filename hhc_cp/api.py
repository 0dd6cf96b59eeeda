"""The public Python interface, which `hhc_cp` exports. All other modules may change."""

from datetime import date
from os import PathLike

from hhc_cp.domain import Run
from hhc_cp.errors import HhcError, InputRefusedError, NoPlanError, UsageError
from hhc_cp.publishing import published_dates, read_run
from hhc_cp.settings import Settings, load_settings, override
from hhc_cp.workflow import choosing

__all__ = [
    "HhcError",
    "InputRefusedError",
    "NoPlanError",
    "Run",
    "Settings",
    "UsageError",
    "choose_point",
    "load_settings",
    "plan_day",
    "published_dates",
    "read_run",
]


def plan_day(
    day: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    service_date: date | None = None,
    settings: Settings | None = None,
    force: bool = False,
) -> Run:
    """Plan a day's folder, workbook or Udine instance and publish it, as `hhc plan` does."""
    from hhc_cp.workflow.local import run_steps  # It loads the solvers.

    settings = override(settings or load_settings(), paths={"out": out and str(out)})
    summary = run_steps(str(day), settings, service_date, force=force)
    return read_run(settings.paths.out, date.fromisoformat(summary["service_date"]))


def choose_point(
    out: str | PathLike[str], service_date: date, point: int, *, by: str, reason: str
) -> Run:
    """Publish another point of a day's front, as `hhc choose` does."""
    settings = override(Settings(), paths={"out": str(out)})
    choosing.choose_point(settings, service_date, point, by, reason)
    return read_run(str(out), service_date)
