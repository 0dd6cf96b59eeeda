"""Nights that go wrong under a real scheduler: the alert that arrives, and the plan that stands.

The tests share one `hhc up`. Each has days of its own, and leaves the settings as it found them.
"""

import json
from datetime import timedelta

import pytest

from hhc_cp.publishing import files, read_run
from hhc_cp.settings import load_settings
from hhc_cp.workflow.choosing import choose_point
from tests.orchestration.agency import PATIENCE, agency_in
from tests.orchestration.support import until
from tests.workflow.days import VISITS

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("scheduler")]

CORRECTED = VISITS + "insulin,P1,A,17:00,18:00,10\n"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with agency_in(tmp_path_factory.mktemp("agency")) as agency:
        yield agency


@pytest.fixture
def agency(running):
    running.webhook.alerts.clear()
    running.webhook.heartbeats = 0
    yield running
    running.configure()
    running.reparse()


def mistype(agency):
    files.write(agency.config, agency.config.read_bytes().replace(b"[solve]", b"[solve"))


def a_minute_ago(agency):
    return f"{agency.now() - timedelta(minutes=1):%H:%M}"


def test_a_paused_dag_promises_nothing_and_its_missed_hour_is_alerted(agency):
    tomorrow, earlier = agency.day(1), agency.plan(agency.day(-1))
    agency.erase(tomorrow)
    assert "Tomorrow is planned each day at 23:00" in agency.page()

    agency.pause(True)
    try:
        page = agency.page()
        agency.configure(start=a_minute_ago(agency))
        text = agency.alert("schedule_paused", tomorrow)
    finally:
        agency.configure()
        agency.reparse()
        agency.pause(False)

    assert "Tomorrow is planned" not in page
    assert "No day is being planned: the DAG hhc_nightly is paused" in page
    assert "No plan is published for that day" in text
    assert agency.hhc("status")[0] == 5
    assert agency.manifest(agency.day(-1))["run_id"] == earlier


def test_a_typo_in_the_settings_costs_neither_the_night_nor_the_published_plans(agency):
    tomorrow, published = agency.day(1), agency.day(-2)
    agency.plan(published)
    agency.erase(tomorrow)
    agency.send(tomorrow)
    agency.pause(True)
    agency.configure(start=a_minute_ago(agency))
    agency.reparse()

    mistype(agency)
    dag = agency.reparse()
    agency.pause(False)  # The hour has come.

    assert not (dag["is_stale"] or dag["has_import_errors"])
    assert "line" in agency.alert("settings_broken", None)
    page = agency.page()
    assert str(published) in page and "the last good settings are used" in page
    assert "<html" in agency.page(f"days/{published}/report.html")
    [run] = until(lambda: agency.runs("scheduled__"), "the scheduled run", PATIENCE)
    assert agency.outcome(run) == "failed"
    assert "settings.toml" in agency.alert("settings_broken", tomorrow)
    assert "Its plan is published and can be used." in agency.alert("run_failed", tomorrow)
    assert run.endswith(agency.manifest(tomorrow)["run_id"])
    assert agency.webhook.heartbeats == 0


def test_a_correction_is_planned_before_the_day_and_keeps_the_managers_choice(agency):
    day = agency.day(2)
    agency.plan(day)
    choose_point(load_settings(agency.config), day, 1, "manager", "Short of cars.")

    agency.send(day, CORRECTED)

    [run] = until(lambda: agency.runs(f"correction__{day}"), "a run for the change", PATIENCE)
    assert agency.outcome(run) == "success"
    planned = read_run(agency.folder / "out", day)
    assert "insulin" in {stop.visit_id for r in planned.chosen.plan.routes for stop in r.stops}
    assert (planned.choice.policy, planned.choice.chosen_by) == ("manual", "manager")
    assert agency.hhc("status", "--date", day)[0] == 0
    assert agency.runs(f"correction__{day}") == [run]
    assert [alert for alert in agency.webhook.alerts if alert["service_date"] == str(day)] == []
    assert agency.webhook.heartbeats == 1
    [log] = agency.folder.glob(f".hhc/server/logs/*/run_id=correction__{day}*/task_id=validate/*")
    assert "Validated" in log.read_text() and "great_expectations" not in log.read_text()


def test_a_correction_on_the_day_marks_the_plan_as_stale_and_is_alerted(agency):
    day = agency.today
    standing = agency.plan(day)

    agency.send(day, CORRECTED)

    text = agency.alert("plan_stale", day)
    assert "visits.csv" in text and "1 visit added" in text and "has begun" in text
    assert ">Stale<" in agency.page() and "This plan is stale" in agency.page(f"days/{day}")
    assert agency.hhc("status", "--date", day)[0] == 4
    assert agency.manifest(day)["run_id"] == standing
    assert agency.runs(f"correction__{day}") == []


def test_last_nights_run_does_not_replace_the_plan_that_nurses_are_following(agency):
    day = agency.today
    following = agency.plan(day)
    last_night = (agency.now() - timedelta(days=1)).replace(hour=23)

    run = agency.api.trigger("hhc_nightly", run_after=last_night.isoformat())

    assert agency.outcome(run) == "failed"
    states = [agency.api.tasks(run, task)[0]["state"] for task in ("merge", "publish")]
    assert states == ["success", "failed"]
    assert "nurses may be following" in agency.alert("plan_withheld", day)
    assert agency.manifest(day)["run_id"] == following


def test_a_missed_deadline_is_mailed_through_a_stored_connection_unless_the_day_has_a_plan(agency):
    missed, rescued = agency.day(3), agency.day(4)
    host, port = agency.mail.hostname, agency.mail.port
    smtp = {"conn_type": "smtp", "host": host, "port": port, "extra": json.dumps(agency.mail.extra)}
    agency.api.call("POST", "connections", connection_id="smtp_default", **smtp)
    agency.mail.refusing = True
    agency.configure(deadline_min=0.02, notify={"email": ["on-call@example.org"]})
    agency.reparse()

    with agency.scheduler_held():
        for day in (missed, rescued):
            run = agency.api.trigger("hhc_nightly", service_date=str(day))
            agency.api.call("PATCH", run, state="failed")
        rescue = agency.plan(rescued)

    def ended():
        states = agency.query("SELECT state FROM callback WHERE state IN ('failed', 'success')")
        return len(states) == 2 and sorted(states)

    assert until(ended, "both deadlines", PATIENCE) == [("failed",), ("success",)]
    assert f"It says: Care plan for {missed}: the run missed its deadline" in agency.page()
    assert "not delivered by email" in agency.hhc("status")[1]

    agency.mail.refusing = False

    until(lambda: "not delivered" not in agency.page(), "the outbox to empty", PATIENCE)
    [message] = [each for each in agency.mail.messages if "deadline" in each["Subject"]]
    assert str(missed) in message["Subject"]
    assert "No plan is published" in message.get_body().get_content()
    assert len(agency.alerts("deadline_missed", missed)) == 1
    assert agency.alerts("deadline_missed", rescued) == []
    assert agency.manifest(rescued)["run_id"] == rescue
    assert agency.hhc("test-alert") == (0, "webhook: sent.\nemail: sent.\n")


def test_a_restart_logs_nobody_out_shows_no_fault_and_survives_a_typo(agency):
    agency.stop()
    mistype(agency)

    printed = agency.start()

    assert "the last good settings are used" in printed
    health = agency.api.call("GET", "monitor/health")
    assert {part["status"] for part in health.values()} == {"healthy"}
    assert "triggerer" in health
    assert "Care plans" in agency.page()  # With the token from before.
