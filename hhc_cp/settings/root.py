"""The whole settings file."""

from typing import Any, dataclass_transform
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import ValidationError, field_validator
from pydantic._internal._model_construction import ModelMetaclass

from hhc_cp.errors import UsageError
from hhc_cp.settings.intake import InputSettings, TravelSettings
from hhc_cp.settings.operations import NotifySettings, ScheduleSettings
from hhc_cp.settings.planning import ChoiceSettings, RuleSettings, SolveSettings
from hhc_cp.settings.section import Section
from hhc_cp.settings.storage import ContinuitySettings, PathSettings, RetentionSettings


class WrongSettingError(UsageError, ValueError):
    """A ValueError too, as pydantic's own error is."""


@dataclass_transform(kw_only_default=True)
class _Explaining(ModelMetaclass):
    """Makes `Settings(...)` word a mistake as it is worded for a settings file."""

    def __call__(cls, **values: Any) -> Any:
        try:
            return super().__call__(**values)
        except ValidationError as error:
            from hhc_cp.settings.loading import _describe  # It imports this module.

            problems = "".join(f"\n  {_describe(problem)}" for problem in error.errors())
            raise WrongSettingError(f"Wrong settings:{problems}") from None


class Settings(Section, metaclass=_Explaining):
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
