"""Settings for reading a day's files and finding its travel times."""

from hhc_cp.settings.section import Section


class InputSettings(Section):
    """How the day's files are read."""


class TravelSettings(Section):
    """Where travel times come from when the day has no matrix."""
