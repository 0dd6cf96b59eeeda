"""What earlier releases stored still opens, and can be changed further.

Each folder of `releases/` is an agency that the commit of its name made with `hhc init`. It planned
two nights with continuity, and repaired the second: N2 is absent and P5-care is cancelled. Its
reports and workbooks are left out, for their size. Never write these folders again.
"""

import json
import shutil
from datetime import timedelta
from pathlib import Path

import pytest

import hhc_cp
from hhc_cp.domain.plan import slots
from hhc_cp.report import render_report, render_workbook
from hhc_cp.settings.editing import set_key
from tests.builders import DATE

SECOND = DATE + timedelta(days=1)


class Agency:
    def __init__(self, hhc, folder):
        self._hhc, self.folder, self.files = hhc, folder, folder / "inbox" / str(SECOND)

    def __call__(self, *args, on=SECOND):
        dated = ["--date", on] if on else []
        status, printed = self._hhc(*args, *dated, "--config", self.folder / "settings.toml")
        return status, " ".join(printed.split())

    def run(self, on=SECOND):
        return hhc_cp.read_run(self.folder / "out", on)


@pytest.fixture(params=["19ca7da", "123f03d"])
def agency(request, hhc, tmp_path, no_proofs):
    folder = shutil.copytree(
        Path(__file__).parent / "releases" / request.param, tmp_path / request.param
    )
    for key, value in {"iterations": 100, "workers": 1, "bound_share": 0}.items():
        set_key(folder / "settings.toml", "solve", key, value)
    for file in folder.glob("out/*/manifest.json"):
        manifest = json.loads(file.read_text())
        del manifest["files"]["report.html"], manifest["files"]["plan.xlsx"]
        file.write_text(json.dumps(manifest))
    return Agency(hhc, folder)


def test_its_repaired_day_opens_with_all_that_was_said(agency):
    run = agency.run()
    assert ([*run.said.absent], run.said.since) == (["N2"], 525_000)
    assert "P5-care" in run.said.cancelled and run.log[-1].by == "coordinator"
    assert "N2 is absent from" in render_report(run) and render_workbook(run)
    assert [agency("status", on=day)[0] for day in (DATE, SECOND)] == [0, 0]
    assert agency("history", on=None)[0] == 0


def test_its_files_still_say_the_same_and_can_be_corrected(agency):
    before = agency.run()
    assert agency("replan", "--from", "08:30", "--day", agency.files)[0] == 2
    assert agency("replan", "--from", "09:00", "--day", agency.files)[0] == 0
    changes = {each.message for each in agency.run().log[-1].changes if each.kind != "kept"}
    assert changes <= {"P3-wound has changed: notes."}  # Release 0.1 did not read those.
    assert slots(agency.run().chosen.plan) == slots(before.chosen.plan)

    table = agency.files / "visits.csv"
    table.write_text(
        table.read_text().replace("P1,insulin,07:30,08:30,,\n", "") + "P2,care,17:00,19:00,,\n"
    )
    assert "stale" in agency("status")[1]
    assert agency("replan", "--from", "09:00", "--day", agency.files)[0] == 0
    after = agency.run()
    assert after.chosen.plan.served() == before.chosen.plan.served() | {"P2-care-2"}
    assert after.log[: len(before.log)] == before.log and [*after.said.absent] == ["N2"]


def test_its_repair_can_be_undone_or_planned_over(agency):
    before = agency.run()
    assert agency("plan", agency.files, "--force")[0] == 0
    assert agency.run().chosen.plan.served() == before.chosen.plan.served()
    assert [*agency.run().said.absent] == ["N2"]
    assert agency("undo")[0] == 0
    assert agency.run().chosen.plan == before.chosen.plan
    assert agency("undo", "--to", before.log[0].replaced or agency_first(agency))[0] == 0
    assert not agency.run().said.absent and "P5-care" in agency.run().chosen.plan.served()


def agency_first(agency):
    """Release 0.1 did not log which run a repair replaced."""
    first = min(agency.folder.glob(f"out/.runs/{SECOND}/*/manifest.json"))
    return json.loads(first.read_text())["run_id"]


def test_its_days_are_remembered_by_the_next_night(agency):
    third = SECOND + timedelta(days=1)
    assert agency("plan", agency.files, on=third)[0] == 0
    assert agency.run(third).day.faces.days == 2


@pytest.mark.parametrize("agency", ["123f03d"], indirect=True)
def test_a_managers_choice_is_carried_over_once_more(agency):
    assert agency("plan", agency.folder / "inbox" / str(DATE), on=DATE)[0] == 0
    choice = agency.run(DATE).choice
    assert (choice.policy, choice.chosen_by) == ("manual", "manager")
    assert choice.reason.startswith("The least travel. (Carried") and choice.reason.count("(") == 1
