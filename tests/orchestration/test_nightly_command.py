import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from hhc_cp.orchestration import embedded
from tests.orchestration.support import DAY, PRIVATE, write_private_day


@pytest.fixture
def nightly(hhc, configure, airflow_home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *args: hhc("nightly", "--home", airflow_home.parent, *args)


def what_airflow_keeps(printed, home):
    """The log of the run that printed this, and every XCom and rendered argument."""
    log = Path(printed.partition("log: ")[2].splitlines()[0]).read_text()
    with closing(sqlite3.connect(home / "airflow.db")) as database:
        xcoms = database.execute("select value from xcom").fetchall()
        fields = database.execute("select * from rendered_task_instance_fields").fetchall()
    assert "find_ends" in log and "service_date" in str(xcoms)
    return log + str(xcoms) + str(fields)


@pytest.mark.slow
def test_an_example_is_planned_quietly_whatever_other_airflow_or_settings_are_about(
    nightly, tmp_path, monkeypatch
):
    theirs = tmp_path / "their-airflow"
    monkeypatch.setenv("AIRFLOW_HOME", str(theirs))
    monkeypatch.setenv("AIRFLOW_CONFIG", str(theirs / "airflow.cfg"))
    monkeypatch.setenv("AIRFLOW__DATABASE__SQL_ALCHEMY_CONN", f"sqlite:///{theirs}/airflow.db")
    monkeypatch.setenv("HHC_CONFIG", str(theirs / "settings.toml"))

    status, printed = nightly(
        *["--example", "paper-10", "--rules", "paper", "--epsilon", 6, "--epsilon", 3],
        *["--date", DAY, "--out", "plans", "--seconds", 20, "--workers", 2],
    )

    assert status == 0, printed
    front = pd.read_parquet(tmp_path / "plans" / str(DAY) / "front.parquet")
    assert list(front.travel_min.round(3)) == [569.963, 581.177]
    assert len(printed.splitlines()) < 40
    assert not theirs.exists()


def test_unserved_visits_exit_4_and_no_patient_data_reaches_airflow_or_an_alert(
    nightly, tmp_path, airflow_home, receiver
):
    write_private_day(tmp_path / "inbox")

    status, printed = nightly("--date", DAY)

    assert status == 4, printed
    assert receiver.events() == ["visits_unserved"]
    assert "1 of 2 visits" in receiver.alerts[0]["text"]
    kept = what_airflow_keeps(printed, airflow_home) + json.dumps(receiver.alerts)
    assert [word for word in [*PRIVATE, "secret-path"] if word in kept] == []


@pytest.mark.slow
def test_no_plan_exits_5_and_names_the_visit_in_the_terminal_only(
    nightly, tmp_path, airflow_home, receiver
):
    day = write_private_day(tmp_path / "elsewhere")

    status, printed = nightly(day, "--rules", "paper")

    assert status == 5, printed
    assert "Philippa" in printed
    kept = what_airflow_keeps(printed, airflow_home) + json.dumps(receiver.alerts)
    assert [word for word in PRIVATE if word in kept] == []
    [details] = tmp_path.glob("work/*/*/failure-find_ends.txt")
    assert str(details) in kept and "Philippa" in details.read_text()


@pytest.mark.slow
def test_missing_demand_exits_3_at_once(nightly, configure):
    configure(schedule={"wait_min": 180})

    status, printed = nightly("--date", DAY)

    assert status == 3, printed
    assert "visits" in printed.partition("Missing from")[2]


@pytest.mark.parametrize(
    ("args", "complaint"),
    [
        (["--example", "city"], "town, paper-10, paper-25"),
        (["--example", "town", "--inbox", "in"], "only one of"),
        (["nowhere"], "not a folder"),
        (["--seconds", 0], "solve.seconds"),
    ],
)
def test_a_wrong_call_exits_2(nightly, args, complaint):
    status, printed = nightly(*args)

    assert status == 2 and complaint in printed


def test_two_runs_do_not_share_a_home(nightly, airflow_home):
    with embedded.claimed(airflow_home):
        status, printed = nightly()

    assert status == 2 and "Another hhc is using" in printed


def test_up_refuses_a_port_in_use(hhc, receiver, tmp_path):
    status, printed = hhc("up", "--port", receiver.server_port, "--home", tmp_path)

    assert status == 2 and "another --port" in printed
