"""From a day's files to a valid `Day`, with findings on everything that was amiss."""

from hhc_cp.intake.pipeline import read_day, read_extra_visits
from hhc_cp.intake.sources import default_date, input_files, missing_tables

__all__ = ["default_date", "input_files", "missing_tables", "read_day", "read_extra_visits"]
