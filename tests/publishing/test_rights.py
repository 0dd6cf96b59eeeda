"""Who can read what a run leaves on a disk."""

import os
import re
import stat
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from hhc_cp.intake.travel.osrm_cache import Answers
from hhc_cp.publishing import files, read_run
from hhc_cp.publishing.retention import delete_superseded, not_deleted
from hhc_cp.workflow import steps
from tests.builders import DATE
from tests.orchestration.support import REPOSITORY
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


CARE = 61000
"""The id of a group, and less than those of three users. None of them needs a name."""


@contextmanager
def as_user(number, groups):
    before = os.getgroups(), os.getegid()
    os.setgroups(groups)
    os.setegid(CARE + number)
    os.seteuid(CARE + number)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(before[1])
        os.setgroups(before[0])


def work_a_night(folder, run_id):
    steps.snapshot(quick_settings(folder), DATE, "the same run")
    Answers.blank([run_id]).save(folder / "work" / "osrm-cache" / "car.npz")
    publish(folder / "out", run_id)
    delete_superseded(folder / "out", 0)
    assert read_run(folder / "out", DATE).run_id == run_id and not not_deleted(folder / "out")


@pytest.mark.skipif(os.geteuid() != 0, reason="Only root can act as several users")
@pytest.mark.parametrize(("umask", "in_use"), [(0o022, True), (0o077, False)])
def test_the_manuals_group_lets_two_users_share_the_folders_and_a_third_read_nothing(umask, in_use):
    manual = (REPOSITORY / "docs" / "operations.md").read_text()
    commands = re.search(r"### Sharing the folders.*?```sh(.*?)```", manual, re.S)[1]
    with TemporaryDirectory() as name:  # Other users cannot enter pytest's folders.
        folder = Path(name)
        folder.chmod(0o755)
        write_inbox(folder)
        work_a_night(folder, "before it was shared")  # Root also imports what the others need.
        for used in () if in_use else ("work", "out"):
            files.remove(folder / used)
        subprocess.run(["sh", "-ec", commands.replace("care", str(CARE))], cwd=folder, check=True)
        os.umask(umask)

        for number in (1, 2, 1):
            with as_user(number, [CARE]):
                work_a_night(folder, f"user {number}")
            assert (folder / "out" / str(DATE) / "run.zip").stat().st_uid == CARE + number

        every_file = [path for path in folder.rglob("*") if path.is_file()]
        with as_user(3, []):
            readable = [file for file in every_file if os.access(file, os.R_OK, effective_ids=True)]
        assert len(every_file) > 20 and readable == []
