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
