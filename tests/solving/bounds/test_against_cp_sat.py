"""Bounds beside CP-SAT's proven optimum, on days too large for brute force and fractional enough
to need cuts."""

import math
import random
from dataclasses import replace
from functools import cache

import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Plan, Rules, Score, Solution
from hhc_cp.solving import interval
from hhc_cp.solving.bounds import bound_front, cuts, pricing, prove
from hhc_cp.solving.bounds.pricing import Effort
from hhc_cp.solving.evidence import Evidence
from tests.builders import day, nurse, untimed, visit

RULES = Rules(allow_unserved=False)
NEED_CUTS = [2, 3, 6, 8]
SEEDS = [*NEED_CUTS, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(9, 18))]


@cache
def solved(seed):
    """A day of 18 visits, and the least cost that CP-SAT proves for it."""
    rng = random.Random(seed)
    spots = {f"V{k}": (rng.uniform(0, 40), rng.uniform(0, 40)) for k in range(18)}
    visits = []
    for key in spots:
        service, opens = rng.choice("ABC"), rng.randint(20, 200)
        window = opens, opens + rng.choice([30, 60])
        visits.append(visit(key, service, window, rng.choice([15, 25])))
    spots["depot"] = 20, 20
    roads = {(a, b): round(math.dist(spots[a], spots[b])) for a in spots for b in spots}
    nurses = [nurse(f"N{k}", skills) for k, skills in enumerate(["ABC", "AB", "BC", "AC", "ABC"])]
    today = day(nurses, visits, roads)
    answer = interval.least_cost(today, RULES, (0,), today.total_weight, None, untimed(10**7))
    verdict = check(today, RULES, answer.plan)
    assert (verdict.breaches, verdict.score.cost) == ((), answer.proof.bounds[0].cost)
    return today, verdict.score.cost


def highest_bounds(seed):
    """Of both ways to bound, when they know only a plan of twice the optimum."""
    today, optimum = solved(seed)
    epsilon = today.total_weight
    poor = Solution(Plan(), Score((0,), 2 * optimum, epsilon, 0))
    known = Evidence((poor,), least_downgrading=epsilon)
    found = (
        bound_front(today, RULES, known, untimed(), 1),
        prove(today, RULES, known, epsilon, untimed())[0],
    )
    return [max(bound.at(epsilon) for bound in each.bounds) for each in found]


@pytest.fixture
def weak_heuristics(monkeypatch):
    """The usual ones miss paths only on days too large for CP-SAT."""
    monkeypatch.setitem(pricing.WIDTH, Effort.QUICK, 0)
    monkeypatch.setitem(pricing.WIDTH, Effort.CAREFUL, 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bounds_close_on_the_optimum_from_below(seed, monkeypatch):
    made, violated = [], cuts.violated
    monkeypatch.setattr(cuts, "violated", lambda *args: made.append(violated(*args)) or made[-1])
    optimum = solved(seed)[1]
    along_the_front, proven = highest_bounds(seed)
    assert 0.98 * optimum <= along_the_front <= proven == optimum
    assert any(made) or seed not in NEED_CUTS


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bounds_hold_however_much_heuristic_pricing_misses(seed, weak_heuristics):
    assert max(highest_bounds(seed)) == solved(seed)[1]


@pytest.mark.parametrize("seed", NEED_CUTS)
def test_taking_heuristic_pricing_for_exact_would_be_caught(seed, weak_heuristics, monkeypatch):
    price = pricing.Pricer.price
    monkeypatch.setattr(pricing.Pricer, "price", lambda *args: replace(price(*args), exact=True))
    assert max(highest_bounds(seed)) > solved(seed)[1]
