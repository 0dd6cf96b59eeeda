"""Small days that the engines once got wrong, as a user meets them."""

import csv
from pathlib import Path

import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Rules
from hhc_cp.intake import read_day
from hhc_cp.publishing import read_run
from hhc_cp.settings import Settings
from hhc_cp.solving import merging
from hhc_cp.solving.faults import EngineWarning
from hhc_cp.solving.search import Search, driver
from tests.builders import DATE, plan, route, untimed

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def plan_case(hhc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def run(name, *args, solve="iterations = 300"):
        Path("settings.toml").write_text(f"[solve]\n{solve}\n")
        options = "--out", "out", "--config", "settings.toml", "--date", DATE
        return hhc("plan", CASES / name, *options, *args)

    return run


def test_a_lone_nurse_leaves_every_two_nurse_visit_unserved(plan_case):
    assert plan_case("lone-nurse-many-pairs")[0] == 4
    assert [left.reason for left in read_run("out", DATE).chosen.unserved] == [
        "too_few_nurses"
    ] * 24


def test_an_impossible_visit_costs_neither_time_nor_the_proof(plan_case, monkeypatch):
    searched, build = [], driver.shared_problem
    monkeypatch.setattr(driver, "shared_problem", lambda *a: searched.append(a[0]) or build(*a))
    assert (
        plan_case("one-impossible-visit", solve="iterations = 100_000\nbound_share = 0.8")[0] == 4
    )
    point = read_run("out", DATE).chosen
    assert (point.status, point.score.missed) == ("optimal", (1,))
    assert [left.reason for left in point.unserved] == ["outside_shifts"]
    assert ["TYPO" in day.visit for day in searched] == [True] + [False] * (len(searched) - 1)


def test_an_epsilon_that_needs_a_lesser_visit_served_says_so(plan_case):
    status, printed = plan_case("epsilon-below-priority", "--epsilon", 1)
    assert status == 5
    assert "No plan that serves as many visits at each priority exists within epsilon 1" in printed


def test_a_break_moves_so_that_a_follower_in_another_route_fits():
    day = read_day(CASES / "break-in-linked-route", DATE, Settings())[0]
    start = plan(route("N1", ("L", 600), ("M", 930), break_start=720))
    filled = Search(day, Rules()).settle(start, untimed()).plan
    assert filled.served() == {"L", "M", "F"}
    assert not check(day, Rules(), filled).breaches


def test_a_fault_in_an_engine_is_printed_and_published(plan_case, monkeypatch):
    monkeypatch.setattr(merging, "bound_front", lambda *_: 1 / 0)
    with pytest.warns(EngineWarning):
        status, printed = plan_case("break-in-linked-route")
    assert status == 0 and "Bounding was skipped" in printed
    assert any("Bounding was skipped" in f.message for f in read_run("out", DATE).findings)


def test_the_trace_ends_at_the_published_cost(plan_case):
    assert plan_case("break-in-linked-route", "--trace", "trace.csv")[0] == 0
    lines = list(csv.DictReader(Path("trace.csv").read_text().splitlines()))
    assert (lines[0]["engine"], lines[-1]["engine"]) == ("start", "end")
    assert float(lines[-1]["cost"]) == read_run("out", DATE).chosen.score.cost / 100_000


@pytest.mark.parametrize("name", ["two-visits-at-once", "lunch-before-morning"])
def test_a_patients_calls_are_in_order_under_recommended_and_a_finding_under_agency(
    plan_case, name
):
    assert plan_case(name)[0] == 0
    assert [f.severity for f in read_run("out", DATE).findings if f.table == "calls"] == ["warning"]

    assert plan_case(name, "--rules", "recommended")[0] == 0
    run = read_run("out", DATE)
    first, second = sorted(run.day.visits[:2], key=lambda visit: visit.earliest + visit.latest)
    starts = {stop.visit_id: stop.start for r in run.chosen.plan.routes for stop in r.stops}
    assert starts[first.id] + first.duration <= starts[second.id]
    assert not [finding for finding in run.findings if finding.table == "calls"]
