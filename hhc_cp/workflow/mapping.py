"""Making a map the one that a settings file's runs use."""

from pathlib import Path

from hhc_cp.domain import MODES
from hhc_cp.intake.travel.maps import OnProgress, PreparedMap, prepare
from hhc_cp.intake.travel.routers import cache_folder
from hhc_cp.publishing import files
from hhc_cp.settings import Settings, load_settings
from hhc_cp.settings.editing import set_key


def adopt_map(map_file: Path, config: Path, progress: OnProgress) -> Settings:
    """Returns the settings as they then stand."""
    settings = load_settings(config)
    # Two settings files in one folder must not replace each other's maps.
    name = "roads" if config.stem == "settings" else f"{config.stem}-roads"
    folder = Path(settings.travel.roads or config.parent / name)
    old, new = PreparedMap.within(folder), prepare(map_file, folder, progress)
    if not settings.travel.roads:
        set_key(config, "travel", "roads", name)
    cache = cache_folder(settings)
    with files.explained("empty", cache):
        for mode in MODES:
            if old and old.cache_name(mode) != new.cache_name(mode):
                (cache / old.cache_name(mode)).unlink(missing_ok=True)
    return load_settings(config)
