import glob
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from hashlib import sha256

import duckdb
import pytest

from hhc_cp.errors import HhcError, UsageError
from hhc_cp.publishing import (
    ConflictError,
    NotPublishedError,
    files,
    published_dates,
    read_file,
    read_manifest,
    read_run,
)
from hhc_cp.publishing.manifest import Origin, public_settings
from hhc_cp.publishing.retention import delete_superseded
from hhc_cp.workflow.publication import publish_run
from tests.builders import DATE, plan, route
from tests.publishing.runs import publish, rows, sample_run, settings_for

DAY = str(DATE)


def shelved(out):
    """The run ids under .runs, the oldest first, less that of the current run."""
    manifests = [folder / "manifest.json" for folder in files.children(out / ".runs" / DAY)]
    ids = [json.loads(file.read_bytes())["run_id"] for file in manifests if file.exists()]
    return [id for id in ids if id != read_manifest(out, DATE)["run_id"]]


def test_a_published_run_is_read_back(out):
    summary = publish(out)
    assert published_dates(out) == [DATE]
    assert read_run(out, DATE) == sample_run()
    assert read_manifest(out, DATE)["summary"] == summary
    assert (summary["visits"], summary["unserved"], summary["downgrading"]) == (6, 2, 4)


def test_the_manifest_describes_the_run(tmp_path):
    publish(tmp_path)
    manifest = json.loads((tmp_path / DAY / "manifest.json").read_text())
    assert manifest["format_version"] == 1
    assert manifest["inputs"] == {"visits.csv": "00"}
    assert manifest["choice"]["reason"] == "It is the knee."
    assert manifest["travel"] == {"source": "matrix", "estimate": False}
    assert (manifest["downgrading_lower_bound"], manifest["known_nurse_share"]) == (2, 1)
    assert (manifest["workload_min"]["least"], manifest["workload_min"]["most"]) == (0, 78)
    assert manifest["files"] == {
        file.name: sha256(file.read_bytes()).hexdigest()
        for file in (tmp_path / DAY).iterdir()
        if file.name != "manifest.json"
    }


def test_the_manifest_holds_no_credentials():
    shown = public_settings(settings_for("sftp://user:p@ss@host/plans?token=secret"))
    assert shown["paths"]["out"] == "sftp://host/plans"
    assert "notify" not in shown


@pytest.mark.parametrize("fault", ["breach", "score"])
def test_a_plan_that_fails_the_check_is_never_published(tmp_path, fault):
    run = sample_run()
    good, bad = run.front.points
    if fault == "breach":
        bad = replace(bad, plan=plan(*bad.plan.routes[:2], route("Bob", ("insulin", 999), shift=1)))
    else:
        bad = replace(bad, score=replace(bad.score, cost=bad.score.cost - 1))
    with pytest.raises(HhcError, match="Plan 2 fails the check"):
        publish_run(
            replace(run, front=replace(run.front, points=(good, bad))), settings_for(tmp_path)
        )
    assert published_dates(tmp_path) == []


def test_a_rerun_supersedes_and_keeps_the_earlier_run(out):
    for run_id in ("first", "second", "third"):
        publish(out, run_id)
    assert [row["run_id"] for row in rows(out / DAY / "plan.parquet")] == ["third"] * 5
    assert shelved(out) == ["first", "second"]


def test_no_kind_of_glob_counts_a_day_twice_even_after_a_move(tmp_path):
    for run_id in ("first", "second"):
        publish(tmp_path / "old", run_id)
    out = shutil.copytree(tmp_path / "old", tmp_path / "new")
    shutil.rmtree(tmp_path / "old")
    only = out / DAY / "plan.parquet"
    assert list(out.glob("*/plan.parquet")) == [only]
    assert glob.glob(f"{out}/*/plan.parquet", include_hidden=True) == [str(only)]  # noqa: PTH207
    query = f"SELECT run_id, count(*) FROM '{out}/*/plan.parquet' GROUP BY ALL"
    assert duckdb.sql(query).fetchall() == [("second", 5)]
    assert read_manifest(out, DATE)["summary"]["folder"] == str(out / DAY)


def test_runs_published_at_once_neither_mix_nor_get_lost(out):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda run_id: publish(out, run_id), "abcd"))
    winner = read_run(out, DATE).run_id
    tables = [file for file in files.children(out / DAY) if file.suffix == ".parquet"]
    assert {row["run_id"] for file in tables for row in rows(file)} == {winner}
    assert sorted([*shelved(out), winner]) == list("abcd")


def test_a_change_to_a_run_that_is_no_longer_current_is_refused(out):
    publish(out, "first")
    publish(out, "second")
    with pytest.raises(ConflictError, match="in the meantime"):
        publish_run(sample_run("change"), settings_for(out), replaces="first")
    assert read_run(out, DATE).run_id == "second"


def test_an_edition_tells_apart_two_runs_of_one_id(out):
    publish(out, "first")
    edition = read_manifest(out, DATE)["edition"]
    publish_run(sample_run("first"), settings_for(out), replaces=edition)
    with pytest.raises(ConflictError, match="in the meantime"):
        publish_run(sample_run("change"), settings_for(out), replaces=edition)


def test_a_change_inherits_the_inputs_and_settings(out):
    origin = Origin.unrecorded(settings_for(out, solve={"seed": 7}))
    origin = replace(origin, inputs={"visits.csv": "ab"}, source="/inbox", day_digest="cd")
    publish_run(sample_run(), settings_for(out), origin=origin)
    publish_run(sample_run("change"), settings_for(out), replaces="first")
    manifest = read_manifest(out, DATE)
    assert (Origin.of(manifest), manifest["replaces"]) == (origin, "first")
    assert manifest["settings"]["solve"]["seed"] == 7


def test_a_folder_that_is_not_a_published_day_is_left_alone(out):
    files.write(out / DAY / "visits.csv", b"demand")
    with pytest.raises(UsageError, match="is not a published day"):
        publish(out)
    assert [file.name for file in files.children(out / DAY)] == ["visits.csv"]


def test_a_persons_file_stays_with_the_day(out):
    publish(out)
    files.write(out / DAY / "notes.txt", b"mine")
    publish(out, "second")
    assert (out / DAY / "notes.txt").read_bytes() == b"mine"


def test_a_damaged_day_is_reported_and_can_be_planned_again(out):
    publish(out)
    files.write(out / DAY / "manifest.json", b'{"format_ver')
    with pytest.raises(UsageError, match="is damaged"):
        read_run(out, DATE)
    publish(out, "second")
    assert read_run(out, DATE).run_id == "second"


def test_a_later_format_is_neither_read_nor_replaced(out):
    publish(out)
    files.write(out / DAY / "manifest.json", b'{"format_version": 2}')
    for action in (read_run, read_manifest, lambda *_: publish(out, "second")):
        with pytest.raises(UsageError, match="format_version 2, and this release reads 1"):
            action(out, DATE)


def test_only_the_runs_own_files_can_be_read(tmp_path):
    publish(tmp_path)
    (tmp_path / "private.txt").write_text("private")
    (tmp_path / DAY / "plan.xlsx").unlink()
    (tmp_path / DAY / "plan.xlsx").symlink_to(tmp_path / "private.txt")
    assert read_file(tmp_path, DATE, "report.html") == b"<p>first</p>"
    for name in ("../private.txt", "solution.json", "plan.xlsx"):
        with pytest.raises(NotPublishedError):
            read_file(tmp_path, DATE, name)
    with pytest.raises(NotPublishedError, match="No plan is published for 2027-03-02"):
        read_run(tmp_path, date(2027, 3, 2))


def test_superseded_runs_are_deleted_once_old_enough(out):
    publish(out, "first")
    publish(out, "second")
    between = datetime.now(UTC)
    publish(out, "third")
    delete_superseded(out, 30, between + timedelta(days=29))
    assert shelved(out) == ["first", "second"]
    delete_superseded(out, 30, between + timedelta(days=30))
    assert shelved(out) == ["second"], "its age runs from when it was replaced"
    delete_superseded(out, 0)
    assert shelved(out) == []
    assert read_run(out, DATE).run_id == "third"


def test_retention_spares_what_people_added_or_edited(tmp_path):
    publish(tmp_path)
    (tmp_path / DAY / "plan.xlsx").write_text("edited")
    publish(tmp_path, "second")
    files.write(tmp_path / ".runs" / DAY / "keep" / "plan.parquet", b"theirs")
    delete_superseded(tmp_path, 0)
    left = [file for file in (tmp_path / ".runs" / DAY).rglob("*") if file.is_file()]
    assert sorted(file.read_text() for file in left) == ["edited", "theirs"]


def test_settings_and_readers_load_nothing_heavy():
    script = (
        "import sys, hhc_cp.settings, hhc_cp.publishing; from hhc_cp import read_run;"
        "print(*{'pandas', 'pyarrow', 'ortools', 'numba', 'great_expectations'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
