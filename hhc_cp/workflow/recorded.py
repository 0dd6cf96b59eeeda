"""The settings that a published day was read with."""

from typing import Any

from hhc_cp.settings import Settings, override

_READING = ("input", "travel", "rules", "continuity")
"""The settings that decide what day a set of files gives."""


def as_recorded(settings: Settings, recorded: dict[str, Any]) -> Settings:
    """Files read in another way would seem to have changed, so unset sections are the run's."""
    sections = {
        name: {key: value for key, value in recorded[name].items() if value != own.get(key, value)}
        for name, own in Settings().model_dump(mode="json").items()
        if name in _READING and name in recorded and name not in settings.model_fields_set
    }
    return override(settings, **sections)
