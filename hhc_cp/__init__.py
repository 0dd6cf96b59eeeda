"""Nightly home health care planning. The public names are those of `hhc_cp.api`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hhc_cp.api import *  # noqa: F403

__all__ = [  # noqa: F405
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


def __getattr__(name: str) -> Any:
    # Loaded on first use, since Airflow imports this package each time it parses the DAG.
    if name in __all__:
        return getattr(import_module("hhc_cp.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
