from datetime import timedelta

import pytest

from hhc_cp.orchestration.fallback import SettingsInForce
from hhc_cp.orchestration.health import AirflowState, assess
from hhc_cp.orchestration.watchlog import WatchLog, write_watch_log
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock

WELL = AirflowState(scheduler_alive=True, nightly="on", watch="on")


@pytest.fixture
def settings(tmp_path):
    return Settings(paths={"work": str(tmp_path / "work")})


def test_all_is_well(settings):
    health = assess(SettingsInForce(settings), WELL)

    assert (health.notices, health.start) == ([], "20:00 UTC")


@pytest.mark.parametrize(
    ("airflow", "whole", "said"),
    [
        (AirflowState(True, "paused", "on"), True, "hhc_nightly is paused"),
        (AirflowState(True, "missing", "on"), True, "has not loaded"),
        (AirflowState(False, "on", "on"), True, "scheduler has stopped"),
        (WELL, False, "may go unplanned"),
    ],
)
def test_no_hour_is_promised_when_nothing_will_be_planned(settings, airflow, whole, said):
    health = assess(SettingsInForce(settings, "" if whole else "A typo.", whole), airflow)

    [(tone, text)] = health.notices
    assert (health.start, tone) == (None, "bad") and said in text


def test_a_watch_that_has_stopped_looking_is_shown(settings):
    write_watch_log(settings, WatchLog(looked_at=clock.now() - timedelta(hours=1)))

    for airflow, said in [(WELL, "last looked"), (AirflowState(True, "on", "paused"), "paused")]:
        [(_, text)] = assess(SettingsInForce(settings), airflow).notices
        assert "not being noticed" in text and said in text
