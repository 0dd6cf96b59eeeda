"""The whole settings file."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import field_validator

from hhc_cp.settings.intake import InputSettings, TravelSettings
from hhc_cp.settings.operations import NotifySettings, ScheduleSettings
from hhc_cp.settings.planning import ChoiceSettings, RuleSettings, SolveSettings
from hhc_cp.settings.section import Section
from hhc_cp.settings.storage import ContinuitySettings, PathSettings, RetentionSettings


class Settings(Section):
    """Settings of hhc-cp. Every key is optional: remove the # before one to change it."""

    timezone: str = "UTC"
    """The agency's time zone, such as Europe/Rome. Every clock time is local to it."""
    paths: PathSettings = PathSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    input: InputSettings = InputSettings()
    travel: TravelSettings = TravelSettings()
    rules: RuleSettings = RuleSettings()
    continuity: ContinuitySettings = ContinuitySettings()
    solve: SolveSettings = SolveSettings()
    choice: ChoiceSettings = ChoiceSettings()
    notify: NotifySettings = NotifySettings()
    retention: RetentionSettings = RetentionSettings()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is no time zone; use a name like Europe/Rome") from None
        return name
