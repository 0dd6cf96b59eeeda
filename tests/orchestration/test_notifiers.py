from datetime import UTC, datetime

import pytest

from hhc_cp.orchestration.outbox import undelivered
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock
from tests.orchestration.support import mail_receiver, teams, write_settings

ALERT = {
    "event": "run_failed",
    "service_date": "2027-03-01",
    "run_id": "manual__1",
    "subject": "Care plan for 2027-03-01: the run failed",
    "text": "No plan in <out>.",
}


@pytest.fixture
def settings(tmp_path):
    return lambda **notify: Settings(notify=notify, paths={"work": str(tmp_path / "work")})


@pytest.fixture
def deliver(airflow_home, settings):
    from hhc_cp.orchestration.notifiers import Alert, deliver

    return lambda **notify: deliver(Alert(**ALERT), settings(**notify), {})


@pytest.fixture
def mailbox(monkeypatch):
    """The messages sent to a loopback SMTP server, which is Airflow's smtp_default."""
    with mail_receiver() as server:
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", server.uri)
        yield server.messages


def test_a_webhook_named_in_the_environment_gets_the_alert_as_json(deliver, receiver, monkeypatch):
    monkeypatch.setenv("HHC_WEBHOOK_URL", receiver.url)

    deliver(webhook="$HHC_WEBHOOK_URL")

    assert receiver.alerts == [ALERT]


def test_only_the_chosen_events_are_sent(deliver, receiver):
    deliver(webhook=receiver.url, events=["demand_late"])

    assert receiver.alerts == []


def test_email_goes_through_airflows_smtp_notifier(deliver, mailbox):
    deliver(email=["on-call@example.org"])

    [message] = mailbox
    assert (message["To"], message["Subject"]) == ("on-call@example.org", ALERT["subject"])
    assert "No plan in &lt;out&gt;." in message.get_body().get_content()


def test_any_notifier_can_be_named_and_is_reached_after_one_that_fails(deliver, mailbox):
    smtp = "airflow.providers.smtp.notifications.smtp.SmtpNotifier"
    arguments = {"to": "a@example.org", "subject": "{{ alert.event }}", "html_content": "Look"}

    deliver(webhook="$HHC_NO_SUCH_VARIABLE", notifiers={"no.Such": {}, smtp: arguments})

    assert [message["Subject"] for message in mailbox] == ["run_failed"]


def test_a_failing_webhook_is_tried_again_and_its_url_is_not_logged(deliver, receiver, caplog):
    receiver.status = 503

    with caplog.at_level("INFO"):
        deliver(webhook=receiver.url)

    assert len(receiver.alerts) == 3
    assert "answered 503" in caplog.text
    assert "secret-path" not in caplog.text


def test_a_run_that_fails_with_no_task_to_blame_is_still_notified(configure, receiver):
    from hhc_cp.orchestration.alerts import run_failed

    run_failed({"run_id": "manual__1", "reason": "timed_out"})

    assert [(a["event"], a["run_id"]) for a in receiver.alerts] == [("run_failed", "manual__1")]


def test_a_watch_that_keeps_failing_is_notified_once_a_day(configure, receiver, monkeypatch):
    from hhc_cp.orchestration.watch_task import watch_failed

    for day in (1, 1, 2):
        monkeypatch.setattr(clock, "now", lambda day=day: datetime(2027, 3, day, tzinfo=UTC))
        watch_failed({"run_id": "scheduled__1"})

    assert receiver.events() == ["watch_failed"] * 2


def test_a_missed_deadline_says_whether_there_is_a_plan(configure, receiver):
    from hhc_cp.orchestration.alerts import deadline_missed

    run = {"dag_run_id": "r", "conf": {}, "logical_date": None, "run_after": "2027-02-28T20:00:00Z"}

    deadline_missed({"dag_run": run})

    [alert] = receiver.alerts
    assert (alert["event"], alert["service_date"]) == ("deadline_missed", "2027-03-01")
    assert "No plan is published" in alert["text"]


def test_an_alert_waits_in_the_outbox_for_only_the_notifier_that_failed(
    deliver, settings, receiver, mailbox
):
    from hhc_cp.orchestration.notifiers import resend

    notify = {"webhook": receiver.url, "email": ["on-call@example.org"]}
    receiver.status = 503
    assert not deliver(**notify)
    [entry] = undelivered(settings())
    assert "by webhook (PassingError: it answered 503)" in entry.describe("UTC")

    receiver.status = 204
    receiver.alerts.clear()
    resend(settings(**notify), {})
    resend(settings(**notify), {})

    [alert] = receiver.alerts
    assert alert["text"].startswith(ALERT["text"]) and "Held up since" in alert["text"]
    assert (len(mailbox), undelivered(settings())) == (1, [])


@pytest.mark.slow
def test_a_test_alert_says_which_notifiers_work(hhc, receiver, tmp_path, monkeypatch):
    monkeypatch.delenv("AIRFLOW_HOME", raising=False)
    monkeypatch.chdir(tmp_path)
    assert hhc("test-alert")[0] == 2
    notify = {"webhook": receiver.url, "webhook_format": "teams", "events": ["run_failed"]}
    notify |= {"notifiers": {"no.Such": {}}, "email": ["here@example.org", "gone@example.org"]}
    receiver.reads = teams

    with mail_receiver() as relay:
        relay.unknown = {"gone@example.org"}
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", relay.uri)
        status, printed = hhc("test-alert", "--config", write_settings(tmp_path, notify=notify))

    assert status == 1 and "alerts reach you" in receiver.shown[0]
    assert "email to here@example.org: sent." in printed and "email: sent." not in printed
    assert "email to gone@example.org: failed. The relay refused it: 550" in printed
    assert "webhook: sent." in printed and "no.Such: failed." in printed
    assert "plan_stale" in printed.partition("Never sent")[2]
