from dataclasses import replace

import pandas as pd
import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Choice, Front, Point, Rules, Run
from hhc_cp.example import write_day
from hhc_cp.publishing import read_manifest, read_run
from hhc_cp.settings import Settings, override
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.status import day_status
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

    def run(*args):
        status, printed = hhc("replan", "--out", out, "--date", DATE, "--config", config, *args)
        return status, " ".join(printed.split())

    return run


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
    assert "W has changed: length 5 min (was 10 min)" in printed
    assert "V is in the files, and stays cancelled" in printed


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["--from", "09:00"], "Say what has happened"),
        (["--from", "soon", "--absent", "N"], "not a time of day"),
        (["--from", "09:00", "--absent", "Z"], "not on the roster"),
        (["--from", "09:00", "--add", "none.csv"], "does not exist"),
        (["--from", "09:00", "--day", "none"], "does not exist"),
        (["--from", "09:00", "--late", "N"], "not NURSE=HH:MM"),
        (["--from", "09:00", "--late", "N=08:40"], "08:40 is over"),
        (["--from", "09:00", "--missed", "V"], "not due until 10:30"),
    ],
)
def test_a_wrong_call_leaves_the_plan_alone(replan, out, args, words):
    status, printed = replan(*args)
    assert (status, read_manifest(out, DATE)["run_id"]) == (2, "first")
    assert words in printed


@pytest.mark.parametrize("flags", [["--cancel", "V", "--add"], ["--add"], ["--day"]])
def test_a_visit_whose_nurse_is_newly_excluded_goes_to_another(replan, out, tmp_path, flags):
    barred = replace(VISITS[1], excluded_nurses=frozenset("N"))
    write_day(day(NURSES, [VISITS[0], barred, VISITS[2]]), tmp_path / "day")
    status, printed = replan("--from", "09:00", *flags, tmp_path / "day")
    assert (status, stops(out)["V"]) == (0, ("M", "10:30"))
    assert "V has changed: excluded nurses N (was none)" in printed
    assert "Tell M: V: New, at 10:30." in printed
    assert day_status(override(Settings(), paths={"out": str(out)}), DATE).faults == ()


@pytest.mark.parametrize("flag", ["--add", "--day"])
def test_a_shortened_shift_and_a_new_nurse_are_taken(replan, out, tmp_path, flag):
    short = [nurse(who, "A", shift(420, 560)) for who in "NM"]
    write_day(day([*short, nurse("R", "A", shift(540, 900))], VISITS), tmp_path / "day")
    status, printed = replan("--from", "09:00", flag, tmp_path / "day")
    assert status == 0
    assert stops(out) == {"U": ("N", "08:00"), "V": ("R", "10:30"), "W": ("R", "12:00")}
    assert "R joins, 09:00 to 15:00" in printed


@pytest.mark.parametrize(
    ("flag", "left", "words"),
    [("--day", "UV", "W is cancelled."), ("--add", "UVW", "W is not in the files, and stays")],
)
def test_only_the_whole_day_cancels_what_it_lacks(replan, out, tmp_path, flag, left, words):
    write_day(day(NURSES, VISITS[:2]), tmp_path / "day")
    assert words in replan("--from", "09:00", flag, tmp_path / "day")[1]
    assert "".join(sorted(stops(out))) == left


def test_a_row_that_has_become_invalid_refuses_the_files(replan, out, tmp_path):
    write_day(
        day(NURSES, [*VISITS, *(visit(f"X{n}", at="U") for n in range(30))]), tmp_path / "day"
    )
    table = tmp_path / "day" / "visits.csv"
    table.write_text(table.read_text().replace("12:00", "noonish", 1))
    status, printed = replan("--from", "09:00", "--day", tmp_path / "day")
    assert (status, read_manifest(out, DATE)["run_id"]) == (3, "first")
    assert "noonish" in printed


def test_a_nurse_is_late_or_never_came(replan, out):
    status, printed = replan("--from", "07:30", "--late", "N=08:00")
    assert (status, stops(out)["U"]) == (0, ("N", "08:10"))
    status, printed = replan("--from", "08:15", "--absent", "N", "--dry-run")
    assert "N is taken to have made U" in printed
    status, printed = replan("--from", "08:15", "--absent", "N", "--missed", "U")
    assert (status, sorted(stops(out))) == (4, ["V", "W"])
    assert "U did not take place." in printed


def test_a_repair_from_before_the_last_one_is_refused(replan, out):
    replan("--from", "11:00", "--cancel", "W")
    made = stops(out)
    status, printed = replan("--from", "07:00", "--absent", "N")
    assert (status, stops(out)) == (2, made)
    assert "has been repaired from 11:00" in printed


def test_an_undo_restores_the_run_and_can_itself_be_undone(hhc, replan, out):
    def undo(*args):
        return hhc("undo", "--out", out, "--date", DATE, *args)

    first = stops(out)
    assert undo()[0] == 2
    replan("--from", "09:00", "--absent", "N", "--cancel", "W")
    repaired = stops(out)
    status, printed = undo()
    assert (status, stops(out), read_manifest(out, DATE)["run_id"]) == (0, first, "first")
    for words in (
        "N is no longer absent",
        "W is no longer cancelled",
        "Not at 10:30: it goes to N",
    ):
        assert words in printed

    assert (undo()[0], stops(out)) == (0, repaired)
    replan("--from", "09:30", "--cancel", "V")
    assert (undo("--to", "first")[0], stops(out)) == (0, first)
    assert [bool(entry.by and entry.at) for entry in read_run(out, DATE).log] == [True] * 5
    assert undo("--to", "other")[0] == 2
