"""An agency made by `hhc init`, from its second night on."""

import json
import shutil
from datetime import timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hhc_cp
from hhc_cp.intake.starter import write_starter
from hhc_cp.orchestration import watch
from hhc_cp.orchestration.fallback import SettingsInForce
from hhc_cp.orchestration.watchlog import WatchLog
from hhc_cp.settings.editing import set_key
from hhc_cp.workflow import clock
from hhc_cp.workflow.local import run_steps

FIRST = clock.today("UTC") + timedelta(days=30)
SECOND = FIRST + timedelta(days=7)
NEW_ROW = "V8,P4,care,16:30,19:00,,,,,\n"


@pytest.fixture
def settings(tmp_path, no_proofs):
    write_starter(tmp_path, FIRST, "UTC")
    for key, value in {"iterations": 300, "workers": 1, "bound_share": 0}.items():
        set_key(tmp_path / "settings.toml", "solve", key, value)
    settings = hhc_cp.load_settings(tmp_path / "settings.toml")
    run_steps(tmp_path / "inbox" / str(FIRST), settings)
    shutil.copytree(tmp_path / "inbox" / str(FIRST), tmp_path / "inbox" / str(SECOND))
    return settings


@pytest.fixture
def command(hhc, settings, tmp_path):
    def run(*args, on=SECOND):
        status, printed = hhc(
            *args, *["--date", on] * bool(on), "--config", tmp_path / "settings.toml"
        )
        return status, " ".join(printed.split())

    return run


@pytest.fixture
def second(tmp_path):
    return tmp_path / "inbox" / str(SECOND)


def correct(folder):
    with (folder / "visits.csv").open("a") as table:
        table.write(NEW_ROW)


def test_a_corrected_export_is_stale_and_is_planned_again(settings, command, second, monkeypatch):
    monkeypatch.setattr(watch, "SETTLE_SECONDS", 0)
    assert hhc_cp.plan_day(second, settings=settings).day.faces
    correct(second)

    status, printed = command("status")
    assert (
        status == 4
        and "It is stale. Its input has changed (visits.csv), with 1 visit added" in printed
    )
    look = watch.Look(SettingsInForce(settings), watch.Nightly(False, False, bool), WatchLog())
    assert ([*look.to_plan], look.troubles) == ([SECOND], [])
    assert "V8" in hhc_cp.plan_day(second, settings=settings).chosen.plan.served()
    assert command("status")[0] == 0


def test_a_choice_and_the_trade_off_outlive_corrected_files(settings, command, second):
    front = hhc_cp.plan_day(second, settings=settings).front
    last = front.points[-1]
    assert last.number > 1
    command("choose", "--point", last.number, "--reason", "Keep skills in use", "--by", "manager")
    correct(second)

    assert command("replan", "--from", "00:00", "--day", second)[0] == 0

    run = hhc_cp.read_run(settings.paths.out, SECOND)
    assert run.choice.reason.endswith("It keeps to the plan that manager chose: Keep skills in use")
    assert run.chosen.score.downgrading <= last.score.downgrading
    assert f"{last.score.cost / 100_000:.3f}" in command("choose")[1]

    run = hhc_cp.choose_point(settings.paths.out, SECOND, 1, by="deputy", reason="Fuel")
    cheapest = {(r.nurse_id, s.visit_id) for r in front.points[0].plan.routes for s in r.stops}
    ours = {(r.nurse_id, s.visit_id) for r in run.chosen.plan.routes for s in r.stops}
    assert {id for _, id in ours - cheapest} == {"V8"} and run.base.front == front


def with_a_null(key):
    def damage(folder):
        manifest = json.loads((folder / "manifest.json").read_text())
        (manifest["summary"] if key in manifest["summary"] else manifest)[key] = None
        (folder / "manifest.json").write_text(json.dumps(manifest))

    return damage


def retyped(table, column, values):
    def damage(folder):
        old = pq.ParquetFile(folder / table).read()
        new = old.set_column(old.column_names.index(column), column, pa.array(values * len(old)))
        pq.write_table(new, folder / table)

    return damage


DAMAGE = {
    "text for times": retyped("plan.parquet", "start", ["08:00"]),
    "no patients": retyped("plan.parquet", "patient_id", [None]),
    "an empty plan": lambda folder: (folder / "plan.parquet").write_bytes(b""),
    "no plan": lambda folder: (folder / "plan.parquet").unlink(),
    "an empty manifest": lambda folder: (folder / "manifest.json").write_bytes(b""),
    "a null manifest": lambda folder: (folder / "manifest.json").write_text("null"),
    "null visits": with_a_null("visits"),
    "null travel": with_a_null("travel_min"),
    "a null time": with_a_null("inputs_read_at"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_old_day_costs_only_its_own_memory(command, second, tmp_path, damage):
    DAMAGE[damage](tmp_path / "out" / str(FIRST))

    status, printed = command("plan", second)
    assert status == 0 and printed.count(f"The plan of {FIRST} cannot be read") == 1
    status, printed = command("history", on=None)
    assert status == 0 and f"{FIRST} cannot be read" in printed and f"{SECOND} 7 0" in printed


def test_history_leaves_out_a_day_whose_skills_are_damaged(command, second, tmp_path):
    retyped("skills.parquet", "chosen", ["yes"])(tmp_path / "out" / str(FIRST))
    command("plan", second)
    status, printed = command("history", on=None)
    assert status == 0 and f"{FIRST} cannot be read, so it is left out" in printed


def test_a_damaged_run_of_the_day_itself_is_replaced_and_that_is_said(command, tmp_path):
    (tmp_path / "out" / str(FIRST) / "run.zip").write_bytes(b"")
    status, printed = command("plan", tmp_path / "inbox" / str(FIRST), on=FIRST)
    assert status == 0 and "any change to that one is lost" in printed


def test_an_agencys_own_export_takes_nothing_over_from_the_starters_day(settings, tmp_path):
    folder = tmp_path / "inbox" / str(FIRST)
    rows = "".join(f"V{n},Q{n},P1,care,{7 + n}:00,{8 + n}:00\n" for n in range(1, 7))
    header = "visit_id,patient_id,location_id,service_id,earliest_start,latest_start\n"
    (folder / "visits.csv").write_text(header + rows)
    run = hhc_cp.plan_day(folder, settings=settings)
    assert run.said.visit_ids == {f"V{n}" for n in range(1, 7)}
    assert {call.kind for call in run.log[-1].calls} >= {"removed", "new"}
