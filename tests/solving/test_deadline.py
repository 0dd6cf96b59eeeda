"""One deadline for a run. These tests turn the clock themselves, and time nothing."""

import logging
from dataclasses import replace

import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Plan, Rules
from hhc_cp.example import generate_day
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import Job, find_ends, merge, solve_epsilon, solver, stages
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import workdays_of
from hhc_cp.solving.pool import Pool
from hhc_cp.solving.search import Search, driver
from tests.builders import untimed

TOWN = generate_day(60, 12, seed=1)
COUNTED = SolveSettings(iterations=300, workers=2, grid_size=6, bound_share=0.12)
TIMED = COUNTED.model_copy(update={"iterations": None, "seconds": 100})


@pytest.fixture(scope="module")
def ends():
    return replace(find_ends(TOWN, Rules(), COUNTED), seconds=20, setup=0.01)


@pytest.mark.parametrize(
    ("deadline", "position", "seconds"),
    [(None, 0, 64 / 3), (None, 5, 64 / 3), (80, 0, 64 / 3), (46, 3, 15), (70, 4, 54)],
)
def test_a_solve_takes_its_part_of_what_is_left(ends, monkeypatch, deadline, position, seconds):
    """After the ends, 16 s are the merge's, and six solves run two at a time."""
    given = []
    monkeypatch.setattr(stages, "monotonic", lambda: 0)
    monkeypatch.setattr(solver.Solver, "least_cost", lambda _, e, budget: given.append(budget))
    solve_epsilon(TOWN, Rules(), TIMED, replace(ends, deadline=deadline), Job(ends.grid[position]))
    assert given[0].seconds == pytest.approx(seconds)


def test_after_the_deadline_nothing_is_set_up_and_the_run_says_so(ends, monkeypatch):
    monkeypatch.setattr(driver, "shared_problem", lambda *_: pytest.fail("It was set up."))
    late = replace(ends, deadline=0)
    solved = [solve_epsilon(TOWN, Rules(), TIMED, late, Job(epsilon)) for epsilon in ends.grid]
    front = merge(TOWN, Rules(), TIMED, late, solved)
    assert {entry.status for entry in front.grid} == {"feasible"}
    assert ["got no time" in finding.message for finding in front.findings] == [True]


def test_a_grid_that_cannot_be_covered_is_said_at_once_and_still_answered(caplog):
    solve = SolveSettings(seconds=0.5, workers=1, epsilon_step=1)
    with caplog.at_level(logging.WARNING):
        ends = find_ends(TOWN, Rules(), solve)
    assert "cannot be covered in 0.5 s" in caplog.text
    assert (len(ends.grid), ends.grid[0]) == (12, TOWN.total_weight)

    solved = [solve_epsilon(TOWN, Rules(), solve, ends, Job(epsilon)) for epsilon in ends.grid]
    front = merge(TOWN, Rules(), solve, ends, solved)
    assert [e.epsilon for e in front.grid] == list(
        range(TOWN.total_weight, ends.grid[-1] - 1, -100)
    )
    assert all(entry.point for entry in front.grid[:-1])
    assert "failed" not in {entry.status for entry in front.grid}
    assert "cannot be covered" in front.findings[0].message


def test_topping_up_and_pooling_stop_with_the_budget():
    search = Search(TOWN, Rules())
    assert search.settle(Plan(), Budget(0)).plan == Plan()
    topped_up = search.settle(Plan(), untimed()).plan
    assert len(topped_up.served()) > 50 and not check(TOWN, Rules(), topped_up).breaches

    pool = Pool(TOWN, Rules())
    pool.add(workdays_of(topped_up), Budget(0))
    assert not pool.entries


def test_a_late_harvest_keeps_only_the_plans_that_are_needed(monkeypatch):
    monkeypatch.setattr(driver, "_steps", lambda _: [(0, 0), *[(0.5, 500)] * 10])
    late, timely = (Search(TOWN, Rules()).run(None, 0, b).solutions for b in (Budget(0), untimed()))
    assert len(late) <= 3 < len(timely)
    assert (late[0], late[-1]) == (timely[0], timely[-1])
