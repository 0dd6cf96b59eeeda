"""An agency that runs `hhc up`, as its operator sees it: files, the pages and the alerts."""

import html
import json
import shutil
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import psutil

from hhc_cp.publishing import read_manifest
from hhc_cp.settings import load_settings
from hhc_cp.workflow.local import run_steps
from tests.orchestration.support import (
    HHC,
    Api,
    clean_environment,
    free_port,
    mail_receiver,
    until,
    webhook_receiver,
    write_settings,
)
from tests.workflow.days import VISITS, write_inbox

PATIENCE = 600
"""Seconds. Only a test that fails waits so long."""


class Agency:
    """It lies in a zone where it is about noon, so that no test meets a real midnight."""

    def __init__(self, folder, webhook, mail):
        self.folder, self.webhook, self.mail = folder, webhook, mail
        self.port, self.process = free_port(), None
        self.timezone = f"Etc/GMT{datetime.now(UTC).hour - 12:+d}"
        self.today = self.now().date()
        self.configure()

    def now(self):
        return datetime.now(ZoneInfo(self.timezone))

    def day(self, ahead):
        return self.today + timedelta(days=ahead)

    def configure(self, notify=(), **schedule):
        self.config = write_settings(
            self.folder,
            timezone=self.timezone,
            schedule={"start": "23:00", "wait_min": 0, "watch_min": 0.1} | schedule,
            solve={"epsilons": [2], "iterations": 200, "workers": 2},
            notify={"webhook": self.webhook.url, "heartbeat": self.webhook.url, **dict(notify)},
        )

    def start(self):
        printed = self.folder / "printed.txt"
        command = [HHC, "up", "--config", self.config, "--port", str(self.port)]
        with printed.open("w") as output:
            self.process = subprocess.Popen(
                command, cwd=self.folder, env=clean_environment(), stdout=output, stderr=output
            )

        def up():
            assert self.process.poll() is None, printed.read_text()
            return "is up" in printed.read_text()

        until(up, "hhc up", PATIENCE)
        return printed.read_text()

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()

    def log_in(self):
        password = json.loads((self.folder / ".hhc/server/password.json").read_text())["admin"]
        self.api = Api(f"http://127.0.0.1:{self.port}", password)
        for dag in ("hhc_nightly", "hhc_watch"):
            until(
                lambda dag=dag: self.api.http.get(f"/api/v2/dags/{dag}").is_success, dag, PATIENCE
            )

    def hhc(self, *args):
        command = [HHC, *map(str, args), "--config", self.config]
        done = subprocess.run(
            command, cwd=self.folder, env=clean_environment(), capture_output=True, text=True
        )
        return done.returncode, done.stdout + done.stderr

    def send(self, day, visits=VISITS):
        return write_inbox(self.folder, visits, day)

    def plan(self, day):
        """A plan as an earlier night left it, with both points of its front. Returns its id."""
        settings = load_settings(self.config)
        solve = settings.solve.model_copy(update={"epsilons": ()})
        return run_steps(self.send(day), settings.model_copy(update={"solve": solve}))["run_id"]

    def erase(self, day):
        shutil.rmtree(self.folder / "out" / str(day), ignore_errors=True)

    def manifest(self, day):
        return read_manifest(self.folder / "out", day)

    def page(self, path=""):
        response = self.api.http.get(f"/care-plans/{path}")
        assert response.status_code == 200, response.text
        return html.unescape(response.text)

    def pause(self, paused):
        self.api.call("PATCH", "dags/hhc_nightly", is_paused=paused)

    def reparse(self):
        """Returns the nightly DAG once Airflow has read the settings as they now are."""
        asked = datetime.now(UTC)

        def parsed():
            dag = self.api.call("GET", "dags/hhc_nightly")
            ended = datetime.fromisoformat(dag["last_parsed_time"])
            if ended - timedelta(seconds=(dag["last_parse_duration"] or 0) + 1) > asked:
                return dag
            self.api.http.put(f"/api/v2/parseDagFile/{dag['file_token']}")
            return None

        return until(parsed, "the DAG to be parsed", PATIENCE)

    @contextmanager
    def scheduler_held(self):
        """So that what a test does meanwhile comes before any deadline, on any machine."""
        children = psutil.Process(self.process.pid).children()
        [scheduler] = [child for child in children if "scheduler" in " ".join(child.cmdline())]
        self.query("BEGIN EXCLUSIVE", scheduler.suspend)  # It must not be stopped holding a lock.
        try:
            yield
        finally:
            scheduler.resume()

    def query(self, sql, meanwhile=lambda: None):
        with closing(sqlite3.connect(self.folder / ".hhc/server/airflow.db", PATIENCE)) as database:
            rows = database.execute(sql).fetchall()
            meanwhile()
        return rows

    def runs(self, prefix):
        runs = self.api.call("GET", "dags/hhc_nightly/dagRuns")["dag_runs"]
        ids = [run["dag_run_id"] for run in runs]
        return [f"dags/hhc_nightly/dagRuns/{id}" for id in ids if id.startswith(prefix)]

    def outcome(self, run):
        return self.api.outcome(run, PATIENCE)

    def alerts(self, event, day):
        wanted = (event, day and str(day))
        return [a["text"] for a in self.webhook.alerts if (a["event"], a["service_date"]) == wanted]

    def alert(self, event, day):
        """The text of the first such alert, once it has come."""
        return until(lambda: self.alerts(event, day), f"the alert {event}", PATIENCE)[0]


@contextmanager
def agency_in(folder):
    with webhook_receiver() as webhook, mail_receiver() as mail:
        agency = Agency(folder, webhook, mail)
        try:
            agency.start()
            agency.log_in()
            yield agency
        finally:
            agency.stop()
