"""What the tests of Airflow share: a receiver of alerts, days to plan, and running services."""

import json
import os
import shutil
import socket
import sys
import threading
import time
from contextlib import contextmanager
from datetime import date, timedelta
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from operator import itemgetter
from pathlib import Path
from urllib.parse import urlencode

import httpx
import tomli_w
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import MISSING

from hhc_cp.data import bundled_day
from hhc_cp.publishing import files
from tests import tls

DAY = date.today() + timedelta(days=30)
"""In the future, because a run does not wait for the demand of a day that is over."""
REPOSITORY = Path(__file__).parents[2]
HHC = str(Path(sys.executable).with_name("hhc"))

PRIVATE = ("Philippa", "Quennell", "Larkspur", "51.50731", "-0.12764")
"""A patient, a nurse, an address and its coordinates, as `write_private_day` spells them."""


def write_settings(folder, **sections):
    file = folder / "settings.toml"
    files.write(file, tomli_w.dumps(sections).encode())  # A scheduler may be reading it.
    return file


def copy_paper_10(inbox, day=DAY):
    return shutil.copytree(bundled_day("paper-10"), inbox / str(day))


def write_private_day(inbox, second_visit="Philippa-2,Philippa,wound,14:00,15:00", day=DAY):
    """One nurse, who can give insulin and nothing else, and one patient with two needs."""
    tables = {
        "services": "service_id,weight,duration_min\ninsulin,1,10\nwound,2,20",
        "nurses": "nurse_id,skills\nQuennell,insulin",
        "visits": "visit_id,patient_id,service_id,earliest_start,latest_start,location_id\n"
        f"Philippa-1,Philippa,insulin,09:00,10:00,3 Larkspur Row\n{second_visit},3 Larkspur Row",
        "locations": "location_id,lat,lon\ndepot,51.5,-0.12\n3 Larkspur Row,51.50731,-0.12764",
    }
    folder = inbox / str(day)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    return folder


def teams(body):
    """What a Teams workflow posts: the Adaptive Cards that are attached to a message."""
    [attachment] = body["attachments"]
    card = attachment["content"]
    assert (body["type"], card["type"]) == ("message", "AdaptiveCard") and card["version"] <= "1.5"
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    # Without `wrap`, all but the first line is cut off.
    return "".join(b["text"] for b in card["body"] if b["type"] == "TextBlock" and b["wrap"])


def google_chat(body):
    assert body.keys() <= {"text", "cardsV2", "thread"}
    return body["text"]


@contextmanager
def webhook_receiver(tls_context=None):
    """A loopback server. It has a `url`, and the `alerts` and `heartbeats` so far.

    It answers with its `status` and `headers`, or with 400 to a body that `reads` fails on.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.alerts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            try:
                assert self.headers.get_content_type() == "application/json"
                server.shown.append(server.reads(server.alerts[-1]))
                self.send_response(server.status)
            except (AssertionError, KeyError):
                self.send_response(400)
            for header in server.headers.items():
                self.send_header(*header)
            self.end_headers()

        def do_GET(self):
            server.heartbeats += 1
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls_context:
            server.socket = tls_context.wrap_socket(server.socket, server_side=True)
        server.alerts, server.status, server.heartbeats = [], 204, 0
        server.headers, server.reads, server.shown = {}, itemgetter("text"), []
        server.url = (
            f"http{'s' if tls_context else ''}://127.0.0.1:{server.server_port}/secret-path"
        )
        server.events = lambda: [alert["event"] for alert in server.alerts]
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def mail_receiver(kind="No encryption or login"):
    """A loopback relay. It has the `messages` so far, and the `uri` of a plain connection to it.

    It refuses the addresses in `unknown`, and all mail while it is `refusing`.
    """

    class Handler:
        async def handle_MAIL(self, smtp, session, envelope, address, options):
            if "TLS" in kind and not session.authenticated:
                return "530 Log in first"
            return "421 Not now" if relay.refusing else MISSING

        async def handle_RCPT(self, smtp, session, envelope, address, options):
            return "550 No such user" if address in relay.unknown else MISSING

        async def handle_DATA(self, smtp, session, envelope):
            relay.messages.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    options = {}
    if kind == "STARTTLS":
        options = {"tls_context": tls.server_context(), "require_starttls": True}
    elif kind == "TLS from the start":  # aiosmtpd counts only STARTTLS as TLS.
        options = {"ssl_context": tls.server_context(), "auth_require_tls": False}
    relay = Controller(
        Handler(),
        "127.0.0.1",
        free_port(),
        server_hostname="relay.example.org",
        auth_callback=lambda _, *login: login == (b"USER", b"PASSWORD"),
        ready_timeout=60,
        **options,
    )
    relay.messages, relay.unknown, relay.refusing = [], set(), False
    relay.extra = {"disable_ssl": True, "disable_tls": True, "from_email": "hhc@example.org"}
    relay.uri = f"smtp://127.0.0.1:{relay.port}?{urlencode(relay.extra)}"
    relay.start()
    try:
        yield relay
    finally:
        relay.stop()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def until(condition, what, seconds=180):
    """The first true value of `condition`."""
    limit = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < limit, f"Gave up waiting for {what}"
        time.sleep(0.5)
    return value


def clean_environment():
    return {k: v for k, v in os.environ.items() if not k.startswith(("AIRFLOW", "HHC_", "AWS_"))}


def listening_addresses(processes):
    import psutil

    family = [member for p in processes for member in [p, *p.children(recursive=True)]]
    pids = {member.pid for member in family}
    return {
        connection.laddr.ip
        for connection in psutil.net_connections("tcp")
        if connection.pid in pids and connection.status == psutil.CONN_LISTEN
    }


class Api:
    """A running Airflow's REST API, logged in."""

    def __init__(self, url, password, user="admin", verify=True):
        self.http = httpx.Client(base_url=url, timeout=60, trust_env=False, verify=verify)
        login = self.http.post("/auth/token", json={"username": user, "password": password})
        self.http.headers["Authorization"] = f"Bearer {login.json()['access_token']}"

    def call(self, method, path, **body):
        response = self.http.request(method, f"/api/v2/{path}", json=body or None)
        assert response.is_success, response.text
        return response.json()

    def trigger(self, dag_id, run_after=None, **conf):
        until(lambda: self.http.get(f"/api/v2/dags/{dag_id}").is_success, f"{dag_id} to be parsed")
        when = {"logical_date": None, "run_after": run_after}
        run = self.call("POST", f"dags/{dag_id}/dagRuns", conf=conf, **when)
        return f"dags/{dag_id}/dagRuns/{run['dag_run_id']}"

    def tasks(self, run, task_id):
        return self.call("GET", f"{run}/taskInstances?task_id={task_id}")["task_instances"]

    def outcome(self, run, seconds=240):
        until(lambda: self.call("GET", run)["state"] in ("success", "failed"), run, seconds)
        return self.call("GET", run)["state"]


def far_from_now():
    """A start for the schedule, in UTC, such that no scheduled run joins a test."""
    hour = (time.gmtime().tm_hour + 12) % 24
    return f"{max(hour, 3):02}:00"
