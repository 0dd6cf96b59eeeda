from random import Random

import pytest

from hhc_cp.checker import check
from hhc_cp.data import bundled_day
from hhc_cp.domain import RULE_SETS, Rules
from hhc_cp.domain.units import minutes, points
from hhc_cp.errors import UsageError
from hhc_cp.example import generate_day
from hhc_cp.intake import read_day
from hhc_cp.settings import Settings
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import Job, find_ends, interval, merge, solve_epsilon, solve_front
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.counting import by_counting
from hhc_cp.solving.evidence import workdays_of
from hhc_cp.solving.grid import lay_grid
from hhc_cp.solving.parts import Cutter
from hhc_cp.solving.pool import Pool, recombine
from hhc_cp.solving.search import Search
from tests.builders import DATE, day, nurse, plan, route, visit

FRONTS = {
    "paper": [(9, 883.799), (7, 891.612), (2, 891.722), (1, 895.052), (0, 929.715)],
    "paper-tables": [
        (18, 904.743),
        (15, 917.103),
        (14, 919.455),
        (12, 924.854),
        (11, 1004.977),
        (10, 1007.038),
        (9, 1114.780),
    ],
}
QUICK = SolveSettings(iterations=300, workers=1, grid_size=3)


@pytest.fixture(scope="module")
def paper_25():
    return read_day(bundled_day("paper-25"), DATE, Settings())[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", FRONTS)
def test_paper_25_gives_its_whole_front_proven(paper_25, name):
    front = solve_front(paper_25, RULE_SETS[name], SolveSettings(iterations=100_000))
    found = [(points(p.score.downgrading), minutes(p.score.travel)) for p in front.points]
    assert found == FRONTS[name]
    assert {point.status for point in front.points} == {"optimal"}


def test_paper_25_gives_the_papers_table_12(paper_25):
    solve = SolveSettings(iterations=100_000, workers=1, epsilons=(20, 12, 10, 9, 8))
    front = solve_front(paper_25, RULE_SETS["paper-tables"], solve)
    travel = [e.point and minutes(front.point(e.point).score.travel) for e in front.grid]
    assert travel == [904.743, 924.854, 1007.038, 1114.780, None]
    assert [entry.status for entry in front.grid] == ["optimal"] * 4 + ["infeasible"]
    assert len(front.points) == 4


def test_a_seed_repeats_under_an_iteration_limit():
    town = generate_day(100, seed=3)
    solve = QUICK.model_copy(update={"bound_share": 0})
    first, again, other = (
        solve_front(town, Rules(), solve.model_copy(update=change)).points
        for change in ({}, {"workers": 2}, {"seed": 1})
    )
    assert first == again != other


def test_a_failed_epsilon_leaves_a_hole_and_the_ends_remain():
    town = generate_day(12, seed=2)
    ends = find_ends(town, Rules(), QUICK)
    solved = [solve_epsilon(town, Rules(), QUICK, ends, Job(epsilon)) for epsilon in ends.grid[1:]]
    front = merge(town, Rules(), QUICK, ends, solved)
    assert [entry.status == "failed" for entry in front.grid] == [True] + [False] * len(solved)
    assert front.points[0].score.downgrading == ends.grid[0]


@pytest.mark.parametrize(
    ("nurses", "visits", "downgrading"),
    [([nurse("N", "AC")], [], 500), ([], [visit("a")], 0), ([], [], 0)],
)
def test_a_day_without_visits_or_nurses_has_one_empty_plan(nurses, visits, downgrading):
    (point,) = solve_front(day(nurses, visits), Rules(), QUICK).points
    assert (point.plan, point.score.downgrading, point.status) == (plan(), downgrading, "optimal")


def test_no_time_at_all_still_gives_a_valid_plan():
    town = generate_day(100, seed=1)
    front = solve_front(town, Rules(), SolveSettings(seconds=1e-6))
    assert len(front.points[0].plan.served()) > 80
    assert not check(town, Rules(), front.points[0].plan).breaches


TWO_NURSES = day([nurse("N", "AC"), nurse("M", "BC")], [visit("a"), visit("c", "C")])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [9, 8, 7, 6, 5, 4, 3]),
        ({"grid_size": 3}, [9, 6, 3]),
        ({"epsilon_step": 3}, [11, 8, 5, 2]),
        ({"epsilons": (0.07, 20, 2.999, 20)}, [20, 2.99, 0.07]),
    ],
)
def test_the_grid_follows_the_settings(settings, expected):
    grid = lay_grid(TWO_NURSES, SolveSettings(**settings), 300, 900)
    assert list(map(points, grid)) == expected


def test_the_grid_skips_values_that_no_skills_add_up_to():
    today = day([nurse("N", "AC")], [], weights={"A": 1.5, "C": 4})
    assert lay_grid(today, SolveSettings(), 0, 550) == (550, 400, 150, 0)


def test_too_fine_a_step_is_refused():
    with pytest.raises(UsageError, match="larger step"):
        lay_grid(TWO_NURSES, SolveSettings(epsilon_step=0.01), 0, 900)


def test_counting_finds_the_skills_without_enough_demand():
    assert by_counting(TWO_NURSES, Rules()).least_downgrading == 200 + 400


def test_an_overloaded_day_has_a_front_whose_points_all_serve_as_much():
    town = generate_day(70, nurses=6, seed=5)
    front = solve_front(town, Rules(), QUICK)
    (missed,) = {point.score.missed for point in front.points}
    assert 0 < sum(missed) < 35
    assert 0 < front.downgrading_bound <= front.points[-1].score.downgrading


def test_the_pool_joins_the_good_halves_of_two_plans():
    roads = {("a", "b"): 1, ("c", "d"): 1}
    today = day([nurse("N"), nurse("M")], [visit(key) for key in "abcd"], roads)
    search = Search(today, Rules())
    first, second = (
        search.settle(
            plan(route("N", *((v, 0) for v in n)), route("M", *((v, 0) for v in m))), Budget(0, 1)
        )
        for n, m in (("ab", "dc"), ("cd", "ba"))
    )
    pool = Pool(today, Rules())
    pool.add(workdays_of(second.plan))
    joined = recombine(pool, first, today.total_weight, Budget(0, rounds=100_000))
    verdict = check(today, Rules(), joined)
    assert minutes(first.score.travel) == minutes(second.score.travel) == 51
    assert (verdict.breaches, minutes(verdict.score.travel)) == ((), 42)


def test_cp_sat_improves_a_part_of_a_day_and_the_whole_stays_valid():
    town, rules = generate_day(60, seed=4), Rules(max_late=10_000)
    rough = Search(town, rules).run(None, town.total_weight, Budget(0, rounds=1)).solutions[0]
    plan = rough.plan
    for part in Cutter(town, rules).divide(plan, 3, Random(0)):
        missed, budget = (0,) * len(part.day.ranks), Budget(0, 4000)
        answer = interval.least_cost(part.day, rules, missed, part.downgrading, part.plan, budget)
        plan = plan.with_routes_of(part.day.nurse, answer.plan)
    verdict = check(town, rules, plan)
    assert not verdict.breaches and not any(verdict.score.missed)
    assert verdict.score.cost < rough.score.cost
    assert verdict.score.downgrading <= rough.score.downgrading


def test_a_solve_leaves_a_trace_of_its_gains():
    town, solve = generate_day(100, seed=3), QUICK.model_copy(update={"epsilons": (1e6,)})
    ends = find_ends(town, Rules(), solve)
    solved = solve_epsilon(town, Rules(), solve, ends, Job(ends.grid[0]))
    merits = [(gain.unserved, gain.cost) for gain in solved.trace]
    assert len(merits) > 2 and merits == sorted(set(merits), reverse=True)
    assert merits[-1][1] == solved.evidence.solutions[0].score.cost
    assert solved.trace[0].seconds < solved.trace[-1].seconds <= solved.seconds
