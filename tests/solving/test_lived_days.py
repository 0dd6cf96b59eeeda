"""Seeded random days under the rules for patients and nurses, beside an oracle that picks times."""

from dataclasses import replace
from functools import cache

import pytest

from hhc_cp.checker import check
from hhc_cp.domain import RULE_SETS, Break, Plan, Solution
from hhc_cp.domain.units import ticks
from hhc_cp.example import generate_day
from hhc_cp.schedule.limits import allow_overtime
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import interval, solve_front
from hhc_cp.solving.bounds import bound_front, prove
from hhc_cp.solving.evidence import Evidence, union
from hhc_cp.solving.search import Search
from hhc_cp.solving.search.editing import Filler
from tests.brute_force import timed_front
from tests.builders import lived_day, mixed_modes, remembered, untimed
from tests.solving.test_properties import merit, seeds


@cache
def solved(seed):
    day, rules = lived_day(seed)
    return day, rules, timed_front(day, rules)


@seeds(20, 90)
def test_the_front_is_that_of_trying_every_start(seed):
    day, rules, truth = solved(seed)
    front = solve_front(day, rules, SolveSettings(iterations=20, workers=1, grid_size=40))
    assert [merit(point.score) for point in front.points] == list(map(merit, truth))
    for point in front.points:
        verdict = check(day, rules, point.plan)
        assert (verdict.breaches, verdict.score, point.status) == ((), point.score, "optimal")


@seeds(20, 90)
def test_the_search_serves_as_much_and_prices_what_it_makes(seed):
    day, rules, truth = solved(seed)
    costs = []
    search = Search(day, rules, seed, watch=lambda _, cost: costs.append(cost))
    found = union(search.run(None, day.total_weight, untimed(2000)) for _ in range(3)).solutions
    assert [s.score.missed for s in found[:1]] == [score.missed for score in truth[:1]]
    for solution in found:
        verdict = check(day, rules, solution.plan)
        assert (verdict.breaches, verdict.score) == ((), solution.score)
    if found and not rules.wait_price:  # Then the earliest times are the best.
        assert found[0].score.cost == truth[0].cost
        assert any(cost == pytest.approx(truth[0].cost, rel=1e-3, abs=5) for cost in costs)


@seeds(20, 90)
def test_no_bound_is_above_the_truth(seed):
    day, rules, truth = solved(seed)
    known = Evidence(tuple(Solution(Plan(), replace(s, cost=s.cost + 10**6)) for s in truth))
    bounds = bound_front(day, rules, known, untimed(), 1).bounds
    for score in truth:
        bounds += prove(day, rules, known, score.downgrading, untimed())[0].bounds
    assert all(bound.admits(score) for bound in bounds for score in truth)
    assert bounds or not truth


def lived_town(seed):
    """A realistic day with something of every rule."""
    day = allow_overtime(mixed_modes(generate_day(80, seed=seed), seed), ticks(20))

    def varied(idx, visit):
        if idx % 7 == 0 and visit.pinned_start is None:
            later = visit.latest + ticks(60), visit.latest + ticks(90)
            return replace(visit, latest=later[1], windows=((visit.earliest, visit.latest), later))
        return replace(visit, skip_price=ticks(15)) if idx % 7 == 1 else visit

    def with_lunch(nurse):
        lunch = Break(ticks(30), ticks(690), ticks(840), ticks(25))
        return replace(nurse, shifts=tuple(replace(s, rest=s.rest and lunch) for s in nurse.shifts))

    nurses = tuple(map(with_lunch, day.nurses)) if seed % 2 else day.nurses
    visits = tuple(varied(idx, visit) for idx, visit in enumerate(day.visits))
    rules = replace(RULE_SETS["recommended"], max_late=ticks(10 * (seed % 3)), idle_price=seed % 2)
    day = replace(day, visits=visits, nurses=nurses)
    return remembered(day, rules, seed) if seed % 4 == 2 else (day, rules)


@seeds(4, 12)
def test_a_realistic_plan_costs_what_the_search_thinks_and_is_timed_nearly_best(seed):
    day, rules = lived_town(seed)
    costs = []
    search = Search(day, rules, seed, watch=lambda *best: costs.append(best))
    best = search.run(None, day.total_weight, untimed(3000)).solutions[0]
    assert check(day, rules, best.plan).breaches == ()
    assert check(day, rules, best.plan).score == best.score
    assert (sum(best.score.missed), best.score.cost) <= (costs[-1][0], costs[-1][1] + 50)
    if sum(best.score.missed) == costs[-1][0]:  # Else it was topped up since it was priced.
        assert best.score.cost == pytest.approx(costs[-1][1], rel=1e-3)

    exact = check(day, rules, interval.best_timed(day, rules, best.plan, untimed()))
    assert exact.breaches == ()
    assert 0.95 * best.score.cost <= exact.score.cost <= best.score.cost


@seeds(2, 6)
def test_all_engines_together_agree_on_a_realistic_day(seed):
    day, rules = lived_town(seed)
    front = solve_front(day, rules, SolveSettings(iterations=1500, workers=1, grid_size=2))
    for point in front.points:
        verdict = check(day, rules, point.plan)
        assert (verdict.breaches, verdict.score) == ((), point.score)
    assert front.points and not front.findings


def test_the_search_keeps_its_books_on_a_day_too_large_to_look_at_whole(monkeypatch):
    """With more routes than a task's reach, and visits left out."""
    monkeypatch.setattr(Filler, "fill", lambda _: None)
    day, rules = remembered(generate_day(750, 70, seed=1), RULE_SETS["recommended"], 1)
    day = replace(day, nurses=tuple(replace(n, max_visits=10) for n in day.nurses), habits=())
    costs = []
    search = Search(day, rules, 1, watch=lambda *best: costs.append(best))
    best = search.run(None, day.total_weight, untimed(3000)).solutions[0]
    verdict = check(day, rules, best.plan)
    assert (verdict.breaches, verdict.score) == ((), best.score)
    assert costs[-1] < costs[0]
    assert costs[-1] == (sum(best.score.missed), pytest.approx(best.score.cost, rel=0.01))
