"""No bound exceeds what brute force finds, whatever the rules and wherever the work stops."""

import math
import random
from dataclasses import replace
from functools import cache

import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Plan, Score, Solution
from hhc_cp.solving.bounds import bound_front, cuts, prove, tree
from hhc_cp.solving.evidence import Evidence
from tests.brute_force import true_front
from tests.builders import tiny_day, untimed

SEEDS = [*range(30), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(30, 200))]


@cache
def solved(seed, extras=True):
    day, rules = tiny_day(seed, extras)
    return day, rules, true_front(day, rules)


def knowing(scores, dearer=0):
    """Bounds read only the scores of known plans, so these can stand for poor plans too."""
    worse = (Score(s.missed, s.cost + dearer, s.downgrading, s.travel) for s in scores)
    return Evidence(tuple(Solution(Plan(), score) for score in worse))


def epsilons(day, front):
    edges = {score.downgrading - step for score in front for step in (0, 1)}
    return sorted(edges - {-1} | {day.total_weight})


def optimum(front, epsilon):
    return next((score for score in front if score.downgrading <= epsilon), None)


def assert_valid(bounds, front):
    for bound in bounds:
        for score in front:
            assert bound.missed == score.missed
            assert bound.at(score.downgrading) <= score.cost
            assert bound.cost is not None or score.downgrading > bound.epsilon


def scores_of(day, rules, plans):
    verdicts = [check(day, rules, plan) for plan in plans]
    assert not any(verdict.breaches for verdict in verdicts)
    return [verdict.score for verdict in verdicts]


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_proven_under_any_rules_is_true(seed):
    day, rules, front = solved(seed)
    known = knowing(front, dearer=random.Random(seed).choice([0, 1_000_000]))
    for epsilon in epsilons(day, front):
        found, plans = prove(day, rules, known, epsilon, untimed())
        assert_valid(found.bounds, front)
        scores = scores_of(day, rules, plans) + [s.score for s in known.solutions]
        best = min((score for score in scores if score.downgrading <= epsilon), default=None)
        if best and max(bound.at(epsilon) for bound in found.bounds) >= best.cost > 0:
            truth = optimum(front, epsilon)
            assert (best.cost, best.downgrading) == (truth.cost, truth.downgrading)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_day_with_no_relaxed_rule_is_solved_outright(seed):
    day, rules, front = solved(seed, extras=False)
    if rules.allow_unserved and not front:
        return
    known = knowing(front[-1:], dearer=10**8)
    for epsilon in epsilons(day, front):
        found, plans = prove(day, rules, known, epsilon, untimed())
        truth = optimum(front, epsilon)
        assert found.bounds[0].cost == (truth and truth.cost)
        assert min(scores_of(day, rules, plans), default=None) == truth


@pytest.mark.parametrize("seed", [*SEEDS[:8], *SEEDS[40:140]])
def test_cuts_and_branches_reach_the_optimum_that_listing_alone_does(seed, monkeypatch):
    """Days too large for brute force, on which the LP is fractional."""
    day, rules = tiny_day(seed, extras=False, visits=10)
    known = knowing([Score((seed % 3,), 10**9, 0, 0)])
    rules, epsilon = replace(rules, allow_unserved=True), 350 + 100 * (seed % 4)
    monkeypatch.setattr(tree, "FEW_PATHS", 10_000)
    listed, _ = prove(day, rules, known, epsilon, untimed())
    monkeypatch.setattr(tree, "FEW_PATHS", 1)
    monkeypatch.setattr(cuts, "FULL_MEMORY_UP_TO", 0)
    assert prove(day, rules, known, epsilon, untimed())[0].bounds[0] == listed.bounds[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_along_the_front_are_true_and_their_workdays_valid(seed):
    day, rules, front = solved(seed)
    found = bound_front(day, rules, knowing(front, dearer=500_000), untimed(), threads=1 + seed % 2)
    assert_valid(found.bounds, front)
    of_whole_plans = {"unserved", "nurses_needed", "link", "pinned_nurse"}
    for workday in found.workdays:
        breaches = check(day, rules, Plan(workday)).breaches
        own = [b for b in breaches if b.nurse_id in (None, workday[0].nurse_id)]
        assert {breach.rule for breach in own} <= of_whole_plans


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_are_true_when_the_work_is_cut_short(seed):
    day, rules, front = solved(seed)
    rounds = math.ceil(10 ** random.Random(seed).uniform(0, 2.5))
    known = knowing(front, dearer=500_000)
    assert_valid(bound_front(day, rules, known, untimed(rounds), threads=1).bounds, front)
    for epsilon in epsilons(day, front):
        assert_valid(prove(day, rules, known, epsilon, untimed(rounds))[0].bounds, front)
