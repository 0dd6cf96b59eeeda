"""Changes that could lose a visit or send the wrong nurse, made with the commands themselves."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from hhc_cp.publishing import read_run
from tests.builders import DATE

CASES = Path(__file__).parent / "cases"
SETTINGS = """timezone = "Europe/London"
rules.name = "recommended"
solve = { iterations = 100, workers = 1, bound_share = 0 }
"""


class Case:
    """A day that is planned from `day/`, and whose files then become those of `now/`."""

    def __init__(self, hhc, folder):
        self._hhc, self.folder, self.out = hhc, folder, folder / "out"
        self.now = folder / "now"

    def __call__(self, command, *args):
        where = "--out", self.out, "--date", DATE, "--config", self.folder / "settings.toml"
        status, printed = self._hhc(command, *args, *where)
        return status, " ".join(printed.split())

    def edit(self, table, old, new):
        file = self.now / f"{table}.csv"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    @property
    def run(self):
        return read_run(self.out, DATE)

    @property
    def plan(self):
        return pd.read_parquet(self.out / str(DATE) / "plan.parquet")

    @property
    def nurses(self):
        return dict(zip(self.plan.visit_id, self.plan.nurse_id, strict=True))

    @property
    def tasks(self):
        return sorted(self.run.day.visit[id].notes for id in self.plan.visit_id)


@pytest.fixture
def case(hhc, tmp_path, no_proofs):
    def planned(name):
        shutil.copytree(CASES / name, tmp_path, dirs_exist_ok=True)
        (tmp_path / "settings.toml").write_text(SETTINGS)
        own = Case(hhc, tmp_path)
        assert own("plan", tmp_path / "day")[0] == 0
        return own

    return planned


def test_the_insulin_call_is_made_though_a_finished_row_has_gone(case):
    day = case("ids-shift")
    ids = {visit.notes: visit.id for visit in day.run.day.visits}
    assert day("replan", "--from", "10:00", "--day", day.now)[0] == 0
    assert day.tasks == ["", "bed", "insulin", "wash"]
    assert {visit.notes: visit.id for visit in day.run.day.visits} == ids
    assert day.run.log[-1].calls == ()


@pytest.mark.parametrize("flag", ["--day", "--add"])
def test_a_new_row_that_sorts_first_is_a_new_visit(case, flag):
    day = case("ids-shift-add")
    assert day("replan", "--from", "10:00", flag, day.now)[0] == 0
    assert day.tasks == ["new dressing", "wash"]


def test_a_new_row_is_not_taken_for_a_finished_one_that_has_gone(case):
    day = case("ids-shift-add")
    day.edit("visits", "P1,08:00,12:00,30,wash\n", "")
    assert day("replan", "--from", "10:00", "--day", day.now)[0] == 0
    assert day.tasks == ["new dressing", "wash"]


def test_a_table_of_new_visits_needs_no_ids_and_adds_nothing_twice(case):
    day = case("ids-shift-add")
    day.edit("visits", "P1,08:00,12:00,30,wash\n", "")
    add = "replan", "--from", "07:00", "--add", day.now / "visits.csv"
    assert (day(*add)[0], day.tasks) == (0, ["new dressing", "wash"])
    status, printed = day(*add)
    assert status == 2 and "is a visit of this day already" in printed


def test_a_nurse_who_was_off_is_still_barred_when_she_comes(case):
    day = case("exclusion-forgotten")
    assert day("replan", "--from", "07:00", "--day", day.now)[0] == 0
    assert day("replan", "--from", "11:00", "--late", "N2=12:00", "--absent", "N1")[0] == 4
    assert [left.visit_id for left in day.run.chosen.unserved] == ["V1"]


@pytest.mark.parametrize("edit", [("V2,P2", "V2,P2"), ("15:00,30", "15:00,25")])
def test_a_cancelled_visit_stays_so_until_its_row_gives_another_time(case, edit):
    day = case("cancelled-returns")
    day.edit("visits", *edit)
    assert day("replan", "--from", "07:00", "--cancel", "V1")[0] == 0
    status, printed = day("replan", "--from", "08:00", "--day", day.now)
    assert (status, [*day.nurses]) == (0, ["V2"]) and "stays cancelled" in printed

    day.edit("visits", "14:00,15:00", "16:00,17:00")
    assert day("replan", "--from", "08:00", "--day", day.now)[0] == 0
    assert day.nurses["V1"] == "N1"


@pytest.mark.parametrize("hours", ["07:00,21:00", "07:00,20:00"])
def test_an_absent_nurse_stays_so_until_her_row_gives_a_later_start(case, hours):
    day = case("absent-returns")
    day.edit("nurses", "N2,07:00,21:00", f"N2,{hours}")
    assert day("replan", "--from", "07:00", "--absent", "N2")[0] == 4
    status, printed = day("replan", "--from", "08:00", "--day", day.now)
    assert (status, [*day.nurses.values()]) == (4, ["N1"]) and "stays absent" in printed

    day.edit("nurses", "N2,07:00", "N2,10:30")
    assert day("replan", "--from", "08:00", "--day", day.now)[0] == 0


@pytest.mark.parametrize("row", ["N2,07:00,21:00,Sick\n", ""])
def test_a_pin_to_a_nurse_who_is_sick_or_gone_gives_way(case, row):
    day = case("pin-sick")
    day.edit("nurses", "N2,07:00,21:00,Sick\n", row)
    status, printed = day("replan", "--from", "07:00", "--day", day.now)
    assert (status, day.nurses["V1"]) == (0, "N1")
    assert "V1 is no longer pinned to N2." in printed


def test_a_pin_to_a_sick_nurse_gives_way_in_a_fresh_plan_too(case):
    day = case("pin-sick")
    shutil.rmtree(day.out)
    status, printed = day("plan", day.now)
    assert (status, day.nurses["V1"]) == (0, "N1") and "The pin gives way" in printed


def test_planning_a_repaired_day_again_keeps_what_was_said_what_happened_and_the_history(case):
    day = case("ids-shift")
    wash, busy = day.plan.iloc[day.plan.start.argmin()], day.nurses["P1-visit-2"]
    day("replan", "--from", "10:00", "--absent", busy, "--cancel", "P1-visit-3")
    repaired = day.run
    assert day("plan", day.now)[0] == 2

    day.edit("visits", "P2,10:00,11:00,30,", "P2,10:00,11:00,30,\nP2,15:00,16:00,30,tea")
    status, printed = day("plan", day.now, "--force")

    assert (status, day.tasks) == (0, ["", "insulin", "tea", "wash"])
    assert day.plan.query("nurse_id == @busy")[["visit_id", "start"]].values.tolist() == [
        [wash.visit_id, wash.start]
    ]
    assert day.run.log[:-1] == repaired.log
    (other,) = {"N1", "N2"} - {busy}
    assert {call.nurse_id for call in day.run.log[-1].calls} == {other}
    assert f"Ring {other}." in printed


def test_a_late_time_in_the_small_hours_is_asked_about(case):
    day = case("pin-sick")
    status, printed = day("replan", "--from", "12:00", "--late", "N1=01:30")
    assert status == 2 and "write 25:30. Or did you mean 13:30?" in printed
    assert day("replan", "--from", "12:00", "--late", "N1=25:30", "--dry-run")[0] == 0
    assert day("replan", "--from", "23:00", "--late", "N1=00:30", "--dry-run")[0] == 0


def test_a_nurse_who_is_back_is_offered_visits_and_gets_them_when_asked(case):
    day = case("ids-shift")
    busy = day.nurses["P1-visit-2"]
    day("replan", "--from", "07:00", "--absent", busy)
    back = "replan", "--from", "11:00", "--late", f"{busy}=11:15"

    printed = day(*back, "--dry-run")[1]
    assert f"{busy} could take 1 visit from others" in printed and f"--share-with {busy}" in printed

    assert day(*back, "--share-with", busy)[0] == 0
    assert list(day.nurses.values()).count(busy) == 1


def test_a_visit_that_is_set_aside_keeps_its_patients_name(case):
    day = case("ids-shift")
    rows = pd.read_csv(day.folder / "day" / "visits.csv", dtype=str).assign(patient_name="")
    rows.loc[len(rows)] = {**rows.iloc[0], "earliest_start": "soon", "patient_name": "Jo Brown"}
    rows.to_csv(day.now / "visits.csv", index=False)

    assert day("plan", day.now)[0] == 4
    assert day("replan", "--from", "00:00", "--late", f"{day.run.day.nurses[0].id}=00:05")[0] == 4
    book = openpyxl.load_workbook(day.out / str(DATE) / "plan.xlsx")
    assert any("Jo Brown" in row for row in book["Unserved"].values)
    assert "Jo Brown" in (day.out / str(DATE) / "report.html").read_text()
