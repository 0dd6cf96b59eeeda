"""What release 0.1.0 documented for operators still works, and what it stored still opens."""

import shutil
import tomllib
from pathlib import Path

import pytest

from hhc_cp.publishing import read_manifest, read_run
from hhc_cp.publishing.reading import manifest_in
from hhc_cp.settings import Settings
from tests.builders import DATE
from tests.orchestration.support import REPOSITORY, copy_paper_10

SETTINGS = tomllib.loads(Path(__file__).with_name("release-0.1.toml").read_text())
TASKS = "service_date wait_for_demand snapshot validate find_ends solve merge publish all_solved"
SUMMARY = (
    "service_date run_id folder points chosen policy travel_min cost downgrading nurses visits "
    "unserved set_aside failed_epsilons findings"
)
OPTIONS = {
    "nightly": "example config date inbox out rules epsilon seconds workers seed wait home",
    "up": "config port home",
    "choose": "date point reason by out config",
    "history": "out from to config",
}


@pytest.mark.parametrize("section", ["paths", "schedule", "continuity", "notify", "retention"])
def test_its_settings_are_read_as_they_were_written(section):
    read = Settings(**{section: SETTINGS[section]}).model_dump(mode="json", exclude_unset=True)

    assert read[section] == SETTINGS[section] | (
        {"start": "20:00:00"} if "start" in read[section] else {}
    )


@pytest.mark.parametrize("command", OPTIONS)
def test_its_commands_keep_their_options(hhc, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")

    words = hhc(command, "--help")[1].split()

    assert [name for name in OPTIONS[command].split() if f"--{name}" not in words] == []


def test_its_dags_keep_their_ids_tasks_and_parameters(configure):
    from hhc_cp.orchestration.runner import load_dag

    nightly, choose = load_dag("hhc_nightly"), load_dag("hhc_choose")

    assert [task for task in nightly.task_ids if task in TASKS.split()] == TASKS.split()
    assert choose.task_ids == ["choose"]
    assert nightly.params.validate()["service_date"] is None  # It needs no parameter.
    assert set(choose.params) == {"service_date", "point", "reason", "name"}


def test_its_published_day_is_reported_on_and_is_succeeded_from_its_inbox(
    run_dag, configure, hhc, tmp_path, receiver
):
    out = shutil.copytree(REPOSITORY / "tests" / "publishing" / "format-1", tmp_path / "out")
    old = read_run(out, DATE)
    configure(solve={"epsilons": [11]}, notify={"events": SETTINGS["notify"]["events"]})
    status, printed = hhc("status", "--date", DATE)
    assert status == 4 and "2 of 6 visits unserved" in printed

    day = copy_paper_10(tmp_path / "inbox", DATE)
    for standing in ("services.csv", "nurses.csv", "travel.csv"):
        (day / standing).rename(day.parent / standing)
    outcome = run_dag(run_conf={"service_date": str(DATE)})

    assert (outcome.run.state, receiver.alerts) == ("success", [])
    manifest = read_manifest(out, DATE)
    assert manifest["replaces"] == old.run_id and set(SUMMARY.split()) <= set(manifest["summary"])
    [shelved] = (out / ".runs" / str(DATE)).iterdir()
    assert manifest_in(shelved)["run_id"] == old.run_id
    assert hhc("status", "--date", DATE)[0] == 0
