"""The settings as Airflow sees them. A mistake in the file must not stop the night or its alerts.

Each good reading is remembered in Airflow's home, and stands in while the file is broken. With
none to remember, the keys that say when to run, where to look and whom to tell are salvaged.
"""

import json
import os
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from hhc_cp.errors import UsageError
from hhc_cp.publishing import files
from hhc_cp.settings import Settings, load_settings, override

_SALVAGED = ("paths", "schedule", "notify")


@dataclass(frozen=True)
class SettingsInForce:
    settings: Settings
    mistake: str = ""
    """What is wrong with the file, if anything."""
    whole: bool = True
    """False if they were salvaged, and so are not fit to plan with."""

    @property
    def trouble(self) -> str:
        """The mistake and what follows from it, for people."""
        if self.whole:
            return f"{self.mistake} Until that is mended, the last good settings are used."
        # Another service may remember what this one does not.
        return f"{self.mistake} Until that is mended, days may go unplanned."


def settings_in_force(file: str | Path | None = None, home: Path | None = None) -> SettingsInForce:
    """Of `file`, or else $HHC_CONFIG. Never raises."""
    if not (file := file or os.environ.get("HHC_CONFIG")):
        return SettingsInForce(Settings())
    file = Path(file).absolute()
    memory = own_folder(home) / "last-good-settings.json"
    try:
        settings = load_settings(file)
    except Exception as error:
        said = str(error) if isinstance(error, UsageError) else f"Cannot use {file}: {error}"
        mistake = " ".join(said.split()).rstrip(".")
        mistake += "" if mistake.endswith("?") else "."
        if remembered := _recall(file, memory):
            return SettingsInForce(remembered, mistake)
        return SettingsInForce(_salvage(file), mistake, whole=False)
    _remember(file, settings, memory)
    return SettingsInForce(settings)


def current_settings() -> Settings:
    """For finding the plans and sending alerts, whatever state the file is in."""
    return settings_in_force().settings


def own_folder(home: Path | None = None) -> Path:
    """In Airflow's home: for what must be at hand when the settings or the storage are not."""
    return (home or Path(os.environ.get("AIRFLOW_HOME", "~/airflow")).expanduser()) / "hhc"


def _remember(file: Path, settings: Settings, memory: Path) -> None:
    values = settings.model_dump(mode="json", exclude_unset=True)
    data = json.dumps({"file": str(file), "settings": values}).encode()
    with suppress(OSError):  # Salvage is left for a home that cannot be written to.
        if not memory.exists() or memory.read_bytes() != data:
            files.make_private(memory.parent)
            files.write(memory, data)


def _recall(file: Path, memory: Path) -> Settings | None:
    with suppress(OSError, KeyError, ValueError):
        if (kept := json.loads(memory.read_bytes()))["file"] == str(file):
            return Settings.model_validate(kept["settings"])
    return None


def _salvage(file: Path) -> Settings:
    """Each needed key that is valid by itself, even if misspelt or under the wrong heading."""
    values = _readable_part(file)
    loose = {
        key: value
        for table in (values, *values.values())
        if isinstance(table, dict)
        for key, value in table.items()
    }
    settings = Settings()
    with suppress(UsageError):
        settings = Settings(timezone=_nearest("timezone", loose))
    for section in _SALVAGED:
        own = values[section] if isinstance(values.get(section), dict) else loose
        for key in type(getattr(settings, section)).model_fields:
            with suppress(UsageError):
                settings = override(settings, **{section: {key: _nearest(key, own)}})
    folders = {
        name: folder if "://" in folder else str(file.parent / os.path.expanduser(folder))  # noqa: PTH111 - never raises
        for name, folder in settings.paths
    }
    return override(settings, paths=folders)


def _nearest(key: str, table: dict[str, Any]) -> Any:
    return next((table[name] for name in get_close_matches(key, table, 1, 0.85)), None)


def _readable_part(file: Path) -> dict[str, Any]:
    """The file without the lines that are not TOML."""
    try:
        lines = file.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError:
        return {}
    while True:
        try:
            return tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            line = re.search(r"at line (\d+)", str(error))
            del lines[min(int(line[1]), len(lines)) - 1 if line else -1]
