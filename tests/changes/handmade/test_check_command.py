import json
import re
from datetime import timedelta

import openpyxl
import pytest

from hhc_cp.checker import check
from hhc_cp.data import bundled_day
from hhc_cp.domain import Choice, Front, Point, Rules, Run
from hhc_cp.example import generate_with_plan
from hhc_cp.intake.udine import solution_json
from hhc_cp.publishing import read_run
from hhc_cp.settings import Settings, override
from hhc_cp.workflow.publication import publish_run
from tests.builders import DATE, day, nurse, plan, route, shift, visit

VISITS = [
    visit("V1", "A", (480, 540), patient="P"),
    visit("V2", "B", (600, 660), patient="007"),
    visit("V3", "A", (1450, 1500), patient="P"),
]
SMALL = day([nurse("N", "AB", shift(420, 900)), nurse("M", "AB", shift(590, 1600))], VISITS)
OURS = plan(route("N", ("V1", 480), ("V2", 600)), route("M", ("V3", 1450)))


def publish(out, today, the_plan):
    front = Front((Point(1, the_plan, check(today, Rules(), the_plan).score, "feasible"),))
    run = Run("first", today, Rules(), front, Choice(1, "knee", ""))
    publish_run(run, override(Settings(), paths={"out": str(out)}))
    return out


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("out"), SMALL, OURS)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("out"), *generate_with_plan(30))


@pytest.fixture
def check_text(hhc, small, tmp_path):
    def run(text, name="plan.csv"):
        (tmp_path / name).write_text(text)
        return hhc("check", tmp_path / name, "--out", small, "--date", DATE)

    return run


def figures(printed, name):
    return re.search(rf"{re.escape(name)}(.*)", printed)[1].split()


@pytest.mark.parametrize("name", ["plan.parquet", "plan.xlsx"])
def test_the_published_plan_passes_and_costs_the_same(hhc, town, name):
    status, printed = hhc("check", town / str(DATE) / name, "--out", town, "--date", DATE)
    assert status == 0
    assert figures(printed, "Visits served") == ["30", "30", "+0"]
    assert figures(printed, "Cost (min)")[2] == "+0.000"


def test_an_edit_of_the_workbook_is_priced(hhc, small, tmp_path):
    book = openpyxl.load_workbook(small / str(DATE) / "plan.xlsx")
    (row,) = (row for row in book["Plan"].iter_rows() if row[1].value == "V2")
    row[0].value = "M"
    book.save(tmp_path / "mine.xlsx")
    status, printed = hhc("check", tmp_path / "mine.xlsx", "--out", small, "--date", DATE)
    assert status == 0
    assert figures(printed, "Travel (min)") == ["50.000", "50.000", "+0.000"]


def test_a_bare_list_is_timed_and_set_beside_ours(check_text):
    status, printed = check_text("Rota\n\nNurse;Patient;Service\nn;P;a\nM;007;B\nM;P;A\n")
    assert status == 0
    assert figures(printed, "Visits served") == ["3", "3", "+0"]
    assert "No start is given in 3 rows" in printed


def test_a_visit_left_out_is_listed(check_text):
    status, printed = check_text("nurse_id,visit_id,start\nN,V1,8:00 AM\nM,V3,00:10\n")
    assert status == 4
    assert figures(printed, "Travel (min)") == ["40.000", "50.000", "-10.000"]
    assert figures(printed, "Downgrading") == ["4", "2", "+2"]
    assert "V2: B for 007, 10:00 to 11:00" in printed


def test_every_broken_rule_is_listed_and_text_stays_text(check_text):
    rows = "N,V1,09:55\nN,V2,10:00\n[b]Z[/b],V3,\nM,V9,"
    status, printed = check_text(f"nurse_id,visit_id,start\n{rows}\n")
    assert status == 5
    for words in (
        "window: V1 starts at 09:55",
        "travel: N is 15 min short",
        "unknown_nurse: [b]Z[/b]",
        "unknown_visit: V9",
    ):
        assert words in printed


def test_a_sequence_column_gives_the_order(check_text):
    assert check_text("nurse_id,visit_id\nN,V2\nN,V1\nM,V3\n")[0] == 5
    assert check_text("nurse_id,visit_id,sequence\nN,V2,10\nN,V1,9\nM,V3,1\n")[0] == 0


def test_a_udine_solution_is_read(check_text):
    assert check_text(json.dumps(solution_json(SMALL, OURS)), "solution.json")[0] == 0


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("", "plan.csv", "empty"),
        ("who,what\nN,V1\n", "plan.csv", "No header"),
        ("nurse_id,visit_id,start\nN,V1,soon\n", "plan.csv", "row 2, start"),
        ("nurse_id,visit_id,start\nN,V1,2027-03-05 08:00\n", "plan.csv", "not on 2027-03-01"),
        ("nurse_id,visit_id,patient_id\nN,V1,007\n", "plan.csv", "V1 is a visit to P"),
        ("point,nurse_id,visit_id\n1,N,V1\n2,N,V1\n", "plan.csv", "several plans"),
        ("not a workbook", "plan.xlsx", "cannot be read"),
        ("{}", "plan.json", "not a solution"),
    ],
)
def test_an_unreadable_plan_is_refused_with_its_place(check_text, text, name, words):
    status, printed = check_text(text, name)
    assert status == 3
    assert words in printed


def test_a_plan_is_checked_against_input_files_with_nothing_published(hhc, tmp_path):
    (tmp_path / "plan.csv").write_text("nurse_id,visit_id\nN3,P1-S4\n")
    call = ("check", tmp_path / "plan.csv", "--day", bundled_day("paper-10"))
    status, printed = hhc(*call)
    assert (status, figures(printed, "Travel (min)")) == (4, ["76.942"])  # Twice 38.471.
    assert hhc(*call, "--rules", "paper")[0] == 5


def test_a_call_without_a_day_or_a_file_is_wrong(hhc, small):
    assert hhc("check", "plan.csv")[0] == 2
    assert hhc("check", small / "none.csv", "--out", small, "--date", DATE)[0] == 2


def edit(out, tmp_path, visit_id, **cells):
    """A copy of the workbook, in which each of `cells` is applied to its cell of a visit's row."""
    book = openpyxl.load_workbook(out / str(DATE) / "plan.xlsx")
    headers = [cell.value for cell in book["Plan"][1]]
    (row,) = (row for row in book["Plan"].iter_rows() if row[1].value == visit_id)
    for name, change in cells.items():
        row[headers.index(name)].value = change(row[headers.index(name)].value)
    book.save(tmp_path / "mine.xlsx")
    return tmp_path / "mine.xlsx"


def later(minutes):
    return lambda time: time + timedelta(minutes=minutes)


@pytest.mark.parametrize(
    ("cells", "status"),
    [
        ({"end": later(360)}, 5),
        ({"end": later(-5)}, 5),
        ({"start": later(20)}, 0),
        ({"start": later(20), "end": later(20)}, 0),
    ],
)
def test_an_end_may_only_follow_its_start(hhc, small, tmp_path, cells, status):
    mine = edit(small, tmp_path, "V2", **cells)
    outcome, printed = hhc("check", mine, "--out", small, "--date", DATE)
    assert (outcome, "duration: V2 ends at" in printed) == (status, status == 5)


def test_a_plan_that_breaks_no_rule_is_published_and_one_that_does_is_not(hhc, tmp_path):
    out = publish(tmp_path / "out", SMALL, OURS)
    call = ("--out", out, "--date", DATE, "--publish")
    assert hhc("check", edit(out, tmp_path, "V1", nurse_id=lambda _: "M"), *call)[0] == 5
    assert read_run(out, DATE).run_id == "first"

    status, printed = hhc("check", mine := edit(out, tmp_path, "V2", nurse_id=lambda _: "M"), *call)
    run = read_run(out, DATE)
    assert (status, run.choice.policy) == (0, "handmade")
    assert run.chosen.plan == plan(route("N", ("V1", 480)), route("M", ("V2", 600), ("V3", 1450)))
    assert "V2 moves from N at 10:00 to M at 10:00." in printed
    assert "made from another plan" in hhc("check", mine, *call[:-1])[1]


def test_a_hand_made_plan_cannot_rewrite_what_has_happened(hhc, tmp_path):
    out = publish(tmp_path / "out", SMALL, OURS)
    where = ("--out", out, "--date", DATE)
    assert hhc("replan", *where, "--from", "09:00", "--late", "N=10:20", "--seconds", 1)[0] == 0
    (tmp_path / "plan.csv").write_text("nurse_id,visit_id,start\nN,V1,08:30\nN,V2,10:00\n")
    status, printed = hhc("check", tmp_path / "plan.csv", *where, "--publish")
    assert status == 5
    assert "past: V1 differs" in printed
    assert "late: N is not free until 10:20" in printed


def test_a_plan_for_input_files_can_be_the_days_first(hhc, tmp_path):
    (tmp_path / "plan.csv").write_text("nurse_id,visit_id\nN3,P1-S4\n")
    call = ("check", tmp_path / "plan.csv", "--day", bundled_day("paper-10"), "--date", DATE)
    assert hhc(*call, "--out", tmp_path / "out", "--publish")[0] == 4
    assert len(read_run(tmp_path / "out", DATE).chosen.unserved) == 12
    assert hhc(*call, "--out", tmp_path / "out", "--publish")[0] == 2
