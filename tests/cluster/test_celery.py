"""One day planned through the scheduler, on workers that share only object storage."""

import io
import json
import tomllib
from itertools import product
from types import SimpleNamespace

import boto3
import pandas as pd
import psutil
import pytest

from hhc_cp.example import generate_day, write_day
from tests.cluster.compose import cluster_in
from tests.orchestration.support import (
    DAY,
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
        settings["solve"] |= {"seconds": 30, "grid_size": 3}
        write_settings(cluster.folder, **settings, notify={"webhook": receiver.url})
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
        assert cluster.start("setup").wait() == 0
        for service in ("api-server", "dag-processor", "scheduler", "worker"):
            cluster.start(service)
        for name in SOLVERS:
            cluster.start("solver", name)
        until(lambda: cluster.healthy("api-server"), "the API server")
        yield cluster


@pytest.fixture(scope="module")
def night(cluster):
    """Plans a day, and kills one solver once both are solving."""
    s3 = boto3.client("s3", endpoint_url=cluster.s3, region_name="us-east-1", **KEYS)
    s3.create_bucket(Bucket="care")
    # Too large to be proven at once, so that its solves use their time.
    write_day(generate_day(visits=150, seed=1, service_date=DAY), cluster.folder / "day")
    for file in (cluster.folder / "day").glob("*.csv"):
        s3.upload_file(str(file), "care", f"inbox/{DAY}/{file.name}")
    api = Api(cluster.url, cluster.secrets["HHC_ADMIN_PASSWORD"])
    run = api.trigger("hhc_nightly", service_date=str(DAY))

    def running_on_each():
        assert api.call("GET", run)["state"] in ("queued", "running")
        running = {ti["map_index"] for ti in api.tasks(run, "solve") if ti["state"] == "running"}
        found = [running & solves_begun(cluster, name, attempt=1) for name in SOLVERS]
        return all(found) and found

    on_first, on_second = until(running_on_each, "a solve on each worker", seconds=300)
    cluster.kill(SOLVERS[1])
    return SimpleNamespace(
        api=api,
        run=run,
        state=api.outcome(run, seconds=300),
        spared=on_first.pop(),
        killed=on_second.pop(),
        read=lambda name: s3.get_object(Bucket="care", Key=f"out/{DAY}/{name}")["Body"].read(),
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

    assert tasks_of(*SOLVERS) == {"find_ends", "solve", "merge"}
    assert not tasks_of("worker") & tasks_of(*SOLVERS)


def test_the_missed_deadline_was_notified(night, receiver):
    [alert] = [alert for alert in receiver.alerts if alert["event"] == "deadline_missed"]

    assert alert["service_date"] == str(DAY)
    assert "No plan is published" in alert["text"]


def test_health_checks_tell_the_living_from_the_dead(cluster, night):
    living = ["postgres", "redis", "api-server", "scheduler", "dag-processor", "worker"]

    assert [service for service in living if not cluster.healthy(service)] == []
    assert not cluster.healthy("solver", SOLVERS[1])


def test_everything_listens_on_loopback(cluster, night):
    alive = [psutil.Process(p.pid) for p in cluster.processes.values() if p.poll() is None]

    assert listening_addresses(alive) == {"127.0.0.1"}
