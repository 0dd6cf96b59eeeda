"""Settings for the nightly schedule and its alerts."""

from hhc_cp.settings.section import Section


class ScheduleSettings(Section):
    """When the nightly run starts, and how long it waits."""


class NotifySettings(Section):
    """Who hears of trouble."""
