"""Faults on a local disk. A child process is stopped at each of its file operations in turn."""

import errno
import os
import signal
import sys
import threading
from datetime import date
from itertools import count

import pytest

from hhc_cp.errors import HhcError
from hhc_cp.publishing import disk, files, published_dates, read_manifest, read_run
from tests.builders import DATE
from tests.publishing.runs import publish, rows

DAY = str(DATE)

# A forked child must not use pyarrow, whose threads it has lost.
pytestmark = pytest.mark.usefixtures("render_once")


def publish_with_fault(out, step, fault):
    """The child's exit status, or None if it had fewer steps than `step`."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return None if status == 9 else status
    seen, status = 0, 2

    def hook(event, args):
        nonlocal seen
        # Opening a folder to sync it is what comes just before and after the exchange.
        if event in ("open", "os.rename", "os.rmdir") and str(out) in str(args[0]):
            seen += 1
            if seen >= step and fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            if seen >= step and (
                event == "os.rename" or (event == "open" and args[2] & os.O_CREAT)
            ):
                raise OSError(errno.ENOSPC, "No space left on device")

    try:
        sys.addaudithook(hook)
        publish(out, "second")
        status = 0 if seen >= step else 9
    except HhcError as error:
        status = 1 if "No space left on device" in str(error) else 2
    finally:
        os._exit(status)


def whole_run(folder):
    """The run id in a folder whose files are all those that its manifest lists."""
    manifest = disk.manifest_in(folder)
    found = {f.name: files.digest(f.read_bytes()) for f in folder.iterdir()}
    assert found == manifest["files"] | {"manifest.json": found["manifest.json"]}
    return manifest["run_id"]


@pytest.mark.parametrize(
    ("fault", "can_exchange"), [("kill", True), ("full disk", True), ("kill", False)]
)
def test_a_fault_at_any_step_leaves_a_whole_run_and_the_next_clears_up(
    tmp_path, monkeypatch, fault, can_exchange
):
    if not can_exchange:
        monkeypatch.setattr(disk, "exchange", lambda first, second: False)
    publish(tmp_path / "warm-up", "second")
    outcomes = []
    for step in count(1):
        out = tmp_path / f"out-{step}"
        publish(out, "first")
        if (status := publish_with_fault(out, step, fault)) is None:
            break
        current = read_run(out, DATE).run_id
        outcomes.append(current)
        assert status == (-signal.SIGKILL if fault == "kill" else int(current == "first"))
        assert published_dates(out) == [DATE]
        if can_exchange:
            assert list(out.glob("*/plan.parquet")) == [out / DAY / "plan.parquet"]
            assert whole_run(out / DAY) == current

        publish(out, "next night", service_date=date(2027, 3, 2))
        assert whole_run(out / DAY) == current
        shelved = [whole_run(folder) for folder in (out / ".runs" / DAY).glob("*")]
        assert shelved == ([] if current == "first" else ["first"])
        assert not list(out.glob(".runs/incoming/*")) + list(out.glob(".runs/outgoing/*"))
    assert outcomes == sorted(outcomes)
    assert outcomes.count("first") > 24 and "second" in outcomes


def test_a_reader_never_finds_the_day_missing_or_mixed(tmp_path):
    publish(tmp_path, "a")
    writer = threading.Thread(target=lambda: [publish(tmp_path, id) for id in "ba" * 8])
    writer.start()
    seen = set()
    while writer.is_alive():
        before = read_manifest(tmp_path, DATE)
        ids = {rows(tmp_path / DAY / f"{name}.parquet")[0]["run_id"] for name in ("front", "stops")}
        if read_manifest(tmp_path, DATE)["edition"] == before["edition"]:
            assert ids == {before["run_id"]}
        seen |= ids
    assert seen == {"a", "b"}
