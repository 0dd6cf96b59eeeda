"""One day planned through the scheduler, on workers that share only object storage.

People and programs reach it through nginx, which ends TLS and serves it under a path.
"""

import io
import json
import re
import shlex
import tomllib
from itertools import product
from types import SimpleNamespace

import boto3
import httpx
import pandas as pd
import psutil
import pytest

from hhc_cp.example import generate_day, write_day
from tests.cluster.compose import cluster_in
from tests.orchestration.support import (
    DAY,
    REPOSITORY,
    Api,
    far_from_now,
    listening_addresses,
    until,
    webhook_receiver,
    write_settings,
)

pytestmark = pytest.mark.cluster

SOLVERS = ("solver-1", "solver-2")
KEYS = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}


def s3_of(cluster):
    return boto3.client("s3", endpoint_url=cluster.s3, region_name="us-east-1", **KEYS)


@pytest.fixture(scope="module")
def receiver():
    with webhook_receiver() as server:
        yield server


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, receiver):
    with cluster_in(tmp_path_factory.mktemp("cluster")) as cluster:
        settings = tomllib.loads((cluster.folder / "deploy" / "settings.toml").read_text())
        settings["paths"] = {name: f"s3://care/{name}" for name in settings["paths"]}
        settings["schedule"] |= {"start": far_from_now(), "retry_wait_min": 0, "deadline_min": 0.5}
        settings["schedule"]["watch_min"] = 1
        settings["solve"] |= {"seconds": 30, "grid_size": 3}
        write_settings(cluster.folder / "deploy", **settings, notify={"webhook": receiver.url})
        cluster.extra_environment = {
            **{name.upper(): value for name, value in KEYS.items()},
            "AWS_ENDPOINT_URL": cluster.s3,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            # Only to notice the dead worker sooner.
            "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "40",
            "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT_DETECTION_INTERVAL": "2",
        }
        cluster.start_stores()
        cluster.start_proxy()
        assert cluster.start("setup").wait() == 0
        s3_of(cluster).create_bucket(Bucket="care")
        for service in ("api-server", "dag-processor", "scheduler", "triggerer", "worker"):
            cluster.start(service)
        for name in SOLVERS:
            cluster.start("solver", name)
        until(lambda: cluster.healthy("api-server"), "the API server")
        yield cluster


@pytest.fixture(scope="module")
def night(cluster):
    """Plans a day, and kills one solver once both are solving."""
    s3 = s3_of(cluster)
    # Too large to be proven at once, so that its solves use their time.
    write_day(generate_day(visits=150, seed=1, service_date=DAY), cluster.folder / "day")
    for file in (cluster.folder / "day").glob("*.csv"):
        s3.upload_file(str(file), "care", f"inbox/{DAY}/{file.name}")
    api = Api(cluster.url, cluster.secrets["HHC_ADMIN_PASSWORD"], verify=cluster.trusted)
    run = api.trigger("hhc_nightly", service_date=str(DAY))

    def running_on_each():
        assert api.call("GET", run)["state"] in ("queued", "running")
        running = {ti["map_index"] for ti in api.tasks(run, "solve") if ti["state"] == "running"}
        found = [running & solves_begun(cluster, name, attempt=1) for name in SOLVERS]
        return all(found) and found

    on_first, on_second = until(running_on_each, "a solve on each worker", seconds=300)
    cluster.kill(SOLVERS[1])

    def read(key):
        return s3.get_object(Bucket="care", Key=key)["Body"].read()

    return SimpleNamespace(
        api=api,
        run=run,
        state=api.outcome(run, seconds=300),
        spared=on_first.pop(),
        killed=on_second.pop(),
        read=lambda name: read(f"out/{DAY}/{name}"),
        read_work=lambda name: read(f"work/{name}"),
    )


def task_logs(cluster, worker, pattern):
    """Each worker has a folder of its own, so its logs say what it ran."""
    return list((cluster.folder / worker / "logs" / "dag_id=hhc_nightly").glob(f"*/{pattern}"))


def solves_begun(cluster, worker, attempt):
    logs = task_logs(cluster, worker, f"task_id=solve/*/attempt={attempt}.log")
    return {int(log.parent.name.removeprefix("map_index=")) for log in logs}


def test_the_day_is_published_to_object_storage(night):
    assert night.state == "success"
    grid, plan = (pd.read_parquet(io.BytesIO(night.read(f"{t}.parquet"))) for t in ("grid", "plan"))
    labels = {ti["rendered_map_index"] for ti in night.api.tasks(night.run, "solve")}
    assert labels == {f"ε = {epsilon:g}" for epsilon in grid.epsilon}
    assert "failed" not in set(grid.status)
    summary = json.loads(night.read("manifest.json"))["summary"]
    assert plan.visit_id.nunique() + summary["unserved"] == 150
    assert night.api.http.get(f"/care-plans/days/{DAY}/report.html").content == night.read(
        "report.html"
    )


def test_solves_overlapped_in_time_on_different_workers(night):
    spared, killed = (
        night.api.call("GET", f"{night.run}/taskInstances/solve/{index}/tries/1")
        for index in (night.spared, night.killed)
    )

    assert night.spared != night.killed
    for one, other in product([spared, killed], repeat=2):
        assert pd.Timestamp(one["start_date"]) < pd.Timestamp(other["end_date"])


def test_the_solve_of_a_killed_worker_is_retried_on_the_other(cluster, night):
    [retried] = [ti for ti in night.api.tasks(night.run, "solve") if ti["try_number"] > 1]

    assert (retried["map_index"], retried["state"]) == (night.killed, "success")
    assert solves_begun(cluster, SOLVERS[0], attempt=2) == {night.killed}


def test_solvers_only_solve(cluster, night):
    def tasks_of(*workers):
        folders = [folder for worker in workers for folder in task_logs(cluster, worker, "*")]
        return {folder.name.removeprefix("task_id=") for folder in folders}

    assert tasks_of(*SOLVERS) == {"find_ends", "list_bounds", "solve", "merge"}
    assert not tasks_of("worker") & tasks_of(*SOLVERS)


def test_the_missed_deadline_was_notified(night, receiver):
    [alert] = [alert for alert in receiver.alerts if alert["event"] == "deadline_missed"]

    assert alert["service_date"] == str(DAY)
    assert "No plan is published" in alert["text"]


def test_health_checks_tell_the_living_from_the_dead(cluster, night):
    living = [
        "postgres",
        "redis",
        "api-server",
        "scheduler",
        "dag-processor",
        "triggerer",
        "worker",
    ]

    assert [service for service in living if not cluster.healthy(service)] == []
    assert not cluster.healthy("solver", SOLVERS[1])


def documented(word):
    """The service and the command of the manual's `docker compose exec` line that has `word`."""
    manual = (REPOSITORY / "docs" / "operations.md").read_text().replace("\\\n", "")
    [line] = [line for line in manual.splitlines() if "compose exec" in line and word in line]
    words = shlex.split(re.split(r" [<>#] ", line)[0].partition("exec")[2].replace(" -T ", " ", 1))
    return words[0], words[1:]


@pytest.fixture(scope="module")
def people(cluster):
    """By role, the API as someone whose login was made as the manual says."""
    service, command = documented("users create")
    apis = {}
    for role in ("Coordinator", "Viewer"):
        user = role.lower()
        theirs = [word.replace("Coordinator", role).replace("USER", user) for word in command]
        cluster.execute(service, [*theirs, "--password", f"{user}'s own"])
        apis[role] = Api(cluster.url, f"{user}'s own", user, cluster.trusted)
    return apis


def test_a_viewer_can_only_look_and_a_coordinator_can_choose_under_her_own_name(night, people):
    form = {"service_date": str(DAY), "point": 1, "reason": "Short of cars"}
    start = {"logical_date": None, "conf": form}
    for api in people.values():
        assert str(DAY) in api.http.get("/care-plans/").text
        assert "hhc_care_plans" in str(api.call("GET", "plugins"))  # The menu is made from this.
        for closed in ("/api/v2/connections", "/api/v2/config", "/auth/fab/v1/users"):
            assert api.http.get(closed).status_code == 403
    for dag in ("hhc_choose", "hhc_nightly"):
        refused = people["Viewer"].http.post(f"/api/v2/dags/{dag}/dagRuns", json=start)
        assert refused.status_code == 403

    run = people["Coordinator"].trigger("hhc_choose", **form)

    assert people["Viewer"].outcome(run) == "success"
    assert json.loads(night.read("manifest.json"))["choice"]["chosen_by"] == "coordinator"


def test_a_link_to_a_report_leads_through_the_login_which_sets_only_secure_cookies(
    cluster, night, people
):
    link = f"{cluster.url}/care-plans/days/{DAY}/report.html"
    options = {"verify": cluster.trusted, "trust_env": False, "timeout": 60}
    with httpx.Client(headers={"Accept": "text/html"}, follow_redirects=True, **options) as browser:
        login = browser.get(link)
        token = re.search(r'name="csrf_token"[^>]*value="(.*?)"', login.text)[1]
        form = {"csrf_token": token, "username": "viewer", "password": "viewer's own"}
        report = browser.post(login.url, data=form, headers={"Referer": str(login.url)})
        days = browser.get(f"{cluster.url}/care-plans/")

        assert login.url.path == "/planning/auth/login/"
        assert (report.url, report.content) == (link, night.read("report.html"))
        cookies = {cookie.name: cookie.secure for cookie in browser.cookies.jar}
        assert cookies == {"_token": True, "session": True}
        assert f'href="/planning/care-plans/days/{DAY}"' in days.text


def test_the_workers_api_has_moved_with_the_prefix_and_is_not_public(cluster, night):
    ours = cluster.services["solver"]["environment"]["AIRFLOW__CORE__EXECUTION_API_SERVER_URL"]
    direct = ours.replace("http://api-server:8080", cluster.direct)

    assert httpx.get(f"{direct}health", trust_env=False).status_code == 200
    assert night.api.http.get("/execution/health").status_code == 404


def test_airflow_has_room_for_many_solvers(night):
    assert night.api.call("GET", "pools/default_pool")["slots"] == 1024


def test_hhc_runs_inside_and_the_watch_has_seen_the_plan(cluster, night, receiver):
    service, command = documented("hhc status")
    unserved = json.loads(night.read("manifest.json"))["summary"]["unserved"]
    check = f'"$@"; test $? = {4 if unserved else 0}'

    printed = cluster.execute(service, ["sh", "-c", check, "-", *command, "--date", str(DAY)])

    assert b"150 visits" in printed and b"stale" not in printed
    assert cluster.execute(*documented("hhc test-alert")) == b"webhook: sent.\n"
    until(lambda: str(DAY) in night.read_work("watch.json").decode(), "the watch", seconds=600)
    assert not {"plan_stale", "watch_failed"} & set(receiver.events())


def test_a_backup_restores_the_logins_and_the_runs(cluster, night, people):
    dump = cluster.execute(*documented("pg_dump"))
    service, restore = documented("pg_restore")
    cluster.execute(service, ["createdb", "-U", "airflow", "restored"])
    restore[restore.index("--dbname") + 1] = "restored"

    for _ in ("into a new database", "over one that is in place"):
        cluster.execute(service, restore, input=dump)

    query = "SELECT username FROM ab_user UNION SELECT run_id FROM dag_run"
    kept = cluster.execute(service, ["psql", "-U", "airflow", "-At", "-c", query, "restored"])
    assert {"admin", "viewer", night.run.rpartition("/")[2]} <= set(kept.decode().split())


def test_everything_listens_on_loopback(cluster, night):
    alive = [psutil.Process(p.pid) for p in cluster.processes.values() if p.poll() is None]

    assert listening_addresses(alive) == {"127.0.0.1"}
