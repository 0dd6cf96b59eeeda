"""Who can read what a run leaves on a disk."""

import os
import stat

import pytest

from hhc_cp.workflow import steps
from tests.builders import DATE
from tests.publishing.runs import publish
from tests.workflow.days import quick_settings, write_inbox


@pytest.fixture(autouse=True)
def usual_umask(tmp_path):
    tmp_path.chmod(0o755)
    before = os.umask(0o022)
    yield
    os.umask(before)


def modes(folder):
    """But for the lock, which is empty."""
    paths = [folder, *(path for path in folder.rglob("*") if path.name != "lock")]
    return {stat.S_IMODE(path.stat().st_mode) for path in paths}


def test_new_folders_are_for_their_owner_alone(tmp_path):
    write_inbox(tmp_path)
    steps.snapshot(quick_settings(tmp_path), DATE, "run")
    publish(tmp_path / "out", "first")
    publish(tmp_path / "out", "second")

    assert modes(tmp_path / "out") == modes(tmp_path / "work") == {0o700, 0o600}


@pytest.mark.parametrize(
    ("given", "made"), [(0o755, {0o755, 0o644}), (0o750, {0o750, 0o640}), (0o711, {0o755, 0o644})]
)
def test_the_readers_of_an_existing_folder_can_read_each_new_day(tmp_path, given, made):
    publish(tmp_path / "out", "private")
    (tmp_path / "out").chmod(given)

    publish(tmp_path / "out", "shared")

    assert modes(tmp_path / "out" / str(DATE)) == made
    assert stat.S_IMODE((tmp_path / "out").stat().st_mode) == given
