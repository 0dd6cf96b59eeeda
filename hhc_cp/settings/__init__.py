"""The settings file. Light to import: the DAG reads it while it is parsed."""

from hhc_cp.settings.loading import load_settings, override
from hhc_cp.settings.root import Settings
from hhc_cp.settings.template import settings_template

__all__ = ["Settings", "load_settings", "override", "settings_template"]
