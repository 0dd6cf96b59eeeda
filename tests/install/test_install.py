"""The package as users get it, run from an empty folder outside the checkout.

Each installation is a fresh environment that borrows this one's dependencies, to stay quick.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest

from tests.orchestration.support import DAY, REPOSITORY, clean_environment

pytestmark = pytest.mark.install


def run(*command, cwd, **env):
    # Unset, Python tries to write bytecode beside the package, as it does for users.
    base = {k: v for k, v in clean_environment().items() if not k.startswith("PYTHON")}
    result = subprocess.run(
        list(map(str, command)), cwd=cwd, env=base | env, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository of the working tree, so that changes not yet committed are tested."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("README.md", "pyproject.toml", ".gitignore"):
        shutil.copy(REPOSITORY / name, folder)
    for name in ("dags", "hhc_cp", "plugins"):
        caches = shutil.ignore_patterns("__pycache__")  # Other tests may be writing them.
        shutil.copytree(REPOSITORY / name, folder / name, ignore=caches)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Snapshot"]):
        run(*git, *command, cwd=folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, source, tmp_path_factory):
    """The environment's bin folder, and the installed package."""
    folder = tmp_path_factory.mktemp(request.param)
    venv.create(folder, symlinks=True)
    python = folder / "bin" / "python"
    site = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    # A path in a .pth file is not searched for further .pth files, so the checkout stays unseen.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    what = f"git+{source.as_uri()}"
    if request.param == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "-o", folder, source, cwd=folder)
        [what] = folder.glob("*.whl")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", "--no-compile", *offline, what, cwd=folder)
    where = run(python, "-c", "import hhc_cp; print(hhc_cp.__path__[0])", cwd=folder)
    assert Path(where.strip()) == site / "hhc_cp"
    return folder / "bin", site / "hhc_cp"


@pytest.fixture
def read_only(installed):
    """A prefix for commands, under which the package cannot be written to, even by root."""
    _, package = installed
    prefix = []
    if os.geteuid() == 0:
        overrides = "-dac_override,-fowner"
        prefix = ["setpriv", f"--bounding-set={overrides}", f"--inh-caps={overrides}"]
    run("chmod", "-R", "a-w", package, cwd=package)
    probe = subprocess.run([*prefix, "touch", package / "probe"], capture_output=True, text=True)
    assert probe.returncode and probe.stderr.startswith("touch"), probe.stderr
    yield prefix
    run("chmod", "-R", "u+w", package, cwd=package)


@pytest.mark.parametrize("command", ["plan", "nightly"])
def test_the_bundled_town_is_planned_from_a_read_only_install(
    installed, read_only, tmp_path, command
):
    programs, package = installed
    day = [package / "data" / "town"] if command == "plan" else ["--example", "town"]
    options = ["--out", "out", "--date", DAY, "--seconds", 6]

    run(*read_only, programs / "hhc", command, *day, *options, cwd=tmp_path)

    published = tmp_path / "out" / str(DAY)
    visits = pd.read_csv(package / "data" / "town" / "visits.csv")
    assert pd.read_parquet(published / "plan.parquet").visit_id.nunique() == len(visits)
    assert "<html" in (published / "report.html").read_text()


def test_the_dags_and_the_plugin_drop_into_an_existing_airflow(installed, tmp_path):
    programs, _ = installed
    env = {
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
        "AIRFLOW_HOME": str(tmp_path),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "AIRFLOW__LOGGING__LOGGING_LEVEL": "ERROR",
    }
    manual = (REPOSITORY / "docs" / "airflow.md").read_text().splitlines()
    [documented] = [line for line in manual if line.startswith("cp -r")]

    run("bash", "-c", documented, cwd=tmp_path, **env)

    def airflow(*command):
        return run("python", "-m", "airflow", *command, cwd=tmp_path, **env)

    airflow("db", "migrate")
    dags = json.loads(airflow("dags", "list", "--local", "-o", "json").splitlines()[-1])
    assert {dag["dag_id"] for dag in dags} == {file.stem for file in REPOSITORY.glob("dags/*.py")}
    assert "hhc_care_plans" in airflow("plugins", "-o", "json")
