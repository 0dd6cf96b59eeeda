import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from hashlib import sha256

import pytest

from hhc_cp import intake, solving
from hhc_cp.errors import HhcError, InputRefusedError
from hhc_cp.publishing import files, read_manifest, read_run
from hhc_cp.workflow import inputs, steps
from hhc_cp.workflow.state import RunState
from hhc_cp.workflow.workspace import delete_old_work, open_workspace
from tests.builders import DATE
from tests.workflow.days import HEADER, VISITS, quick_settings, write_inbox

RUN_ID = "scheduled__2027-02-28T20:00:00+01:00"


@pytest.fixture
def ref(tmp_path):
    write_inbox(tmp_path)
    return steps.snapshot(quick_settings(tmp_path), DATE, RUN_ID)


@pytest.fixture
def grid(ref):
    steps.validate(ref)
    return steps.find_ends(ref)


def front(run):
    return [
        (point.score.downgrading / 100, point.score.travel / 1000) for point in run.front.points
    ]


def statuses(run):
    return {entry.epsilon / 100: entry.status for entry in run.front.grid}


def finish(ref, out):
    steps.merge(ref)
    steps.publish(ref)
    return read_run(out, DATE)


def test_the_steps_need_only_the_work_folder_and_pass_no_patient_data(out):
    root = out.parent
    write_inbox(root)
    settings = quick_settings(root)
    assert steps.missing_inputs(settings, DATE) == []
    ref = steps.snapshot(settings, DATE, RUN_ID)
    files.remove(root / "inbox")
    results = [ref, steps.validate(ref), grid := steps.find_ends(ref)]
    results += [steps.solve(ref, epsilon) for epsilon in grid]
    results += [steps.merge(ref), steps.publish(ref)]
    run = read_run(out, DATE)
    assert (run.run_id, front(run)) == (RUN_ID, [(2, 30), (0, 45)])
    assert not any(id in json.dumps(results, allow_nan=False) for id in ("P1", "V1", "Ann"))
    digests = read_manifest(out, DATE)["inputs"]
    assert digests["visits.csv"] == sha256(VISITS.encode()).hexdigest()
    assert "standing/nurses.csv" in digests


def test_a_run_can_begin_with_a_day_that_has_been_read(tmp_path):
    settings, folder = quick_settings(tmp_path), write_inbox(tmp_path)
    day, findings = intake.read_day(folder, DATE, settings, folder.parent)
    files.remove(folder.parent)
    ref = steps.begin_with(settings, day, findings, RUN_ID)
    steps.find_ends(ref)
    assert front(finish(ref, tmp_path / "out")) == [(2, 30), (0, 45)]
    assert read_manifest(tmp_path / "out", DATE)["inputs"] == {}


def test_files_saved_during_the_copy_are_copied_again(tmp_path, monkeypatch):
    folder = write_inbox(tmp_path)
    write, saves = files.write, iter([HEADER])

    def write_while_someone_saves(file, data):
        write(file, data)
        if file.name == "visits.csv" and (text := next(saves, None)):
            (folder / "visits.csv").write_text(text)

    monkeypatch.setattr(files, "write", write_while_someone_saves)
    monkeypatch.setattr(inputs, "_PAUSE_SECONDS", 0)
    given = inputs.DayFiles.of(quick_settings(tmp_path), DATE)
    given.copy_to(tmp_path / "copy")
    assert (tmp_path / "copy/day/visits.csv").read_text() == HEADER

    saves = iter("abcdefgh")
    with pytest.raises(InputRefusedError, match="keep changing"):
        given.copy_to(tmp_path / "copy")


def test_a_misnamed_file_is_warned_of_and_an_oversized_table_refused(tmp_path, monkeypatch):
    folder = write_inbox(tmp_path)
    monkeypatch.setattr(inputs.limits, "TRAVEL_BYTES", 1000)
    clean = steps.validate(steps.snapshot(quick_settings(tmp_path), DATE, RUN_ID))["findings"]
    (folder / "nurses new.csv").write_text("x" * 1001)
    with_it = steps.validate(steps.snapshot(quick_settings(tmp_path), DATE, RUN_ID))["findings"]
    assert with_it == clean + 1
    (folder / "nurses new.csv").rename(folder / "nurses.csv")
    with pytest.raises(InputRefusedError, match="over the limit"):
        steps.snapshot(quick_settings(tmp_path), DATE, RUN_ID)


def test_a_file_that_is_no_table_is_named_in_the_findings_and_not_copied(tmp_path):
    (write_inbox(tmp_path) / "consent.pdf").write_text("private")
    ref = steps.snapshot(quick_settings(tmp_path), DATE, RUN_ID)

    assert steps.validate(ref)["findings"] == 0
    assert any("consent.pdf" in finding.message for finding in RunState(ref).findings)
    assert [file.read_text() for file in (tmp_path / "work").rglob("consent.pdf")] == [""]


def test_an_empty_folder_is_refused_for_its_missing_tables(tmp_path):
    (tmp_path / "day").mkdir()
    with pytest.raises(InputRefusedError, match="visits"):
        steps.validate(steps.snapshot(quick_settings(tmp_path), DATE, RUN_ID, tmp_path / "day"))


def test_refused_input_leaves_its_findings_in_the_work_folder(tmp_path):
    write_inbox(tmp_path, "patient_id\nP1\n")
    ref = steps.snapshot(quick_settings(tmp_path), DATE, RUN_ID)
    with pytest.raises(InputRefusedError):
        steps.validate(ref)
    (report,) = (tmp_path / "work").rglob("findings.json")
    assert "service_id" in report.read_text()


def test_if_every_solve_fails_the_ends_are_published(ref, grid, tmp_path):
    run = finish(ref, tmp_path / "out")
    assert front(run) == [(2, 30), (0, 45)]
    assert statuses(run) == dict.fromkeys(grid, "failed")


def test_a_solve_that_is_run_again_and_fails_leaves_no_earlier_result(
    ref, grid, tmp_path, monkeypatch
):
    for epsilon in grid:
        steps.solve(ref, epsilon)
    steps.merge(ref)
    monkeypatch.setattr(solving, "solve_epsilon", lambda *args: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        steps.solve(ref, 0)
    with pytest.raises(HhcError, match="Run again from merge"):
        steps.publish(ref)
    found = statuses(finish(ref, tmp_path / "out"))
    assert (found[0], found[2]) == ("failed", "optimal")


def test_a_solve_that_outlives_a_cleared_step_is_not_merged(ref, grid, tmp_path, monkeypatch):
    solve = solving.solve_epsilon

    def solve_while_someone_clears(*args):
        steps.find_ends(ref)
        return solve(*args)

    steps.solve(ref, 2)
    monkeypatch.setattr(solving, "solve_epsilon", solve_while_someone_clears)
    steps.solve(ref, 0)
    assert set(statuses(finish(ref, tmp_path / "out")).values()) == {"failed"}


def test_a_new_snapshot_discards_all_that_followed_the_old(ref, grid, tmp_path):
    assert steps.snapshot(quick_settings(tmp_path), DATE, RUN_ID) == ref
    with pytest.raises(HhcError, match="Run again from validate"):
        steps.merge(ref)
    assert not list((tmp_path / "work").rglob("ends.json"))


def test_publishing_twice_duplicates_nothing(ref, grid, tmp_path):
    assert finish(ref, tmp_path / "out") == finish(ref, tmp_path / "out")
    assert len(list((tmp_path / "out").glob("*/plan.parquet"))) == 1


def test_a_plan_that_the_engine_misprices_is_withheld(ref, grid, tmp_path, monkeypatch):
    merge = solving.merge

    def misprice(*args):
        found = merge(*args)
        bad = replace(found.points[0], score=replace(found.points[0].score, cost=1))
        return replace(found, points=(bad, found.points[1]))

    for epsilon in grid:
        steps.solve(ref, epsilon)
    monkeypatch.setattr(solving, "merge", misprice)
    run = finish(ref, tmp_path / "out")
    assert (front(run), run.choice.point) == ([(0, 45)], 1)
    assert (statuses(run)[2], statuses(run)[0]) == ("failed", "optimal")
    assert "failed the check (score)" in run.findings[-1].message


def test_old_work_is_deleted_and_other_files_are_not(out):
    old = open_workspace(out, DATE, "../odd id")
    files.write(old / "snapshot-1" / "visits.csv", b"")
    theirs = out / str(DATE) / "notes" / "visits.csv"
    files.write(theirs, b"")
    delete_old_work(out, 7, datetime.now(UTC) + timedelta(days=6))
    assert old.exists()
    delete_old_work(out, 7, datetime.now(UTC) + timedelta(days=8))
    assert (old.exists(), theirs.exists()) == (False, True)


def test_a_run_applies_both_retention_settings(tmp_path):
    write_inbox(tmp_path)
    stale = open_workspace(tmp_path / "work", DATE, "stale")
    (stale / "hhc-run.json").write_text('{"started_at": "2001-01-01T00:00:00+00:00"}')
    ref = steps.snapshot(quick_settings(tmp_path, retention={"superseded_days": 0}), DATE, RUN_ID)
    steps.validate(ref)
    steps.find_ends(ref)
    finish(ref, tmp_path / "out")
    finish(ref, tmp_path / "out")
    assert not stale.exists()
    assert len(list((tmp_path / "out").rglob("plan.parquet"))) == 1
