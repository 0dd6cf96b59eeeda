"""A publisher is killed at seeded random moments, over and over, and no run is torn or lost.

Each publisher takes over what the last one left, so kills also fall in the clearing up.
"""

import os
import random
import signal
import time
from collections import Counter
from dataclasses import replace
from itertools import count

import pytest

from hhc_cp.publishing import files, read_file, read_manifest
from hhc_cp.publishing.manifest import Origin
from hhc_cp.publishing.reading import manifest_in
from hhc_cp.publishing.writing import open_store, store_run
from tests.builders import DATE
from tests.publishing.runs import sample_run

pytestmark = pytest.mark.slow

KILLS = {"tmp_path": 1000, "s3": int(os.environ.get("HHC_S3_KILLS", 100))}
"""One on S3 takes twenty times as long as one on a disk."""
KILLS_PER_FOLDER = 20
NAMES = ("plan.parquet", "run.zip")
RUN, ORIGIN = sample_run(), Origin({}, "2027-02-28T20:00:00+00:00", {})


def contents(run_id):
    return {name: f"{run_id} {name}\n".encode() * 1000 for name in NAMES}


def publish(out, run_id):
    store_run(replace(RUN, run_id=run_id), ORIGIN, out, contents(run_id), None)


def publish_until_killed(out, prefix, seconds):
    """Returns the ids of the runs that were reported as published, and that of the next."""
    ours, theirs = os.pipe()
    if not (child := os.fork()):
        try:
            out = files.locate(str(out))
            out.exists()  # Connecting takes long, and is no part of publishing.
            for number in count():
                os.write(theirs, b".")
                publish(out, f"{prefix}-{number}")
        finally:
            os._exit(1)
    os.close(theirs)
    with os.fdopen(ours, "rb") as reports:
        begun = reports.read(1)
        time.sleep(seconds)
        os.kill(child, signal.SIGKILL)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
        begun += reports.read()
    *reported, cut_short = [f"{prefix}-{number}" for number in range(len(begun))]
    return reported, cut_short


def current(out):
    run_id = read_manifest(out, DATE)["run_id"]
    assert {name: read_file(out, DATE, name) for name in NAMES} == contents(run_id)
    return run_id


def whole_run_in(folder):
    run_id = manifest_in(folder)["run_id"]
    assert {name: (folder / name).read_bytes() for name in NAMES} == contents(run_id)
    return run_id


def survive_kills(out, chance, outcomes):
    began = time.monotonic()
    publish(out, "first")
    span, history = 1.5 * (time.monotonic() - began), ["first"]
    for kill in range(KILLS_PER_FOLDER):
        reported, cut_short = publish_until_killed(out, kill, chance.uniform(0, span))
        history += reported
        standing = current(out)
        assert standing in (history[-1], cut_short)
        outcomes[standing == cut_short] += 1
        if standing == cut_short:
            history.append(cut_short)
        files.remove(out / ".runs" / "locks")  # As when its lease has run out.
    store = open_store(out)
    with store.locked():
        store.recover()
    assert whole_run_in(out / str(DATE)) == history[-1]
    shelved = [whole_run_in(folder) for folder in files.children(out / ".runs" / str(DATE))]
    assert [run_id for run_id in shelved if run_id != history[-1]] == history[:-1]


@pytest.mark.parametrize("store", KILLS)
def test_no_kill_tears_or_loses_a_run(store, request):
    root, chance, outcomes = request.getfixturevalue(store), random.Random(1), Counter()

    for folder in range(KILLS[store] // KILLS_PER_FOLDER):
        survive_kills(root / str(folder), chance, outcomes)
        files.remove(root / str(folder))

    assert outcomes.total() == KILLS[store]
    assert outcomes[True] and outcomes[False], "Kills should fall both sides of the decisive step"
