"""The days that ship with the package."""

from pathlib import Path

from hhc_cp.errors import UsageError

BUNDLED_DAYS = ("town", "paper-10", "paper-25")


def bundled_day(name: str) -> Path:
    """The folder of a bundled day. It may be read-only."""
    if name not in BUNDLED_DAYS:
        raise UsageError(f"{name!r} is no bundled day; choose from {', '.join(BUNDLED_DAYS)}.")
    return Path(__file__).parent / name
