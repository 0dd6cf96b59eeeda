"""Airflow reads its settings on import, so these tests import it only after `airflow_home`."""

import os
import signal
from dataclasses import dataclass
from typing import Any

import pytest

from hhc_cp.orchestration import embedded
from tests.orchestration.support import DAY, webhook_receiver, write_settings
from tests.publishing.fixtures import s3, s3_server  # noqa: F401


@pytest.fixture(scope="package")
def airflow_home(tmp_path_factory):
    """A migrated database, for Airflow in this process and for `hhc nightly --home`."""
    home = tmp_path_factory.getbasetemp() / "airflow" / "nightly"
    home.mkdir(parents=True, exist_ok=True)
    embedded.migrate(home, home / "migrate.log")
    env = embedded.environment(home)
    with pytest.MonkeyPatch.context() as patch:
        for name in os.environ.keys() - env.keys():
            patch.delenv(name)
        for name in env.keys() - {"PYTEST_CURRENT_TEST"}:
            patch.setenv(name, env[name])
        yield home


@pytest.fixture
def receiver():
    with webhook_receiver() as server:
        yield server


@pytest.fixture
def configure(airflow_home, tmp_path, monkeypatch, receiver):
    """Point $HHC_CONFIG at quick settings in `tmp_path`, with the given keys changed."""

    def write(timezone="UTC", **changes):
        sections = {
            "solve": {"iterations": 2000, "workers": 2},
            "schedule": {"wait_min": 0, "retries": 1, "retry_wait_min": 0},
            "notify": {"webhook": receiver.url, "heartbeat": receiver.url},
        }
        for name, keys in changes.items():
            merged = sections.get(name, {}) | keys
            sections[name] = {key: value for key, value in merged.items() if value is not None}
        file = write_settings(tmp_path, timezone=timezone, **sections)
        monkeypatch.setenv("HHC_CONFIG", str(file))

    write()
    terminate = signal.getsignal(signal.SIGTERM)
    yield write
    signal.signal(signal.SIGTERM, terminate)


@dataclass
class Outcome:
    run: Any

    def instances(self, task_id):
        found = [ti for ti in self.run.get_task_instances() if ti.task_id == task_id]
        return sorted(found, key=lambda ti: ti.map_index)

    @property
    def states(self):
        """By task, or by label for the solves."""
        return {
            ti.rendered_map_index or ti.task_id: ti.state for ti in self.run.get_task_instances()
        }


@pytest.fixture
def run_dag(configure):
    def run(dag_id="hhc_nightly", **arguments):
        from hhc_cp.orchestration.runner import load_dag

        arguments = arguments or {"run_conf": {"service_date": str(DAY)}}
        return Outcome(load_dag(dag_id).test(**arguments))

    return run
