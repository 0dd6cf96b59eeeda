"""What one look of the watch decides. tests/orchestration/test_scheduler.py shows it at work."""

from dataclasses import replace
from datetime import timedelta

import pytest

from hhc_cp.desk.jobs import Job
from hhc_cp.domain import Choice
from hhc_cp.orchestration import watch
from hhc_cp.orchestration.fallback import SettingsInForce
from hhc_cp.orchestration.watchlog import WatchLog
from hhc_cp.publishing import read_run
from hhc_cp.settings import override
from hhc_cp.workflow import clock, steps
from hhc_cp.workflow.local import run_steps
from hhc_cp.workflow.publication import publish_run
from tests.workflow.days import VISITS, quick_settings, write_inbox

DAY = clock.today("UTC") + timedelta(days=30)
CORRECTED = VISITS + "V4,P1,A,17:00,18:00,10\n"


class Watcher:
    def __init__(self, root):
        self.root, self.log = root, WatchLog()
        self.settings = quick_settings(root, solve={"epsilons": [2]})
        self.folder = self.send(VISITS)
        run_steps(self.folder, self.settings)

    def send(self, visits):
        return write_inbox(self.root, visits, DAY)

    def look(self, paused=False, busy=False, has_run=lambda run_id: True):
        """Whether the day is planned again, and what is said of it."""
        look = watch.Look(
            SettingsInForce(self.settings), watch.Nightly(paused, busy, has_run), self.log
        )
        self.log, self.keys = look.log([]), [trouble.key for trouble in look.troubles]
        said = [f"{each.event}: {each.detail}" for each in look.troubles if each.day == DAY]
        return [*look.to_plan] == [DAY], " ".join(said)


@pytest.fixture
def watcher(tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "SETTLE_SECONDS", 0)
    return Watcher(tmp_path)


def test_a_change_gets_one_run_and_if_that_fails_one_alert(watcher):
    assert watcher.look() == (False, "")
    watcher.send(CORRECTED)

    assert watcher.look() == (True, "")
    assert watcher.look(busy=True) == (False, "")
    planned, said = watcher.look()
    assert not planned and said.startswith("plan_stale") and "has failed" in said

    keys = watcher.keys
    watcher.send(CORRECTED + "\n")  # Exported again, and the same.
    assert (watcher.look()[0], watcher.keys) == (False, keys)
    watcher.send(CORRECTED.replace("17:00", "16:00"))
    assert watcher.look() == (True, "")


def test_a_run_that_someone_has_started_is_waited_for(watcher):
    watcher.send(CORRECTED)
    steps.snapshot(watcher.settings, DAY, "manual")

    assert watcher.look(busy=True) == (False, "")
    assert watcher.look() == (True, "")


def test_a_day_waits_while_the_settings_forbid_or_the_dag_is_paused(watcher):
    watcher.send(CORRECTED)
    allowing = watcher.settings
    watcher.settings = override(allowing, schedule={"replan_on_change": False})
    planned, said = watcher.look()
    assert not planned and "Trigger hhc_nightly" in said

    watcher.settings = allowing
    planned, said = watcher.look(paused=True)
    assert not planned and "unpaused" in said
    assert watcher.look() == (True, "")


def test_a_repaired_day_is_never_planned_again_unasked(watcher):
    run = read_run(watcher.settings.paths.out, DAY)
    publish_run(replace(run, choice=Choice(1, "replan", "Bob is ill.")), watcher.settings)
    watcher.send(CORRECTED)

    planned, said = watcher.look()

    assert not planned and "would undo a repair" in said


def test_nor_is_a_day_that_someone_planned_from_other_files(watcher, tmp_path):
    run_steps(write_inbox(tmp_path / "desk", CORRECTED, DAY), watcher.settings)

    planned, said = watcher.look()

    assert not planned and "1 visit taken out" in said


def test_files_that_are_still_arriving_are_left_to_the_next_look(watcher, monkeypatch):
    watcher.send(CORRECTED)
    with monkeypatch.context() as patch:
        patch.setattr(watch.time, "sleep", lambda seconds: watcher.send(CORRECTED + "\n"))
        assert watcher.look() == (False, "")
    assert watcher.look() == (True, "")


def test_a_look_that_fails_says_so_and_names_no_patient(watcher, monkeypatch):
    monkeypatch.setattr(watch, "compare", lambda *args: {}["P1"])

    _, said = watcher.look()

    assert said.startswith("watch_failed") and "KeyError" in said and "P1" not in said
    assert watcher.log.failures


def test_a_look_that_is_tried_again_still_owes_the_run_that_was_never_made(watcher):
    watcher.send(CORRECTED)
    assert watcher.look() == (True, "")
    owed = watcher.log.days[DAY].run_id

    assert watcher.look(has_run=lambda run_id: False) == (True, "")
    assert watcher.log.days[DAY].run_id == owed
    assert watcher.look(busy=True, has_run=owed.__eq__) == (False, "")


def test_a_preview_is_not_a_night_that_has_begun(watcher):
    watcher.send(CORRECTED)
    Job.open(watcher.settings, DAY)

    assert watcher.look(busy=True) == (True, "")
