from dataclasses import replace

import pandas as pd
import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Choice, Front, Point, Rules, Run
from hhc_cp.example import write_day
from hhc_cp.publishing import read_manifest
from hhc_cp.settings import Settings, override
from hhc_cp.workflow.publication import publish_run
from tests.builders import DATE, day, nurse, plan, route, shift, visit

NURSES = [nurse("N", "A", shift(420, 900)), nurse("M", "A", shift(420, 900))]
VISITS = [
    visit("U", window=(480, 500)),
    visit("V", window=(600, 700)),
    visit("W", window=(720, 800)),
]
HEADER = "visit_id,patient_id,service_id,earliest_start,latest_start,duration_min\n"


@pytest.fixture
def out(tmp_path):
    today, ours = (
        day(NURSES, VISITS),
        plan(route("N", ("U", 480), ("V", 630)), route("M", ("W", 720))),
    )
    front = Front((Point(1, ours, check(today, Rules(), ours).score, "feasible"),))
    settings = override(Settings(), paths={"out": str(tmp_path / "out")})
    publish_run(Run("first", today, Rules(), front, Choice(1, "knee", "")), settings)
    return tmp_path / "out"


@pytest.fixture
def replan(hhc, out, tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text("[solve]\niterations = 200\n")
    return lambda *args: hhc("replan", "--out", out, "--date", DATE, "--config", config, *args)


def stops(out):
    rows = pd.read_parquet(out / str(DATE) / "plan.parquet").itertuples()
    return {row.visit_id: (row.nurse_id, f"{row.start:%H:%M}") for row in rows}


def test_a_repair_is_listed_published_and_repaired_again(replan, out):
    status, printed = replan("--from", "09:00", "--absent", "N")
    assert status == 0
    assert "V moves from N at 10:30 to M at 10:30." in printed
    assert stops(out) == {"U": ("N", "08:00"), "V": ("M", "10:30"), "W": ("M", "12:00")}
    manifest = read_manifest(out, DATE)
    assert (manifest["choice"]["policy"], manifest["replaces"]) == ("replan", "first")

    status, printed = replan("--from", "11:00", "--absent", "M")
    assert status == 4
    assert "W is not served" in printed
    findings = pd.read_parquet(out / str(DATE) / "findings.parquet")
    assert list(findings["column"]) == ["absent", "nurse", "absent", "dropped"]


def test_a_dry_run_publishes_nothing(replan, out):
    status, printed = replan("--from", "09:00", "--cancel", "V", "--dry-run")
    assert (status, read_manifest(out, DATE)["run_id"]) == (0, "first")
    assert "V is cancelled." in printed


def test_a_table_adds_a_visit_and_replaces_a_cancelled_one(replan, out, tmp_path):
    (tmp_path / "new.csv").write_text(f"{HEADER}X,U,A,14:00,14:00,10\nV,V,A,13:00,13:00,10\n")
    assert replan("--from", "09:00", "--add", tmp_path / "new.csv", "--cancel", "V")[0] == 0
    times = {id: start for id, (_, start) in stops(out).items()}
    assert times == {"U": "08:00", "V": "13:00", "W": "12:00", "X": "14:00"}


def test_a_new_place_needs_the_days_folder_which_revives_no_cancelled_visit(replan, out, tmp_path):
    (tmp_path / "new.csv").write_text(f"{HEADER}X,X,A,14:00,14:00,10\n")
    status, printed = replan("--from", "09:00", "--add", tmp_path / "new.csv")
    assert (status, read_manifest(out, DATE)["run_id"]) == (3, "first")
    assert "give their folder to --add" in printed

    replan("--from", "09:00", "--cancel", "V")
    new = visit("X", window=(700, 850), follows="W", min_gap=60)
    write_day(day(NURSES, [*VISITS[:2], replace(VISITS[2], duration=5000), new]), tmp_path / "day")
    status, printed = replan("--from", "09:30", "--add", tmp_path / "day")
    assert status == 0
    times = {id: start for id, (_, start) in stops(out).items()}
    assert times == {"U": "08:00", "W": "12:00", "X": "13:00"}
    assert "W stays as it was published" in printed


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["--from", "09:00"], "Say what has happened"),
        (["--from", "soon", "--absent", "N"], "not a time of day"),
        (["--from", "09:00", "--absent", "Z"], "not on the roster"),
        (["--from", "09:00", "--add", "none.csv"], "does not exist"),
    ],
)
def test_a_wrong_call_leaves_the_plan_alone(replan, out, args, words):
    status, printed = replan(*args)
    assert (status, read_manifest(out, DATE)["run_id"]) == (2, "first")
    assert words in printed
