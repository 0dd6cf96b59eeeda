"""Mail through each kind of relay in the manual, with aiosmtpd as the relay."""

import re

import pytest

from hhc_cp.orchestration.outbox import Alert, undelivered
from hhc_cp.settings import Settings
from tests import tls
from tests.orchestration.support import REPOSITORY, mail_receiver

MANUAL = (REPOSITORY / "docs" / "operations.md").read_text()
RELAYS = dict(re.findall(r"^\| (.*?) \| `(smtp://.*?)` \|$", MANUAL, re.M))
ALERT = Alert("run_failed", "2027-03-01", "manual__1", "The run failed", "There is no plan.")
ON_CALL, GONE, MANAGER = "on-call@example.org", "gone@example.org", "manager@example.org"


@pytest.fixture
def notifiers(airflow_home):
    from hhc_cp.orchestration import notifiers

    return notifiers


@pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")
@pytest.mark.parametrize("kind", ["STARTTLS", "TLS from the start", "No encryption or login"])
def test_each_kind_of_relay_takes_the_manuals_connection(notifiers, monkeypatch, tmp_path, kind):
    notify = Settings(notify={"email": [ON_CALL]}).notify
    tls.trust(monkeypatch, tmp_path, "SSL_CERT_FILE")

    def send(uri):
        local = re.sub(r"HOST:\d+", f"{relay.hostname}:{relay.port}", uri)
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", local)
        return notifiers.send(ALERT, notify, ["email"], {})

    with mail_receiver(kind) as relay:
        assert "set disable_ssl and disable_tls" in send(RELAYS[kind].partition("&")[0])["email"]
        assert send(RELAYS[kind]) == {}

    assert [message["To"] for message in relay.messages] == [ON_CALL]


def test_a_refused_address_is_reported_and_it_alone_is_tried_again(
    notifiers, monkeypatch, tmp_path
):
    settings = Settings(notify={"email": [ON_CALL, GONE, MANAGER]}, paths={"work": str(tmp_path)})
    with mail_receiver() as relay:
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", relay.uri)
        relay.unknown = {GONE}

        assert not notifiers.deliver(ALERT, settings, {})
        notifiers.resend(settings, {})

        [entry] = undelivered(settings)
        assert f"by email to {GONE} (The relay refused it: 550 No such" in entry.describe("UTC")

        relay.unknown = set()
        notifiers.resend(settings, {})

    assert [message["To"] for message in relay.messages] == [ON_CALL, MANAGER, GONE]
    assert undelivered(settings) == []
