"""A day solved in parts, by threads and by a cluster's tasks."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from hhc_cp.checker import check
from hhc_cp.domain import RULE_SETS, Plan, Rules
from hhc_cp.example import generate_day
from hhc_cp.settings import planning
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import Job, find_ends, informants, merge, patchwork, solve_epsilon, solve_front
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Evidence
from hhc_cp.solving.parts import Cutter, allowances
from hhc_cp.solving.search import Search
from hhc_cp.solving.solver import Solver
from hhc_cp.solving.staffing import Staffing, staff
from tests.builders import untimed
from tests.solving.test_lived_days import lived_town
from tests.solving.test_properties import seeds

TOWN = generate_day(120, seed=2)


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(patchwork, "LEAST_PART", 30)
    monkeypatch.setattr(patchwork, "MOST_PART", 80)


def rough(day, rules):
    return Search(day, rules).run(None, day.total_weight, untimed(1)).solutions[0]


@seeds(4, 40)
def test_whatever_the_parts_do_they_fit_together_and_serve_no_less(seed):
    day, rules = lived_town(seed)
    if seed % 3 == 0:  # Too few nurses, so that visits compete for room.
        visits = tuple(replace(visit, pinned_nurses=()) for visit in day.visits)
        day = replace(day, nurses=day.nurses[:7], visits=visits)
    before, random = rough(day, rules), Random(seed)
    for count in (2, 3, 4):
        parts = Cutter(day, rules).divide(before.plan, count, random)
        assert sorted(who for part in parts for who in part.day.nurse) == sorted(day.nurse)
        assert sum(part.downgrading for part in parts) == before.score.downgrading
        melted = (Search(p.day, rules, seed).cool(p.plan, 0, untimed(500), 1, 0.9) for p in parts)
        plan = Plan(tuple(route for each in melted for route in each.routes))
        verdict = check(day, rules, plan)
        assert not verdict.breaches
        assert verdict.score.missed <= before.score.missed and plan != before.plan
        before = replace(before, plan=plan, score=verdict.score)


def test_the_parts_are_of_one_size_and_their_borders_move():
    cutter, plan, random = Cutter(TOWN, Rules()), rough(TOWN, Rules()).plan, Random(0)
    first, second = (cutter.divide(plan, 2, random) for _ in range(2))
    assert all(45 < len(part.day.visits) < 95 for part in first + second)
    assert first[0].day.nurses not in [part.day.nurses for part in second]


@pytest.mark.parametrize("slack", [-1001, 0, 777])
def test_the_parts_share_out_epsilon_exactly(slack):
    start = rough(TOWN, Rules())
    parts = Cutter(TOWN, Rules()).divide(start.plan, 3, Random(0))
    assert sum(allowances(parts, slack)) == start.score.downgrading + slack


@pytest.mark.parametrize("name", ["agency", "recommended"])
def test_a_large_day_gets_a_front_from_its_parts(small_parts, name):
    rules, solve = RULE_SETS[name], SolveSettings(iterations=12_000, grid_size=2, bound_share=0)
    front, start = solve_front(TOWN, rules, solve), rough(TOWN, rules).score
    assert not front.findings
    assert all(check(TOWN, rules, point.plan).score == point.score for point in front.points)
    assert front.points[0].score.cost < 0.9 * start.cost
    assert front.points[-1].score.downgrading < 0.5 * start.downgrading


@pytest.fixture(scope="module")
def shared_ends():
    solve = SolveSettings(iterations=10, epsilons=(1e6,), bound_share=0)
    ends = replace(find_ends(TOWN, Rules(), solve), staffing=Staffing((3,), rounds=3))
    return solve.model_copy(update={"iterations": 2000, "workers": 3}), ends


def test_the_territories_of_three_tasks_are_joined_and_a_lost_one_is_said(small_parts, shared_ends):
    solve, ends = shared_ends
    solved = [
        solve_epsilon(TOWN, Rules(), solve, ends, j) for j in ends.staffing.jobs(ends.grid, 0)
    ]
    assert sorted(who for each in solved for who in each.territory.nurses) == sorted(TOWN.nurse)
    start = ends.evidence.solutions[0].score.cost
    gains = [start - each.territory.solution.score.cost for each in solved]
    assert min(gains) > 0

    one_round = replace(ends, staffing=Staffing((3,)))
    whole, holed = (merge(TOWN, Rules(), solve, one_round, some) for some in (solved, solved[1:]))
    assert start - whole.points[0].score.cost == sum(gains)
    assert start - holed.points[0].score.cost == sum(gains[1:])
    assert not whole.findings and "1 of the 3 tasks" in holed.findings[0].message

    second = solve_epsilon(TOWN, Rules(), solve, ends, Job(ends.grid[0], round=1), solved)
    assert second.territory.solution.score.cost <= whole.points[0].score.cost


def test_a_job_learns_from_earlier_rounds_and_alone_also_from_its_own(shared_ends):
    ends = replace(shared_ends[1], grid=(40, 30, 20, 10), staffing=Staffing((2, 1, 1, 1), 3))

    def sources(job):
        return Counter((j.epsilon, j.round) for j in informants(SolveSettings(), ends, job))

    assert sources(Job(40)) == {}
    assert sources(Job(40, round=1, hand=1)) == {(40, 0): 2, (30, 0): 1, (20, 0): 1}
    assert sources(Job(10)) == {(30, 0): 1, (20, 0): 1}


@pytest.mark.parametrize("workers", [3, 8, 13, 17, 32, 100])
def test_on_a_cluster_every_worker_has_a_task_in_every_wave(monkeypatch, workers):
    monkeypatch.setattr(planning, "local_cores", lambda: 2)
    staffing = staff(TOWN, SolveSettings(workers=workers), 12, seconds=300, setup=0.1)
    jobs = staffing.jobs(tuple(range(12)), 2)
    assert staffing.bounders and {job.epsilon for job in jobs} == set(range(12))
    assert len(jobs) % (workers - staffing.bounders) == 0


def test_one_machine_has_one_round_and_gives_every_core_a_thread(monkeypatch):
    monkeypatch.setattr(planning, "local_cores", lambda: 13)
    solve = SolveSettings(workers=13)
    assert staff(TOWN, solve, 12, seconds=300, setup=0.1) == Staffing()
    assert [solve.task_threads(12, position) for position in range(12)] == [2] + [1] * 11


def test_no_time_left_for_the_parts_leaves_the_known_plan():
    known = Evidence((rough(TOWN, Rules()),))
    solver = Solver(TOWN, Rules(), known, seed=0, threads=2)
    solver.patch(TOWN.total_weight, Budget(0))
    assert solver.known == known
