"""Everything that knows of Airflow. This module itself imports none of it."""

from pathlib import Path

NIGHTLY_DAG = "hhc_nightly"
CHOOSE_DAG = "hhc_choose"
DESK_DAG = "hhc_desk"
WATCH_DAG = "hhc_watch"
CORRECTION = "correction__"
"""Begins the id of a nightly run that the watch has started."""


def airflow_files() -> Path:
    """The folder that holds dags/ and plugins/: inside an installed wheel, or the checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "airflow_files"
    return installed if installed.is_dir() else package.parent


AT_THE_DESK = "desk__"
"""Starts the id of a run that the desk has asked for."""
