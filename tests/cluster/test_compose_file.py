import stat

import pytest
import yaml

from tests.cluster.compose import copy_project, parse, prepare


@pytest.fixture
def project(tmp_path):
    copy_project(tmp_path)
    return tmp_path


def test_nothing_starts_without_generated_secrets(project):
    (project / ".env").write_text("HHC_UID=1000\n")

    result = parse(project)

    assert result.returncode != 0
    assert "run deploy/prepare.py" in result.stderr


def test_secrets_are_private_differ_each_time_and_are_never_replaced(project):
    first = prepare(project)
    assert stat.S_IMODE((project / ".env").stat().st_mode) == 0o600
    assert prepare(project) == first

    (project / ".env").unlink()
    second = prepare(project)

    assert {name for name in first if first[name] == second[name]} == {"HHC_UID", "HHC_SOLVERS"}


def test_ports_are_on_loopback_and_every_lasting_service_has_a_health_check(project):
    prepare(project)

    services = yaml.safe_load(parse(project).stdout)["services"]

    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:8080:8080"]
    assert [name for name, service in services.items() if "healthcheck" not in service] == ["setup"]
    assert int(services["solver"]["deploy"]["replicas"]) == 2
