"""The compose file's services as local processes: its own commands, settings and health checks.

Only what stands for the containers' network and mounts is changed: host names become loopback
ports, and each service gets a folder of its own in place of /opt/airflow.
"""

import os
import pwd
import re
import shutil
import ssl
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import yaml

from hhc_cp.orchestration import embedded
from tests import tls
from tests.orchestration.support import REPOSITORY, clean_environment, free_port, until

BIN = Path(sys.executable).parent


def copy_project(folder):
    for name in ("docker-compose.yml", "Dockerfile"):
        shutil.copy(REPOSITORY / name, folder)
    shutil.copytree(REPOSITORY / "deploy", folder / "deploy")


def prepare(folder, *options):
    subprocess.run([sys.executable, "deploy/prepare.py", *options], cwd=folder, check=True)
    return dict(line.split("=", 1) for line in (folder / ".env").read_text().splitlines())


def parse(folder):
    return subprocess.run(
        [BIN / "podman-compose", "--dry-run", "config"],
        cwd=folder,
        env=clean_environment(),
        capture_output=True,
        text=True,
    )


def postgres_programs():
    initdb = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if not initdb or not shutil.which("redis-server"):
        pytest.fail("The cluster tests need: apt-get install postgresql redis-server")
    return Path(initdb).resolve().parent


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        copy_project(folder)
        self.ports = {n: free_port() for n in ("postgres", "redis", "api-server", "s3", "proxy")}
        self.url = f"https://127.0.0.1:{self.ports['proxy']}/planning"
        self.direct = f"http://127.0.0.1:{self.ports['api-server']}"
        self.secrets = prepare(folder, "--url", self.url)
        self.services = yaml.safe_load(parse(folder).stdout)["services"]
        self.trusted = ssl.create_default_context(cadata=tls.authority().cert_pem.bytes().decode())
        self.s3 = f"http://127.0.0.1:{self.ports['s3']}"
        self.processes = {}
        self.extra_environment = {}

    def start_stores(self):
        moto = [BIN / "moto_server", "-H", "127.0.0.1", "-p", str(self.ports["s3"])]
        self._spawn("s3", moto, clean_environment())
        redis = [*self.services["redis"]["command"], "--bind", "127.0.0.1"]
        self._spawn("redis", [*redis, "--port", str(self.ports["redis"])], clean_environment())
        self._start_postgres()

    def start_proxy(self):
        """nginx, as the manual sets it up. As under Docker, it does not call from 127.0.0.1."""
        if not (nginx := shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")):
            pytest.fail("The cluster tests need: apt-get install nginx-light")
        home = self.folder / "proxy"
        home.mkdir()
        certificate = tls.authority().issue_cert("127.0.0.1")
        certificate.cert_chain_pems[0].write_to_path(home / "care.pem")
        certificate.private_key_pem.write_to_path(home / "care.key")
        manual = (REPOSITORY / "docs" / "operations.md").read_text()
        server = self._local(re.search(r"```nginx(.*?)```", manual, re.S)[1])
        server = server.replace("443", f"127.0.0.1:{self.ports['proxy']}", 1)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (home / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
            "http { access_log off; proxy_bind 127.0.0.2;\n"
            + "".join(f"{kind}_temp_path {kind};\n" for kind in kinds)
            + f"{server.replace('/etc/ssl', str(home))}}}"
        )
        command = [nginx, "-p", home, "-c", "nginx.conf", "-e", "stderr"]
        self._spawn("proxy", command, clean_environment())

    def start(self, service, name=None):
        name = name or service
        for code in ("dags", "plugins"):  # As the Dockerfile does.
            shutil.copytree(REPOSITORY / code, self.folder / name / code)
        command = self.services[service]["command"]
        return self._spawn(name, command, self._environment(service, name))

    def execute(self, service, command, **options):
        """As `docker compose exec` would."""
        env = self._environment(service, service)
        done = subprocess.run(command, env=env, capture_output=True, timeout=600, **options)
        assert done.returncode == 0, (done.stdout + done.stderr).decode()
        return done.stdout

    def healthy(self, service, name=None):
        kind, *command = map(self._local, self.services[service]["healthcheck"]["test"])
        env = self._environment(service, name or service)
        if service == "redis":
            command = [command[0].replace("redis-cli", f"redis-cli -p {self.ports['redis']}")]
        if kind == "CMD-SHELL":
            command = ["sh", "-c", *command]
        return subprocess.run(command, env=env, capture_output=True, timeout=120).returncode == 0

    def kill(self, name):
        """As when its machine loses power: nothing is left to report the loss."""
        worker = psutil.Process(self.processes[name].pid)
        family = [worker, *worker.children(recursive=True)]
        for action in (psutil.Process.suspend, psutil.Process.kill):
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    action(member)

    def _start_postgres(self):
        # PostgreSQL refuses to run as root, and another user cannot enter pytest's folders.
        data = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        user = {}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            os.chown(data, nobody.pw_uid, nobody.pw_gid)
        given, programs = self.services["postgres"]["environment"], postgres_programs()
        (data / "password").write_text(given["POSTGRES_PASSWORD"])
        (data / "password").chmod(0o644)
        login = ["-U", given["POSTGRES_USER"]]
        initdb = [programs / "initdb", "db", *login, "--pwfile=password", "-A", "scram-sha-256"]
        subprocess.run([*initdb, "-E", "UTF8", "--no-sync"], cwd=data, check=True, **user)
        address = ["-h", "127.0.0.1", "-p", str(self.ports["postgres"])]
        server = [programs / "postgres", "-D", "db", *address, "-k", "", "-F"]
        server += self.services["postgres"]["command"][1:]
        env = self._environment("postgres", "postgres")
        self._spawn("postgres", server, env, grace=10, cwd=data, **user)
        until(lambda: self.healthy("postgres"), "PostgreSQL")
        subprocess.run(["createdb", *address, *login, given["POSTGRES_DB"]], env=env, check=True)

    def _environment(self, service, name):
        given = self.secrets | self.services[service]["environment"]
        return {
            **clean_environment(),
            **{key: self._local(value) for key, value in given.items()},
            "PATH": os.pathsep.join([str(BIN), str(postgres_programs()), os.environ["PATH"]]),
            "HOSTNAME": name,
            "PGHOST": "127.0.0.1",
            "PGPASSWORD": self.secrets["HHC_POSTGRES_PASSWORD"],
            "PGPORT": str(self.ports["postgres"]),
            "AIRFLOW_HOME": str(self.folder / name),
            "AIRFLOW__API__HOST": "127.0.0.1",
            "AIRFLOW__API__PORT": str(self.ports["api-server"]),
            **self.extra_environment,
        }

    def _local(self, text):
        for theirs, ours in {
            "postgres:5432": f"127.0.0.1:{self.ports['postgres']}",
            "redis:6379": f"127.0.0.1:{self.ports['redis']}",
            "http://api-server:8080": self.direct,
            "http://127.0.0.1:8080": self.direct,
            "/etc/hhc": str(self.folder / "deploy"),
        }.items():
            text = text.replace(theirs, ours)
        return text

    def _spawn(self, name, command, env, grace=0, **options):
        (self.folder / name).mkdir(exist_ok=True)
        with (self.folder / f"{name}.log").open("wb") as log:
            process = subprocess.Popen(
                command,
                env=env,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **{"cwd": self.folder / name} | options,
            )
        self.stack.callback(embedded.stop, process, grace)
        self.processes[name] = process
        return process


@contextmanager
def cluster_in(folder):
    with ExitStack() as stack:
        yield Cluster(folder, stack)
