"""The webhook, against receivers that are as particular as Teams and Google Chat."""

from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pytest

from hhc_cp.settings.operations import NotifySettings
from tests import tls
from tests.orchestration.support import google_chat, teams, webhook_receiver

TEXT = "Care plan for 2027-03-01: the run failed. No plan is published for that day."


@pytest.fixture
def pauses(monkeypatch):
    """Those that were asked for. None is taken."""
    asked = []
    monkeypatch.setattr("tenacity.nap.time", SimpleNamespace(sleep=asked.append))
    return asked


@pytest.fixture
def send(airflow_home, pauses):
    """Returns why the webhook failed, if it did."""
    from hhc_cp.orchestration import notifiers

    alert = notifiers.Alert("run_failed", "2027-03-01", "manual__1", "The run failed", TEXT)
    return lambda receiver, **notify: notifiers.send(
        alert, NotifySettings(webhook=receiver.url, **notify), ["webhook"], {}
    ).get("webhook")


@pytest.mark.parametrize(("service", "own"), [(teams, "teams"), (google_chat, "google-chat")])
def test_a_chat_service_takes_its_own_format_and_no_other(send, receiver, service, own):
    receiver.reads = service

    for other in {"json", "teams", "google-chat"} - {own}:
        assert "400. Check its URL, and notify.webhook_format" in send(
            receiver, webhook_format=other
        )
    assert send(receiver, webhook_format=own) is None

    assert (receiver.shown, len(receiver.alerts)) == ([TEXT], 3)


@pytest.mark.parametrize(
    ("status", "tries"), [(400, 1), (401, 1), (404, 1), (301, 1), (408, 3), (429, 3), (502, 3)]
)
def test_only_a_passing_refusal_is_tried_again(send, receiver, status, tries):
    receiver.status = status

    assert f"answered {status}" in send(receiver)
    assert len(receiver.alerts) == tries


@pytest.mark.parametrize(("header", "waits"), [("7", [7, 7]), ("soon", [0.5, 0.5]), ("3600", [])])
def test_retry_after_is_obeyed_or_else_the_alert_is_left_for_the_watch(
    send, receiver, pauses, header, waits
):
    receiver.status, receiver.headers = 429, {"Retry-After": header}

    assert "answered 429" in send(receiver)
    assert (pauses, len(receiver.alerts)) == (waits, len(waits) + 1)


def test_retry_after_may_be_a_date(send, receiver, pauses, monkeypatch):
    now = datetime(2027, 3, 1, tzinfo=UTC)
    monkeypatch.setattr("hhc_cp.settings.access.web.time", now.timestamp)
    later = format_datetime(now + timedelta(seconds=20), usegmt=True)
    receiver.status, receiver.headers = 503, {"Retry-After": later}

    send(receiver)

    assert pauses == [20, 20]


def test_a_receiver_under_the_offices_own_authority(send, pauses, monkeypatch, tmp_path):
    with webhook_receiver(tls.server_context()) as receiver:
        tls.trust(monkeypatch, tmp_path, None)
        assert "SSL_CERT_FILE" in send(receiver) and pauses == []

        tls.trust(monkeypatch, tmp_path, "REQUESTS_CA_BUNDLE")
        assert send(receiver) is None
