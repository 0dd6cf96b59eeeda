import os
import shlex
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from datetime import UTC, datetime

import pytest

from hhc_cp.orchestration import housekeeping
from tests.orchestration.support import HHC, write_settings


def aged(file, days):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("log")
    then = time.time() - days * 86_400
    for path in (file, file.parent):
        os.utime(path, (then, then))
    return file


def test_old_logs_go_with_their_folders_and_a_long_one_is_cut_in_place(tmp_path, monkeypatch):
    monkeypatch.setattr(housekeeping, "_clean_database", lambda *args: True)
    monkeypatch.setattr(housekeeping, "SERVICE_LOG_BYTES", 10)
    old, recent, watch = (
        aged(tmp_path / "logs" / f"dag_id={dag}" / f"run_id={days}" / "attempt=1.log", days)
        for dag, days in [("hhc_nightly", 31), ("hhc_nightly", 29), ("hhc_watch", 4)]
    )
    about_to_be_used = tmp_path / "logs" / "new"
    about_to_be_used.mkdir()

    with (tmp_path / "scheduler.log").open("a", buffering=1) as service:
        print("more than ten bytes", file=service)
        housekeeping.tidy(tmp_path, days=30)
        print("next", file=service)

    paths = (old.parent, watch.parent, recent, about_to_be_used)
    assert [path.exists() for path in paths] == [False, False, True, True]
    assert (tmp_path / "scheduler.log").read_text() == "next\n"
    assert (tmp_path / "scheduler.log.1").read_text() == "more than ten bytes\n"


@pytest.mark.slow
def test_old_runs_leave_the_database(run_dag, airflow_home):
    old, recent = (run_dag(logical_date=datetime(2001, 1, day, tzinfo=UTC)).run for day in (1, 2))

    with closing(sqlite3.connect(airflow_home / "airflow.db")) as database:
        with database:
            age = "UPDATE dag_run SET start_date = datetime('now', ?) WHERE run_id = ?"
            database.executemany(age, [("-31 days", old.run_id), ("-29 days", recent.run_id)])

        assert housekeeping.tidy(airflow_home, days=30)

        runs = database.execute("SELECT run_id FROM dag_run UNION SELECT run_id FROM task_instance")
        assert {run_id for (run_id,) in runs} & {old.run_id, recent.run_id} == {recent.run_id}
        archives = "SELECT name FROM sqlite_master WHERE name LIKE '_airflow_deleted%'"
        assert database.execute(archives).fetchall() == []


def test_the_service_unit_runs_this_very_command(hhc, tmp_path, monkeypatch):
    folder = tmp_path / "care 100%"
    folder.mkdir()
    monkeypatch.chdir(folder)
    write_settings(folder)

    status, unit = hhc("up", "--config", "settings.toml", "--port", 8123, "--systemd")

    keys = dict(line.replace("%%", "%").split("=", 1) for line in unit.splitlines() if "=" in line)
    config, home = str(folder / "settings.toml"), str(folder / ".hhc")
    expected = [HHC, "up", "--config", config, "--port", "8123", "--home", home]
    assert (status, shlex.split(keys["ExecStart"]), keys["Restart"]) == (0, expected, "always")
    assert not (folder / ".hhc").exists()
    if shutil.which("systemd-analyze"):
        (tmp_path / "hhc.service").write_text(unit)
        verify = ["systemd-analyze", "verify", tmp_path / "hhc.service"]
        assert "hhc.service:" not in subprocess.run(verify, capture_output=True, text=True).stderr


def test_up_does_not_start_on_settings_that_were_never_good(hhc, tmp_path):
    config = write_settings(tmp_path, solve={"secnds": 5})

    status, printed = hhc("up", "--config", config, "--home", tmp_path)

    assert status == 2 and "Did you mean solve.seconds?" in printed
