"""From a day's files to a valid `Day`, with findings on how it was read and what was amiss."""

from hhc_cp.intake.arrival import input_files, is_day, missing_tables, other_files
from hhc_cp.intake.pipeline import add_modes, read_ahead, read_day, read_extra_visits, read_given
from hhc_cp.intake.sources import default_date

__all__ = [
    "add_modes",
    "default_date",
    "input_files",
    "is_day",
    "missing_tables",
    "other_files",
    "read_ahead",
    "read_day",
    "read_extra_visits",
    "read_given",
]
