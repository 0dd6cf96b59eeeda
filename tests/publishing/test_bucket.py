"""Faults in object storage: at every step in memory, and at the telling ones over S3's protocol."""

import time
from datetime import date
from itertools import count

import pytest
from botocore.exceptions import HTTPClientError

from hhc_cp.errors import HhcError
from hhc_cp.publishing import bucket as protocol
from hhc_cp.publishing import files, read_file, read_manifest, read_run
from tests.builders import DATE
from tests.publishing.runs import publish, rows

DAY = str(DATE)
pytestmark = pytest.mark.usefixtures("render_once")


class Killed(BaseException):
    pass


def publish_until(out, step, error=Killed):
    """Publish a second run that dies before its `step`th write. False if it had fewer."""
    write, writes = files.write, count(1)

    def failing(file, data):
        if next(writes) >= step:
            raise error
        write(file, data)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "write", failing)
        if error is Killed:
            patch.setattr("hhc_cp.publishing.writing._tidy", lambda store: None)
        try:
            publish(out, "second")
        except (Killed, HhcError):
            return True
    return False


def ids_beside_the_manifest(out):
    tables = [file for file in files.children(out / DAY) if file.suffix == ".parquet"]
    assert len(tables) == 9
    return {row["run_id"] for file in tables for row in rows(file)}


def assert_first_survives_and_is_restored(out):
    assert read_run(out, DATE).run_id == "first"
    for name, digest in read_manifest(out, DATE)["files"].items():
        assert files.digest(read_file(out, DATE, name)) == digest
    publish(out, "next night", service_date=date(2027, 3, 2))
    assert ids_beside_the_manifest(out) == {"first"}
    assert len(files.children(out / ".runs" / DAY)) == 1
    assert files.children(out / ".runs" / "incoming") == []


def test_a_kill_at_any_write_leaves_the_earlier_run_whole(bucket):
    for step in count(1):
        out = bucket / str(step)
        publish(out, "first")
        if not publish_until(out, step):
            break
        assert_first_survives_and_is_restored(out)
        files.remove(out)
    assert step > 26
    assert ids_beside_the_manifest(out) == {"second"}


def test_on_s3_a_full_store_leaves_a_mix_that_run_ids_reveal_and_the_next_run_mends(s3):
    publish(s3, "first")
    assert publish_until(s3, 22, OSError("quota exceeded"))
    assert ids_beside_the_manifest(s3) == {"first", "second"}
    assert_first_survives_and_is_restored(s3)
    publish(s3, "third")
    assert ids_beside_the_manifest(s3) == {read_run(s3, DATE).run_id} == {"third"}


def test_a_day_copied_from_a_disk_is_as_safe(bucket, tmp_path):
    publish(tmp_path, "first")
    for file in (tmp_path / DAY).iterdir():
        files.write(bucket / DAY / file.name, file.read_bytes())
    assert read_run(bucket, DATE).run_id == "first"
    assert publish_until(bucket, 35)
    assert_first_survives_and_is_restored(bucket)


def test_a_killed_publishers_lock_is_respected_until_it_runs_out(bucket):
    expires = time.time() + 0.3
    files.write(bucket / ".runs" / "locks" / "killed", str(expires).encode())
    with protocol.Bucket(bucket).locked():
        assert time.time() > expires
    assert files.children(bucket / ".runs" / "locks") == []


def test_a_publisher_whose_lock_has_run_out_writes_nothing(bucket, monkeypatch):
    store = protocol.Bucket(bucket)
    with store.locked(), pytest.raises(TimeoutError):
        later = time.time() + protocol.LEASE_SECONDS
        monkeypatch.setattr(time, "time", lambda: later)
        store.commit(DAY, "edition", {"manifest.json": b"{}"})
    assert files.children(bucket / DAY) == []


def test_an_outage_names_the_store_and_is_worth_trying_again(bucket, monkeypatch):
    def down(*args, **kwargs):
        raise HTTPClientError(error="no answer")  # The driver's own, and no OSError.

    monkeypatch.setattr(type(bucket.fs), "pipe_file", down)
    with pytest.raises(HhcError, match=r"Cannot publish to memory://.*: no answer") as failure:
        publish(bucket)
    assert failure.value.exit_status == 1


@pytest.mark.parametrize("bug", [IndexError("list index out of range"), KeyError("edition")])
def test_a_bug_is_not_called_a_failure_of_the_storage(out, monkeypatch, bug):
    def describe(*_):
        raise bug

    monkeypatch.setattr("hhc_cp.publishing.writing.describe", describe)
    with pytest.raises(type(bug)) as failure:
        publish(out)
    assert failure.value is bug
