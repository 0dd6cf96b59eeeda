import stat
from subprocess import CalledProcessError

import pytest
import yaml

from hhc_cp.settings import Settings
from tests.cluster.compose import copy_project, parse, prepare


@pytest.fixture
def project(tmp_path):
    copy_project(tmp_path)
    return tmp_path


def services_of(project):
    return yaml.safe_load(parse(project).stdout)["services"]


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


def test_ports_are_on_loopback_and_services_have_health_checks_and_bounded_logs(project):
    prepare(project)

    services = services_of(project)

    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:8080:8080"]
    unchecked = {name for name, service in services.items() if "healthcheck" not in service}
    assert unchecked == {"setup", "housekeeping"}
    assert all("max-size" in service["logging"]["options"] for service in services.values())
    assert int(services["solver"]["deploy"]["replicas"]) == 2
    given = services["solver"]["environment"]
    assert given["AIRFLOW__CORE__EXECUTION_API_SERVER_URL"] == "http://api-server:8080/execution/"
    assert int(given["AIRFLOW__CORE__PARALLELISM"]) == 1024


def test_only_setup_has_the_admin_password_and_no_worker_can_sign_a_login(project):
    secrets = prepare(project)
    services = services_of(project)

    def holders(secret):
        return {
            name
            for name, service in services.items()
            if secrets[secret]
            in str((secrets if "env_file" in service else {}) | service["environment"])
        }

    assert holders("HHC_ADMIN_PASSWORD") == {"setup"}
    for key in ("HHC_JWT_SECRET", "HHC_API_SECRET", "HHC_FERNET_KEY"):
        assert "api-server" in holders(key) and not holders(key) & {"worker", "solver"}


def test_only_folders_are_mounted_and_new_ones_with_patients_data_are_private(project):
    (project / "out").mkdir()
    (project / "out").chmod(0o755)
    prepare(project)

    volumes = services_of(project)["worker"]["volumes"]

    mounted = [project / volume.partition(":")[0] for volume in volumes if volume.startswith(".")]
    assert project / "deploy" in mounted and all(path.is_dir() for path in mounted)
    modes = [stat.S_IMODE((project / name).stat().st_mode) for name in ("inbox", "work", "out")]
    assert modes == [0o700, 0o700, 0o755]


def test_an_address_can_be_given_and_changed_without_touching_the_secrets(project):
    secrets = prepare(project)

    assert prepare(project, "--url", "https://x.example/a/")["HHC_PREFIX"] == "/a"
    assert prepare(project)["AIRFLOW__API__BASE_URL"] == "https://x.example/a"
    with pytest.raises(CalledProcessError):
        prepare(project, "--url", "x.example/a")
    moved = prepare(project, "--url", "https://x.example")
    assert moved["HHC_PREFIX"] == "" and moved.items() > secrets.items()


def test_airflows_limits_leave_room_for_the_sizes_in_the_manual_and_can_be_raised(project):
    prepare(project)
    with (project / ".env").open("a") as file:
        file.write("HHC_GID=1234\nAIRFLOW__CORE__PARALLELISM=2000\n")

    services = services_of(project)

    given = services["scheduler"]["environment"]
    assert int(given["AIRFLOW__CORE__PARALLELISM"]) == 2000
    waiting = int(given["AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT"])
    assert 2 * 3600 <= waiting < Settings().schedule.deadline_min * 60
    writers = [each for each in services.values() if "./work:/data/work" in each.get("volumes", ())]
    assert {tuple(each["group_add"]) for each in writers} == {("1234",)}
