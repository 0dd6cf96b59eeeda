"""An engine that fails, overclaims or needs mending costs no plan, and is never silent."""

from dataclasses import replace

import pytest
from ortools.sat.python.cp_model import CpModel

from hhc_cp.domain import Plan, Rules, Score, Solution
from hhc_cp.example import generate_day
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import merging, solve_front, solver
from hhc_cp.solving.evidence import Bound, Evidence
from hhc_cp.solving.faults import EngineWarning
from hhc_cp.solving.interval import goals
from tests.builders import day, nurse, plan, route, untimed, visit

QUICK = SolveSettings(iterations=300, workers=1, grid_size=3)
SMALL = day([nurse("N", "AC"), nurse("M", "BC")], [visit("a"), visit("c", "C")])


def told(today, words):
    with pytest.warns(EngineWarning, match=words) as caught:
        front = solve_front(today, Rules(), QUICK)
    assert any(words in f.message and f.severity == "warning" for f in front.findings)
    assert "a patient" not in str([*front.findings, *(warning.message for warning in caught)])
    assert not any(front.points[0].score.missed)
    return front


def broken(*_, name="a patient's name"):
    raise KeyError(name)


@pytest.mark.parametrize(
    ("target", "step"),
    [
        ("merging.bound_front", "Bounding"),
        ("merging.recombine", "Recombining"),
        ("solver.recombine", "Recombining"),
    ],
)
def test_a_step_that_fails_is_a_finding(monkeypatch, target, step):
    monkeypatch.setattr(f"hhc_cp.solving.{target}", broken)
    told(generate_day(50, nurses=12, seed=1), f"{step} was skipped after a KeyError")


def test_a_fault_fails_any_test_that_does_not_expect_it(monkeypatch):
    monkeypatch.setattr(merging, "bound_front", broken)
    with pytest.raises(EngineWarning):
        solve_front(SMALL, Rules(), QUICK)


def test_an_invalid_model_is_a_finding(monkeypatch):
    add_rules = goals.add_rules

    def spoilt(variables):
        add_rules(variables)
        variables.model.new_int_var(0, 2**63 - 1, "")

    monkeypatch.setattr(goals, "add_rules", spoilt)
    told(SMALL, "The CP-SAT model was skipped")


def test_an_invalid_set_partitioning_is_a_finding(monkeypatch):
    def spoilt():
        (model := CpModel()).new_int_var(0, 2**63 - 1, "")
        return model

    monkeypatch.setattr("hhc_cp.solving.partition.CpModel", spoilt)
    told(generate_day(20, nurses=6, seed=1, plain=True), "was skipped after a RuntimeError")


@pytest.mark.parametrize(
    ("faulty", "rule"),
    [(route("M", ("a", 10)), "skill"), (route("N", ("a", 10), ("c", 11)), "travel")],
)
def test_a_plan_that_had_to_be_mended_is_a_finding(faulty, rule):
    attempt = solver.Solver(SMALL, Rules(), Evidence(), 0)
    with pytest.warns(EngineWarning):
        attempt.adopt([plan(faulty)], untimed())
    assert f"({rule}" in attempt.known.findings[0].message
    assert attempt.known.solutions[0].plan.served() == {"a", "c"}


def test_a_bound_of_twice_the_cost_is_withheld(monkeypatch):
    def doubled(day, rules, known, *_):
        scores = (solution.score for solution in known.solutions)
        return Evidence(bounds=tuple(Bound(s.missed, s.downgrading, 2 * s.cost) for s in scores))

    monkeypatch.setattr(merging, "bound_front", doubled)
    front = told(generate_day(50, nurses=12, seed=1), "A lower bound was above a plan")
    assert all(
        point.lower_bound is None or point.lower_bound <= point.score.cost for point in front.points
    )
    assert front.points[0].status == "feasible"


@pytest.mark.parametrize(
    "claim",
    [
        {"bounds": (Bound((1,), 500, 101),)},
        {"bounds": (Bound((1,), 600, 1, slope=1.0),)},
        {"bounds": (Bound((1,), 400, None),)},
        {"least_downgrading": 401},
        {"least_missed": (2,)},
        {"impossible": True},
    ],
)
def test_any_claim_that_a_plan_refutes_is_dropped(claim):
    known = Evidence((Solution(Plan(), Score((1,), 100, 400, 0)),))
    with pytest.warns(EngineWarning):
        joined = known | Evidence(**claim)
    assert joined.findings and replace(joined, findings=()) == known
