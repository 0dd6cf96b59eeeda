import json
import shutil
from datetime import timedelta

import pytest

from hhc_cp import solving
from hhc_cp.data import bundled_day
from hhc_cp.publishing import published_dates, read_manifest, read_run
from tests.builders import DATE
from tests.publishing.runs import publish, rows
from tests.workflow.days import HEADER, VISITS, write_inbox

NOBODY_CAN = "V4,P1,B,00:01,00:02,10\n"


@pytest.fixture
def plan(hhc, tmp_path, monkeypatch):
    """`hhc plan` into tmp_path/out, with few iterations and any further settings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def run(day, *args, settings=""):
        (tmp_path / "settings.toml").write_text(f"{settings}\n[solve]\niterations = 300\n")
        return hhc("plan", day, "--out", "out", "--config", "settings.toml", "--workers", 2, *args)

    return run


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "out" / str(DATE)


@pytest.mark.parametrize(
    ("rules", "front"),
    [
        ("paper-tables", [(11, 589.216), (8, 600.430), (6, 639.762)]),
        ("paper", [(6, 569.963), (3, 581.177)]),
        ("agency", [(11, 469.728), (8, 481.056), (6, 491.707), (3, 502.921)]),
    ],
)
def test_the_papers_small_day_gives_its_proven_front(plan, folder, rules, front):
    status, printed = plan(bundled_day("paper-10"), "--date", DATE, "--rules", rules)
    published = rows(folder / "front.parquet")
    assert status == 0
    assert [(row["downgrading"], row["travel_min"]) for row in published] == front
    assert {row["status"] for row in published} == {"optimal"}
    assert printed.count("proven best") == len(front)
    assert "13 of 13 visits served" in printed
    assert f"{folder}/report.html" in printed
    assert (folder / "report.html").stat().st_size and (folder / "plan.xlsx").stat().st_size


def test_a_dated_folder_finds_its_date_and_the_standing_tables(plan, tmp_path):
    assert plan(write_inbox(tmp_path))[0] == 0
    assert published_dates(tmp_path / "out") == [DATE]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["inbox", "out", "settings.toml"]


def test_one_large_epsilon_asks_for_the_cheapest_plan_alone(plan, tmp_path, folder):
    assert plan(write_inbox(tmp_path), "--epsilon", 1e6)[0] == 0
    assert [row["travel_min"] for row in rows(folder / "front.parquet")] == [30]
    assert [row["epsilon"] for row in rows(folder / "grid.parquet")] == [1e6]


def test_an_empty_day_publishes_an_empty_plan(plan, tmp_path, folder):
    status, printed = plan(write_inbox(tmp_path, HEADER))
    assert (status, rows(folder / "plan.parquet")) == (0, [])
    assert [row["downgrading"] for row in rows(folder / "routes.parquet")] == [3, 2]
    assert "no visits" in printed


def test_an_unserved_visit_is_named_with_status_4(plan, tmp_path, folder):
    status, printed = plan(write_inbox(tmp_path, VISITS + NOBODY_CAN))
    assert status == 4
    assert "3 of 4 visits served" in printed and "V4: " in printed
    assert [row["visit_id"] for row in rows(folder / "unserved.parquet")] == ["V4"]


def test_a_failed_solve_leaves_a_hole_with_status_4(plan, tmp_path, folder, monkeypatch):
    solve = solving.solve_epsilon
    monkeypatch.setattr(
        solving, "solve_epsilon", lambda *args: solve(*args) if args[4].epsilon else 1 / 0
    )
    status, printed = plan(write_inbox(tmp_path))
    assert status == 4
    assert "The solve failed for epsilon 0" in printed
    assert len(rows(folder / "plan.parquet")) == 3


def test_an_infeasible_day_names_its_cause_with_status_5(plan, tmp_path, folder):
    status, printed = plan(write_inbox(tmp_path, VISITS + NOBODY_CAN), "--rules", "paper")
    assert (status, folder.exists()) == (5, False)
    assert "No plan exists" in printed and "V4" in printed


def test_infeasible_epsilons_are_answered_with_the_least_downgrading(plan):
    status, printed = plan(bundled_day("paper-10"), "--epsilon", 2, "--epsilon", 0)
    assert status == 5
    assert "No plan exists within epsilon 2, 0. The least downgrading is 3" in printed


def test_refused_input_leaves_the_published_plan_with_status_3(plan, tmp_path):
    publish(tmp_path / "out")
    before = read_manifest(tmp_path / "out", DATE)
    status, printed = plan(write_inbox(tmp_path, "patient_id\nP1\n"))
    assert (status, read_manifest(tmp_path / "out", DATE)) == (3, before)
    assert "service_id" in printed


@pytest.mark.parametrize(
    ("args", "complaint"),
    [
        (["nowhere"], "There is no folder or file"),
        (["DAY", "--rules", "papers"], "rules.name"),
        (["DAY", "--epsilon", "-1"], "epsilons"),
        (["DAY", "--date", "tomorrow"], "tomorrow"),
        (["DAY", "--out", "settings.toml/out"], "Cannot write to"),
        (["DAY", "--out", "inbox"], "is not a published day"),
        (["DAY", "--out", "nosuch://bucket"], "Cannot use nosuch://bucket"),
    ],
)
def test_a_wrong_call_ends_with_status_2_before_solving(plan, tmp_path, args, complaint):
    day = write_inbox(tmp_path)
    status, printed = plan(*(day if arg == "DAY" else arg for arg in args))
    assert status == 2
    assert complaint in printed and "Finding the two ends" not in printed


def test_continuity_keeps_a_patient_with_yesterdays_nurse(plan, tmp_path):
    pinned = HEADER.strip() + ",pinned_nurse\nV3,P3,B,08:00,12:00,10,Bob\n"
    plan(write_inbox(tmp_path, pinned, DATE - timedelta(1)))
    settings = "[continuity]\ndays = 7\n[rules]\npreference_min = 20"
    _, printed = plan(write_inbox(tmp_path), settings=settings)
    # Ann alone would cost 30 + 20; with Bob at P3 it is 45, and no skill goes unused.
    (point,) = read_run(tmp_path / "out", DATE).front.points
    assert [
        stop.visit_id for r in point.plan.routes if r.nurse_id == "Bob" for stop in r.stops
    ] == ["V3"]
    assert "Continuity: 100%" in printed


def test_a_rerun_keeps_a_managers_choice_unless_forced(plan, hhc, tmp_path):
    day = write_inbox(tmp_path)
    plan(day)
    hhc("choose", "--out", "out", "--date", DATE, "--point", 2, "--by", "boss", "--reason", "Why.")
    assert "Chosen: point 2, by boss. Why. (Carried over" in plan(day)[1]
    assert "Chosen: point 1. " in plan(day, "--force")[1]


def test_a_udine_instance_also_gets_its_solution_file(plan, hhc, tmp_path, folder):
    instance = {
        "patients": [
            {
                "id": "p1",
                "location": [3, 4],
                "time_window": [20, 60],
                "required_caregivers": [{"service": "s1", "duration": 10}],
            }
        ],
        "services": [{"id": "s1", "default_duration": 10}],
        "caregivers": [{"id": "c1", "abilities": ["s1"]}],
        "central_offices": [{"id": "d", "location": [0, 0]}],
        "distances": [[0, 5], [5, 0]],
    }
    (tmp_path / "one.json").write_text(json.dumps(instance))
    assert plan("one.json", "--date", DATE, "--rules", "hhcrsp")[0] == 0
    shutil.move(folder / "solution.json", tmp_path)
    hhc("choose", "--out", "out", "--date", DATE, "--point", 1, "--reason", "Again.")
    solution = json.loads((folder / "solution.json").read_text())
    assert solution == json.loads((tmp_path / "solution.json").read_text())
    assert solution["routes"][0]["locations"][0]["arrival_time"] == 20
