from dataclasses import replace

import pytest

from hhc_cp.domain import Plan
from hhc_cp.errors import HhcError
from hhc_cp.workflow.vetting import vet
from tests.publishing.runs import sample_run

RUN = sample_run()


def spoilt(*numbers):
    points = (replace(p, plan=Plan()) if p.number in numbers else p for p in RUN.front.points)
    return replace(RUN.front, points=tuple(points))


def outline(front):
    return [(entry.epsilon, entry.status, entry.point) for entry in front.grid]


def test_a_sound_front_is_untouched():
    assert vet(RUN.day, RUN.rules, RUN.front) == (RUN.front, ())


def test_the_grid_follows_the_points_that_remain():
    front, _ = vet(RUN.day, RUN.rules, spoilt(1))
    assert front.points == (replace(RUN.front.points[1], number=1),)
    assert outline(front) == [(400, "failed", 1), (200, "feasible", 1), (100, "infeasible", None)]


def test_a_withheld_plan_between_epsilons_still_marks_the_run_as_failed():
    front, _ = vet(RUN.day, RUN.rules, replace(spoilt(2), grid=RUN.front.grid[:1]))
    assert outline(front) == [(400, "optimal", 1), (200, "failed", None)]


def test_with_no_sound_plan_nothing_is_published():
    with pytest.raises(HhcError, match="no plan passed"):
        vet(RUN.day, RUN.rules, spoilt(1, 2))


def with_point(number, **changes):
    points = (replace(p, **changes) if p.number == number else p for p in RUN.front.points)
    return replace(RUN.front, points=tuple(points))


def test_a_bound_above_a_checked_plan_is_withheld_with_its_proof():
    doubled = with_point(1, lower_bound=2 * RUN.front.points[0].score.cost)
    front, (finding,) = vet(RUN.day, RUN.rules, doubled)
    assert (front.points[0].lower_bound, front.points[0].quality) == (None, "best found, no bound")
    assert outline(front)[0] == (400, "feasible", 1)
    assert front.points[1] == RUN.front.points[1]
    assert "contradicted by a checked plan" in finding.message


def test_an_epsilon_that_a_plan_meets_is_not_called_infeasible():
    grid = tuple(replace(entry, status="infeasible") for entry in RUN.front.grid)
    front, findings = vet(RUN.day, RUN.rules, replace(RUN.front, grid=grid, downgrading_bound=300))
    assert [entry.status for entry in front.grid] == ["feasible", "feasible", "infeasible"]
    assert (front.downgrading_bound, len(findings)) == (0, 1)
