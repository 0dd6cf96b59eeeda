from dataclasses import replace
from datetime import timedelta

import pytest

from hhc_cp.orchestration.fallback import SettingsInForce
from hhc_cp.orchestration.health import AirflowState, airflow_state, assess
from hhc_cp.orchestration.watchlog import WatchLog, write_watch_log
from hhc_cp.settings import Settings, override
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


@pytest.mark.parametrize(
    ("solve", "said"),
    [
        ({"workers": 32, "seconds": 300}, []),
        ({"workers": 33}, ["[core] parallelism"]),
        ({"workers": 2, "seconds": 301}, ["task_queued_timeout"]),
    ],
)
def test_settings_that_outgrow_airflows_own_limits_are_shown(airflow_home, settings, solve, said):
    given = override(settings, solve=solve, schedule={"solver_queue": "solver"})
    by_default = replace(airflow_state(), scheduler_alive=True, nightly="on", watch="on")

    notices = assess(SettingsInForce(given), by_default).notices

    assert len(notices) == len(said) and all(words in str(notices) for words in said)
