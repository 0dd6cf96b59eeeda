"""The public Python interface, which `hhc_cp` exports. All other modules may change."""

from collections.abc import Mapping
from datetime import date, datetime
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING, Any

from upath import UPath

from hhc_cp import publishing
from hhc_cp import settings as configuration
from hhc_cp.domain import Run
from hhc_cp.errors import HhcError, InputRefusedError, NoPlanError, UsageError
from hhc_cp.settings import Settings, override
from hhc_cp.workflow import choosing

if TYPE_CHECKING:
    from pandas import DataFrame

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

Folder = str | PathLike[str] | UPath
_PATH = (str, PathLike, UPath), "a path or a URL"
_EXPECTED: dict[str, tuple[tuple[type, ...], str]] = {
    "day": ((*_PATH[0], Mapping), "a path, a URL, or a dict of DataFrames by table name"),
    "out": _PATH,
    "path": _PATH,
    "service_date": ((date,), "a datetime.date, such as date(2027, 3, 1)"),
    "settings": ((Settings,), "a Settings, as from load_settings(path) or Settings(**tables)"),
    "point": ((Integral,), "the number of a point"),
    "by": ((str,), "text"),
    "reason": ((str,), "text"),
}


def plan_day(
    day: "Folder | Mapping[str, DataFrame]",
    out: Folder | None = None,
    *,
    service_date: date | None = None,
    settings: Settings | None = None,
    force: bool = False,
) -> Run:
    """Plan a folder, a workbook, a Udine instance or tables, and publish, as `hhc plan` does."""
    optional = {"out": out, "service_date": service_date, "settings": settings}
    _check(day=day, **{name: value for name, value in optional.items() if value is not None})
    from hhc_cp.workflow.local import run_steps  # It loads the solvers.

    settings = override(settings or load_settings(), paths={"out": out and str(out)})
    source = day if isinstance(day, Mapping) else str(day)
    summary = run_steps(source, settings, service_date, force=force)
    return read_run(settings.paths.out, date.fromisoformat(summary["service_date"]))


def choose_point(out: Folder, service_date: date, point: int, *, by: str, reason: str) -> Run:
    """Publish another point of a day's front, as `hhc choose` does."""
    _check(out=out, service_date=service_date, point=point, by=by, reason=reason)
    settings = override(Settings(), paths={"out": str(out)})
    choosing.choose_point(settings, service_date, int(point), by, reason)
    return read_run(out, service_date)


def read_run(out: Folder, service_date: date) -> Run:
    """A published day's current run."""
    _check(out=out, service_date=service_date)
    return publishing.read_run(str(out), service_date)


def published_dates(out: Folder) -> list[date]:
    """The days that are published, the earliest first."""
    _check(out=out)
    return publishing.published_dates(str(out))


def load_settings(path: str | PathLike[str] | None = None) -> Settings:
    """The settings in a TOML file: `path`, or else $HHC_CONFIG, or else the defaults."""
    if path is not None:
        _check(path=path)
    return configuration.load_settings(None if path is None else str(path))


def _check(**arguments: Any) -> None:
    for name, value in arguments.items():
        kinds, wanted = _EXPECTED[name]
        # A datetime is a date to Python, but which day it means depends on a zone.
        if not isinstance(value, kinds) or isinstance(value, datetime):
            raise UsageError(f"{name} must be {wanted}, and this is a {type(value).__name__}.")
